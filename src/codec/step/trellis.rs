//! A search over a step codec's own state, at a bounded cost for each sample.
//!
//! It keeps the cheapest run of codes to each step size, not the cheapest runs overall. A run that
//! has raised its step ahead of a transient looks bad until the transient arrives, and that is
//! where most of the gain lies.

use super::beam::{Beam, MAX_SURVIVORS};
use super::{Expectation, Searchable};
use crate::codec::scheme::{Searching, SlowStart};
use crate::codec::stream::OneChannel;

/// How many of its last codes a survivor remembers. They are copied with it at every sample, and
/// this many fit one vector.
pub const TRAIL: usize = 32;

/// A wrap can be the shortest way to the other rail, but it is a click in any player that
/// interpolates. So it counts as an error of four times the whole range.
const ERROR_OF_A_WRAP: i32 = 1 << 18;

#[derive(Clone, Copy, Default)]
struct Survivor<C> {
    channel: C,
    error: i32,
    /// Squared error, less what the best survivor had a sample ago.
    cost: u64,
    /// A ring.
    trail: [u8; TRAIL],
}

/// A candidate's cost, parent and code in one number, so that the lowest number is the cheapest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Bid(u64);

impl Bid {
    const NONE: Bid = Bid(u64::MAX);

    #[inline]
    fn of_parent(cost: u64, parent: usize) -> Bid {
        Bid(cost << 16 | (parent as u64) << 8)
    }

    #[inline]
    fn with(self, code: u8, error: i32) -> Bid {
        Bid(self.0 + u64::from(code) + ((i64::from(error).pow(2) as u64) << 16))
    }

    #[inline]
    fn parts(self) -> (u64, usize, u8) {
        (self.0 >> 16, (self.0 >> 8) as usize % MAX_SURVIVORS, self.0 as u8)
    }
}

pub struct Trellis<C> {
    /// The present survivors, and room for the next.
    banks: [[Survivor<C>; MAX_SURVIVORS]; 2],
    /// Those of the present survivors, while they are extended.
    expectations: [Expectation; MAX_SURVIVORS],
    /// Which bank is the present one, how many survivors it has, and which of them is cheapest.
    present: usize,
    count: usize,
    best: usize,
    /// The place in the trails of the oldest undecided code.
    oldest: usize,
    undecided: usize,
    /// A code has just been decided, and survivors that have another in its place must go.
    has_dissenters: bool,
    /// Frames decided since the search was last interrupted.
    age: usize,
}

impl<C: Copy + Default + PartialEq> Default for Trellis<C> {
    fn default() -> Self {
        Trellis {
            banks: [[Survivor::default(); MAX_SURVIVORS]; 2],
            expectations: [Expectation::default(); _],
            present: 0,
            count: 0,
            best: 0,
            oldest: 0,
            undecided: 0,
            has_dissenters: false,
            age: usize::MAX,
        }
    }
}

impl<C: Copy + Default + PartialEq> Trellis<C> {
    /// A search that has not begun has nothing to lose.
    pub fn retune(&mut self) {
        if self.count > 0 {
            self.interrupt();
        }
    }

    pub fn interrupt(&mut self) {
        self.clear();
        self.age = 0;
    }

    fn clear(&mut self) {
        (self.count, self.best, self.undecided, self.has_dissenters) = (0, 0, 0, false);
    }

    /// Goes on with `input`, which starts at the oldest undecided sample.
    pub fn pass<'a>(
        &'a mut self,
        step: &'a dyn Searchable<Channel = C>,
        beam: &'static Beam,
        search: &'a mut Searching,
        input: OneChannel<'a>,
    ) -> Pass<'a, C> {
        Pass { trellis: self, step, beam, search, input, decided: 0 }
    }

    /// Adds a survivor without a past. Its trail holds its own number, so that `agree` can tell
    /// which one the best descends from.
    fn plant(&mut self, channel: C, error: i32) {
        let trail = [self.count as u8; TRAIL];
        self.banks[self.present][self.count] = Survivor { channel, error, cost: 0, trail };
        self.count += 1;
    }

    fn last_decided(&self) -> usize {
        (self.oldest + TRAIL - 1) % TRAIL
    }

    /// Gives what the best survivor has in the last decided place. Those that differ there are
    /// dropped at the next sample.
    fn agree(&mut self) -> u8 {
        self.has_dissenters = true;
        self.banks[self.present][self.best].trail[self.last_decided()]
    }

    /// Tries four codes for `sample` after each survivor, and keeps the cheapest of each class.
    #[inline(always)]
    pub fn extend<S>(&mut self, step: &S, beam: &Beam, sample: i16)
    where
        S: Searchable<Channel = C> + ?Sized,
    {
        let rules = step.rules();
        let (decided, newest) = (self.last_decided(), (self.oldest + self.undecided) % TRAIL);
        let [first, second] = &mut self.banks;
        let (parents, children) = if self.present == 0 { (first, second) } else { (second, first) };
        let best = &parents[self.best];
        let (best_rung, agreed) = (step.rung(&best.channel), best.trail[decided]);
        let is_shaped = rules.tuning.noise_shape != 0;
        let target_of = |survivor: &Survivor<C>| {
            if is_shaped { rules.target(sample, survivor.error) } else { sample.into() }
        };

        let mut winners = [Bid::NONE; MAX_SURVIVORS];
        let expectations = &mut self.expectations;
        for (index, parent) in parents[..self.count].iter().enumerate() {
            if self.has_dissenters && parent.trail[decided] != agreed {
                continue;
            }
            let (target, expected) = (target_of(parent), step.expect(&parent.channel));
            expectations[index % MAX_SURVIVORS] = expected;
            let opening = Bid::of_parent(parent.cost - best.cost, index);
            let nearest = step.quantise(&parent.channel, expected, target);
            let (smaller, larger, largest) = step.alternatives(&parent.channel, nearest);
            // As `u8`, the compiler would pack these into one register and unpack them again.
            for code in [u32::from(nearest), smaller.into(), larger.into(), largest.into()] {
                let mut channel = parent.channel;
                let error = step.apply(&mut channel, expected, code as u8) - target;
                let winner = &mut winners[beam.class(step.rung(&channel) - best_rung, error)];
                let wraps = step.would_wrap(expected, code as u8);
                let error = if wraps { ERROR_OF_A_WRAP } else { error };
                *winner = opening.with(code as u8, error).min(*winner);
            }
        }

        self.count = gather(&mut winners, beam.classes);
        let mut lowest = Bid::NONE;
        for (index, (child, bid)) in children.iter_mut().zip(&winners[..self.count]).enumerate() {
            let (cost, parent, code) = bid.parts();
            let (expected, parent) = (expectations[parent], &parents[parent]);
            let mut channel = parent.channel;
            let error = step.apply(&mut channel, expected, code) - target_of(parent);
            *child = Survivor { channel, error, cost, trail: parent.trail };
            child.trail[newest] = code;
            lowest = lowest.min(Bid::of_parent(cost, index));
        }
        (_, self.best, _) = lowest.parts();
        self.present ^= 1;
        self.undecided += 1;
        self.has_dissenters = false;
    }
}

/// Moves the bids of the classes that have one to the front, and counts them.
fn gather(bids: &mut [Bid; MAX_SURVIVORS], classes: usize) -> usize {
    let mut count = 0;
    for class in 0..classes.min(MAX_SURVIVORS) {
        let bid = bids[class];
        bids[count % MAX_SURVIVORS] = bid;
        count += usize::from(bid != Bid::NONE);
    }
    count
}

/// The trellis at work on one piece of one channel.
pub struct Pass<'a, C> {
    trellis: &'a mut Trellis<C>,
    step: &'a dyn Searchable<Channel = C>,
    beam: &'static Beam,
    search: &'a mut Searching,
    input: OneChannel<'a>,
    decided: usize,
}

impl<C: Copy + Default + PartialEq> Pass<'_, C> {
    /// Starts a block from the best of the states that its header could set.
    pub fn open(mut self, usual: C, choices: impl Iterator<Item = C>, error: i32) -> C {
        let (beam, depth) = self.beam_and_depth();
        self.trellis.clear();
        self.trellis.plant(usual, error);
        let mut origins = [usual; MAX_SURVIVORS];
        let (usual_rung, mut last_class) = (self.step.rung(&usual), 0);
        for choice in choices {
            let class = beam.class(self.step.rung(&choice) - usual_rung, 0);
            if class > last_class {
                origins[self.trellis.count] = choice;
                self.trellis.plant(choice, error);
                last_class = class;
            }
        }
        self.look_ahead(beam, depth);
        origins[usize::from(self.trellis.agree())]
    }

    /// Gives the next code, and moves the decoder's state and the noise shaper past it.
    pub fn decide(&mut self, channel: &mut C, error: &mut i32) -> u8 {
        if self.trellis.count == 0 {
            self.trellis.plant(*channel, *error);
        }
        let (beam, depth) = self.beam_and_depth();
        self.look_ahead(beam, depth + 1);
        self.trellis.age = self.trellis.age.saturating_add(1);
        self.trellis.oldest = (self.trellis.oldest + 1) % TRAIL;
        self.trellis.undecided -= 1;
        let code = self.trellis.agree();
        let target = self.step.rules().target(self.input.get(self.decided).unwrap_or(0), *error);
        *error = self.step.decode(channel, code) - target;
        self.decided += 1;
        code
    }

    fn beam_and_depth(&mut self) -> (&'static Beam, usize) {
        let (age, full_depth) = (self.trellis.age, self.search.depth);
        let lasts = |start: &SlowStart| {
            age < TRAIL.saturating_sub(start.first_depth) * start.frames_per_deepening
        };
        let Some(start) = self.search.haste.slow_start.filter(lasts) else {
            return (self.beam, full_depth);
        };
        let beam = self.beam.narrowed_to(start.max_survivors);
        let depth = full_depth.min(start.first_depth + age / start.frames_per_deepening);
        self.search.sacrifices.slow_start |= depth < full_depth || beam.classes < self.beam.classes;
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
