//! Runs up to `N` trapezoidal state-variable filters in series, and ramps their coefficients.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x2};

use super::Svf;
use crate::engine::frames::{Frame, flush_denormal};
use crate::simd::instruction_set;

/// Selects one of a cascade's two sets of state, so that it can filter two signals.
#[derive(Clone, Copy)]
pub enum FilterPass {
    First,
    Second,
}

/// A state below this, -180 dBFS, is flushed to zero.
const FLUSH_BELOW: f64 = 1e-9;
/// This many frames at a time are widened to `f64`.
const BATCH: usize = 64;

/// The state of a section's two integrators, for each channel.
type SectionState = [[f64; 2]; 2];

pub struct Cascade<const N: usize> {
    /// The sections at the start and at the end of the tick.
    from: [Svf; N],
    to: [Svf; N],
    coefficients: [Coefficients; N],
    count: usize,
    /// The ramp's progress per sample, or 0 while the sections are constant.
    ramp_step: f64,
    /// The state by pass and section. In `f64`, even the fastest filter cannot decay to a denormal
    /// within one tick.
    states: [[SectionState; N]; 2],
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
    fn run<S: Simd>(&self, [first, second]: &mut [f64x2<S>; 2], input: f64x2<S>) -> f64x2<S> {
        let [a, b, c] = self.gains;
        let delta = input - *second;
        let band = *first * a + delta * b;
        let low = *second + *first * b + delta * c;
        *first = band + band - *first;
        *second = low + low - *second;
        input * self.mix[0] + band * self.mix[1] + low * self.mix[2]
    }
}

/// Runs `COUNT` sections in one loop, where their state stays in registers and their work overlaps.
/// `coefficients` gets the number of a section and of a frame.
#[inline(always)]
fn run_sections<S: Simd, const COUNT: usize>(
    simd: S,
    states: &mut [SectionState],
    frames: &mut [[f64; 2]],
    coefficients: impl Fn(usize, usize) -> Coefficients,
) {
    let load = |section: usize| states[section].map(|state| f64x2::simd_from(simd, state));
    let mut running: [_; COUNT] = std::array::from_fn(load);
    for (number, frame) in frames.iter_mut().enumerate() {
        let mut signal = f64x2::simd_from(simd, *frame);
        for (section, state) in running.iter_mut().enumerate() {
            signal = coefficients(section, number).run(state, signal);
        }
        *frame = signal.into();
    }
    for (state, running) in states.iter_mut().zip(running) {
        *state = running.map(Into::into);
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
        let mut buffer = [[0.0; 2]; BATCH];
        for (frames, offset) in frames.chunks_mut(BATCH).zip((offset..).step_by(BATCH)) {
            let signal = &mut buffer[..frames.len()];
            dispatch!(instruction_set(), simd => {
                let samples = frames.as_flattened_mut();
                for (wide, &sample) in signal.as_flattened_mut().iter_mut().zip(&*samples) {
                    *wide = sample.into();
                }
                for first in (0..self.count).step_by(2) {
                    if first + 1 < self.count {
                        self.run::<_, 2>(simd, pass, first, signal, offset);
                    } else {
                        self.run::<_, 1>(simd, pass, first, signal, offset);
                    }
                }
                for (sample, &wide) in samples.iter_mut().zip(signal.as_flattened()) {
                    *sample = flush_denormal(wide);
                }
            });
        }
    }

    /// Runs `COUNT` sections from `first` on.
    #[inline(always)]
    fn run<S: Simd, const COUNT: usize>(
        &mut self,
        simd: S,
        pass: FilterPass,
        first: usize,
        frames: &mut [[f64; 2]],
        offset: usize,
    ) {
        let states = &mut self.states[pass as usize][first..][..COUNT];
        if self.ramp_step == 0.0 {
            let fixed = &self.coefficients[first..][..COUNT];
            return run_sections::<S, COUNT>(simd, states, frames, |section, _| fixed[section]);
        }
        let (from, to) = (&self.from[first..][..COUNT], &self.to[first..][..COUNT]);
        run_sections::<S, COUNT>(simd, states, frames, |section, frame| {
            let progress = self.ramp_step * f64::from((offset + frame + 1) as u32);
            Coefficients::new(from[section].lerp(&to[section], progress))
        });
    }
}
