//! From frames at the host's rate to frames at the encoder's.

use crate::engine::converter::Downsampler;
use crate::engine::path::{Conditions, Delay, Part, Plan, Signal, Stage};

pub struct RateDown(Downsampler);

impl Stage for RateDown {
    fn new(plan: &Plan) -> RateDown {
        RateDown(Downsampler::new(plan.timing.tick))
    }

    fn delay(plan: &Plan) -> Delay {
        Delay { sampling: Some(plan.sampling), ..Delay::default() }
    }

    fn restart(&mut self, now: &Conditions, _: &mut Signal) {
        self.0.restart(now.plan.sampling);
    }

    fn process(&mut self, now: &Conditions, signal: &mut Signal, part: &mut Part) {
        signal.sampled.clear();
        self.0.process(part.frames, &now.clock, part.offset, &mut signal.sampled);
    }

    fn may_rest(&self, _: &Conditions, _: &Signal) -> bool {
        self.0.is_silent()
    }

    fn rest(&mut self, now: &Conditions, signal: &mut Signal, ticks: usize) {
        signal.sampled.clear();
        signal.sampled.resize(self.0.skip(&now.clock, ticks, now.plan.timing.tick), [0.0; 2]);
    }
}
