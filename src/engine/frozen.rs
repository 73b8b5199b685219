//! Keeps what the user has frozen for longer than the lane that caught it: over a reset, and in
//! the song.

use super::lane::Lane;
use super::levels::TickLog;
use super::{CodebookMode, Settings};
use crate::bend::FrozenBytes;
use crate::codec::{Codebook, Codec, Format};

/// What the engine has caught from its input and was told to hold. The default is nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frozen {
    pub slice: FrozenSlice,
    pub codebooks: Option<FrozenCodebooks>,
}

/// What `codebook=adaptive` had learnt for each stream when it became `frozen`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrozenCodebooks {
    pub codec: Codec,
    pub streams: [Codebook; 2],
}

/// All that a new lane needs to sound as a frozen one did. The default holds no slice.
#[derive(Clone, Debug, PartialEq)]
pub struct FrozenSlice {
    /// The encoder's. No other can play these bytes.
    pub format: Format,
    /// The second is empty if there was one stream.
    pub streams: [FrozenStream; 2],
    /// The mean square of the sound in each tick up to the freeze, which the guard holds it to.
    pub energies: Vec<f32>,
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
        FrozenSlice { format, streams: Default::default(), energies: Vec::new() }
    }
}

impl Frozen {
    /// Nothing, with the memory for the longest slice.
    pub fn with_room() -> Frozen {
        let mut frozen = Frozen::default();
        frozen.slice.energies.reserve(FrozenSlice::MOST_ENERGIES);
        for stream in &mut frozen.slice.streams {
            stream.wire.bytes.reserve(FrozenBytes::MOST_BYTES);
        }
        frozen
    }

    /// Allocates nothing in one that was made `with_room`.
    pub fn copy_from(&mut self, other: &Frozen) {
        self.slice.copy_from(&other.slice);
        self.codebooks = other.codebooks;
    }
}

impl FrozenSlice {
    pub const MOST_ENERGIES: usize = TickLog::<f32>::LENGTH;

    pub fn is_empty(&self) -> bool {
        self.streams[0].wire.bytes.is_empty()
    }

    fn copy_from(&mut self, other: &FrozenSlice) {
        self.format = other.format;
        self.energies.clone_from(&other.energies);
        for (stream, other) in self.streams.iter_mut().zip(&other.streams) {
            stream.wire.bytes.clone_from(&other.wire.bytes);
            (stream.wire.start, stream.wire.next) = (other.wire.start, other.wire.next);
            (stream.running_steps, stream.codebook) = (other.running_steps, other.codebook);
        }
    }

    /// At the host's clock, a new sample rate only changes the slice's pitch.
    fn fits(&self, lane: &Lane) -> bool {
        let encoder = lane.plan().encoder;
        !self.is_empty() && Format { sample_rate: encoder.sample_rate, ..self.format } == encoder
    }
}

pub(super) struct Keeper {
    kept: Frozen,
    /// Counts the changes that the engine itself has made to `kept`.
    revision: u64,
    /// The running lanes do not have these, and should.
    slice_is_due: bool,
    codebooks_are_due: bool,
}

impl Keeper {
    pub fn new() -> Keeper {
        let kept = Frozen::with_room();
        Keeper { kept, revision: 0, slice_is_due: false, codebooks_are_due: false }
    }

    pub fn kept(&self) -> (&Frozen, u64) {
        (&self.kept, self.revision)
    }

    pub fn replace(&mut self, frozen: &Frozen) {
        self.slice_is_due |= self.kept.slice != frozen.slice;
        self.codebooks_are_due |= self.kept.codebooks != frozen.codebooks;
        self.kept.copy_from(frozen);
    }

    pub fn recall_later(&mut self) {
        (self.slice_is_due, self.codebooks_are_due) = (true, true);
    }

    /// For each tick. `lane` is the newest, unless it was made for earlier settings. Says whether
    /// the slice is to wait in silence, as it does while `is_muted`.
    pub fn tend(
        &mut self,
        settings: &Settings,
        mut lane: Option<&mut Lane>,
        is_muted: bool,
    ) -> bool {
        if settings.codebook != CodebookMode::Frozen {
            self.keep_codebooks(None);
        } else if let Some(lane) = &mut lane {
            self.tend_codebooks(lane);
        }
        if !settings.freeze {
            self.release_slice();
            return false;
        }
        lane.map_or(is_muted, |lane| self.tend_slice(lane, is_muted))
    }

    /// What a lane learns by itself at its start is not kept: it will learn the same again.
    fn tend_codebooks(&mut self, lane: &mut Lane) {
        if std::mem::take(&mut self.codebooks_are_due) {
            self.kept.codebooks.iter().for_each(|codebooks| lane.recall_codebooks(codebooks));
        }
        if let adapted @ Some(_) = lane.adapted_codebooks() {
            self.keep_codebooks(adapted);
        }
    }

    fn keep_codebooks(&mut self, codebooks: Option<FrozenCodebooks>) {
        if self.kept.codebooks != codebooks {
            self.kept.codebooks = codebooks;
            self.revision += 1;
        }
    }

    fn release_slice(&mut self) {
        self.slice_is_due = false;
        if !self.kept.slice.is_empty() {
            self.kept.slice.copy_from(&FrozenSlice::default());
            self.revision += 1;
        }
    }

    /// A lane that has no slice to wait with may catch one, even while `is_muted`.
    fn tend_slice(&mut self, lane: &mut Lane, is_muted: bool) -> bool {
        let slice = &mut self.kept.slice;
        let fits = slice.fits(lane);
        if is_muted && fits {
            self.slice_is_due = true;
            return true;
        }
        if std::mem::take(&mut self.slice_is_due) && fits {
            lane.recall(slice);
        } else if lane.has_slice_to_keep(fits.then_some(slice)) {
            lane.keep(slice);
            self.revision += 1;
        }
        false
    }
}
