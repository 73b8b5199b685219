//! Every limit that exists to save CPU. `budget=full` lifts them all.
//!
//! Together they keep the costliest codecs and bends well within the time of a 64-sample buffer, as
//! `cargo xtask realtime worst` measures. They shape the sound of saved projects, so no number here
//! may change, and no new limit may affect a released sound. Shortcuts that `deltabend encode` also
//! takes are part of what an effort means, and are not listed here.

use std::fmt::{self, Display};

use super::controls::Budget;
use crate::codec::{BlockLength, Effort, Feature, Format, LimitsHit, SearchLimits, SlowStart};

// At `effort=good` and `best` the encoder runs a Viterbi search for its codes, which keeps a number
// of candidate sequences, the survivor paths. Each sample costs about the same, so the search's
// limits are codec rates.

/// Above these rates `best` (52 survivor paths) drops to `good` (12), and `good` to `fast`.
const BEST_UP_TO_HZ: f64 = 48_000.0;
const GOOD_UP_TO_HZ: f64 = 64_000.0;
/// Above this rate, codecs that have no lookup table for their codes keep `FEWER_SURVIVORS`.
const ALL_SURVIVORS_UP_TO_HZ: f64 = 32_000.0;
/// Searching with only 16 survivor paths loses at most 0.5 dB against `best`.
const FEWER_SURVIVORS: usize = 16;
/// A crossfade runs two encoders, so above this rate the search pauses during one. The default
/// codec rate, 11025 Hz, stays below it.
const SEARCH_IN_CROSSFADE_UP_TO_HZ: f64 = 12_000.0;
/// The search is slower at a bit width other than the codec's own, and a wrong decoder takes CPU
/// time from it. In either case the four rates above are divided by this factor.
const PENALTY: f64 = 4.0 / 3.0;

/// A new tuning discards the search so far, and a modulated table changes the tuning in every tick.
/// So the search restarts 9 samples deep, with the 12 survivor paths of `good`, and deepens
/// gradually. That keeps most of the benefit of `good`.
const SLOW_START: SlowStart =
    SlowStart { first_depth: 9, frames_per_deepening: 8, max_survivors: 12 };

// Some formats encode a whole block at once, in one host buffer. These limits are in frames.

/// A longer block counts as running at `BEST_UP_TO_HZ` or more, where a tick holds 64 frames.
const MAX_LIGHT_BLOCK: usize = 32;
/// A longer block is not searched, since that would be more work than one tick at 48 kHz.
const MAX_SEARCHED_BLOCK: usize = 64;
/// A longer block would miss the buffer's deadline even without a search.
const MAX_WHOLE_BLOCK: u32 = 1024;

// A wrong decoder gets the encoder's byte rate. So a 1-bit decoder of 32-bit samples runs 32 times
// as fast as the encoder.

/// The highest encoder rate that a block encoder and the slowest decoder can sustain together.
const MAX_WRONG_DECODER_HZ: f64 = 64_000.0;
/// Bits per second and channel: 24-bit PCM at 48 kHz.
const MAX_WRONG_DECODER_BIT_RATE: f64 = 24.0 * 48_000.0;
/// A faster decoder's samples are averaged in groups before they are interpolated. Averaging costs
/// one addition per sample, and interpolating 24 multiplications.
const MAX_INTERPOLATED_HZ: f64 = 192_000.0;

/// A way in which `budget=live` changes the sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    WrongDecoderRate,
    BlockLength,
    EffortToFast,
    EffortToGood,
    LongBlockSearch,
    Survivors,
    Averaging,
    CrossfadeSearch,
    SlowStart,
}

impl Limit {
    /// Every limit, the most audible first.
    pub const ALL: &[Limit] = &[
        Self::WrongDecoderRate,
        Self::BlockLength,
        Self::EffortToFast,
        Self::EffortToGood,
        Self::LongBlockSearch,
        Self::Survivors,
        Self::Averaging,
        Self::CrossfadeSearch,
        Self::SlowStart,
    ];
}

/// The text completes a sentence that begins "to save CPU, ".
impl Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (khz, block) = (MAX_WRONG_DECODER_HZ / 1e3, MAX_SEARCHED_BLOCK);
        match self {
            Self::WrongDecoderRate => write!(
                f,
                "a wrong decoder holds the rate to {khz} kHz, or lower for 24-bit and 32-bit PCM"
            ),
            Self::BlockLength => write!(f, "a joint block stops at {MAX_WHOLE_BLOCK} samples"),
            Self::EffortToFast => write!(f, "the effort is held to fast at this rate"),
            Self::EffortToGood => write!(f, "the effort is held to good at this rate"),
            Self::LongBlockSearch => {
                write!(f, "the effort is held to fast in a joint block of over {block} samples")
            }
            Self::Survivors => write!(f, "the best effort tries fewer codes than it could"),
            Self::Averaging => write!(f, "the wrong decoder's samples are averaged in groups"),
            Self::CrossfadeSearch => write!(f, "the encoder's search rests during a crossfade"),
            Self::SlowStart => {
                write!(f, "the encoder searches less for a moment after each change")
            }
        }
    }
}

/// A bit set of limits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits(pub(super) u32);

impl Limits {
    pub fn contains(self, limit: Limit) -> bool {
        self.0 >> limit as u32 & 1 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Limit> {
        Limit::ALL.iter().copied().filter(move |&limit| self.contains(limit))
    }

    fn insert_if(&mut self, limit: Limit, condition: bool) {
        self.0 |= u32::from(condition) << limit as u32;
    }
}

impl std::ops::BitOrAssign for Limits {
    fn bitor_assign(&mut self, other: Limits) {
        self.0 |= other.0;
    }
}

/// The properties of an encoder, other than its rate, that decide how expensive its search is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Workload {
    has_search: bool,
    /// Whether `PENALTY` applies.
    has_penalty: bool,
    /// The length of a block that must be encoded all at once, or 0 if the format has none.
    whole_block_frames: usize,
    /// The codec itself has long blocks, and a search that is designed for them. A block that the
    /// user has lengthened does not count.
    has_long_blocks: bool,
}

impl Workload {
    pub fn new(encoder: &Format, decoder: &Format) -> Workload {
        let layout = encoder.layout();
        Workload {
            has_search: encoder.codec.spec().offers(Feature::Effort),
            has_penalty: encoder.bits.is_some() || encoder != decoder,
            whole_block_frames: if layout.is_coded_whole { layout.block().frames } else { 0 },
            has_long_blocks: layout.has_long_blocks(),
        }
    }

    fn effective_rate(&self, rate: f64) -> f64 {
        if self.has_penalty { rate * PENALTY } else { rate }
    }

    fn is_too_long_to_search(&self) -> bool {
        self.whole_block_frames > MAX_SEARCHED_BLOCK && !self.has_long_blocks
    }

    /// Returns how far the encoder may cut its search short in a tick at `rate` Hz.
    pub fn search_limits(&self, budget: Budget, rate: f64, is_in_crossfade: bool) -> SearchLimits {
        if budget == Budget::Full {
            return SearchLimits::default();
        }
        let is_heavy = self.whole_block_frames > MAX_LIGHT_BLOCK;
        let load = self.effective_rate(if is_heavy { rate.max(BEST_UP_TO_HZ) } else { rate });
        SearchLimits {
            skips_search: self.is_too_long_to_search()
                || (is_in_crossfade && load > SEARCH_IN_CROSSFADE_UP_TO_HZ),
            max_survivors: (load > ALL_SURVIVORS_UP_TO_HZ).then_some(FEWER_SURVIVORS),
            slow_start: Some(SLOW_START),
        }
    }

    /// Translates the shortcuts that the encoder reports into the limits that caused them.
    pub fn limits_for(&self, hit: LimitsHit) -> Limits {
        let mut limits = Limits::default();
        let is_long = self.is_too_long_to_search();
        let skip = if is_long { Limit::LongBlockSearch } else { Limit::CrossfadeSearch };
        limits.insert_if(skip, hit.skipped_search);
        limits.insert_if(Limit::Survivors, hit.fewer_survivors);
        limits.insert_if(Limit::SlowStart, hit.slow_start);
        limits
    }
}

/// Caps requested values to the budget, and records each limit that changed one.
pub struct BudgetCheck {
    budget: Budget,
    pub applied: Limits,
}

impl BudgetCheck {
    pub fn new(budget: Budget) -> BudgetCheck {
        BudgetCheck { budget, applied: Limits::default() }
    }

    fn choose<T: PartialEq>(&mut self, limit: Limit, requested: T, limited: T) -> T {
        let applies = self.budget == Budget::Live && limited != requested;
        self.applied.insert_if(limit, applies);
        if applies { limited } else { requested }
    }

    pub fn format(&mut self, requested: Format) -> Format {
        let is_long = matches!(requested.block, BlockLength::Frames(it) if it > MAX_WHOLE_BLOCK);
        if !is_long || !requested.layout().is_coded_whole {
            return requested;
        }
        let limited = Format { block: BlockLength::Frames(MAX_WHOLE_BLOCK), ..requested };
        self.choose(Limit::BlockLength, requested, limited)
    }

    /// Caps the rate, in Hz, of an encoder whose codes are `bits` wide and go to a wrong decoder.
    pub fn wrong_decoder_rate(&mut self, requested: f64, bits: u8) -> f64 {
        let fastest = MAX_WRONG_DECODER_HZ.min(MAX_WRONG_DECODER_BIT_RATE / f64::from(bits));
        self.choose(Limit::WrongDecoderRate, requested, requested.min(fastest))
    }

    pub fn effort(&mut self, requested: Effort, workload: &Workload, rate: f64) -> Effort {
        if self.budget == Budget::Full {
            return requested;
        }
        let (max, limit) = match workload.effective_rate(rate) {
            ..=BEST_UP_TO_HZ => (Effort::Best, None),
            ..=GOOD_UP_TO_HZ => (Effort::Good, Some(Limit::EffortToGood)),
            _ => (Effort::Fast, Some(Limit::EffortToFast)),
        };
        if workload.has_search && workload.is_too_long_to_search() {
            self.applied.insert_if(Limit::LongBlockSearch, requested > Effort::Fast);
        } else if let Some(limit) = limit {
            self.applied.insert_if(limit, workload.has_search && requested > max);
        }
        requested.min(max)
    }

    /// Returns how many decoded frames to average into one: `min`, or more to save CPU.
    pub fn grouping(&mut self, min: usize, encoder_rate: f64, decoder_rate: f64) -> usize {
        let excess = decoder_rate / MAX_INTERPOLATED_HZ.max(encoder_rate);
        let limited = (excess.ceil() as usize).next_power_of_two();
        self.choose(Limit::Averaging, min, min.max(limited))
    }
}
