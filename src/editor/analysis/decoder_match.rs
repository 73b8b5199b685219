//! Rates how much of a tune each decoder recovers from the current encoder's bytes, by the fraction
//! of the output's power that lies on the harmonics of some test chords.

use super::render::{BEAT, HARMONICS, OfflineRenderer, RATE, chord_signal, energy, power_spectra};
use crate::codec::Codec;
use crate::engine::{Control, Settings};

/// One two-note chord per beat, in Hz. With single notes, any periodic buzz would score well.
const CHORDS: [[f32; 2]; 4] = [[110.0, 277.2], [196.0, 329.6], [146.8, 440.0], [261.6, 392.0]];
/// The controls that decide the bytes, and how a decoder reads them when nothing is bent.
const FORMAT_CONTROLS: [Control; 8] = {
    use Control::*;
    [Codec, Bits, Block, Clock, Rate, Resolution, Drive, Overflow]
};
/// Power below this frequency is ignored, or a decoder's DC drift would count for too much.
const LOWEST_HZ: f32 = 80.0;
/// A bin this close to a harmonic belongs to it. Hann's main lobe is ±2 bins, here ±6.7 Hz.
const PEAK_WIDTH_HZ: f32 = 8.0;
const KEEPS_TUNE_FRACTION: f32 = 0.55;
const KEEPS_PART_FRACTION: f32 = 0.2;
/// Output below this fraction of the input's energy (-40 dB) is rated `Noise`, even if in tune.
const INAUDIBLE: f32 = 1e-4;

/// How much of the input's pitch is still heard when a given decoder reads the encoder's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecoderMatch {
    KeepsTune,
    KeepsPart,
    Noise,
}

/// Rates every codec as the decoder, indexed by `Codec::slot`. This takes some tenths of a second.
pub fn rate_decoders(settings: &Settings) -> Vec<DecoderMatch> {
    let mut renderer = OfflineRenderer::default();
    let mut patch = Settings::default();
    for control in FORMAT_CONTROLS {
        patch.set(control, settings.get(control));
    }
    let tune = chord_signal(&CHORDS);
    let classify = |decoder| {
        let wet = renderer.render(&Settings { decoder: Some(decoder), ..patch }, &tune);
        match harmonic_fraction(&wet) {
            _ if energy(&wet) < INAUDIBLE * energy(&tune) => DecoderMatch::Noise,
            KEEPS_TUNE_FRACTION.. => DecoderMatch::KeepsTune,
            KEEPS_PART_FRACTION.. => DecoderMatch::KeepsPart,
            _ => DecoderMatch::Noise,
        }
    };
    Codec::all().map(classify).collect()
}

/// The fraction of the power that lies on the chords' harmonics, averaged over the beats.
fn harmonic_fraction(wet: &[f32]) -> f32 {
    let fraction = |(spectrum, chord): (&Vec<f32>, [f32; 2])| {
        let (mut in_tune, mut total) = (0.0, f32::MIN_POSITIVE);
        for (bin, power) in spectrum.iter().enumerate() {
            let hertz = (bin * RATE) as f32 / BEAT as f32;
            let is_near =
                |f0: &f32| HARMONICS.iter().any(|n| (n * f0 - hertz).abs() < PEAK_WIDTH_HZ);
            in_tune += if chord.iter().any(is_near) { *power } else { 0.0 };
            total += if hertz >= LOWEST_HZ { *power } else { 0.0 };
        }
        in_tune / total
    };
    power_spectra(wet, BEAT).iter().zip(CHORDS).map(fraction).sum::<f32>() / CHORDS.len() as f32
}
