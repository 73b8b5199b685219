//! A delay line that gives each tick's frames as one slice, undelayed or delayed.
//!
//! Besides the dry input, it serves the crossover's bands, the sidechain and the echo's repeats.

use super::frames::Frame;
use super::time::{TickRing, Timing};

pub struct DryLine {
    tick: usize,
    /// What `ring` does not use of this buffer takes no resident memory.
    frames: Box<[Frame]>,
    ring: TickRing,
}

impl DryLine {
    pub fn new(timing: Timing) -> DryLine {
        let ring = TickRing::new(timing.tick, timing.max_latency());
        DryLine { tick: timing.tick, frames: vec![[0.0; 2]; ring.buffer_length()].into(), ring }
    }

    /// Clears the line, and sizes it for delays of up to `history`, at most the longest latency.
    pub fn restart(&mut self, history: usize) {
        self.ring = TickRing::new(self.tick, history);
        self.frames[..self.ring.buffer_length()].fill([0.0; 2]);
    }

    pub fn begin_tick(&mut self) {
        if let Some(last_slot) = self.ring.advance() {
            self.frames.copy_within(last_slot, 0);
        }
    }

    /// Returns the buffer to write the current tick's frames into.
    pub fn tick_mut(&mut self) -> &mut [Frame] {
        &mut self.frames[self.ring.start(0)..][..self.tick]
    }

    /// Returns one tick of frames, delayed by this many host samples.
    pub fn tick(&self, delay: usize) -> &[Frame] {
        &self.frames[self.ring.start(delay)..][..self.tick]
    }
}
