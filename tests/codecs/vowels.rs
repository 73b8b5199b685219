//! Vowels to test the speech codecs with, and measures of pitch and timbre.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

/// The first three formants of a man's voice, in Hz.
pub type Formants = [f64; 3];
pub const AH: Formants = [730.0, 1090.0, 2440.0];
pub const EE: Formants = [270.0, 2290.0, 3010.0];
pub const OO: Formants = [300.0, 870.0, 2240.0];

/// At -20 dBFS, with nothing above 3.6 kHz.
pub fn vowel(rate: f64, seconds: f64, hertz: f64, formants: Formants) -> Vec<f32> {
    let harmonic = |number: u32| {
        let at = hertz * f64::from(number);
        let (mut size, mut phase) = (f64::from(number).recip(), 0.0);
        for formant in formants {
            let (real, imaginary) = (1.0 - (at / formant).powi(2), 110.0 * at / formant.powi(2));
            (size, phase) = (size / real.hypot(imaginary), phase - imaginary.atan2(real));
        }
        (TAU * at / rate, size, phase)
    };
    let harmonics = Vec::from_iter((1..=(3600.0 / hertz) as u32).map(harmonic));
    let scale = 0.1 / harmonics.iter().map(|it| it.1 * it.1 / 2.0).sum::<f64>().sqrt();
    let sample = |at: f64| -> f64 {
        harmonics.iter().map(|(speed, size, phase)| size * (speed * at + phase).sin()).sum()
    };
    (0..(rate * seconds) as u32).map(|at| (scale * sample(at.into())) as f32).collect()
}

fn product(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| f64::from(a * b)).sum()
}

pub fn level_db(sound: &[f32]) -> f64 {
    10.0 * (product(sound, sound) / sound.len() as f64).log10()
}

/// From -1 to 1: how like itself the sound is so many samples later.
pub fn likeness(sound: &[f32], lag: usize) -> f64 {
    product(sound, &sound[lag..]) / product(sound, sound)
}

/// The shortest of these lags at which the sound is nearly as like itself as at any.
pub fn period_of(sound: &[f32], lags: RangeInclusive<usize>) -> f64 {
    let span = &sound[..sound.len() - lags.end() - 1];
    let likeness = Vec::from_iter((0..=lags.end() + 1).map(|lag| product(span, &sound[lag..])));
    let peaks = lags.filter(|&lag| likeness[lag] >= likeness[lag - 1].max(likeness[lag + 1]));
    let best = peaks.clone().map(|lag| likeness[lag]).fold(0.0, f64::max);
    let lag = peaks.into_iter().find(|&lag| likeness[lag] >= 0.95 * best).unwrap();
    let [before, at, after] = [lag - 1, lag, lag + 1].map(|lag| likeness[lag]);
    lag as f64 + 0.5 * (before - after) / (before + after - 2.0 * at)
}

/// Every 100 Hz from 200 to 3400, in dB under the highest and no more than 40. The window is too
/// short to show the harmonics of a low voice.
fn band_levels(sound: &[f32], rate: f64) -> Vec<f64> {
    let length = (rate * 0.008) as usize;
    let power = |hertz: f64| -> f64 {
        let waves = [0.0, TAU / 4.0].map(|phase| {
            let window = |at: usize| 1.0 - (TAU * at as f64 / length as f64).cos();
            let wave = |at: usize| window(at) * (TAU * hertz * at as f64 / rate + phase).sin();
            Vec::from_iter((0..length).map(|at| wave(at) as f32))
        });
        let pieces = sound.windows(length).step_by(length / 3);
        pieces.flat_map(|piece| waves.each_ref().map(|wave| product(piece, wave).powi(2))).sum()
    };
    let powers = Vec::from_iter((2..=34).map(|band| power(100.0 * f64::from(band))));
    let highest = powers.iter().copied().fold(0.0, f64::max);
    powers.iter().map(|power| 10.0 * (power / highest + 1e-4).log10()).collect()
}

/// The root mean square of the bands' differences, in dB.
pub fn spectral_distance(a: &[f32], b: &[f32], rate: f64) -> f64 {
    let (a, b) = (band_levels(a, rate), band_levels(b, rate));
    (a.iter().zip(&b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}
