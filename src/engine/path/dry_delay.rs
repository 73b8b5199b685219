//! A variable delay for the dry signal. Speech codecs take longer than the reported latency, so the
//! dry signal is delayed to match them. Otherwise the mix would be comb filtered.

use super::{PathConfig, PathContext, SubBlock};
use crate::engine::delay_line::{Age, DelayLine};
use crate::engine::frames::Frame;
use crate::engine::time::TickLog;

/// More than either speech codec takes at the lowest rate.
const MAX_DELAY_SECONDS: f64 = 1.0;

pub struct DryDelay {
    line: DelayLine,
    /// The codec clock's phase (encoder frames since the restart) at the start of each recent tick.
    phases: TickLog<f64>,
    /// Host samples since the codec rate last changed.
    steady_for: f64,
    /// The delay beyond the latency, in host samples, at the start and the end of the tick.
    start_delay: f64,
    end_delay: f64,
}

/// One tick of the delayed dry signal, summed over the paths that delay it.
pub struct DelayedDry {
    /// Each path's frames are scaled by its weight in the crossfade.
    pub frames: Box<[Frame]>,
    /// The sum of those weights for each frame. The mixer fills the rest with the plain dry signal.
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
    pub fn new(config: &PathConfig) -> DryDelay {
        let line = DelayLine::new((MAX_DELAY_SECONDS * config.timing.sample_rate) as usize + 4);
        let phases = TickLog::default();
        DryDelay { line, phases, steady_for: 0.0, start_delay: 0.0, end_delay: 0.0 }
    }

    pub fn restart(&mut self, context: &PathContext) {
        self.line.clear();
        self.phases.restart(context.logged_ticks);
        self.steady_for = f64::INFINITY;
        self.end_delay = self.target_delay(context);
        self.start_delay = self.end_delay;
    }

    pub fn begin_tick(&mut self, context: &PathContext) {
        self.phases.push(context.clock.now().phase);
        let tick = context.config.timing.tick as f64;
        // With a delay of 0, `is_steady` asks about this tick alone.
        self.steady_for = if context.clock.is_steady(0) { self.steady_for + tick } else { 0.0 };
        self.start_delay = self.end_delay;
        self.end_delay = self.target_delay(context);
    }

    fn target_delay(&self, context: &PathContext) -> f64 {
        let delay = if self.steady_for > context.delay {
            // Round, because interpolating between two samples would lose treble.
            context.lateness().round()
        } else {
            // Both branches give the excess over the latency. `wet_delay` leaves out the path's
            // fixed delay at the host's rate, and `read_delay` is the latency without that part.
            self.wet_delay(context) - context.latency_model.read_delay as f64
        };
        delay.clamp(0.0, MAX_DELAY_SECONDS * context.config.timing.sample_rate)
    }

    /// Returns the codec's delay in host samples at the end of the tick, while the rate moves. A
    /// binary search of `phases` finds when the frame that is being played went in.
    fn wet_delay(&self, context: &PathContext) -> f64 {
        // `last` is the clock at the tick's last sample, and `lag` the encoder frames in the path.
        let last = context.clock.positions(context.config.timing.tick - 1, 1, 0)[0];
        let lag = context.latency_model.min_frames(last.speed, context.settings());
        let phase = last.phase + last.speed - lag;
        let (mut later, mut earlier) = (0, self.phases.filled().max(2) - 1);
        while earlier - later > 1 {
            let middle = later.midpoint(earlier);
            if self.phases.ago_or_first(middle) > phase { later = middle } else { earlier = middle }
        }
        let [from, to] = [later, earlier].map(|age| self.phases.ago_or_first(age));
        let tick = context.config.timing.tick as f64;
        let frames_per_tick = if from > to { from - to } else { context.speed() * tick };
        (1.0 + later as f64 + (from - phase) / frames_per_tick) * tick
    }

    /// Adds the delayed dry signal to `sum`. `mix` gives the crossfade weight at a tick offset.
    pub fn add_to(&mut self, sum: &mut DelayedDry, block: &SubBlock, mix: impl Fn(usize) -> f32) {
        let start = self.start_delay;
        let slope = (self.end_delay - start) / sum.frames.len() as f64;
        let whole_samples = (slope == 0.0 && start.fract() == 0.0).then_some(start as usize);
        for (&dry, at) in block.dry.iter().zip(block.offset..) {
            self.line.push(dry);
            let interpolate = || self.line.at(Age::new(start + slope * at as f64));
            let delayed = whole_samples.map_or_else(interpolate, |age| self.line.ago(age));
            let weight = mix(at);
            sum.frames[at] = [0, 1].map(|ch| sum.frames[at][ch] + delayed[ch] * weight);
            sum.weights[at] += weight;
        }
    }
}
