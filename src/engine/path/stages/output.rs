//! The wet signal's share of `output`.
//!
//! Each wet path has its own, so that both ends of a crossfade are at a level that the user asked
//! for. It acts on the sound that went in when it was set: otherwise opposite moves of `drive` and
//! `output` would not cancel.

use crate::engine::frames::gain_of;
use crate::engine::path::{Conditions, Part, Plan, Signal, Stage};
use crate::engine::time::{Glide, SettingLog};

#[derive(Default)]
pub struct OutputGain {
    /// As it is set in each tick.
    past_gains: SettingLog<f32>,
    gain: Glide,
}

impl Stage for OutputGain {
    fn new(_: &Plan) -> OutputGain {
        OutputGain::default()
    }

    fn restart(&mut self, now: &Conditions, _: &mut Signal) {
        self.gain = Glide::at_rest(gain_of(now.settings().output));
        self.past_gains.restart(now.logged_ticks);
    }

    fn begin_tick(&mut self, now: &Conditions, _: &mut Signal, _: &[u8]) {
        if now.is_steady() {
            return;
        }
        let unchanged = self.past_gains.newest().filter(|_| !now.has_changed);
        let gain = unchanged.unwrap_or_else(|| gain_of(now.settings().output));
        self.gain.aim(self.past_gains.pass(now.ticks, gain, now.delay_ticks), now.plan.timing.tick);
    }

    fn process(&mut self, _: &Conditions, _: &mut Signal, part: &mut Part) {
        self.gain.scale(part.frames, part.offset);
    }
}
