//! A search over a step codec's own state, at a bounded cost for each sample.
//!
//! It keeps the cheapest path to each step size, not the cheapest paths overall. A path that has
//! raised its step ahead of a transient looks bad until the transient arrives, and that is where
//! most of the gain lies.

use super::Effort;
use super::scheme::Channel;
use super::step::{Expectation, Lane, Step};
use super::window::{MOST_SURVIVORS, NARROWEST, Window};

/// Paths are rings of this many codes.
const PATH: usize = 32;
/// New rules void the search so far, and a modulated table brings them hundreds of times a second.
/// So the search starts again narrow and this shallow, and gains a frame of depth every `DEEPENING`.
const DEPTH_AFTER_RETUNE: usize = 9;
const DEEPENING: usize = 8;
const SETTLED: usize = (PATH - DEPTH_AFTER_RETUNE) * DEEPENING;

#[derive(Clone, Copy, Default)]
struct Survivor {
    channel: Channel,
    error: i32,
    /// Squared error, less what the best path had a sample ago.
    cost: u64,
    path: [u8; PATH],
}

/// Cost, parent and code in one number, which makes each contest a single minimum.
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
        (self.0 >> 16, (self.0 >> 8) as usize % MOST_SURVIVORS, self.0 as u8)
    }
}

pub(super) struct Trellis {
    /// The present survivors, and room for the next.
    banks: [[Survivor; MOST_SURVIVORS]; 2],
    /// Those of the present survivors, while they are extended.
    expectations: [Expectation; MOST_SURVIVORS],
    present: usize,
    count: usize,
    best: usize,
    /// The place in the paths of the oldest undecided code.
    oldest: usize,
    undecided: usize,
    /// Whether paths may still differ from the best one in the place before the oldest.
    has_dissenters: bool,
    /// Frames decided under the present rules, up to `SETTLED`.
    age: usize,
}

impl Trellis {
    pub fn new() -> Trellis {
        let banks = [[Survivor::default(); MOST_SURVIVORS]; 2];
        Trellis {
            expectations: [Expectation::default(); _],
            banks,
            present: 0,
            count: 0,
            best: 0,
            oldest: 0,
            undecided: 0,
            has_dissenters: false,
            age: SETTLED,
        }
    }

    /// How many frames past a sample are worth waiting for.
    pub fn depth(effort: Effort) -> usize {
        if effort == Effort::Best { PATH - 1 } else { PATH / 2 - 1 }
    }

    pub fn restart(&mut self) {
        self.clear();
        self.age = SETTLED;
    }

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

    /// Goes on with `lane`, which starts at the oldest undecided sample.
    pub fn search<'a>(
        &'a mut self,
        step: &'a dyn Searchable,
        settled_window: &'static Window,
        depth: usize,
        lane: Lane<'a>,
    ) -> Search<'a> {
        Search { trellis: self, step, settled_window, depth, lane, decided: 0 }
    }

    /// A new path notes its own number where a decided code would be.
    fn plant(&mut self, channel: Channel, error: i32) {
        let path = [self.count as u8; PATH];
        self.banks[self.present][self.count] = Survivor { channel, error, cost: 0, path };
        self.count += 1;
    }

    fn last_decided(&self) -> usize {
        (self.oldest + PATH - 1) % PATH
    }

    /// Gives what the best path has in the last decided place. Paths that differ there end with
    /// the next sample.
    fn agree(&mut self) -> u8 {
        self.has_dissenters = true;
        self.banks[self.present][self.best].path[self.last_decided()]
    }
}

/// The trellis's inner loop, which is all of it that is compiled for each codec.
pub(super) trait Searchable: Step {
    fn extend(&self, trellis: &mut Trellis, window: &Window, sample: i16);
}

impl<S: Step> Searchable for S {
    fn extend(&self, trellis: &mut Trellis, window: &Window, sample: i16) {
        let rules = self.rules();
        let (decided, newest) =
            (trellis.last_decided(), (trellis.oldest + trellis.undecided) % PATH);
        let [first, second] = &mut trellis.banks;
        let (parents, children) =
            if trellis.present == 0 { (first, second) } else { (second, first) };
        let best = &parents[trellis.best];
        let (best_rung, agreed) = (self.rung(&best.channel), best.path[decided]);
        let is_shaped = rules.tuning.noise_shape != 0;
        let target_of = |survivor: &Survivor| {
            if is_shaped { rules.target(sample, survivor.error) } else { sample.into() }
        };

        let mut winners = [Bid::NONE; MOST_SURVIVORS];
        let expectations = &mut trellis.expectations;
        for (index, parent) in parents[..trellis.count].iter().enumerate() {
            if trellis.has_dissenters && parent.path[decided] != agreed {
                continue;
            }
            let (target, expected) = (target_of(parent), self.expect(&parent.channel));
            expectations[index % MOST_SURVIVORS] = expected;
            let opening = Bid::of_parent(parent.cost - best.cost, index);
            let nearest = self.quantise(&parent.channel, expected, target);
            let (smaller, larger, largest) = self.alternatives(&parent.channel, nearest);
            // As bytes, the four would be packed into one register and unpacked again.
            for code in [u32::from(nearest), smaller.into(), larger.into(), largest.into()] {
                let mut channel = parent.channel;
                let error = self.apply(&mut channel, expected, code as u8) - target;
                let winner = &mut winners[window.class(self.rung(&channel) - best_rung, error)];
                *winner = opening.with(code as u8, error).min(*winner);
            }
        }

        trellis.count = gather(&mut winners, window.classes);
        let mut lowest = Bid::NONE;
        for (index, (child, bid)) in children.iter_mut().zip(&winners[..trellis.count]).enumerate()
        {
            let (cost, parent, code) = bid.parts();
            let (expected, parent) = (expectations[parent], &parents[parent]);
            let mut channel = parent.channel;
            let error = self.apply(&mut channel, expected, code) - target_of(parent);
            *child = Survivor { channel, error, cost, path: parent.path };
            child.path[newest] = code;
            lowest = lowest.min(Bid::of_parent(cost, index));
        }
        (_, trellis.best, _) = lowest.parts();
        trellis.present ^= 1;
        trellis.undecided += 1;
        trellis.has_dissenters = false;
    }
}

/// Moves the bids to the front without a branch, and counts them.
fn gather(bids: &mut [Bid; MOST_SURVIVORS], classes: usize) -> usize {
    let mut count = 0;
    for class in 0..classes.min(MOST_SURVIVORS) {
        let bid = bids[class];
        bids[count % MOST_SURVIVORS] = bid;
        count += usize::from(bid != Bid::NONE);
    }
    count
}

pub(super) struct Search<'a> {
    trellis: &'a mut Trellis,
    step: &'a dyn Searchable,
    settled_window: &'static Window,
    depth: usize,
    lane: Lane<'a>,
    decided: usize,
}

impl Search<'_> {
    /// Starts a block from the best of the states that its header could set.
    pub fn open(
        mut self,
        usual: Channel,
        choices: impl Iterator<Item = Channel>,
        error: i32,
    ) -> Channel {
        self.trellis.clear();
        self.trellis.plant(usual, error);
        let mut origins = [usual; MOST_SURVIVORS];
        let (usual_rung, mut last_class) = (self.step.rung(&usual), 0);
        for choice in choices {
            let class = self.window().class(self.step.rung(&choice) - usual_rung, 0);
            if class > last_class {
                origins[self.trellis.count] = choice;
                self.trellis.plant(choice, error);
                last_class = class;
            }
        }
        self.look_ahead(self.depth());
        origins[usize::from(self.trellis.agree())]
    }

    /// Gives the next code, and moves the decoder's state and the noise shaper past it.
    pub fn decide(&mut self, channel: &mut Channel, error: &mut i32) -> u8 {
        if self.trellis.count == 0 {
            self.trellis.plant(*channel, *error);
        }
        self.look_ahead(self.depth() + 1);
        self.trellis.age = (self.trellis.age + 1).min(SETTLED);
        self.trellis.oldest = (self.trellis.oldest + 1) % PATH;
        self.trellis.undecided -= 1;
        let code = self.trellis.agree();
        let target = self.step.rules().target(self.lane.get(self.decided).unwrap_or(0), *error);
        *error = self.step.decode(channel, code) - target;
        self.decided += 1;
        code
    }

    fn window(&self) -> &'static Window {
        if self.trellis.age < SETTLED { &NARROWEST } else { self.settled_window }
    }

    fn depth(&self) -> usize {
        self.depth.min(DEPTH_AFTER_RETUNE + self.trellis.age / DEEPENING)
    }

    fn look_ahead(&mut self, frames: usize) {
        let window = self.window();
        while self.trellis.undecided < frames
            && let Some(sample) = self.lane.get(self.decided + self.trellis.undecided)
        {
            self.step.extend(self.trellis, window, sample);
        }
    }
}
