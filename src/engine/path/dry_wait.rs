//! With a speech codec the dry signal waits for the wet one, so that a mix of the two does not comb.

use super::{PathConfig, PathContext, SubBlock};
use crate::engine::delay_line::{Age, DelayLine};
use crate::engine::frames::Frame;
use crate::engine::time::TickLog;

/// More than either codec takes at the lowest rate.
const LONGEST_SECONDS: f64 = 1.0;

pub struct DryWait {
    line: DelayLine,
    /// The clock's phase at the start of each tick.
    phases: TickLog<f64>,
    /// The samples since the rate last moved.
    steady_for: f64,
    /// In samples beyond the latency, at the start and the end of the tick.
    wait: [f64; 2],
}

/// The dry signal of the paths that wait, for a part of a tick.
pub struct WaitedDry {
    /// Each path's is scaled by its share of the crossfade.
    pub frames: Box<[Frame]>,
    /// The sum of those shares.
    pub shares: Box<[f32]>,
}

impl WaitedDry {
    pub fn new(config: &PathConfig) -> WaitedDry {
        let tick = config.timing.tick;
        WaitedDry { frames: vec![[0.0; 2]; tick].into(), shares: vec![0.0; tick].into() }
    }

    pub fn clear(&mut self) {
        self.frames.fill([0.0; 2]);
        self.shares.fill(0.0);
    }
}

impl DryWait {
    /// In samples beyond the latency.
    fn longest(config: &PathConfig) -> f64 {
        LONGEST_SECONDS * config.timing.sample_rate
    }

    pub fn new(config: &PathConfig) -> DryWait {
        DryWait {
            line: DelayLine::new(Self::longest(config) as usize + 4),
            phases: TickLog::default(),
            steady_for: 0.0,
            wait: [0.0; 2],
        }
    }

    pub fn restart(&mut self, now: &PathContext) {
        self.line.clear();
        self.phases.restart(now.logged_ticks);
        self.steady_for = f64::INFINITY;
        self.wait = [self.wanted(now); 2];
    }

    pub fn begin_tick(&mut self, now: &PathContext) {
        self.phases.push(now.clock.now().phase);
        let is_steady = now.clock.is_steady(0);
        self.steady_for =
            if is_steady { self.steady_for + now.config.timing.tick as f64 } else { 0.0 };
        self.wait = [self.wait[1], self.wanted(now)];
    }

    fn wanted(&self, now: &PathContext) -> f64 {
        let wait = match self.steady_for > now.delay {
            // Between two samples the dry signal would lose treble.
            true => (now.delay - now.config.latency() as f64).round(),
            false => self.age_of_the_wet_sound(now) - now.transit.allotted as f64,
        };
        wait.clamp(0.0, Self::longest(&now.config))
    }

    /// At the end of the tick. While the rate moves, the frames under way went in at other speeds
    /// than the present one.
    fn age_of_the_wet_sound(&self, now: &PathContext) -> f64 {
        let last = now.clock.moments(now.config.timing.tick - 1, 1, 0)[0];
        let phase = last.phase + last.speed - now.transit.min_frames(last.speed, now.settings());
        let (mut later, mut earlier) = (0, self.phases.held().max(2) - 1);
        while earlier - later > 1 {
            let middle = later.midpoint(earlier);
            if self.phases.ago_or_first(middle) > phase { later = middle } else { earlier = middle }
        }
        let [from, to] = [later, earlier].map(|age| self.phases.ago_or_first(age));
        let tick = now.config.timing.tick as f64;
        let frames_in_a_tick = if from > to { from - to } else { now.speed() * tick };
        (1.0 + later as f64 + (from - phase) / frames_in_a_tick) * tick
    }

    /// `share` is the path's in a crossfade, at a place in the tick.
    pub fn add_to(&mut self, sum: &mut WaitedDry, part: &SubBlock, share: impl Fn(usize) -> f32) {
        let [from, to] = self.wait;
        let slope = (to - from) / sum.frames.len() as f64;
        let whole = (slope == 0.0 && from.fract() == 0.0).then_some(from as usize);
        for (&dry, at) in part.dry.iter().zip(part.offset..) {
            self.line.push(dry);
            let between = || self.line.at(Age::new(from + slope * at as f64));
            let (waited, share) = (whole.map_or_else(between, |age| self.line.ago(age)), share(at));
            sum.frames[at] =
                [sum.frames[at][0] + waited[0] * share, sum.frames[at][1] + waited[1] * share];
            sum.shares[at] += share;
        }
    }
}
