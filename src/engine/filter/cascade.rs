//! Runs up to `N` trapezoidal state-variable filters in series, and ramps their coefficients.

use super::Svf;
use crate::engine::frames::{Frame, flush_denormal};

/// Selects one of a cascade's two sets of state, so that it can filter two signals.
#[derive(Clone, Copy)]
pub enum FilterPass {
    First,
    Second,
}

/// A state below this, -180 dBFS, is flushed to zero.
const FLUSH_BELOW: f64 = 1e-9;

pub struct Cascade<const N: usize> {
    /// The sections at the start and at the end of the tick.
    from: [Svf; N],
    to: [Svf; N],
    coefficients: [Coefficients; N],
    count: usize,
    /// The ramp's progress per sample, or 0 while the sections are constant.
    ramp_step: f64,
    /// The state by pass, section, integrator and channel. In `f64`, even the fastest filter cannot
    /// decay to a denormal within one tick.
    states: [[[[f64; 2]; 2]; N]; 2],
}

/// The multipliers that one section needs for each sample.
#[derive(Clone, Copy, Default)]
struct Coefficients {
    gains: [f64; 3],
    /// The output weights of the input, the band-pass and the low-pass.
    mix: [f64; 3],
}

impl Coefficients {
    #[inline(always)]
    fn new(Svf { g, damping, mix: [low, band, high] }: Svf) -> Coefficients {
        let gain = 1.0 / (1.0 + g * (g + damping));
        let mix = [high, band - damping * high, low - high];
        Coefficients { gains: [gain, gain * g, gain * g * g], mix }
    }

    #[inline(always)]
    fn run(&self, [first, second]: &mut [[f64; 2]; 2], input: [f64; 2]) -> [f64; 2] {
        let [a, b, c] = self.gains;
        [0, 1].map(|ch| {
            let delta = input[ch] - second[ch];
            let band = a * first[ch] + b * delta;
            let low = second[ch] + b * first[ch] + c * delta;
            first[ch] = 2.0 * band - first[ch];
            second[ch] = 2.0 * low - second[ch];
            self.mix[0] * input[ch] + self.mix[1] * band + self.mix[2] * low
        })
    }
}

impl<const N: usize> Cascade<N> {
    pub fn new(sections: impl IntoIterator<Item = Svf>) -> Cascade<N> {
        let mut cascade = Cascade {
            from: [Svf::default(); N],
            to: [Svf::default(); N],
            coefficients: [Coefficients::default(); N],
            count: 0,
            ramp_step: 0.0,
            states: [[[[0.0; 2]; 2]; N]; 2],
        };
        cascade.set_targets(sections);
        cascade
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    fn set_targets(&mut self, sections: impl IntoIterator<Item = Svf>) {
        for (number, section) in (0..N).zip(sections) {
            self.to[number] = section;
            self.coefficients[number] = Coefficients::new(section);
            self.count = number + 1;
        }
    }

    pub fn begin_tick(&mut self) {
        self.ramp_step = 0.0;
        for states in &mut self.states {
            for state in states[..self.count].as_flattened_mut().as_flattened_mut() {
                *state = if state.abs() < FLUSH_BELOW { 0.0 } else { *state };
            }
        }
    }

    /// Ramps each section to its new value over `tick` samples. Call this after `begin_tick`.
    pub fn ramp_to(&mut self, sections: impl IntoIterator<Item = Svf>, tick: usize) {
        self.from = self.to;
        self.ramp_step = 1.0 / tick as f64;
        self.set_targets(sections);
    }

    /// Filters the current tick's frames from `offset` on.
    pub fn process(&mut self, pass: FilterPass, frames: &mut [Frame], offset: usize) {
        let states = &mut self.states[pass as usize][..self.count];
        for (frame, at) in frames.iter_mut().zip(offset..) {
            let mut signal = frame.map(f64::from);
            if self.ramp_step == 0.0 {
                for (section, state) in self.coefficients.iter().zip(&mut *states) {
                    signal = section.run(state, signal);
                }
            } else {
                let progress = self.ramp_step * (at + 1) as f64;
                for ((from, to), state) in self.from.iter().zip(&self.to).zip(&mut *states) {
                    signal = Coefficients::new(from.lerp(to, progress)).run(state, signal);
                }
            }
            *frame = signal.map(flush_denormal);
        }
    }
}
