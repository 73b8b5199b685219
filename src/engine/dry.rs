//! A fixed delay line that gives each tick's frames both undelayed and delayed by the latency.
//!
//! Besides the dry input, it serves the sidechain and the echo's repeats.

use super::frames::Frame;
use super::time::{Latency, Timing};

pub struct DryLine {
    timing: Timing,
    /// One latency of past frames, then the current tick. That stretch slides along this longer
    /// buffer, so it is always contiguous, and is only rarely copied back to the start.
    frames: Box<[Frame]>,
    tick_start: usize,
}

impl DryLine {
    pub fn new(timing: Timing) -> DryLine {
        let latency = timing.latency(Latency::Aligned);
        let frames = vec![[0.0; 2]; 2 * latency + 16 * timing.tick].into();
        DryLine { timing, frames, tick_start: latency }
    }

    pub fn restart(&mut self) {
        self.frames.fill([0.0; 2]);
    }

    pub fn begin_tick(&mut self) {
        let latency = self.timing.latency(Latency::Aligned);
        self.tick_start += self.timing.tick;
        if self.tick_start + self.timing.tick > self.frames.len() {
            self.frames.copy_within(self.tick_start - latency..self.tick_start, 0);
            self.tick_start = latency;
        }
    }

    /// Returns the buffer to write the current tick's frames into.
    pub fn tick_mut(&mut self) -> &mut [Frame] {
        &mut self.frames[self.tick_start..][..self.timing.tick]
    }

    /// Returns one tick of frames, delayed by the latency of this mode.
    pub fn tick(&self, latency: Latency) -> &[Frame] {
        &self.frames[self.tick_start - self.timing.latency(latency)..][..self.timing.tick]
    }
}
