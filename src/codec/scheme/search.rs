//! How hard an encoder looks for the best codes.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Fast,
    Good,
    Best,
}

/// How much of the future an encoder may wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookahead {
    /// Whole blocks and more, for files.
    Unlimited,
    /// A delay of at most 50 frames, unless a block can only be coded whole.
    Aligned,
    /// What the layout needs, and a few frames more above `Effort::Fast`.
    Short,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    pub effort: Effort,
    pub lookahead: Lookahead,
}

/// What a running encoder may give up to save time. Its delay stays the same. The caller decides
/// every figure; the default gives up nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SearchLimits {
    /// No more is tried than at `Effort::Fast`, and under bent steps a block codec takes the
    /// likeliest header without a trial.
    pub skips_search: bool,
    /// For the trellis, unless the codec's arithmetic is a mere look-up.
    pub max_survivors: Option<usize>,
    pub slow_start: Option<SlowStart>,
}

/// How the trellis gets going again after a new tuning or a skip has voided its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlowStart {
    /// The frames that it looks ahead at first.
    pub first_depth: usize,
    /// It looks one frame further after each this many.
    pub frames_per_deepening: usize,
    /// Until it could look as far as any effort does.
    pub max_survivors: usize,
}

/// Which parts of a `SearchLimits` have really made the encoder try less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LimitsHit {
    pub skipped_search: bool,
    pub fewer_survivors: bool,
    pub slow_start: bool,
}

/// The search of one running encoder.
pub struct Searching {
    pub effort: Effort,
    pub lookahead: Lookahead,
    /// How many frames past a sample a search may look before it decides; 0 without a search.
    pub depth: usize,
    pub haste: SearchLimits,
    pub sacrifices: LimitsHit,
    /// Nothing of the stream has been written yet.
    pub at_start: bool,
    /// A player will jump to the stream's start from somewhere else, with another history.
    pub opens_a_loop: bool,
    /// If anybody wants them: the samples that a decoder will make of what has been coded.
    #[cfg(feature = "cli")]
    pub heard: Option<Vec<i16>>,
}

impl Searching {
    pub fn new(Search { effort, lookahead }: Search, depth: usize) -> Searching {
        let (haste, sacrifices) = Default::default();
        Searching {
            effort,
            lookahead,
            depth,
            haste,
            sacrifices,
            #[cfg(feature = "cli")]
            heard: None,
            at_start: true,
            opens_a_loop: false,
        }
    }

    /// The effort that there is time for. It notes what that gives up.
    pub fn hurried_effort(&mut self) -> Effort {
        self.sacrifices.skipped_search |= self.haste.skips_search && self.effort > Effort::Fast;
        if self.haste.skips_search { Effort::Fast } else { self.effort }
    }
}
