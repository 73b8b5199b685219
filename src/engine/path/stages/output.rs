//! Applies the `output` gain to the wet signal. The mixer applies it to the dry signal.
//!
//! Each path has its own gain, so both ends of a crossfade are at a level that the user asked for.
//! The gain is delayed with the sound, so that opposite moves of Drive and Output cancel.

use crate::engine::frames::db_to_gain;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::{LinearRamp, SettingLog};

#[derive(Default)]
pub struct OutputGain {
    past_gains: SettingLog<f32>,
    gain: LinearRamp,
}

impl Stage for OutputGain {
    fn new(_: &PathConfig) -> OutputGain {
        OutputGain::default()
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.gain = LinearRamp::constant(db_to_gain(context.settings().output));
        self.past_gains.restart(context.logged_ticks);
    }

    fn begin_tick(&mut self, context: &PathContext, _: &mut Signal, _: &[u8]) {
        // Once steady, the last change has come through the delay and the ramp has ended.
        if context.is_steady() {
            return;
        }
        let unchanged = self.past_gains.newest().filter(|_| !context.has_changed);
        let gain = unchanged.unwrap_or_else(|| db_to_gain(context.settings().output));
        self.gain.ramp_to(context.delayed(&mut self.past_gains, gain), context.config.timing.tick);
    }

    fn process(&mut self, _: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        self.gain.scale(block.frames, block.offset);
    }
}
