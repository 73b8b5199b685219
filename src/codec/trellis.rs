//! A search over a step codec's own state, at a fixed cost for each sample.
//!
//! It keeps the cheapest path to each step size, not the cheapest paths overall. A path that has
//! raised its step ahead of a transient looks bad until the transient arrives, and that is where
//! most of the gain lies.

use super::Effort;
use super::scheme::Channel;
use super::step::{Lane, Step};

const MOST_SURVIVORS: usize = 64;
/// Paths are rings of this many codes.
const PATH: usize = 32;
const NOBODY: u64 = u64::MAX;

#[derive(Clone, Copy, Default)]
struct Survivor {
    channel: Channel,
    error: i32,
    /// Which of a header's choices the path began with.
    origin: u32,
    /// Squared error above that of the best path.
    cost: u64,
    path: [u8; PATH],
}

/// The classes of step that have a survivor each, counted from the best path's.
#[derive(Clone, Copy)]
struct Window {
    classes: usize,
    rungs_below: i32,
    /// A class is this power of two of rungs.
    coarseness: u32,
}

impl Window {
    fn of(effort: Effort) -> Window {
        match effort {
            Effort::Best => Window { classes: 40, rungs_below: 10, coarseness: 0 },
            _ => Window { classes: 8, rungs_below: 8, coarseness: 2 },
        }
    }

    #[inline(always)]
    fn class(self, rungs_above_best: i32) -> usize {
        let class = (rungs_above_best + self.rungs_below).max(0) >> self.coarseness;
        (class as usize).min(self.classes - 1) % MOST_SURVIVORS
    }
}

pub(super) struct Trellis {
    /// The present survivors, and room for the next.
    banks: [[Survivor; MOST_SURVIVORS]; 2],
    present: usize,
    count: usize,
    best: usize,
    /// The place in the paths of the oldest undecided code.
    oldest: usize,
    undecided: usize,
}

impl Trellis {
    pub fn new() -> Trellis {
        let banks = [[Survivor::default(); MOST_SURVIVORS]; 2];
        Trellis { banks, present: 0, count: 0, best: 0, oldest: 0, undecided: 0 }
    }

    /// How many frames past a sample are worth waiting for.
    pub fn depth(effort: Effort) -> usize {
        if effort == Effort::Best { PATH - 1 } else { PATH / 2 - 1 }
    }

    pub fn clear(&mut self) {
        self.count = 0;
        self.best = 0;
        self.undecided = 0;
    }

    /// Goes on with `lane`, which starts at the oldest undecided sample.
    pub fn search<'a, S: Step>(
        &'a mut self,
        step: &'a S,
        effort: Effort,
        depth: usize,
        lane: Lane<'a>,
    ) -> Search<'a, S> {
        Search { trellis: self, step, window: Window::of(effort), depth, lane, decided: 0 }
    }

    fn plant(&mut self, channel: Channel, error: i32) {
        let origin = self.count as u32;
        self.banks[self.present][self.count] =
            Survivor { channel, error, origin, ..Survivor::default() };
        self.count += 1;
    }

    /// Ends the paths that disagree with the best one about `key`, and returns its value.
    #[inline(always)]
    fn agree_on<T: PartialEq>(&mut self, key: impl Fn(&Survivor) -> T) -> T {
        let survivors = &mut self.banks[self.present][..self.count];
        let agreed = key(&survivors[self.best]);
        for survivor in survivors {
            survivor.cost |= if key(survivor) == agreed { 0 } else { NOBODY };
        }
        agreed
    }
}

pub(super) struct Search<'a, S> {
    trellis: &'a mut Trellis,
    step: &'a S,
    window: Window,
    depth: usize,
    lane: Lane<'a>,
    decided: usize,
}

impl<S: Step> Search<'_, S> {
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
        let mut last_class = 0;
        for choice in choices {
            let class = self.window.class(self.step.rung(&choice) - self.step.rung(&usual));
            if class > last_class {
                origins[self.trellis.count] = choice;
                self.trellis.plant(choice, error);
                last_class = class;
            }
        }
        self.look_ahead(self.depth);
        origins[self.trellis.agree_on(|survivor| survivor.origin) as usize]
    }

    /// Gives the next code, and moves the decoder's state and the noise shaper past it.
    pub fn decide(&mut self, channel: &mut Channel, error: &mut i32) -> u8 {
        if self.trellis.count == 0 {
            self.trellis.plant(*channel, *error);
        }
        self.look_ahead(self.depth + 1);
        let oldest = self.trellis.oldest;
        let code = self.trellis.agree_on(|survivor| survivor.path[oldest % PATH]);
        self.trellis.oldest = (oldest + 1) % PATH;
        self.trellis.undecided -= 1;
        let target = self.step.rules().target(self.lane.get(self.decided).unwrap_or(0), *error);
        *error = self.step.decode(channel, code) - target;
        self.decided += 1;
        code
    }

    fn look_ahead(&mut self, frames: usize) {
        while self.trellis.undecided < frames
            && let Some(sample) = self.lane.get(self.decided + self.trellis.undecided)
        {
            self.extend(sample);
        }
    }

    fn extend(&mut self, sample: i16) {
        let (trellis, step, window) = (&mut *self.trellis, self.step, self.window);
        let rules = step.rules();
        let [first, second] = &mut trellis.banks;
        let (parents, children) =
            if trellis.present == 0 { (first, second) } else { (second, first) };
        let best_rung = step.rung(&parents[trellis.best].channel);

        // Cost, parent and code in one number make each contest a single minimum.
        let mut winners = [NOBODY; MOST_SURVIVORS];
        for (index, parent) in parents[..trellis.count].iter().enumerate() {
            if parent.cost == NOBODY {
                continue;
            }
            let target = rules.target(sample, parent.error);
            let nearest = step.quantise(&parent.channel, target);
            let [smaller, larger] = step.neighbours(&parent.channel, nearest);
            for code in [nearest, smaller, larger] {
                let mut channel = parent.channel;
                let error = i64::from(step.decode(&mut channel, code) - target);
                let cost = parent.cost + (error * error) as u64;
                let winner = &mut winners[window.class(step.rung(&channel) - best_rung)];
                *winner = (*winner).min(cost << 16 | (index as u64) << 8 | u64::from(code));
            }
        }

        let winners = &winners[..window.classes];
        let least = winners.iter().copied().min().unwrap_or(0);
        let newest = (trellis.oldest + trellis.undecided) % PATH;
        trellis.count = 0;
        for &winner in winners.iter().filter(|&&winner| winner != NOBODY) {
            let child = &mut children[trellis.count % MOST_SURVIVORS];
            *child = parents[(winner >> 8) as usize % MOST_SURVIVORS];
            let target = rules.target(sample, child.error);
            child.error = step.decode(&mut child.channel, winner as u8) - target;
            child.cost = (winner >> 16) - (least >> 16);
            child.path[newest] = winner as u8;
            if winner == least {
                trellis.best = trellis.count;
            }
            trellis.count += 1;
        }
        trellis.present ^= 1;
        trellis.undecided += 1;
    }
}
