//! The plain data that Freeze and Catch capture, which outlives a wet path and is saved.

use super::compensation::DrivenLevel;
use super::time::TickLog;
use crate::bend::FrozenBytes;
use crate::codec::{Codebook, Codec, Format};

/// Everything that is frozen. The default is empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frozen {
    pub slice: FrozenSlice,
    pub codebooks: Option<FrozenCodebooks>,
    pub caught: CaughtSound,
    /// The last linear gain of `auto_gain=match`, for a file or a slice without a stored loudness.
    pub match_gain: Option<f32>,
}

/// The moment that every key plays with `note_catch=once`. The default holds none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CaughtSound {
    /// The bytes, which a new decoder can read from their start, and one tick with their level.
    pub slice: FrozenSlice,
    /// Whether the slice's two streams are mid and side, and not left and right.
    pub is_mid_side: bool,
    /// The encoder's rate, in Hz.
    pub rate: f32,
    /// The frames in which the decoder settles, and those after them that the notes loop.
    pub lead_in: u32,
    pub length: u32,
}

impl CaughtSound {
    /// The most bytes in each stream.
    pub const MAX_BYTES: usize = 1 << 15;

    pub fn is_empty(&self) -> bool {
        self.slice.is_empty()
    }

    pub(super) fn level(&self) -> DrivenLevel {
        self.slice.ticks.first().copied().unwrap_or_default().level()
    }

    pub(super) fn copy_from(&mut self, other: &CaughtSound) {
        self.slice.copy_from(&other.slice);
        self.is_mid_side = other.is_mid_side;
        self.rate = other.rate;
        self.lead_in = other.lead_in;
        self.length = other.length;
    }
}

/// The predictor codebooks that `codebook=adaptive` had learnt when it was switched to `frozen`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrozenCodebooks {
    pub codec: Codec,
    pub streams: [Codebook; 2],
}

/// All that a new wet path needs to go on looping a frozen slice. The default holds no slice.
#[derive(Clone, Debug, PartialEq)]
pub struct FrozenSlice {
    /// The format of the encoder that made the bytes. No other format can play them.
    pub format: Format,
    /// Left and right, or mid and side. The second is empty for mono and for joint stereo.
    pub streams: [FrozenStream; 2],
    /// The levels of each tick up to the freeze, oldest first.
    pub ticks: Vec<FrozenTick>,
}

/// The levels that one tick of sound had, so that it plays at the same level in a frozen slice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrozenTick {
    /// The unweighted mean square of the guard's output, which still includes Drive.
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
    /// The decoder's adaptive step size for each channel, which sets the level at which the bytes
    /// play. It is 0 for a codec that soon forgets its step size.
    pub running_steps: [i32; 2],
    /// The learnt codebook that the bytes were encoded with, if any.
    pub codebook: Option<Codebook>,
}

impl Default for FrozenSlice {
    fn default() -> Self {
        let format = Format::new(Codec::VOX, 1);
        FrozenSlice { format, streams: Default::default(), ticks: Vec::new() }
    }
}

impl Frozen {
    /// Returns an empty value with the capacity for the longest slice.
    pub fn preallocated() -> Frozen {
        let mut frozen = Frozen::default();
        frozen.slice.ticks.reserve(FrozenSlice::MAX_TICKS);
        for stream in &mut frozen.slice.streams {
            stream.wire.bytes.reserve(FrozenBytes::MAX_BYTES);
        }
        frozen.caught.slice.ticks.reserve(1);
        for stream in &mut frozen.caught.slice.streams {
            stream.wire.bytes.reserve(CaughtSound::MAX_BYTES);
        }
        frozen
    }

    /// Whether it holds nothing but, perhaps, a `match_gain`.
    pub fn is_empty(&self) -> bool {
        self.slice.is_empty() && self.codebooks.is_none() && self.caught.is_empty()
    }

    /// Does not allocate, if `self` came from `preallocated`.
    pub fn copy_from(&mut self, other: &Frozen) {
        self.slice.copy_from(&other.slice);
        self.codebooks = other.codebooks;
        self.caught.copy_from(&other.caught);
        self.match_gain = other.match_gain;
    }
}

impl FrozenSlice {
    pub const MAX_TICKS: usize = TickLog::<FrozenTick>::LENGTH;

    pub fn is_empty(&self) -> bool {
        self.streams[0].wire.bytes.is_empty()
    }

    /// Whether `auto_gain=match` was measuring the input when the slice was captured.
    pub(super) fn has_loudness(&self) -> bool {
        self.ticks.last().is_some_and(|tick| tick.loudness.is_some())
    }

    /// Returns the data for a stream. A slice that has only one uses it for both.
    pub(super) fn stream(&self, index: usize) -> &FrozenStream {
        &self.streams[if self.streams[index].wire.bytes.is_empty() { 0 } else { index }]
    }

    pub(super) fn copy_from(&mut self, other: &FrozenSlice) {
        self.format = other.format;
        self.ticks.clone_from(&other.ticks);
        for (stream, other) in self.streams.iter_mut().zip(&other.streams) {
            stream.wire.bytes.clone_from(&other.wire.bytes);
            stream.wire.start = other.wire.start;
            stream.wire.next = other.wire.next;
            stream.running_steps = other.running_steps;
            stream.codebook = other.codebook;
        }
    }

    /// Whether there is a slice that this format can play. The sample rate only changes its pitch.
    pub fn fits(&self, encoder: Format) -> bool {
        !self.is_empty() && Format { sample_rate: encoder.sample_rate, ..self.format } == encoder
    }
}
