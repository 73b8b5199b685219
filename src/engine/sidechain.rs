//! Buffers the sidechain input, and detects whether anything is connected to it.
//!
//! Most hosts send silence to an unconnected input. So the sidechain counts as connected from its
//! first non-zero sample until it has been silent for a timeout.

use std::ops::Range;

use super::dry::DryLine;
use super::frames::{Frame, interleave};
use super::time::Timing;

/// The timeout is as long as a rest of two 4/4 bars at 96 BPM.
pub const SIDECHAIN_TIMEOUT_SECONDS: f64 = 5.0;

pub struct SidechainInput {
    timing: Timing,
    line: DryLine,
    /// Whether any setting uses the sidechain. If none does, its samples are ignored.
    is_enabled: bool,
    /// Ticks until the timeout; 0 while nothing is connected.
    ticks_left: usize,
}

impl SidechainInput {
    pub fn new(timing: Timing) -> SidechainInput {
        let line = DryLine::new(timing);
        SidechainInput { timing, line, is_enabled: false, ticks_left: 0 }
    }

    pub fn reset(&mut self) {
        self.is_enabled = false;
        self.ticks_left = 0;
    }

    pub fn begin_tick(&mut self, is_enabled: bool) {
        if is_enabled != self.is_enabled {
            self.reset();
            self.line.restart(self.timing.max_latency());
        }
        self.is_enabled = is_enabled;
        if is_enabled {
            self.line.begin_tick();
        }
    }

    /// Copies the frames in `span` to `offset` in the tick, and returns how many it took. It stops
    /// before the sample that makes the connection, so that a new sub-block starts there. There may
    /// be zero, one or two `channels`; with none, the sidechain is disconnected at once.
    pub fn write(&mut self, channels: &[&[f32]], span: Range<usize>, offset: usize) -> usize {
        if !self.is_enabled {
            return span.len();
        }
        let frames = &mut self.line.tick_mut()[offset..][..span.len()];
        let [left, right] = [0, 1].map(|channel| channels.get(channel)?.get(span.clone()));
        let Some(left) = left else {
            frames.fill([0.0; 2]);
            self.ticks_left = 0;
            return span.len();
        };
        interleave(left, right.unwrap_or(left), frames);
        if let Some(first) = frames.iter().position(|&frame| frame != [0.0; 2]) {
            if first > 0 && self.ticks_left == 0 {
                return first;
            }
            self.ticks_left = (SIDECHAIN_TIMEOUT_SECONDS / self.timing.tick_seconds()) as usize;
        }
        span.len()
    }

    pub fn end_tick(&mut self) {
        self.ticks_left = self.ticks_left.saturating_sub(1);
    }

    /// Returns the current tick's frames, which are valid only while the sidechain is enabled.
    pub fn frames(&self) -> &[Frame] {
        self.line.tick(0)
    }

    /// Returns the sidechain's delay line, or `None` while nothing is connected.
    pub fn line(&self) -> Option<&DryLine> {
        (self.ticks_left > 0).then_some(&self.line)
    }
}
