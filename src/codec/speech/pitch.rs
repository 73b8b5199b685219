//! Estimates the pitch period, or that a sound is unvoiced, by normalised cross-correlation.
//!
//! The "difference" at a lag is 1 minus that correlation. As in YIN (de Cheveigné and Kawahara,
//! 2002), it is divided by the mean of those at shorter lags, so that rumble does not pass for a
//! high note. This is done on the plain signal, which suits tones and chords, and on its LPC
//! residual (the "whitened" signal), which has no formants to mislead.

use fearless_simd::dispatch;

use super::{Autocorrelation, MAX_ORDER, log2_approx};
use crate::codec::block::lanes;
use crate::simd::instruction_set;

/// The number of samples compared at each lag. A chord needs this many to look periodic.
const SPAN: usize = 256;
/// A voice that has only just begun is looked for in this many of the newest samples.
const ONSET_SPAN: usize = 128;
const MIN_LAG: usize = 6;
/// The longest period, in samples: a bass note, or the period that the notes of a chord share.
const MAX_LAG: usize = 340;
/// With magnitudes of this many bits, a sum of 256 products is at most 2^30, and fits an `i32`.
const BITS: u32 = 11;

/// The weight of the whitened signal's difference function against the plain one's.
const WHITENED_WEIGHT: f32 = 0.45;
/// The whitening's noise floor, relative to the power. Without it a pure tone would drown in noise.
const FLOOR: f64 = 0.01;
/// A gentle FIR low-pass after the whitening, as the highest harmonics are the least regular.
const SMOOTHING: [f64; 4] = [1.0, 2.0, 2.0, 1.0];
const TAPS: usize = MAX_ORDER + SMOOTHING.len();
const SIGNAL_LEN: usize = SPAN + MAX_LAG + 1;
type Signal = [i16; SIGNAL_LEN];

/// A multiple of the period fits as well as the period, so each octave down costs this much.
const OCTAVE_COST: f64 = 0.06;
/// A period near the last one is preferred by this much, which keeps a chord on one note.
const CONTINUITY_BONUS: f64 = 0.08;
const NEAR_OCTAVES: f64 = 0.15;
/// The voicing thresholds: the largest difference that starts a voiced sound, and that sustains it.
const START_THRESHOLD: f64 = 0.5;
const SUSTAIN_THRESHOLD: f64 = 0.62;
/// The threshold over `ONSET_SPAN` is stricter, as noise can match a short span by chance.
const ONSET_THRESHOLD: f64 = 0.4;

#[derive(Default)]
pub struct PitchTracker {
    last: Option<f64>,
}

impl PitchTracker {
    /// The number of samples that `estimate` needs.
    pub const HISTORY: usize = SIGNAL_LEN + TAPS;

    pub fn reset(&mut self) {
        self.last = None;
    }

    /// The period in samples, or `None` if unvoiced. It is measured as near as possible to `age`
    /// samples before the end, where the signal's autocorrelation is `spectrum`. Failing that, it
    /// is looked for in the newest samples.
    pub fn estimate(
        &mut self,
        samples: &[i16; Self::HISTORY],
        age: usize,
        spectrum: &Autocorrelation,
    ) -> Option<f64> {
        let samples = lanes(|i| f32::from(samples[i]));
        let plain = lanes(|i| samples[TAPS + i]);
        let signals = [plain, whiten(&samples, spectrum)].map(|x| to_fixed(&x));
        let limit = if self.last.is_some() { SUSTAIN_THRESHOLD } else { START_THRESHOLD };
        let steady = self.search::<SPAN>(&signals, age, limit);
        self.last = steady
            .or_else(|| self.search::<ONSET_SPAN>(&signals, 0, ONSET_THRESHOLD))
            .filter(|&period| !is_bass_under_noise(&signals[0], period));
        self.last
    }

    /// The lowest-cost period among the minima of the difference function that lie under `max`.
    fn search<const N: usize>(&self, signals: &[Signal; 2], age: usize, max: f64) -> Option<f64> {
        let [plain, whitened] = signals.each_ref().map(|x| differences::<N>(x, age));
        let both: [f32; MAX_LAG + 1] =
            lanes(|lag| plain[lag] + WHITENED_WEIGHT * (whitened[lag] - plain[lag]));
        let is_dip = |&lag: &usize| both[lag] < both[lag - 1] && both[lag] <= both[lag + 1];
        let dips = (MIN_LAG..MAX_LAG).filter(is_dip).map(|lag| {
            let [before, middle, after] = lanes(|i| f64::from(both[lag - 1 + i]));
            // Parabolic interpolation of the minimum and its depth.
            let shift = 0.5 * (before - after) / (before + after - 2.0 * middle);
            (lag as f64 + shift, middle - 0.25 * (before - after) * shift)
        });
        let cost = |&(period, depth): &(f64, f64)| {
            let octave = log2_approx(period);
            let is_near = |last: f64| (log2_approx(last) - octave).abs() < NEAR_OCTAVES;
            let bonus = if self.last.is_some_and(is_near) { CONTINUITY_BONUS } else { 0.0 };
            depth + OCTAVE_COST * octave - bonus
        };
        let best = dips.filter(|dip| dip.1 < max).min_by(|a, b| cost(a).total_cmp(&cost(b)));
        best.map(|(period, _)| period)
    }
}

/// The LPC residual, low-passed by `SMOOTHING`. The two FIR filters are merged into one.
fn whiten(samples: &[f32; PitchTracker::HISTORY], spectrum: &Autocorrelation) -> [f32; SIGNAL_LEN] {
    let weights = spectrum.smoothed(0.008, FLOOR).lpc(MAX_ORDER).weights();
    let mut residual = [0.0; SIGNAL_LEN];
    for lag in 0..TAPS {
        let term = |(i, factor): (usize, &f64)| Some(weights.get(lag.checked_sub(i)?)? * factor);
        let tap = SMOOTHING.iter().enumerate().filter_map(term).sum::<f64>() as f32;
        for (sum, sample) in residual.iter_mut().zip(&samples[TAPS - lag..]) {
            *sum += tap * sample;
        }
    }
    residual
}

/// Removes DC and reduces to `BITS` bits. Integer sums are exact in any order, so they vectorise.
fn to_fixed(samples: &[f32; SIGNAL_LEN]) -> [i16; SIGNAL_LEN] {
    let whole: [i32; SIGNAL_LEN] = lanes(|i| samples[i] as i32);
    let mean = (whole.iter().map(|&x| i64::from(x)).sum::<i64>() / SIGNAL_LEN as i64) as i32;
    let peak = whole.iter().fold(1, |peak, sample| sample.abs_diff(mean).max(peak));
    let shift = (peak.ilog2() + 1).saturating_sub(BITS);
    lanes(|i| ((whole[i] - mean) >> shift) as i16)
}

/// The cumulative-mean-normalised difference by lag: about 0 at a period, and about 1 for noise.
fn differences<const N: usize>(samples: &[i16; SIGNAL_LEN], age: usize) -> [f32; MAX_LAG + 1] {
    // The prefix sums wrap, but their difference over one span is exact.
    let mut energy_before = [0_i32; SIGNAL_LEN + 1];
    for (i, &sample) in samples.iter().enumerate() {
        energy_before[i + 1] = energy_before[i].wrapping_add(i32::from(sample).pow(2));
    }
    let energy = |start: usize| energy_before[start + N].wrapping_sub(energy_before[start]) as f32;
    let (mut products, mut energies) = ([0.0; MAX_LAG + 1], [0.0; MAX_LAG + 1]);
    dispatch!(instruction_set(), _ => {
        for lag in 1..=MAX_LAG {
            let later = (SIGNAL_LEN - age - N / 2 + lag / 2).min(SIGNAL_LEN - N);
            let pairs = samples[later - lag..][..N].iter().zip(&samples[later..][..N]);
            let add = |sum: i32, (&a, &b)| sum.wrapping_add(i32::from(a) * i32::from(b));
            products[lag] = pairs.fold(0, add) as f32;
            energies[lag] = energy(later - lag) * energy(later);
        }
    });
    // Each span is normalised by its own energy, so that a decaying drum is still periodic.
    let mut normalised: [f32; MAX_LAG + 1] =
        lanes(|lag| 1.0 - products[lag] / (energies[lag] + 1.0).sqrt());
    let mut sum = 0.0;
    for (lag, difference) in (1_u16..).zip(&mut normalised[1..]) {
        sum += *difference;
        *difference *= f32::from(lag) / sum;
    }
    normalised
}

/// Whether the period belongs only to a low sine wave under loud aperiodic treble, as when a snare
/// falls on a bass note. Such a frame is better coded as unvoiced.
fn is_bass_under_noise(samples: &[i16; SIGNAL_LEN], period: f64) -> bool {
    let wave = |lag: usize| lanes::<_, SPAN>(|i| samples[SIGNAL_LEN - SPAN - lag + i]);
    let slope = |lag: usize| {
        let (later, earlier) = (wave(lag), wave(lag + 1));
        lanes::<_, SPAN>(|i| (later[i] - earlier[i]) / 2)
    };
    let product = |a: &[i16; SPAN], b: &[i16; SPAN]| {
        f64::from(a.iter().zip(b).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum::<i32>())
    };
    let correlation = |a, b| product(&a, &b) / (product(&a, &a) * product(&b, &b) + 1.0).sqrt();
    let lag = (period as usize).min(MAX_LAG - 1);
    let is_loud = || product(&slope(0), &slope(0)) > 0.005 * product(&wave(0), &wave(0));
    let is_noise = || (lag..=lag + 1).all(|lag| correlation(slope(0), slope(lag)) < 0.25);
    // A sine is inverted half a period later. Under noise, two periods may have passed for one.
    let is_sine = || [2, 4].into_iter().any(|n| correlation(wave(0), wave(lag / n)) < -0.4);
    // A breathy voice can look the same, but has a shorter period.
    lag > 90 && is_sine() && is_loud() && is_noise()
}

#[test]
fn finds_the_period_of_a_sawtooth_and_not_a_multiple() {
    let saw = lanes(|i| (i % 50) as i16 * 100 - 2450);
    let spectrum = Autocorrelation::new(&saw.map(f64::from));
    let period = PitchTracker::default().estimate(&saw, 160, &spectrum);
    assert_eq!(period.map(f64::round), Some(50.0));
}
