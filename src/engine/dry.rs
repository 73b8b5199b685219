//! A sound as it comes and one latency late.

use super::frames::Frame;
use super::time::{Latency, Timing};

pub struct DryLine {
    timing: Timing,
    /// The last latency's frames and then the present tick's. They slide along a longer buffer, so
    /// that they are always in one piece and seldom have to be moved.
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

    /// Where the present tick's frames go.
    pub fn tick_mut(&mut self) -> &mut [Frame] {
        &mut self.frames[self.tick_start..][..self.timing.tick]
    }

    /// The present tick's frames as they are `latency` late.
    pub fn tick(&self, latency: Latency) -> &[Frame] {
        &self.frames[self.tick_start - self.timing.latency(latency)..][..self.timing.tick]
    }
}
