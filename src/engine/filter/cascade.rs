//! Up to `N` sections in a row, which can move from tick to tick.

use super::Section;
use crate::engine::frames::{Frame, flushed};

/// A cascade can filter two sounds: each has a memory of its own.
#[derive(Clone, Copy)]
pub enum FilterPass {
    First,
    Second,
}

/// Below this, -180 dBFS, a filter has rung out.
const RUNG_OUT: f64 = 1e-9;

pub struct Cascade<const N: usize> {
    /// As they stand at the start and at the end of the tick.
    from: [Section; N],
    to: [Section; N],
    steps: [SectionStep; N],
    count: usize,
    /// The share of the way that a sample goes; 0 while nothing moves.
    stride: f64,
    /// For each pass, each section's two integrators, for left and right. In doubles, even the
    /// fastest filter cannot fall to a denormal number between two ticks.
    states: [[[[f64; 2]; 2]; N]; 2],
}

/// A section as the weights that one sample needs.
#[derive(Clone, Copy, Default)]
struct SectionStep {
    gains: [f64; 3],
    /// Of the input, the band-pass and the low-pass.
    mix: [f64; 3],
}

impl SectionStep {
    #[inline(always)]
    fn of(Section { speed, damping, mix: [low, band, high] }: Section) -> SectionStep {
        let gain = 1.0 / (1.0 + speed * (speed + damping));
        SectionStep {
            gains: [gain, gain * speed, gain * speed * speed],
            mix: [high, band - damping * high, low - high],
        }
    }

    #[inline(always)]
    fn run(&self, [first, second]: &mut [[f64; 2]; 2], input: [f64; 2]) -> [f64; 2] {
        let [a, b, c] = self.gains;
        [0, 1].map(|side| {
            let ahead = input[side] - second[side];
            let band = a * first[side] + b * ahead;
            let low = second[side] + b * first[side] + c * ahead;
            (first[side], second[side]) = (2.0 * band - first[side], 2.0 * low - second[side]);
            self.mix[0] * input[side] + self.mix[1] * band + self.mix[2] * low
        })
    }
}

impl<const N: usize> Cascade<N> {
    /// At rest, and silent.
    pub fn of(sections: impl IntoIterator<Item = Section>) -> Cascade<N> {
        let mut cascade = Cascade {
            from: [Section::default(); N],
            to: [Section::default(); N],
            steps: [SectionStep::default(); N],
            count: 0,
            stride: 0.0,
            states: [[[[0.0; 2]; 2]; N]; 2],
        };
        cascade.set_targets(sections);
        cascade
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    fn set_targets(&mut self, sections: impl IntoIterator<Item = Section>) {
        for (number, section) in (0..N).zip(sections) {
            (self.to[number], self.steps[number]) = (section, SectionStep::of(section));
            self.count = number + 1;
        }
    }

    pub fn begin_tick(&mut self) {
        self.stride = 0.0;
        for states in &mut self.states {
            for state in states[..self.count].as_flattened_mut().as_flattened_mut() {
                *state = if state.abs() < RUNG_OUT { 0.0 } else { *state };
            }
        }
    }

    /// Follows `begin_tick`: glides to as many other sections over a tick of this length.
    pub fn aim(&mut self, sections: impl IntoIterator<Item = Section>, tick: usize) {
        (self.from, self.stride) = (self.to, 1.0 / tick as f64);
        self.set_targets(sections);
    }

    /// Filters the present tick's frames from `offset` on.
    pub fn process(&mut self, pass: FilterPass, frames: &mut [Frame], offset: usize) {
        let states = &mut self.states[pass as usize][..self.count];
        for (frame, at) in frames.iter_mut().zip(offset..) {
            let mut sound = frame.map(f64::from);
            if self.stride == 0.0 {
                for (step, state) in self.steps.iter().zip(&mut *states) {
                    sound = step.run(state, sound);
                }
            } else {
                let share = self.stride * (at + 1) as f64;
                for ((from, to), state) in self.from.iter().zip(&self.to).zip(&mut *states) {
                    sound = SectionStep::of(from.towards(to, share)).run(state, sound);
                }
            }
            *frame = sound.map(flushed);
        }
    }
}
