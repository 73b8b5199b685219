//! From a stretch of sound to the filter that fits its spectrum best.

use super::filter::{MAX_ORDER, VocalFilter, Weights, add_stage};
use crate::codec::block::lanes;

/// Enough for a filter of the highest order, after a tilt of up to four.
const LAGS: usize = MAX_ORDER + 5;

/// A sound's mean products with its own past, which say all about its smoothed spectrum.
#[derive(Clone, Copy)]
pub struct Likeness([f64; LAGS]);

/// In four running sums, which the compiler can keep in vectors.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = lanes(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

/// The values that each reflection coefficient can be sent as, with their codes.
pub struct Choices {
    stages: [([(u8, f32); 64], usize); MAX_ORDER],
    order: usize,
}

impl Choices {
    /// Takes up to 64 for each stage.
    pub fn new<I: Iterator<Item = (u8, f64)>>(order: usize, of_stage: impl Fn(usize) -> I) -> Self {
        let mut stages = [([(0, 0.0); 64], 0); MAX_ORDER];
        for (stage, (slots, count)) in stages[..order].iter_mut().enumerate() {
            for (slot, (code, value)) in slots.iter_mut().zip(of_stage(stage)) {
                (*slot, *count) = ((code, value as f32), *count + 1);
            }
        }
        Choices { stages, order }
    }

    fn nearest(&self, stage: usize, wanted: f64) -> (u8, f32) {
        let (slots, count) = &self.stages[stage];
        // The bits of a positive float sort as it does.
        let miss = |(_, value): &(u8, f32)| (value - wanted as f32).abs().to_bits();
        slots[..*count].iter().copied().min_by_key(miss).unwrap_or_default()
    }

    /// Those nearest to a filter's own coefficients.
    pub fn codes_near(&self, filter: &VocalFilter) -> [u8; MAX_ORDER] {
        lanes(|stage| self.nearest(stage, filter.reflections[stage]).0)
    }
}

impl Likeness {
    pub fn of(samples: &[f64]) -> Likeness {
        Likeness(lanes(|lag| dot(samples, samples.get(lag..).unwrap_or_default())))
    }

    /// Of `N` samples without their mean, under a window that runs from -1 to 1.
    #[inline(always)]
    pub fn under<const N: usize>(
        sample: impl Fn(usize) -> f64,
        window: impl Fn(f64) -> f64,
    ) -> Likeness {
        let window: [f64; N] =
            lanes(|at| window(f64::from(2 * at as i32 + 1) * (N as f64).recip() - 1.0));
        let samples: [f64; N] = lanes(sample);
        let mean = dot(&samples, &window) / dot(&[1.0; N], &window);
        let scale = dot(&window, &window).sqrt().recip();
        Likeness::of(&lanes::<_, N>(|at| (samples[at] - mean) * window[at] * scale))
    }

    pub fn power(&self) -> f64 {
        self.0[0]
    }

    /// Whether most of the power lies in the upper half of the band, as in an "s".
    pub fn is_hiss(&self) -> bool {
        self.0[1] < -0.25 * self.0[0]
    }

    /// That of the sound after weights that have this likeness. There may be five of them.
    pub fn through(&self, weights: &Likeness) -> Likeness {
        let at = |lag: usize| self.0.get(lag).copied().unwrap_or(0.0);
        let term = |lag: usize, by: usize| weights.0[by] * (at(lag + by) + at(lag.abs_diff(by)));
        Likeness(lanes(|lag| (1..5).fold(weights.0[0] * at(lag), |sum, by| sum + term(lag, by))))
    }

    /// Blurs the spectrum by about `width` of the sample rate, so that a filter follows formants and
    /// not single harmonics, and fills its valleys with `floor` times the power.
    pub fn softened(&self, width: f64, floor: f64) -> Likeness {
        let blurred = |lag: usize| {
            let angle = std::f64::consts::PI * width * lag as f64;
            self.0[lag] / (1.0 + angle * angle)
        };
        let mut softened = Likeness(lanes(blurred));
        softened.0[0] = self.0[0] * (1.0 + floor) + 1e-9;
        softened
    }

    /// Builds a filter stage by stage. Each stage makes up for what `choose` made of those before.
    pub fn filter(&self, order: usize, mut choose: impl FnMut(usize, f64) -> f64) -> VocalFilter {
        let mirrored: [f64; 2 * LAGS - 1] = lanes(|at| self.0[at.abs_diff(LAGS - 1)]);
        let mut weights = VocalFilter::from_fn(0, |_| 0.0).weights();
        VocalFilter::from_fn(order, |stage| {
            // What the weights leave, against the sound at each lag.
            let mut products: Weights = [0.0; _];
            for (lag, weight) in weights[..=stage].iter().enumerate() {
                let row = &mirrored[LAGS - 1 - lag..][..MAX_ORDER + 1];
                products = lanes(|at| products[at] + weight * row[at]);
            }
            let (mut left, mut across) = (0.0, 0.0);
            for (lag, weight) in weights[..=stage].iter().enumerate() {
                left += weight * products[lag];
                across += weight * products[stage + 1 - lag];
            }
            let reflection = choose(stage, -across / left);
            add_stage(&mut weights, stage, reflection);
            reflection
        })
    }

    /// The codes of the filter that fits.
    pub fn fit(&self, choices: &Choices) -> [u8; MAX_ORDER] {
        let mut codes = [0; MAX_ORDER];
        self.filter(choices.order, |stage, wanted| {
            let value;
            (codes[stage], value) = choices.nearest(stage, wanted);
            value.into()
        });
        codes
    }
}
