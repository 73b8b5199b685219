//! A Viterbi beam search (trellis quantisation) for step codecs, at a bounded cost per sample.
//!
//! Each survivor path is a sequence of codes with its decoder state and its squared error. Every
//! sample extends all paths, and once they are deep enough, the best path's oldest code is output.
//!
//! The search keeps the cheapest path to each step size, not the cheapest paths overall. A path
//! that has raised its step ahead of a transient looks bad until the transient arrives, and such
//! paths give most of the gain.

use super::beam::{Beam, MAX_SURVIVORS};
use super::{Prediction, Searchable};
use crate::codec::scheme::{SearchState, SlowStart};
use crate::codec::stream::OneChannel;

/// How many codes a survivor path remembers. They are copied at every sample, and this many fit one
/// SIMD vector.
pub const PATH_LENGTH: usize = 32;

/// The error that a wrapping code is charged: four times the whole range. A wrap can be the
/// shortest way to the opposite peak, but it clicks in any player that interpolates.
const WRAP_PENALTY: i32 = 1 << 18;

#[derive(Clone, Copy, Default)]
struct Survivor<C> {
    channel: C,
    /// The last error, which noise shaping feeds back.
    error: i32,
    /// The summed squared error, minus the best path's cost one sample ago.
    cost: u64,
    /// The path's last codes, in a ring buffer.
    path: [u8; PATH_LENGTH],
}

/// A path extended by one code, packed as `cost << 16 | parent << 8 | code` to sort by cost.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate(u64);

impl Candidate {
    const NONE: Candidate = Candidate(u64::MAX);

    #[inline]
    fn of_parent(cost: u64, parent: usize) -> Candidate {
        Candidate(cost << 16 | (parent as u64) << 8)
    }

    #[inline]
    fn with_code(self, code: u8, error: i32) -> Candidate {
        Candidate(self.0 + u64::from(code) + ((i64::from(error).pow(2) as u64) << 16))
    }

    /// Returns the cost, the parent's index and the code.
    #[inline]
    fn parts(self) -> (u64, usize, u8) {
        (self.0 >> 16, (self.0 >> 8) as usize % MAX_SURVIVORS, self.0 as u8)
    }
}

/// The search state of one channel. `C` is the codec's decoder state for a channel.
pub struct Trellis<C> {
    /// A double buffer for the current survivors and their successors.
    banks: [[Survivor<C>; MAX_SURVIVORS]; 2],
    /// The prediction of each current survivor, cached during `extend`.
    predictions: [Prediction; MAX_SURVIVORS],
    /// The index of the current bank.
    current: usize,
    count: usize,
    /// The index of the cheapest survivor.
    best: usize,
    /// The ring position of the oldest undecided code.
    oldest: usize,
    /// How many codes of each path are not yet output.
    undecided: usize,
    /// Whether a code has just been output, so that paths with a different one must be dropped.
    needs_pruning: bool,
    /// The frames decided since the search was last aborted, or `usize::MAX` if it never was. A
    /// `SlowStart` keeps the search small while this is low, to save CPU time.
    age: usize,
}

impl<C: Copy + Default> Default for Trellis<C> {
    fn default() -> Self {
        Trellis {
            banks: [[Survivor::default(); MAX_SURVIVORS]; 2],
            predictions: [Prediction::default(); _],
            current: 0,
            count: 0,
            best: 0,
            oldest: 0,
            undecided: 0,
            needs_pruning: false,
            age: usize::MAX,
        }
    }
}

impl<C: Copy + Default> Trellis<C> {
    /// Aborts the search, unless it has not begun and so needs no slow start.
    pub fn retune(&mut self) {
        if self.count > 0 {
            self.abort_search();
        }
    }

    pub fn abort_search(&mut self) {
        self.clear();
        self.age = 0;
    }

    fn clear(&mut self) {
        self.count = 0;
        self.best = 0;
        self.undecided = 0;
        self.needs_pruning = false;
    }

    /// Continues the search on `input`, which starts at the oldest undecided sample.
    pub fn pass<'a>(
        &'a mut self,
        step: &'a dyn Searchable<Channel = C>,
        beam: &'static Beam,
        search: &'a mut SearchState,
        input: OneChannel<'a>,
    ) -> TrellisPass<'a, C> {
        TrellisPass { trellis: self, step, beam, search, input, decided: 0 }
    }

    /// Adds a survivor with no codes yet. Its path is filled with its own index, so that `commit`
    /// can tell which root the best path descends from.
    fn add_root(&mut self, channel: C, error: i32) {
        let path = [self.count as u8; PATH_LENGTH];
        self.banks[self.current][self.count] = Survivor { channel, error, cost: 0, path };
        self.count += 1;
    }

    fn last_decided(&self) -> usize {
        (self.oldest + PATH_LENGTH - 1) % PATH_LENGTH
    }

    /// Returns the best path's last decided code. Paths that differ there are dropped by `extend`.
    fn commit(&mut self) -> u8 {
        self.needs_pruning = true;
        self.banks[self.current][self.best].path[self.last_decided()]
    }

    /// Extends each survivor by each of four codes for `sample`. The beam groups the results into
    /// classes by step size, and the cheapest of each class survives.
    #[inline(always)]
    pub fn extend<S>(&mut self, step: &S, beam: &Beam, sample: i16)
    where
        S: Searchable<Channel = C> + ?Sized,
    {
        let rules = step.rules();
        let decided = self.last_decided();
        let newest = (self.oldest + self.undecided) % PATH_LENGTH;
        let [first, second] = &mut self.banks;
        let (parents, children) = if self.current == 0 { (first, second) } else { (second, first) };
        let best = &parents[self.best];
        let best_key = step.trellis_key(&best.channel);
        let committed = best.path[decided];
        let is_shaped = rules.tuning.noise_shape != 0;
        let target_of = |survivor: &Survivor<C>| {
            if is_shaped { rules.shaped_target(sample, survivor.error) } else { sample.into() }
        };

        let mut winners = [Candidate::NONE; MAX_SURVIVORS];
        let predictions = &mut self.predictions;
        for (index, parent) in parents[..self.count].iter().enumerate() {
            if self.needs_pruning && parent.path[decided] != committed {
                continue;
            }
            let target = target_of(parent);
            let predicted = step.predict(&parent.channel);
            predictions[index % MAX_SURVIVORS] = predicted;
            let initial = Candidate::of_parent(parent.cost - best.cost, index);
            let nearest = step.quantise(&parent.channel, predicted, target);
            let (smaller, larger, largest) = step.alternatives(&parent.channel, nearest);
            // The codes are `u32`: the compiler would waste time packing four `u8` into a register.
            for code in [u32::from(nearest), smaller.into(), larger.into(), largest.into()] {
                let mut channel = parent.channel;
                let error = step.apply(&mut channel, predicted, code as u8) - target;
                let winner = &mut winners[beam.class(step.trellis_key(&channel) - best_key, error)];
                let wraps = step.would_wrap(predicted, code as u8);
                let error = if wraps { WRAP_PENALTY } else { error };
                *winner = initial.with_code(code as u8, error).min(*winner);
            }
        }

        // Only the winners' states are computed again and stored, as the new survivors.
        self.count = compact(&mut winners, beam.classes);
        let mut lowest = Candidate::NONE;
        let winners = &winners[..self.count];
        for (index, (child, candidate)) in children.iter_mut().zip(winners).enumerate() {
            let (cost, parent, code) = candidate.parts();
            let predicted = predictions[parent];
            let parent = &parents[parent];
            let mut channel = parent.channel;
            let error = step.apply(&mut channel, predicted, code) - target_of(parent);
            *child = Survivor { channel, error, cost, path: parent.path };
            child.path[newest] = code;
            lowest = lowest.min(Candidate::of_parent(cost, index));
        }
        (_, self.best, _) = lowest.parts();
        self.current ^= 1;
        self.undecided += 1;
        self.needs_pruning = false;
    }
}

/// Moves the candidates of the occupied classes to the front, and returns their count.
fn compact(candidates: &mut [Candidate; MAX_SURVIVORS], classes: usize) -> usize {
    let mut count = 0;
    for class in 0..classes.min(MAX_SURVIVORS) {
        let candidate = candidates[class];
        candidates[count % MAX_SURVIVORS] = candidate;
        count += usize::from(candidate != Candidate::NONE);
    }
    count
}

/// A trellis search in progress on one chunk of one channel.
pub struct TrellisPass<'a, C> {
    trellis: &'a mut Trellis<C>,
    step: &'a dyn Searchable<Channel = C>,
    beam: &'static Beam,
    search: &'a mut SearchState,
    input: OneChannel<'a>,
    /// The codes output in this pass, which is the index in `input` of the oldest undecided sample.
    decided: usize,
}

impl<C: Copy + Default> TrellisPass<'_, C> {
    /// Starts a block: searches from `default` and from one of the `choices` in each beam class,
    /// and returns the state that the best path began in.
    pub fn choose_start(mut self, default: C, choices: impl Iterator<Item = C>, error: i32) -> C {
        let (beam, depth) = self.beam_and_depth();
        self.trellis.clear();
        self.trellis.add_root(default, error);
        let mut origins = [default; MAX_SURVIVORS];
        let default_key = self.step.trellis_key(&default);
        let mut last_class = 0;
        for choice in choices {
            let class = beam.class(self.step.trellis_key(&choice) - default_key, 0);
            if class > last_class {
                origins[self.trellis.count] = choice;
                self.trellis.add_root(choice, error);
                last_class = class;
            }
        }
        self.look_ahead(beam, depth);
        origins[usize::from(self.trellis.commit())]
    }

    /// Returns the next code, and updates the decoder's state and the noise shaper's error for it.
    pub fn decide(&mut self, channel: &mut C, error: &mut i32) -> u8 {
        if self.trellis.count == 0 {
            self.trellis.add_root(*channel, *error);
        }
        let (beam, depth) = self.beam_and_depth();
        self.look_ahead(beam, depth + 1);
        self.trellis.age = self.trellis.age.saturating_add(1);
        self.trellis.oldest = (self.trellis.oldest + 1) % PATH_LENGTH;
        self.trellis.undecided -= 1;
        let code = self.trellis.commit();
        let target =
            self.step.rules().shaped_target(self.input.get(self.decided).unwrap_or(0), *error);
        *error = self.step.decode(channel, code) - target;
        self.decided += 1;
        code
    }

    /// The beam and the depth for the next sample, which are both reduced during a slow start.
    fn beam_and_depth(&mut self) -> (&'static Beam, usize) {
        let age = self.trellis.age;
        let full_depth = self.search.depth;
        let is_active = |start: &SlowStart| {
            age < PATH_LENGTH.saturating_sub(start.first_depth) * start.frames_per_deepening
        };
        let Some(start) = self.search.limits.slow_start.filter(is_active) else {
            return (self.beam, full_depth);
        };
        let beam = self.beam.narrowed_to(start.max_survivors);
        let depth = full_depth.min(start.first_depth + age / start.frames_per_deepening);
        self.search.limits_hit.slow_start |= depth < full_depth || beam.classes < self.beam.classes;
        (beam, depth)
    }

    fn look_ahead(&mut self, beam: &Beam, frames: usize) {
        while self.trellis.undecided < frames
            && let Some(sample) = self.input.get(self.decided + self.trellis.undecided)
        {
            self.step.extend(self.trellis, beam, sample);
        }
    }
}
