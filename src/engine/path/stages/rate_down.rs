//! From frames at the host's rate to frames at the encoder's.

use crate::engine::converter::Downsampler;
use crate::engine::path::{Delay, PathConfig, PathContext, Signal, Stage, SubBlock};

pub struct RateDown {
    downsampler: Downsampler,
}

impl Stage for RateDown {
    fn new(config: &PathConfig) -> RateDown {
        RateDown { downsampler: Downsampler::new(config.timing.tick) }
    }

    fn delay(config: &PathConfig) -> Delay {
        Delay { sampling: Some(config.sampling), ..Delay::default() }
    }

    fn restart(&mut self, now: &PathContext, _: &mut Signal) {
        self.downsampler.restart(now.config.sampling);
    }

    fn process(&mut self, now: &PathContext, signal: &mut Signal, part: &mut SubBlock) {
        signal.sampled.clear();
        self.downsampler.process(part.frames, &now.clock, part.offset, &mut signal.sampled);
    }
}
