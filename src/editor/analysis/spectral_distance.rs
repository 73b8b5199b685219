//! The log-spectral distance between two renders, in half-octave bands.
//!
//! Any change alters a codec's quantisation noise, so a null test cannot tell whether it is audible.

use super::render::{BEAT, RATE, power_spectra};

/// A change with a smaller spectral distance is barely audible.
pub const WEAK_DB: f32 = 1.75;
const WINDOW: usize = BEAT / 8;
/// The number of half-octave bands, from `LOWEST_HZ` up.
const BANDS: usize = 15;
const LOWEST_HZ: f32 = 80.0;
/// A band this far below the loudest band of its beat counts as masked.
const MASKING_DB: f32 = 45.0;

/// The band levels of each beat, in dB.
pub fn band_levels(sound: &[f32]) -> Vec<[f32; BANDS]> {
    let bin_to_band = |bin: usize| 2.0 * ((bin * RATE / WINDOW) as f32 / LOWEST_HZ).log2();
    let beat_levels = |spectra: &[Vec<f32>]| {
        let mut powers = [1e-9_f32; BANDS];
        for bin in (0..=WINDOW / 2).filter(|&bin| bin_to_band(bin) >= 0.0) {
            powers[(bin_to_band(bin) as usize).min(BANDS - 1)] +=
                spectra.iter().map(|it| it[bin]).sum::<f32>();
        }
        let floor = powers.iter().copied().fold(0.0, f32::max) / 10_f32.powf(MASKING_DB / 10.0);
        powers.map(|power| 10.0 * (power + floor).log10())
    };
    power_spectra(sound, WINDOW).chunks(BEAT / WINDOW).map(beat_levels).collect()
}

/// The RMS difference between two sets of band levels, in dB.
pub fn spectral_distance(one: &[[f32; BANDS]], other: &[[f32; BANDS]]) -> f32 {
    let pairs = one.as_flattened().iter().zip(other.as_flattened());
    (pairs.map(|(a, b)| (a - b).powi(2)).sum::<f32>() / (one.len() * BANDS) as f32).sqrt()
}
