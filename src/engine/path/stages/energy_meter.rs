//! Measures a tick's mean square, with the same result however the tick is cut into sub-blocks.

use crate::engine::frames::{Frame, mean_square};
use crate::engine::path::PathConfig;

pub struct EnergyMeter {
    /// The tick so far. It is summed only when complete, since the order of a float sum matters.
    frames: Box<[Frame]>,
    /// The mean square of the last complete tick.
    pub mean_square: f32,
}

impl EnergyMeter {
    pub fn new(config: &PathConfig) -> EnergyMeter {
        EnergyMeter { frames: vec![[0.0; 2]; config.timing.tick].into(), mean_square: 0.0 }
    }

    pub fn push(&mut self, frames: &[Frame], offset: usize) {
        if frames.len() == self.frames.len() {
            self.mean_square = mean_square(frames);
            return;
        }
        self.frames[offset..][..frames.len()].copy_from_slice(frames);
        if offset + frames.len() == self.frames.len() {
            self.mean_square = mean_square(&self.frames);
        }
    }
}
