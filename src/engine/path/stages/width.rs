//! Applies `width` to the wet signal, by scaling the side of its mid and side.

use super::level::{Limiter, PeakCeiling};
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::{LinearRamp, SettingLog};

#[derive(Default)]
pub struct Width {
    past_gains: SettingLog<f32>,
    side_gain: LinearRamp,
    /// Widening can double a peak, which the guard promises to keep under full scale.
    limiter: Limiter,
}

impl Stage for Width {
    fn new(_: &PathConfig) -> Width {
        Width::default()
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.side_gain = LinearRamp::constant(context.settings().width / 100.0);
        self.past_gains.restart(context.logged_ticks);
        self.limiter = Limiter::new(context.config.timing);
    }

    fn begin_tick(&mut self, context: &PathContext, _: &mut Signal, _: &[u8]) {
        if !context.is_steady() {
            let gain = context.delayed(&mut self.past_gains, context.settings().width / 100.0);
            self.side_gain.ramp_to(gain, context.config.timing.tick);
        }
        let widens = self.side_gain.at(0).max(self.side_gain.end()) > 1.0;
        let is_limited = widens && context.config.choices.guard;
        self.limiter.begin_tick(if is_limited {
            PeakCeiling::FullScale
        } else {
            PeakCeiling::None
        });
    }

    fn process(&mut self, _: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        if !self.side_gain.stays_at(1.0) {
            for (frame, at) in block.frames.iter_mut().zip(block.offset..) {
                let mid = 0.5 * (frame[0] + frame[1]);
                let side = 0.5 * (frame[0] - frame[1]) * self.side_gain.at(at);
                *frame = [mid + side, mid - side];
            }
        }
        self.limiter.process(block.frames, block.dry, block.offset, &LinearRamp::constant(1.0));
    }
}
