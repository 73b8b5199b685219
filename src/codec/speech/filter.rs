//! The vocal filter in floats, for an encoder to reason with.

use crate::codec::block::lanes;

pub const MAX_ORDER: usize = 10;

/// The weights of a sample and those before it that leave what the filter cannot predict. The
/// first is 1.
pub type Weights = [f64; MAX_ORDER + 1];

/// A lattice of reflection coefficients. It is stable while each lies between -1 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VocalFilter {
    /// Those beyond the order are 0.
    pub reflections: [f64; MAX_ORDER],
    pub order: usize,
}

/// Adds a stage to a filter of `stage` stages.
pub(super) fn add_stage<const N: usize>(weights: &mut [f64; N], stage: usize, reflection: f64) {
    let before = *weights;
    for lag in 1..=stage + 1 {
        weights[lag] += reflection * before[stage + 1 - lag];
    }
}

/// Takes the stages off again, from the last. The result ends in a 0.
fn reflections_of<const N: usize>(mut weights: [f64; N]) -> [f64; N] {
    let mut reflections = [0.0; N];
    for stage in (0..N - 1).rev() {
        let reflection = weights[stage + 1].clamp(-0.9999, 0.9999);
        reflections[stage] = reflection;
        add_stage(&mut weights, stage, -reflection);
        let scale = (1.0 - reflection * reflection).recip();
        weights[1..=stage].iter_mut().for_each(|weight| *weight *= scale);
    }
    reflections
}

impl VocalFilter {
    pub fn from_fn(order: usize, mut reflection: impl FnMut(usize) -> f64) -> VocalFilter {
        let reflections = lanes(|at| if at < order { reflection(at) } else { 0.0 });
        VocalFilter { reflections, order }
    }

    pub fn weights(&self) -> Weights {
        let mut weights = [0.0; _];
        weights[0] = 1.0;
        (0..self.order).for_each(|stage| add_stage(&mut weights, stage, self.reflections[stage]));
        weights
    }

    /// The weights with every pole drawn in to `radius` times its own.
    pub fn damped_weights(&self, radius: f64) -> Weights {
        let mut factor = 1.0;
        self.weights().map(|weight| {
            let damped = weight * factor;
            factor *= radius;
            damped
        })
    }

    /// The same formants, wider. The radius is from 0 to 1.
    pub fn damped(&self, radius: f64) -> VocalFilter {
        let reflections = reflections_of(self.damped_weights(radius));
        VocalFilter::from_fn(self.order, |stage| reflections[stage])
    }

    /// By how much it raises the power of white noise, with a low-pass of this `pole` after it.
    pub fn noise_gain(&self, pole: f64) -> f64 {
        let weights = self.weights();
        let weight = |lag: usize| weights.get(lag).copied().unwrap_or(0.0);
        let together: [f64; MAX_ORDER + 2] =
            lanes(|lag| weight(lag) - pole * weight(lag.wrapping_sub(1)));
        reflections_of(together).iter().map(|it| 1.0 - it * it).product::<f64>().recip()
    }

    /// The power, without DC, that comes out when `pulse` goes in every `period` samples. A low-pass
    /// of this `pole` follows the filter.
    pub fn pulse_power(&self, pulse: &[f64], period: f64, pole: f64) -> f64 {
        /// Closer harmonics than these would show nothing new.
        const LONGEST: f64 = 256.0;
        let spaced = period.min(LONGEST);
        let first = cosine(std::f64::consts::TAU / spaced);
        let (pulse, weights) = (PowerCurve::of(pulse), PowerCurve::of(&self.weights()));
        let (mut cosines, mut sum) = ([1.0, first], 0.0);
        for _ in 0..(spaced / 2.0) as usize {
            let [below, cosine] = cosines;
            let low_pass = 1.0 + pole * pole - 2.0 * pole * cosine;
            sum += pulse.at(cosine) / (weights.at(cosine) * low_pass).max(1e-9);
            cosines = [cosine, 2.0 * first * cosine - below];
        }
        2.0 * sum / (spaced * period)
    }
}

/// Up to an angle of 1, by its series.
fn cosine(angle: f64) -> f64 {
    let term = |rest: f64, n: i32| 1.0 - rest * angle * angle / f64::from(2 * n * (2 * n - 1));
    (1..8).rev().fold(1.0, term)
}

/// The power of some samples at each frequency, as a sum of cosines.
struct PowerCurve {
    terms: [f64; 24],
    count: usize,
}

impl PowerCurve {
    /// Of up to 24.
    fn of(samples: &[f64]) -> PowerCurve {
        let mut curve = PowerCurve { terms: [0.0; _], count: samples.len() };
        for (lag, term) in curve.terms[..samples.len()].iter_mut().enumerate() {
            *term = samples.iter().zip(&samples[lag..]).map(|(a, b)| a * b).sum();
        }
        curve
    }

    /// At the frequency that has this cosine, by Clenshaw's rule.
    fn at(&self, cosine: f64) -> f64 {
        let step =
            |[last, before]: [f64; 2], term: &f64| [2.0 * cosine * last + (term - before), last];
        let [last, before] = self.terms[1..self.count].iter().rev().fold([0.0; 2], step);
        self.terms[0] + 2.0 * (cosine * last - before)
    }
}
