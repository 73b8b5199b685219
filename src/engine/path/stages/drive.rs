//! The gain going into the codec. The echo's repeats join after it, so it is not in their loop.

use super::tick_energy::TickEnergy;
use crate::engine::frames::gain_of;
use crate::engine::path::{Conditions, Part, Plan, Signal, Stage};
use crate::engine::time::{Glide, Latency, SettingLog};

pub struct Drive {
    gain: Glide,
    past_gains: SettingLog<f32>,
    driven: TickEnergy,
}

impl Stage for Drive {
    fn new(plan: &Plan) -> Drive {
        let driven = TickEnergy::new(plan);
        Drive { gain: Glide::default(), past_gains: SettingLog::default(), driven }
    }

    fn restart(&mut self, now: &Conditions, signal: &mut Signal) {
        signal.past_drive = gain_of(now.settings().drive);
        self.gain = Glide::at_rest(signal.past_drive);
        self.past_gains.restart(now.logged_ticks);
    }

    fn begin_tick(&mut self, now: &Conditions, signal: &mut Signal, _: &[u8]) {
        if now.is_steady() {
            return;
        }
        let gain = if now.has_changed { gain_of(now.settings().drive) } else { self.gain.end() };
        self.gain.aim(gain, now.plan.timing.tick);
        signal.past_drive = self.past_gains.pass(now.ticks, gain, now.delay_ticks);
    }

    fn process(&mut self, now: &Conditions, signal: &mut Signal, part: &mut Part) {
        self.gain.scale(part.frames, part.offset);
        if now.has_echo {
            let repeats = &signal.repeats.tick(Latency::Live)[part.offset..];
            for (frame, repeat) in part.frames.iter_mut().zip(repeats) {
                *frame = [frame[0] + repeat[0], frame[1] + repeat[1]];
            }
        }
        self.driven.take_in(part.frames, part.offset);
    }

    fn end_tick(&mut self, _: &Conditions, signal: &mut Signal) {
        signal.driven_energy = self.driven.mean_square;
    }
}
