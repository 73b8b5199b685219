//! Resamples the input from the host's rate to the encoder's, which may also be the higher one.

use crate::engine::path::{Delay, PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::resampler::Downsampler;

pub struct DownsampleStage {
    downsampler: Downsampler,
}

impl Stage for DownsampleStage {
    fn new(config: &PathConfig) -> DownsampleStage {
        DownsampleStage { downsampler: Downsampler::new(config.timing.tick) }
    }

    fn delay(config: &PathConfig) -> Delay {
        Delay { downsampling: Some(config.downsampling), ..Delay::default() }
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.downsampler.restart(context.config.downsampling);
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        let output = &mut signal.downsampled;
        output.clear();
        self.downsampler.process(block.frames, &context.clock, block.offset, output);
    }
}
