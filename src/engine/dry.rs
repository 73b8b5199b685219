//! A delay line that gives each tick's frames as one slice, undelayed or delayed.
//!
//! Besides the dry input, it serves the crossover's bands, the sidechain and the echo's repeats.

use super::frames::Frame;
use super::time::Timing;

/// The line is this many ticks longer than twice its history, so that it is rarely copied back.
const SPARE_TICKS: usize = 16;

pub struct DryLine {
    tick: usize,
    /// The past frames, then the current tick. That stretch slides along this longer buffer, so it
    /// is always contiguous, and is only rarely copied back to the start.
    frames: Box<[Frame]>,
    /// How many past frames are kept. The rest of the buffer takes no resident memory.
    history: usize,
    tick_start: usize,
}

impl DryLine {
    pub fn new(timing: Timing) -> DryLine {
        let history = timing.max_latency();
        let frames = vec![[0.0; 2]; 2 * history + SPARE_TICKS * timing.tick].into();
        DryLine { tick: timing.tick, frames, history, tick_start: history }
    }

    /// Clears the line, and sizes it for delays of up to `history`, at most the longest latency.
    pub fn restart(&mut self, history: usize) {
        self.history = history;
        self.tick_start = history;
        self.frames[..history + self.tick].fill([0.0; 2]);
    }

    pub fn begin_tick(&mut self) {
        self.tick_start += self.tick;
        if self.tick_start + self.tick > 2 * self.history + SPARE_TICKS * self.tick {
            self.frames.copy_within(self.tick_start - self.history..self.tick_start, 0);
            self.tick_start = self.history;
        }
    }

    /// Returns the buffer to write the current tick's frames into.
    pub fn tick_mut(&mut self) -> &mut [Frame] {
        &mut self.frames[self.tick_start..][..self.tick]
    }

    /// Returns one tick of frames, delayed by this many host samples.
    pub fn tick(&self, delay: usize) -> &[Frame] {
        &self.frames[self.tick_start - delay..][..self.tick]
    }
}
