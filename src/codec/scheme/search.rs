//! The settings and the CPU limits of an encoder's search for the best codes.

/// How hard an encoder searches. At `Fast`, a codec that adapts after each code takes the nearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Fast,
    Good,
    Best,
}

/// How much future input an encoder may wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookahead {
    /// The encoder may wait for whole blocks and more, as it can in a file.
    Unlimited,
    /// The delay fits the plugin's latency: at most 50 frames, unless blocks are only coded whole.
    Aligned,
    /// The delay is what the layout needs, and a few frames more above `Effort::Fast`.
    Short,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    pub effort: Effort,
    pub lookahead: Lookahead,
}

/// Caps on a running encoder's search, to save CPU time. They leave its delay unchanged, and the
/// default caps nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SearchLimits {
    /// Whether to try no more than at `Effort::Fast`. With bent steps, a block codec then takes the
    /// likeliest header without a trial.
    pub skips_search: bool,
    /// The cap on the code sequences (survivor paths) that the trellis search keeps. It does not
    /// apply where trying a code is only a table lookup.
    pub max_survivors: Option<usize>,
    pub slow_start: Option<SlowStart>,
}

/// How the trellis search ramps up after a new tuning or `skips_search` has discarded its paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlowStart {
    /// The search depth at first, in frames.
    pub first_depth: usize,
    /// The depth grows by one after this many frames.
    pub frames_per_deepening: usize,
    /// The cap on survivor paths, until the ramp reaches the greatest depth of any effort.
    pub max_survivors: usize,
}

/// Which caps of a `SearchLimits` have actually reduced the search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LimitsHit {
    pub skipped_search: bool,
    pub fewer_survivors: bool,
    pub slow_start: bool,
}

/// The search settings and flags of one running encoder.
pub struct SearchState {
    pub effort: Effort,
    pub lookahead: Lookahead,
    /// How many frames past a sample a search may look before it decides; 0 without a search.
    pub depth: usize,
    pub limits: SearchLimits,
    pub limits_hit: LimitsHit,
    /// Whether nothing of the stream has been written yet.
    pub at_start: bool,
    /// Whether the stream starts at a loop point, which a player enters with other past samples.
    pub is_loop_start: bool,
}

impl SearchState {
    pub fn new(Search { effort, lookahead }: Search, depth: usize) -> SearchState {
        SearchState {
            effort,
            lookahead,
            depth,
            limits: SearchLimits::default(),
            limits_hit: LimitsHit::default(),
            at_start: true,
            is_loop_start: false,
        }
    }

    /// Returns the effort that the limits allow, and records in `limits_hit` if that is lower.
    pub fn limited_effort(&mut self) -> Effort {
        self.limits_hit.skipped_search |= self.limits.skips_search && self.effort > Effort::Fast;
        if self.limits.skips_search { Effort::Fast } else { self.effort }
    }
}
