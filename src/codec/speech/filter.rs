//! The all-pole LPC synthesis filter 1/A(z) in floating point, for analysis and for the bends.

use crate::codec::block::lanes;

pub const MAX_ORDER: usize = 10;

/// The direct-form coefficients of the prediction-error filter A(z). The first is 1.
pub type DirectForm = [f64; MAX_ORDER + 1];

/// An all-pole filter as reflection coefficients. It is stable while each lies between -1 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LpcFilter {
    /// The reflection coefficients, which are 0 beyond the order.
    pub reflections: [f64; MAX_ORDER],
    pub order: usize,
}

/// The step-up recursion: extends a direct-form filter of order `stage` by one lattice stage.
pub(super) fn step_up<const N: usize>(weights: &mut [f64; N], stage: usize, reflection: f64) {
    let before = *weights;
    for lag in 1..=stage + 1 {
        weights[lag] += reflection * before[stage + 1 - lag];
    }
}

/// The step-down recursion: converts direct form to reflection coefficients. The last is 0.
fn step_down<const N: usize>(mut weights: [f64; N]) -> [f64; N] {
    let mut reflections = [0.0; N];
    for stage in (0..N - 1).rev() {
        let reflection = weights[stage + 1].clamp(-0.9999, 0.9999);
        reflections[stage] = reflection;
        step_up(&mut weights, stage, -reflection);
        let scale = (1.0 - reflection * reflection).recip();
        for weight in &mut weights[1..=stage] {
            *weight *= scale;
        }
    }
    reflections
}

impl LpcFilter {
    pub fn from_fn(order: usize, mut reflection: impl FnMut(usize) -> f64) -> LpcFilter {
        let reflections = lanes(|i| if i < order { reflection(i) } else { 0.0 });
        LpcFilter { reflections, order }
    }

    pub fn weights(&self) -> DirectForm {
        let mut weights = [0.0; _];
        weights[0] = 1.0;
        for stage in 0..self.order {
            step_up(&mut weights, stage, self.reflections[stage]);
        }
        weights
    }

    /// Bandwidth expansion: the direct form with every pole's radius multiplied by `radius`.
    pub fn damped_weights(&self, radius: f64) -> DirectForm {
        let mut factor = 1.0;
        self.weights().map(|weight| {
            let damped = weight * factor;
            factor *= radius;
            damped
        })
    }

    /// The filter with wider formants; see `damped_weights`. `radius` is from 0 to 1.
    pub fn damped(&self, radius: f64) -> LpcFilter {
        let reflections = step_down(self.damped_weights(radius));
        LpcFilter::from_fn(self.order, |stage| reflections[stage])
    }

    /// The power gain for white noise of this filter followed by a one-pole low-pass at `pole`.
    pub fn noise_gain(&self, pole: f64) -> f64 {
        let weights = self.weights();
        let weight = |lag: usize| weights.get(lag).copied().unwrap_or(0.0);
        let cascade: [f64; MAX_ORDER + 2] =
            lanes(|lag| weight(lag) - pole * weight(lag.wrapping_sub(1)));
        step_down(cascade).iter().map(|x| 1.0 - x * x).product::<f64>().recip()
    }

    /// The output power, without DC, when `pulse` repeats every `period` samples and a one-pole
    /// low-pass at `pole` follows the filter. It sums the power spectrum over the harmonics.
    pub fn pulse_power(&self, pulse: &[f64], period: f64, pole: f64) -> f64 {
        /// A longer period has denser harmonics, which would show nothing new.
        const MAX_PERIOD: f64 = 256.0;
        let limited = period.min(MAX_PERIOD);
        let first = cosine(std::f64::consts::TAU / limited);
        let (pulse, weights) = (PowerSpectrum::new(pulse), PowerSpectrum::new(&self.weights()));
        // Each harmonic's cosine follows from cos((k+1)w) = 2 cos(w) cos(kw) - cos((k-1)w).
        let (mut cosines, mut sum) = ([1.0, first], 0.0);
        for _ in 0..(limited / 2.0) as usize {
            let [below, cosine] = cosines;
            let low_pass = 1.0 + pole * pole - 2.0 * pole * cosine;
            sum += pulse.at(cosine) / (weights.at(cosine) * low_pass).max(1e-9);
            cosines = [cosine, 2.0 * first * cosine - below];
        }
        2.0 * sum / (limited * period)
    }
}

/// A Taylor series for angles up to 1. Unlike `f64::cos`, it is the same on every platform.
fn cosine(angle: f64) -> f64 {
    let term = |rest: f64, n: i32| 1.0 - rest * angle * angle / f64::from(2 * n * (2 * n - 1));
    (1..8).rev().fold(1.0, term)
}

/// The power spectrum of up to 24 samples, as the cosine series of their autocorrelation.
struct PowerSpectrum {
    terms: [f64; 24],
    count: usize,
}

impl PowerSpectrum {
    fn new(samples: &[f64]) -> PowerSpectrum {
        let mut curve = PowerSpectrum { terms: [0.0; _], count: samples.len() };
        for (lag, term) in curve.terms[..samples.len()].iter_mut().enumerate() {
            *term = samples.iter().zip(&samples[lag..]).map(|(a, b)| a * b).sum();
        }
        curve
    }

    /// The power at the frequency that has this cosine, by Clenshaw's recurrence.
    fn at(&self, cosine: f64) -> f64 {
        let step = |[b1, b2]: [f64; 2], term: &f64| [2.0 * cosine * b1 + (term - b2), b1];
        let [last, before] = self.terms[1..self.count].iter().rev().fold([0.0; 2], step);
        self.terms[0] + 2.0 * (cosine * last - before)
    }
}

#[test]
fn converts_between_lattice_and_direct_form() {
    // a1 = k1 + k1 * k2, and a2 = k2. The gain is 1 / ((1 - k1^2) * (1 - k2^2)).
    let filter = LpcFilter::from_fn(2, |stage| [-0.5, 0.5][stage]);
    assert_eq!(filter.weights()[..3], [1.0, -0.75, 0.5]);
    assert!((filter.noise_gain(0.0) - 16.0 / 9.0).abs() < 1e-12);
}
