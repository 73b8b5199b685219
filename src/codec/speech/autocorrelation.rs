//! LPC analysis by the autocorrelation method and the Levinson-Durbin recursion.
//!
//! Ours can quantise each reflection coefficient inside the recursion, so that later stages make up
//! for the error. That breaks the usual shortcuts, so each stage computes its two sums in full.

use super::filter::{DirectForm, LpcFilter, MAX_ORDER, step_up};
use crate::codec::block::lanes;

/// Lags 0 to `MAX_ORDER`, and the four more that `filtered` reads beyond them.
const LAGS: usize = MAX_ORDER + 5;

/// A signal's autocorrelation at the first `LAGS` lags, which describes its spectral envelope.
#[derive(Clone, Copy)]
pub struct Autocorrelation([f64; LAGS]);

/// A dot product in four running sums, which the compiler can vectorise.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = lanes(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

/// The scalar quantisers of a filter's reflection coefficients.
pub struct ReflectionQuantiser {
    /// For each stage, the (code, value) pairs and their count.
    stages: [([(u8, f32); 64], usize); MAX_ORDER],
    order: usize,
}

impl ReflectionQuantiser {
    /// `levels` gives a stage's (code, value) pairs, at most 64.
    pub fn new<I: Iterator<Item = (u8, f64)>>(order: usize, levels: impl Fn(usize) -> I) -> Self {
        let mut stages = [([(0, 0.0); 64], 0); MAX_ORDER];
        for (stage, (slots, count)) in stages[..order].iter_mut().enumerate() {
            for (slot, (code, value)) in slots.iter_mut().zip(levels(stage)) {
                *slot = (code, value as f32);
                *count += 1;
            }
        }
        ReflectionQuantiser { stages, order }
    }

    fn nearest(&self, stage: usize, wanted: f64) -> (u8, f32) {
        let (slots, count) = &self.stages[stage];
        // The bits of a positive float sort as it does.
        let miss = |(_, value): &(u8, f32)| (value - wanted as f32).abs().to_bits();
        slots[..*count].iter().copied().min_by_key(miss).unwrap_or_default()
    }

    /// Quantises each of a filter's coefficients independently.
    pub fn quantise(&self, filter: &LpcFilter) -> [u8; MAX_ORDER] {
        lanes(|stage| self.nearest(stage, filter.reflections[stage]).0)
    }
}

impl Autocorrelation {
    pub fn new(samples: &[f64]) -> Autocorrelation {
        Autocorrelation(lanes(|lag| dot(samples, samples.get(lag..).unwrap_or_default())))
    }

    /// Windows the `N` samples of `x`, without their DC, and scales them so that lag 0 is their
    /// mean square. The argument of `window` runs from -1 to 1.
    #[inline(always)]
    pub fn windowed<const N: usize>(x: impl Fn(usize) -> f64, window: impl Fn(f64) -> f64) -> Self {
        let window: [f64; N] =
            lanes(|i| window(f64::from(2 * i as i32 + 1) * (N as f64).recip() - 1.0));
        let samples: [f64; N] = lanes(x);
        let mean = dot(&samples, &window) / dot(&[1.0; N], &window);
        let scale = dot(&window, &window).sqrt().recip();
        Autocorrelation::new(&lanes::<_, N>(|i| (samples[i] - mean) * window[i] * scale))
    }

    pub fn power(&self) -> f64 {
        self.0[0]
    }

    /// Whether most of the power lies in the upper half of the band, as in an "s".
    pub fn is_hiss(&self) -> bool {
        self.0[1] < -0.25 * self.0[0]
    }

    /// The autocorrelation after an FIR filter of up to five taps, given the taps' autocorrelation.
    pub fn filtered(&self, weights: &Autocorrelation) -> Autocorrelation {
        let at = |lag: usize| self.0.get(lag).copied().unwrap_or(0.0);
        let term = |lag: usize, by: usize| weights.0[by] * (at(lag + by) + at(lag.abs_diff(by)));
        Self(lanes(|lag| (1..5).fold(weights.0[0] * at(lag), |sum, by| sum + term(lag, by))))
    }

    /// Applies a lag window, which smooths the spectrum by about `width` of the sample rate so that
    /// LPC follows formants and not harmonics, and adds white noise at `floor` times the power.
    pub fn smoothed(&self, width: f64, floor: f64) -> Autocorrelation {
        let blurred = |lag: usize| {
            let angle = std::f64::consts::PI * width * lag as f64;
            self.0[lag] / (1.0 + angle * angle)
        };
        let mut smoothed = Autocorrelation(lanes(blurred));
        smoothed.0[0] = self.0[0] * (1.0 + floor) + 1e-9;
        smoothed
    }

    /// The unquantised LPC filter.
    pub fn lpc(&self, order: usize) -> LpcFilter {
        self.levinson(order, |_, exact| exact)
    }

    /// Runs the recursion. `quantise` maps a stage's ideal coefficient to the one to use.
    fn levinson(&self, order: usize, mut quantise: impl FnMut(usize, f64) -> f64) -> LpcFilter {
        let mirrored: [f64; 2 * LAGS - 1] = lanes(|i| self.0[i.abs_diff(LAGS - 1)]);
        let mut weights = LpcFilter::from_fn(0, |_| 0.0).weights();
        LpcFilter::from_fn(order, |stage| {
            // The correlation of the current prediction error with the signal, at each lag.
            let mut products: DirectForm = [0.0; _];
            for (lag, weight) in weights[..=stage].iter().enumerate() {
                let row = &mirrored[LAGS - 1 - lag..][..MAX_ORDER + 1];
                products = lanes(|i| products[i] + weight * row[i]);
            }
            // The error's energy, and its correlation with the backward prediction error.
            let (mut energy, mut cross) = (0.0, 0.0);
            for (lag, weight) in weights[..=stage].iter().enumerate() {
                energy += weight * products[lag];
                cross += weight * products[stage + 1 - lag];
            }
            let reflection = quantise(stage, -cross / energy);
            step_up(&mut weights, stage, reflection);
            reflection
        })
    }

    /// The codes of the LPC filter, quantised inside the recursion.
    pub fn fit(&self, quantiser: &ReflectionQuantiser) -> [u8; MAX_ORDER] {
        let mut codes = [0; MAX_ORDER];
        self.levinson(quantiser.order, |stage, wanted| {
            let (code, value) = quantiser.nearest(stage, wanted);
            codes[stage] = code;
            value.into()
        });
        codes
    }
}

#[test]
fn fits_two_stages_to_three_samples() {
    // r0 = 1 + 4 + 1, r1 = 2 + 2 and r2 = 1.
    let r = Autocorrelation::new(&[1.0, 2.0, 1.0]);
    assert_eq!(r.0[..4], [6.0, 4.0, 1.0, 0.0]);
    // k1 = -r1 / r0, and k2 = -(r2 + k1 * r1) / (r0 + k1 * r1).
    let [k1, k2, ..] = r.lpc(2).reflections;
    assert!((k1 + 2.0 / 3.0).abs() < 1e-12 && (k2 - 0.5).abs() < 1e-12);
}
