//! Applies the gain that undoes Drive, for `auto_gain=drive` and `auto_gain=match`.
//!
//! This stage runs before the voices are added and before the echoes record. So voices and repeats
//! keep the level that they were captured at, however Drive is changed later.

use crate::engine::compensation::DrivenLevel;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::LinearRamp;

#[derive(Default)]
pub struct DriveCompensation {
    gain: LinearRamp,
    /// The smoothed levels of all sources together, and of the file or frozen slice alone.
    whole: DrivenLevel,
    held: DrivenLevel,
}

impl Stage for DriveCompensation {
    fn new(_: &PathConfig) -> DriveCompensation {
        DriveCompensation::default()
    }

    fn restart(&mut self, context: &PathContext, signal: &mut Signal) {
        signal.compensation = context.config.choices.auto_gain.compensation(signal.past_drive);
        let gain = LinearRamp::constant(signal.compensation);
        *self = DriveCompensation { gain, ..DriveCompensation::default() };
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        let (timing, source) = (context.config.timing, signal.source);
        let live_gain = context.config.choices.auto_gain.compensation(signal.past_drive);
        let live = DrivenLevel::new(source.live, live_gain);
        self.whole.smooth_towards(live.plus(source.held()), timing.tick_seconds());
        self.held.smooth_towards(source.held(), timing.tick_seconds());
        // Until a file or a frozen slice has died away, the gain is that of all sources together.
        let mixed_gain = self.whole.compensation().filter(|_| self.held.driven > 0.0);
        let own_gain = source.frozen.map_or(live_gain, |tick| tick.compensation);
        signal.compensation = mixed_gain.unwrap_or(own_gain);
        if mixed_gain.is_some_and(|gain| gain < 0.5 * self.gain.end()) {
            // A much louder sound is cutting in, and a ramp would let its start through.
            self.gain = LinearRamp::constant(signal.compensation);
        }
        self.gain.ramp_to(signal.compensation, timing.tick);
    }

    fn process(&mut self, _: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        self.gain.scale(block.frames, block.offset);
    }

    fn end_tick(&mut self, _: &PathContext, signal: &mut Signal) {
        // The product of the ramp's two ends stands in for its mean squared gain.
        signal.wet_energy *= self.gain.at(0) * self.gain.end();
    }
}
