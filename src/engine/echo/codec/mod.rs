//! The codec echo: a feedback delay with the whole wet path, codec included, inside its loop.
//!
//! `CodecLoop` records what leaves the filters. Each wet path's `EchoReturn` reads that back, early
//! by the path's own delay, at the gain that the `FeedbackGainControl` computes.

mod echo_return;
mod gain_control;
mod loss_meter;

pub use echo_return::{EchoReturn, TickLevels, VoiceLevels};
pub use gain_control::TickEnergies;
pub use loss_meter::CodecLossMeter;

use super::hold_timer::HoldTimer;
use super::times::{MAX_SECONDS, MIN_LAG_TICKS};
use crate::engine::delay_line::DelayLine;
use crate::engine::frames::{Frame, flush_denormal};
use crate::engine::time::Timing;
use gain_control::FeedbackGainControl;

/// The codec echo's delay line, with the log of its energies.
pub struct CodecLoop {
    timing: Timing,
    hold: HoldTimer,
    line: DelayLine,
    gain_control: FeedbackGainControl,
}

impl CodecLoop {
    pub fn new(timing: Timing) -> CodecLoop {
        let max_samples = (MAX_SECONDS * timing.sample_rate) as usize;
        let line = DelayLine::new(max_samples + (MIN_LAG_TICKS + 3) * timing.tick);
        CodecLoop { timing, line, hold: HoldTimer::default(), gain_control: Default::default() }
    }

    pub fn restart(&mut self, is_on: bool) {
        self.hold = HoldTimer::at_reset(is_on);
        self.line.clear();
        let max_ticks = (MAX_SECONDS / self.timing.tick_seconds()) as usize;
        self.gain_control.restart(max_ticks + MIN_LAG_TICKS);
    }

    pub fn begin_tick(&mut self, is_on: bool) {
        let was_active = self.is_active();
        self.hold.begin_tick(is_on, self.timing);
        if was_active && !self.is_active() {
            self.restart(false);
        }
    }

    pub fn is_active(&self) -> bool {
        self.hold.is_active()
    }

    /// Records the current tick's frames from `offset` on.
    pub fn record(&mut self, frames: &[Frame], offset: usize) {
        if self.is_active() {
            for (frame, at) in frames.iter().zip(offset..) {
                let gain = self.hold.fade_in.at(at);
                self.line.push(frame.map(|sample| flush_denormal((sample * gain).into())));
            }
        }
    }

    pub fn end_tick(&mut self, energies: TickEnergies) {
        if self.is_active() {
            self.gain_control.push(energies);
        }
    }
}
