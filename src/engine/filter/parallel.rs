//! Runs `PartialFractions` as trapezoidal state-variable filters, all in one SIMD vector.
//!
//! Unlike `Svf::design`, this is the bilinear transform, which keeps a crossover's sum exact.

use std::f32::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};

use super::partial_fractions::{Biquad, PartialFractions};
use crate::engine::frames::Frame;
use crate::simd::instruction_set;

/// The highest cutoff, as a fraction of the sample rate.
const MAX_CUTOFF: f32 = 0.49;
/// A state below this, -180 dBFS, is flushed to zero before it can become denormal.
const FLUSH_BELOW: f32 = 1e-9;

/// The left and the right channel of each section. The last two lanes carry the constant term.
type Lanes = [f32; 8];
const CONSTANT_LANES: Lanes = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0];

/// The `PartialFractions`, laid out in lanes.
struct Prototype {
    frequency: Lanes,
    damping: Lanes,
    low_weight: Lanes,
    band_weight: Lanes,
    constant: f32,
}

/// Three gains for the integrators. Then the output's weights: of `delta`, which is the input less
/// the low-pass's state, and of the two states.
type Coefficients = [Lanes; 6];

pub struct ParallelFilter {
    prototype: Prototype,
    coefficients: Coefficients,
    /// The coefficients at the end of the tick, and their change for each sample until then.
    target: Coefficients,
    steps: Coefficients,
    is_ramping: bool,
    /// The state of the band-pass's integrator, and of the low-pass's.
    states: [Lanes; 2],
}

impl ParallelFilter {
    pub fn new(PartialFractions { constant, sections }: PartialFractions) -> ParallelFilter {
        let lanes = |part: fn(&Biquad) -> f64| -> Lanes {
            std::array::from_fn(|lane| sections.get(lane / 2).map_or(0.0, part) as f32)
        };
        let prototype = Prototype {
            frequency: lanes(|section| section.frequency),
            damping: lanes(|section| section.damping),
            low_weight: lanes(|section| section.numerator[0]),
            band_weight: lanes(|section| section.numerator[1]),
            constant: constant as f32,
        };
        let (coefficients, target, steps, states) = Default::default();
        ParallelFilter { prototype, coefficients, target, steps, is_ramping: false, states }
    }

    /// `cutoff` is a fraction of the sample rate. A `mix` of 0 is a bypass, and 1 is the filter.
    fn design(&self, cutoff: f32, mix: f32) -> Coefficients {
        let Prototype { frequency, damping, low_weight, band_weight, constant } = self.prototype;
        let warped = (PI * cutoff.min(MAX_CUTOFF)).tan();
        dispatch!(instruction_set(), simd => {
            let load = |lanes: Lanes| f32x8::simd_from(simd, lanes);
            let g = load(frequency) * warped;
            let feedback = g * (g + load(damping));
            let a = load([1.0; 8]) / (feedback + 1.0);
            let (b, c) = (a * g, a * g * g);
            let (low, band) = (load(low_weight) * mix, load(band_weight) * mix);
            let direct = load(CONSTANT_LANES) * (1.0 + mix * (constant - 1.0));
            let (delta_weight, band_weight) = (direct + band * b + low * c, band * a + low * b);
            [a * feedback * 2.0, b * 2.0, c * 2.0, delta_weight, band_weight, low].map(Lanes::from)
        })
    }

    /// Clears the state, and goes to these values without a ramp.
    pub fn restart(&mut self, cutoff: f32, mix: f32) {
        self.target = self.design(cutoff, mix);
        self.states = Default::default();
        self.begin_tick();
    }

    pub fn begin_tick(&mut self) {
        self.coefficients = self.target;
        self.is_ramping = false;
        for state in self.states.as_flattened_mut() {
            *state = if state.abs() < FLUSH_BELOW { 0.0 } else { *state };
        }
    }

    /// Ramps to these values over `tick` samples. Call this after `begin_tick`.
    pub fn ramp_to(&mut self, cutoff: f32, mix: f32, tick: usize) {
        self.target = self.design(cutoff, mix);
        self.is_ramping = true;
        let ends = self.coefficients.as_flattened().iter().zip(self.target.as_flattened());
        for (step, (from, to)) in self.steps.as_flattened_mut().iter_mut().zip(ends) {
            *step = (to - from) * (tick as f32).recip();
        }
    }

    pub fn process(&mut self, frames: &mut [Frame]) {
        if self.is_ramping { self.run::<true>(frames) } else { self.run::<false>(frames) }
    }

    fn run<const RAMPS: bool>(&mut self, frames: &mut [Frame]) {
        dispatch!(instruction_set(), simd => {
            let load = |lanes: Lanes| f32x8::simd_from(simd, lanes);
            let (mut coefficients, steps) = (self.coefficients.map(load), self.steps.map(load));
            let [mut band, mut low] = self.states.map(load);
            for frame in frames {
                if RAMPS {
                    coefficients = std::array::from_fn(|row| coefficients[row] + steps[row]);
                }
                let [a, b, c, delta_weight, band_weight, low_weight] = coefficients;
                let delta = load(std::array::from_fn(|lane| frame[lane % 2])) - low;
                let terms = delta_weight * delta + band_weight * band + low_weight * low;
                // Adding the small change last keeps `f32` accurate at a low cutoff.
                (band, low) = (band + (b * delta - a * band), low + (b * band + c * delta));
                let (first, last) = terms.split();
                let pairs = first + last;
                *frame = [pairs[0] + pairs[2], pairs[1] + pairs[3]];
            }
            self.coefficients = coefficients.map(Lanes::from);
            self.states = [band, low].map(Lanes::from);
        });
    }
}

#[test]
fn a_sine_comes_out_with_the_prototypes_gain_even_at_a_very_low_cutoff() {
    use std::f64::consts::PI;
    let prototype = super::PassBand::High.filter();
    for cutoff in [20.0 / 192_000.0, 0.1] {
        for ratio in [0.3, 0.7, 1.0, 3.0] {
            let mut filter = ParallelFilter::new(prototype);
            filter.restart(cutoff as f32, 1.0);
            let radians = 2.0 * PI * cutoff * ratio;
            let quadrature = |at: i32| <[f64; 2]>::from((radians * f64::from(at)).sin_cos());
            let mut frames =
                Vec::from_iter((0..100_000).map(|at| quadrature(at).map(|x| x as f32)));
            filter.process(&mut frames);
            let [sine, cosine] = frames[99_999];
            let expected = prototype.at((0.5 * radians).tan() / (PI * cutoff).tan()).norm();
            assert!((f64::from(sine.hypot(cosine)) - expected).abs() < 1e-4, "{cutoff} {ratio}");
        }
    }
}
