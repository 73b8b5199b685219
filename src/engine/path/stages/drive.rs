//! Applies Drive, then adds the echo's repeats, which keeps Drive out of the feedback loop.

use super::energy_meter::EnergyMeter;
use crate::engine::frames::db_to_gain;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::{LinearRamp, SettingLog};

pub struct Drive {
    gain: LinearRamp,
    /// Logs the gain, to tell later stages the Drive of the sound that is leaving the path.
    past_gains: SettingLog<f32>,
    driven: EnergyMeter,
}

impl Stage for Drive {
    fn new(config: &PathConfig) -> Drive {
        let driven = EnergyMeter::new(config);
        Drive { gain: LinearRamp::default(), past_gains: SettingLog::default(), driven }
    }

    fn restart(&mut self, context: &PathContext, signal: &mut Signal) {
        signal.past_drive = db_to_gain(context.settings().drive);
        self.gain = LinearRamp::constant(signal.past_drive);
        self.past_gains.restart(context.logged_ticks);
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        if context.is_steady() {
            return;
        }
        let drive = context.settings().drive;
        let gain = if context.has_changed { db_to_gain(drive) } else { self.gain.end() };
        self.gain.ramp_to(gain, context.config.timing.tick);
        signal.past_drive = context.delayed(&mut self.past_gains, gain);
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        self.gain.scale(block.frames, block.offset);
        if context.has_echo {
            let repeats = &signal.repeats.tick(0)[block.offset..];
            for (frame, repeat) in block.frames.iter_mut().zip(repeats) {
                *frame = [frame[0] + repeat[0], frame[1] + repeat[1]];
            }
        }
        self.driven.push(block.frames, block.offset);
    }

    fn end_tick(&mut self, _: &PathContext, signal: &mut Signal) {
        signal.driven_energy = self.driven.mean_square;
    }
}
