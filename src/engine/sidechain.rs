//! The second input, and whether anything is connected to it.
//!
//! Most hosts give silence where nothing is connected. So a sidechain counts as connected from its
//! first sound until it has been silent for a while.

use std::ops::Range;

use super::dry::DryLine;
use super::frames::{Frame, interleave};
use super::time::{Latency, Timing};

/// Two bars' rest at 96 beats a minute.
pub const SIDE_PATIENCE_SECONDS: f64 = 5.0;

pub struct SidechainInput {
    timing: Timing,
    line: DryLine,
    /// While nothing wants it, it costs nothing.
    is_enabled: bool,
    /// Until it counts as gone.
    ticks_left: usize,
}

impl SidechainInput {
    pub fn new(timing: Timing) -> SidechainInput {
        let line = DryLine::new(timing);
        SidechainInput { timing, line, is_enabled: false, ticks_left: 0 }
    }

    pub fn reset(&mut self) {
        (self.is_enabled, self.ticks_left) = (false, 0);
    }

    pub fn begin_tick(&mut self, is_wanted: bool) {
        if is_wanted != self.is_enabled {
            self.reset();
            self.line.restart();
        }
        self.is_enabled = is_wanted;
        if is_wanted {
            self.line.begin_tick();
        }
    }

    /// Takes the `span` of no, one or two channels into the tick at `offset`. It stops short before
    /// a first sound, which must begin a part, and says how many frames it took.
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
        match frames.iter().position(|&frame| frame != [0.0; 2]) {
            Some(first @ 1..) if self.ticks_left == 0 => return first,
            Some(_) => {
                self.ticks_left = (SIDE_PATIENCE_SECONDS / self.timing.tick_seconds()) as usize
            }
            None => {}
        }
        span.len()
    }

    pub fn end_tick(&mut self) {
        self.ticks_left = self.ticks_left.saturating_sub(1);
    }

    /// The present tick, while the sidechain is wanted.
    pub fn frames(&self) -> &[Frame] {
        self.line.tick(Latency::Live)
    }

    /// `None` while nothing is connected.
    pub fn line(&self) -> Option<&DryLine> {
        (self.ticks_left > 0).then_some(&self.line)
    }
}
