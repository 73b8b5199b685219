//! Measures each tick's K-weighted mean square, which tracks perceived loudness.

use super::{Analogue, Cascade, FilterPass, Section};
use crate::engine::frames::{Frame, energy_of};
use crate::engine::time::Timing;

/// The K-weighting of ITU-R BS.1770: 4 dB more treble, and no rumble.
const K_WEIGHTING: [Analogue; 2] =
    [Analogue::shelf(1336.1, 1682.0, 0.7072), Analogue::high_pass(38.135, 0.5003)];

pub struct LoudnessMeter {
    sections: [Section; 2],
    weighting: Cascade<2>,
    weighted: Box<[Frame]>,
}

impl LoudnessMeter {
    pub fn new(timing: Timing) -> LoudnessMeter {
        let sections = K_WEIGHTING.map(|filter| Section::like(&filter, timing.sample_rate));
        let weighted = vec![[0.0; 2]; timing.tick].into();
        LoudnessMeter { sections, weighting: Cascade::of(sections), weighted }
    }

    pub fn restart(&mut self) {
        self.weighting = Cascade::of(self.sections);
    }

    /// Adds the current tick's frames from `offset` on.
    pub fn take_in(&mut self, frames: &[Frame], offset: usize) {
        let weighted = &mut self.weighted[offset..][..frames.len()];
        weighted.copy_from_slice(frames);
        self.weighting.process(FilterPass::First, weighted, offset);
    }

    /// Adds the current tick's frames from `offset` on, clipped at full scale.
    pub fn take_in_clipped(&mut self, frames: &[Frame], offset: usize) {
        let weighted = &mut self.weighted[offset..][..frames.len()];
        for (clipped, frame) in weighted.iter_mut().zip(frames) {
            *clipped = frame.map(|sample| sample.clamp(-1.0, 1.0));
        }
        self.weighting.process(FilterPass::First, weighted, offset);
    }

    /// Returns the tick's weighted mean square.
    pub fn end_tick(&mut self) -> f64 {
        self.weighting.begin_tick();
        energy_of(&self.weighted).into()
    }
}
