//! With a speech codec the dry signal waits for the wet one, so that a mix of the two does not comb.

use super::{PathConfig, PathContext, SubBlock};
use crate::engine::delay_line::{Age, DelayLine};
use crate::engine::frames::Frame;
use crate::engine::time::TickLog;

/// More than either codec takes at the lowest rate.
const MAX_DELAY_SECONDS: f64 = 1.0;

pub struct DryDelay {
    line: DelayLine,
    /// The clock's phase at the start of each tick.
    phases: TickLog<f64>,
    /// The samples since the rate last moved.
    steady_for: f64,
    /// In samples beyond the latency, at the start and the end of the tick.
    delay: [f64; 2],
}

/// The dry signal of the paths that wait, for a part of a tick.
pub struct DelayedDry {
    /// Each path's is scaled by its share of the crossfade.
    pub frames: Box<[Frame]>,
    /// The sum of those shares.
    pub weights: Box<[f32]>,
}

impl DelayedDry {
    pub fn new(config: &PathConfig) -> DelayedDry {
        let tick = config.timing.tick;
        DelayedDry { frames: vec![[0.0; 2]; tick].into(), weights: vec![0.0; tick].into() }
    }

    pub fn clear(&mut self) {
        self.frames.fill([0.0; 2]);
        self.weights.fill(0.0);
    }
}

impl DryDelay {
    /// In samples beyond the latency.
    fn max_delay(config: &PathConfig) -> f64 {
        MAX_DELAY_SECONDS * config.timing.sample_rate
    }

    pub fn new(config: &PathConfig) -> DryDelay {
        DryDelay {
            line: DelayLine::new(Self::max_delay(config) as usize + 4),
            phases: TickLog::default(),
            steady_for: 0.0,
            delay: [0.0; 2],
        }
    }

    pub fn restart(&mut self, context: &PathContext) {
        self.line.clear();
        self.phases.restart(context.logged_ticks);
        self.steady_for = f64::INFINITY;
        self.delay = [self.target_delay(context); 2];
    }

    pub fn begin_tick(&mut self, context: &PathContext) {
        self.phases.push(context.clock.now().phase);
        let is_steady = context.clock.is_steady(0);
        self.steady_for =
            if is_steady { self.steady_for + context.config.timing.tick as f64 } else { 0.0 };
        self.delay = [self.delay[1], self.target_delay(context)];
    }

    fn target_delay(&self, context: &PathContext) -> f64 {
        let wait = match self.steady_for > context.delay {
            // Between two samples the dry signal would lose treble.
            true => (context.delay - context.config.latency() as f64).round(),
            false => self.age_of_the_wet_sound(context) - context.latency_model.read_delay as f64,
        };
        wait.clamp(0.0, Self::max_delay(&context.config))
    }

    /// At the end of the tick. While the rate moves, the frames under way went in at other speeds
    /// than the present one.
    fn age_of_the_wet_sound(&self, context: &PathContext) -> f64 {
        let last = context.clock.moments(context.config.timing.tick - 1, 1, 0)[0];
        let phase = last.phase + last.speed
            - context.latency_model.min_frames(last.speed, context.settings());
        let (mut later, mut earlier) = (0, self.phases.held().max(2) - 1);
        while earlier - later > 1 {
            let middle = later.midpoint(earlier);
            if self.phases.ago_or_first(middle) > phase { later = middle } else { earlier = middle }
        }
        let [from, to] = [later, earlier].map(|age| self.phases.ago_or_first(age));
        let tick = context.config.timing.tick as f64;
        let frames_in_a_tick = if from > to { from - to } else { context.speed() * tick };
        (1.0 + later as f64 + (from - phase) / frames_in_a_tick) * tick
    }

    /// `share` is the path's in a crossfade, at a place in the tick.
    pub fn add_to(&mut self, sum: &mut DelayedDry, block: &SubBlock, share: impl Fn(usize) -> f32) {
        let [from, to] = self.delay;
        let slope = (to - from) / sum.frames.len() as f64;
        let whole = (slope == 0.0 && from.fract() == 0.0).then_some(from as usize);
        for (&dry, at) in block.dry.iter().zip(block.offset..) {
            self.line.push(dry);
            let between = || self.line.at(Age::new(from + slope * at as f64));
            let (delayed, share) =
                (whole.map_or_else(between, |age| self.line.ago(age)), share(at));
            sum.frames[at] =
                [sum.frames[at][0] + delayed[0] * share, sum.frames[at][1] + delayed[1] * share];
            sum.weights[at] += share;
        }
    }
}
