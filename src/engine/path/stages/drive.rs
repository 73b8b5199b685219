//! The gain going into the codec. The echo's repeats join after it, so it is not in their loop.

use super::tick_energy::TickEnergy;
use crate::engine::frames::db_to_gain;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::{Latency, LinearRamp, SettingLog};

pub struct Drive {
    gain: LinearRamp,
    past_gains: SettingLog<f32>,
    driven: TickEnergy,
}

impl Stage for Drive {
    fn new(config: &PathConfig) -> Drive {
        let driven = TickEnergy::new(config);
        Drive { gain: LinearRamp::default(), past_gains: SettingLog::default(), driven }
    }

    fn restart(&mut self, now: &PathContext, signal: &mut Signal) {
        signal.past_drive = db_to_gain(now.settings().drive);
        self.gain = LinearRamp::at_rest(signal.past_drive);
        self.past_gains.restart(now.logged_ticks);
    }

    fn begin_tick(&mut self, now: &PathContext, signal: &mut Signal, _: &[u8]) {
        if now.is_steady() {
            return;
        }
        let gain = if now.has_changed { db_to_gain(now.settings().drive) } else { self.gain.end() };
        self.gain.aim(gain, now.config.timing.tick);
        signal.past_drive = self.past_gains.pass(now.ticks, gain, now.delay_ticks);
    }

    fn process(&mut self, now: &PathContext, signal: &mut Signal, part: &mut SubBlock) {
        self.gain.scale(part.frames, part.offset);
        if now.has_echo {
            let repeats = &signal.repeats.tick(Latency::Live)[part.offset..];
            for (frame, repeat) in part.frames.iter_mut().zip(repeats) {
                *frame = [frame[0] + repeat[0], frame[1] + repeat[1]];
            }
        }
        self.driven.take_in(part.frames, part.offset);
    }

    fn end_tick(&mut self, _: &PathContext, signal: &mut Signal) {
        signal.driven_energy = self.driven.mean_square;
    }
}
