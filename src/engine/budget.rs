//! Every limit that exists to save CPU. `budget=full` lifts them all.
//!
//! Together they keep the costliest codecs and bends well within a 64-sample buffer's time;
//! `cargo xtask realtime worst` measures that. They are part of the sound of saved songs,
//! so no figure here may change, and no new limit may touch a released sound.
//!
//! What `deltabend encode` does as well is no limit but the meaning of an effort.

use std::fmt::{self, Display};

use super::controls::Budget;
use crate::codec::{BlockLength, Effort, Feature, Format, LimitsHit, SearchLimits, SlowStart};

// A search costs about the same for each sample, so its limits are codec rates.

/// `best` keeps up to 52 survivors, and `good` 12. Above these rates each is the next effort down.
const BEST_UP_TO_HZ: f64 = 48_000.0;
const GOOD_UP_TO_HZ: f64 = 64_000.0;
/// Above this, a codec whose codes must be worked out, and not looked up, keeps fewer survivors.
const ALL_SURVIVORS_UP_TO_HZ: f64 = 32_000.0;
/// These cost at most half a decibel of `best`.
const FEWER_SURVIVORS: usize = 16;
/// A crossfade runs two wet paths. This rate lets the default one, 11025 Hz, go on searching.
const SEARCH_IN_CROSSFADE_UP_TO_HZ: f64 = 12_000.0;
/// A search takes this much longer at a width other than the codec's own, and has this much less
/// time beside a wrong decoder. All the rates above are lowered by it.
const PENALTY: f64 = 4.0 / 3.0;

/// A new tuning voids the search so far, and a modulated table brings one in every tick. Starting
/// as narrow as `good` and this shallow keeps most of the gain of `good`.
const SLOW_START: SlowStart =
    SlowStart { first_depth: 9, frames_per_deepening: 8, max_survivors: 12 };

// A block that is coded whole puts all its work into one buffer, whatever the rate.

/// A longer one counts as running at `BEST_UP_TO_HZ`, at which a tick holds 64 frames.
const MAX_LIGHT_BLOCK: usize = 32;
/// A longer one is not searched: it would be more work than such a tick.
const MAX_SEARCHED_BLOCK: usize = 64;
/// Even without a search, a longer one would make a late buffer.
const MAX_WHOLE_BLOCK: u32 = 1024;

// A wrong decoder keeps the byte rate, so it may run 32 times as fast as the encoder.

/// What a block encoder and the slowest decoder can do together.
const MAX_WRONG_DECODER_HZ: f64 = 64_000.0;
/// In a channel: 24-bit PCM at 48 kHz.
const MAX_WRONG_DECODER_BIT_RATE: f64 = 24.0 * 48_000.0;
/// Interpolating costs 24 products for each decoded sample, and averaging a group only one sum.
const MAX_INTERPOLATED_HZ: f64 = 192_000.0;

/// A way in which `budget=live` changes the sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    MisreadRate,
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
    /// Those that are easiest to hear come first.
    pub const ALL: &[Limit] = &[
        Self::MisreadRate,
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

/// Follows "to save CPU, ".
impl Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::MisreadRate => write!(
                f,
                "a wrong decoder holds the rate to {} kHz, or lower for 24-bit and 32-bit PCM",
                MAX_WRONG_DECODER_HZ / 1e3
            ),
            Self::BlockLength => write!(f, "a joint block stops at {LONGEST_WHOLE_BLOCK} samples"),
            Self::EffortToFast => write!(f, "the effort is held to fast at this rate"),
            Self::EffortToGood => write!(f, "the effort is held to good at this rate"),
            Self::LongBlockSearch => write!(
                f,
                "the effort is held to fast in a joint block of over {} samples",
                MAX_SEARCHED_BLOCK
            ),
            Self::Survivors => write!(f, "the best effort tries fewer codes than it could"),
            Self::Averaging => write!(f, "the wrong decoder's samples are averaged in groups"),
            Self::CrossfadeSearch => write!(f, "the encoder's search rests during a crossfade"),
            Self::SlowStart => {
                write!(f, "the encoder searches less for a moment after each change")
            }
        }
    }
}

/// A set of limits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits(u32);

impl Limits {
    pub(super) fn from_bits(bits: u32) -> Limits {
        Limits(bits)
    }

    pub(super) fn bits(self) -> u32 {
        self.0
    }

    pub fn contains(self, limit: Limit) -> bool {
        self.0 >> limit as u32 & 1 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Limit> {
        Limit::ALL.iter().copied().filter(move |&limit| self.contains(limit))
    }

    fn insert_if(&mut self, limit: Limit, acts: bool) {
        self.0 |= u32::from(acts) << limit as u32;
    }
}

impl std::ops::BitOrAssign for Limits {
    fn bitor_assign(&mut self, other: Limits) {
        self.0 |= other.0;
    }
}

/// What makes a search dear, apart from the rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Workload {
    has_search: bool,
    has_penalty: bool,
    /// 0 if the encoder's blocks need not be coded whole.
    whole_block_frames: usize,
    /// Such blocks are the codec's own, whose search was made to fit them, and not the user's.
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

    /// The rate at which a search without a handicap would be as short of time.
    fn effective_rate(&self, rate: f64) -> f64 {
        if self.has_penalty { rate * PENALTY } else { rate }
    }

    fn is_too_long_to_search(&self) -> bool {
        self.whole_block_frames > MAX_SEARCHED_BLOCK && !self.has_long_blocks
    }

    /// What the encoder may give up in a tick at this rate.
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

    /// The limits behind what the encoder did give up.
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

/// Gives what the budget allows of each wish, and notes the limits that made a difference.
pub struct BudgetCheck {
    budget: Budget,
    pub applied: Limits,
}

impl BudgetCheck {
    pub fn new(budget: Budget) -> BudgetCheck {
        BudgetCheck { budget, applied: Limits::default() }
    }

    fn choose<T: PartialEq>(&mut self, limit: Limit, requested: T, limited: T) -> T {
        let acts = self.budget == Budget::Live && limited != requested;
        self.applied.insert_if(limit, acts);
        if acts { limited } else { requested }
    }

    pub fn format(&mut self, requested: Format) -> Format {
        let is_long = matches!(requested.block, BlockLength::Frames(it) if it > MAX_WHOLE_BLOCK);
        if !is_long || !requested.layout().is_coded_whole {
            return requested;
        }
        let limited = Format { block: BlockLength::Frames(MAX_WHOLE_BLOCK), ..requested };
        self.choose(Limit::BlockLength, requested, limited)
    }

    /// The rate of an encoder whose codes of `bits` go to a wrong decoder.
    pub fn wrong_decoder_rate(&mut self, requested: f64, bits: u8) -> f64 {
        let fastest = MAX_WRONG_DECODER_HZ.min(MAX_WRONG_DECODER_BIT_RATE / f64::from(bits));
        self.choose(Limit::MisreadRate, requested, requested.min(fastest))
    }

    pub fn effort(&mut self, requested: Effort, workload: &Workload, rate: f64) -> Effort {
        if self.budget == Budget::Full {
            return requested;
        }
        let (most, limit) = match workload.effective_rate(rate) {
            ..=BEST_UP_TO_HZ => (Effort::Best, None),
            ..=GOOD_UP_TO_HZ => (Effort::Good, Some(Limit::EffortToGood)),
            _ => (Effort::Fast, Some(Limit::EffortToFast)),
        };
        if workload.has_search && workload.is_too_long_to_search() {
            self.applied.insert_if(Limit::LongBlockSearch, requested > Effort::Fast);
        } else if let Some(limit) = limit {
            self.applied.insert_if(limit, workload.has_search && requested > most);
        }
        requested.min(most)
    }

    /// How many decoded frames are averaged into one, where the buffers alone would need `least`.
    pub fn grouping(&mut self, least: usize, encoder_rate: f64, decoder_rate: f64) -> usize {
        let too_fast = decoder_rate / MAX_INTERPOLATED_HZ.max(encoder_rate);
        let limited = (too_fast.ceil() as usize).next_power_of_two();
        self.choose(Limit::Averaging, least, least.max(limited))
    }
}
