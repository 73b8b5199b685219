//! What the user has frozen, as data that outlasts a wet path.

use super::compensation::DrivenLevel;
use super::time::TickLog;
use crate::bend::FrozenBytes;
use crate::codec::{Codebook, Codec, Format};

/// What the engine has caught from its input and was told to hold. The default is nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frozen {
    pub slice: FrozenSlice,
    pub codebooks: Option<FrozenCodebooks>,
    /// The linear gain that `auto_gain=match` last gave a drone that follows the input's loudness.
    pub match_gain: Option<f32>,
}

/// What `codebook=adaptive` had learnt for each stream when it became `frozen`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrozenCodebooks {
    pub codec: Codec,
    pub streams: [Codebook; 2],
}

/// All that a new wet path needs to sound as a frozen one did. The default holds no slice.
#[derive(Clone, Debug, PartialEq)]
pub struct FrozenSlice {
    /// The encoder's. No other can play these bytes.
    pub format: Format,
    /// The second is empty if there was one stream.
    pub streams: [FrozenStream; 2],
    /// The levels of each tick up to the freeze, oldest first.
    pub ticks: Vec<FrozenTick>,
}

/// The levels of one tick of sound, which it is given again when it plays as part of a slice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrozenTick {
    /// The mean square of the guard's output.
    pub energy: f32,
    /// The linear gain with which Auto Gain undid Drive.
    pub compensation: f32,
    /// The K-weighted mean square of the input, if `auto_gain=match` was measuring it.
    pub loudness: Option<f32>,
}

impl Default for FrozenTick {
    fn default() -> Self {
        FrozenTick { energy: 0.0, compensation: 1.0, loudness: None }
    }
}

impl FrozenTick {
    pub(super) fn level(self) -> DrivenLevel {
        DrivenLevel::new(self.energy, self.compensation)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FrozenStream {
    pub wire: FrozenBytes,
    /// The decoder's, for each channel.
    pub running_steps: [i32; 2],
    /// The one that had been learnt, if any.
    pub codebook: Option<Codebook>,
}

impl Default for FrozenSlice {
    fn default() -> Self {
        let format = Format::new(Codec::VOX, 1);
        FrozenSlice { format, streams: Default::default(), ticks: Vec::new() }
    }
}

impl Frozen {
    /// Nothing, with the memory for the longest slice.
    pub fn with_room() -> Frozen {
        let mut frozen = Frozen::default();
        frozen.slice.ticks.reserve(FrozenSlice::MAX_TICKS);
        for stream in &mut frozen.slice.streams {
            stream.wire.bytes.reserve(FrozenBytes::MAX_BYTES);
        }
        frozen
    }

    /// Whether it holds neither a slice nor codebooks.
    pub fn is_empty(&self) -> bool {
        self.slice.is_empty() && self.codebooks.is_none()
    }

    /// Allocates nothing in one that was made `with_room`.
    pub fn copy_from(&mut self, other: &Frozen) {
        self.slice.copy_from(&other.slice);
        self.codebooks = other.codebooks;
        self.match_gain = other.match_gain;
    }
}

impl FrozenSlice {
    pub const MAX_TICKS: usize = TickLog::<FrozenTick>::LENGTH;

    pub fn is_empty(&self) -> bool {
        self.streams[0].wire.bytes.is_empty()
    }

    /// Whether `auto_gain=match` was measuring the input when it was caught.
    pub(super) fn has_loudness(&self) -> bool {
        self.ticks.last().is_some_and(|tick| tick.loudness.is_some())
    }

    /// What each of two streams is to play. A slice that was caught in one stream serves both.
    pub(super) fn for_both_streams(&self) -> [&FrozenStream; 2] {
        let [first, second] = &self.streams;
        [first, if second.wire.bytes.is_empty() { first } else { second }]
    }

    pub(super) fn copy_from(&mut self, other: &FrozenSlice) {
        self.format = other.format;
        self.ticks.clone_from(&other.ticks);
        for (stream, other) in self.streams.iter_mut().zip(&other.streams) {
            stream.wire.bytes.clone_from(&other.wire.bytes);
            (stream.wire.start, stream.wire.next) = (other.wire.start, other.wire.next);
            (stream.running_steps, stream.codebook) = (other.running_steps, other.codebook);
        }
    }

    /// At the host's clock, a new sample rate only changes the slice's pitch.
    pub fn fits(&self, encoder: Format) -> bool {
        !self.is_empty() && Format { sample_rate: encoder.sample_rate, ..self.format } == encoder
    }
}
