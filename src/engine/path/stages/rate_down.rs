//! From frames at the host's rate to frames at the encoder's.

use crate::engine::converter::Downsampler;
use crate::engine::path::{Conditions, Delay, Part, Plan, Signal, Stage};

pub struct RateDown {
    downsampler: Downsampler,
}

impl Stage for RateDown {
    fn new(plan: &Plan) -> RateDown {
        RateDown { downsampler: Downsampler::new(plan.timing.tick) }
    }

    fn delay(plan: &Plan) -> Delay {
        Delay { sampling: Some(plan.sampling), ..Delay::default() }
    }

    fn restart(&mut self, now: &Conditions, _: &mut Signal) {
        self.downsampler.restart(now.plan.sampling);
    }

    fn process(&mut self, now: &Conditions, signal: &mut Signal, part: &mut Part) {
        signal.sampled.clear();
        self.downsampler.process(part.frames, &now.clock, part.offset, &mut signal.sampled);
    }
}
