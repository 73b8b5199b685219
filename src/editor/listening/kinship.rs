//! How much of a tune each decoder gets out of the present encoder's bytes.

use super::studio::{BEAT, HARMONICS, RATE, Studio, energy, piece, power_spectra, tone};
use crate::codec::Codec;
use crate::engine::{Control, Settings};

/// Two notes at a time, so that a decoder which only follows one period is not flattered.
const CHORDS: [[f32; 2]; 4] = [[110.0, 277.2], [196.0, 329.6], [146.8, 440.0], [261.6, 392.0]];
/// What decides the bytes, and what the decoder makes of them when nothing is bent.
const FORMAT: [Control; 8] = {
    use Control::*;
    [Codec, Bits, Block, Clock, Rate, Resolution, Drive, Overflow]
};
/// Below this a decoder's drift would count for more than it is heard.
const LOWEST_HERTZ: f32 = 80.0;
/// How far from a partial its power lies, in a window of one beat.
const PARTIAL_HERTZ: f32 = 8.0;
const KEPT_SHARE: f32 = 0.55;
const PART_SHARE: f32 = 0.2;
/// No tune is kept in what is this much weaker than the input, as a ratio of energies.
const INAUDIBLE: f32 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kinship {
    KeepsTune,
    KeepsPart,
    Noise,
}

/// For each codec as the decoder, by its slot. Takes some tenths of a second.
pub fn kinships(settings: &Settings) -> Vec<Kinship> {
    let (mut studio, mut patch) = (Studio::default(), Settings::default());
    FORMAT.into_iter().for_each(|control| patch.set(control, settings.get(control)));
    let tune = piece(|beat, time, noise| {
        let chord: f32 = CHORDS[beat].iter().map(|&hertz| tone(hertz, time)).sum();
        0.07 * chord * (-4.0 * time).exp() + 0.002 * noise
    });
    let kinship = |decoder| {
        let wet = studio.play(&Settings { decoder: Some(decoder), ..patch }, &tune);
        match share_in_tune(&wet) {
            _ if energy(&wet) < INAUDIBLE * energy(&tune) => Kinship::Noise,
            KEPT_SHARE.. => Kinship::KeepsTune,
            PART_SHARE.. => Kinship::KeepsPart,
            _ => Kinship::Noise,
        }
    };
    Codec::all().map(kinship).collect()
}

/// The share of the power that lies on the chords' partials, as the mean of the beats.
fn share_in_tune(wet: &[f32]) -> f32 {
    let share = |(spectrum, chord): (&Vec<f32>, [f32; 2])| {
        let (mut in_tune, mut all) = (0.0, f32::MIN_POSITIVE);
        for (bin, power) in spectrum.iter().enumerate() {
            let hertz = (bin * RATE) as f32 / BEAT as f32;
            let is_near =
                |note: &f32| HARMONICS.iter().any(|n| (n * note - hertz).abs() < PARTIAL_HERTZ);
            in_tune += if chord.iter().any(is_near) { *power } else { 0.0 };
            all += if hertz >= LOWEST_HERTZ { *power } else { 0.0 };
        }
        in_tune / all
    };
    power_spectra(wet, BEAT).iter().zip(CHORDS).map(share).sum::<f32>() / CHORDS.len() as f32
}
