//! The echo whose every repeat goes through the codec again.
//!
//! `CodecLoop` records what leaves the filters. Each wet path has an `EchoReturn`, which reads that
//! back early by its own delay, at the level that the `Ledger` works out.

mod echo_return;
mod gauge;
mod ledger;

pub use echo_return::{EchoReturn, TickLevels, VoiceLevels};
pub use gauge::Gauges;
pub use ledger::Passage;

use super::times::{LONGEST_SECONDS, MIN_LAG_TICKS};
use super::vigil::Vigil;
use crate::engine::delay_line::DelayLine;
use crate::engine::frames::{Frame, flushed};
use crate::engine::time::Timing;
use ledger::Ledger;

pub struct CodecLoop {
    timing: Timing,
    vigil: Vigil,
    line: DelayLine,
    ledger: Ledger,
}

impl CodecLoop {
    pub fn new(timing: Timing) -> CodecLoop {
        let longest = (LONGEST_SECONDS * timing.sample_rate) as usize;
        CodecLoop {
            timing,
            vigil: Vigil::default(),
            line: DelayLine::new(longest + (MIN_LAG_TICKS + 3) * timing.tick),
            ledger: Ledger::default(),
        }
    }

    pub fn restart(&mut self, is_heard: bool) {
        self.vigil = Vigil::at_reset(is_heard);
        self.line.clear();
        self.ledger
            .restart((LONGEST_SECONDS / self.timing.tick_seconds()) as usize + MIN_LAG_TICKS);
    }

    pub fn begin_tick(&mut self, is_heard: bool) {
        let was_awake = self.is_awake();
        self.vigil.begin_tick(is_heard, self.timing);
        if was_awake && !self.is_awake() {
            self.restart(false);
        }
    }

    pub fn is_awake(&self) -> bool {
        self.vigil.is_awake()
    }

    /// The present tick's frames from `offset` on.
    pub fn record(&mut self, frames: &[Frame], offset: usize) {
        if self.is_awake() {
            for (frame, at) in frames.iter().zip(offset..) {
                let gain = self.vigil.opening.at(at);
                self.line.push(frame.map(|sample| flushed((sample * gain).into())));
            }
        }
    }

    pub fn end_tick(&mut self, passage: Passage) {
        if self.is_awake() {
            self.ledger.push(passage);
        }
    }
}
