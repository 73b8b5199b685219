//! The mean square of a tick's frames, the same however the tick is cut into parts.

use crate::engine::frames::{Frame, energy_of};
use crate::engine::path::PathConfig;

pub struct TickEnergy {
    /// The parts so far. They are summed at the end, since the order of a sum changes its last bit.
    frames: Box<[Frame]>,
    /// Of the last whole tick.
    pub mean_square: f32,
}

impl TickEnergy {
    pub fn new(config: &PathConfig) -> TickEnergy {
        TickEnergy { frames: vec![[0.0; 2]; config.timing.tick].into(), mean_square: 0.0 }
    }

    pub fn push(&mut self, frames: &[Frame], offset: usize) {
        if frames.len() == self.frames.len() {
            self.mean_square = energy_of(frames);
            return;
        }
        let span = offset..offset + frames.len();
        self.frames[span.clone()].copy_from_slice(frames);
        if span.end == self.frames.len() {
            self.mean_square = energy_of(&self.frames);
        }
    }
}
