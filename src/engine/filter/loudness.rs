//! Measures each tick's K-weighted mean square, which tracks perceived loudness.

use super::{AnalogueFilter, Cascade, FilterPass, Svf};
use crate::engine::frames::{Frame, mean_square};
use crate::engine::time::Timing;

/// The K-weighting of ITU-R BS.1770: 4 dB more treble, and no rumble.
const K_WEIGHTING: [AnalogueFilter; 2] =
    [AnalogueFilter::shelf(1336.1, 1682.0, 0.7072), AnalogueFilter::high_pass(38.135, 0.5003)];

pub struct LoudnessMeter {
    sections: [Svf; 2],
    weighting: Cascade<2>,
    weighted: Box<[Frame]>,
}

impl LoudnessMeter {
    pub fn new(timing: Timing) -> LoudnessMeter {
        let sections = K_WEIGHTING.map(|filter| Svf::design(&filter, timing.sample_rate));
        let weighted = vec![[0.0; 2]; timing.tick].into();
        LoudnessMeter { sections, weighting: Cascade::new(sections), weighted }
    }

    pub fn restart(&mut self) {
        self.weighting = Cascade::new(self.sections);
    }

    /// Adds the current tick's frames from `offset` on.
    pub fn push(&mut self, frames: &[Frame], offset: usize) {
        let weighted = &mut self.weighted[offset..][..frames.len()];
        weighted.copy_from_slice(frames);
        self.weighting.process(FilterPass::First, weighted, offset);
    }

    /// Adds the current tick's frames from `offset` on, clipped at full scale.
    pub fn push_clipped(&mut self, frames: &[Frame], offset: usize) {
        let weighted = &mut self.weighted[offset..][..frames.len()];
        for (clipped, frame) in weighted.iter_mut().zip(frames) {
            *clipped = frame.map(|sample| sample.clamp(-1.0, 1.0));
        }
        self.weighting.process(FilterPass::First, weighted, offset);
    }

    /// Returns the tick's weighted mean square.
    pub fn end_tick(&mut self) -> f64 {
        self.weighting.begin_tick();
        mean_square(&self.weighted).into()
    }
}
