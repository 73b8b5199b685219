//! Measures an encoder's signal-to-noise ratio by decoding its bytes and comparing with its input.

use std::fmt;

use fearless_simd::dispatch;

use crate::codec::Decoder;
use crate::file::CodecParams;
use crate::simd::instruction_set;

pub struct NoiseMeter {
    decoder: Decoder,
    /// The input and the decoded samples that have not been compared yet.
    original: Vec<i16>,
    decoded: Vec<i16>,
    /// The decoded samples still to drop, to compensate for the codec's delay.
    delay: usize,
    signal: f64,
    noise: f64,
}

impl NoiseMeter {
    pub fn new(params: &CodecParams) -> NoiseMeter {
        NoiseMeter {
            decoder: params.decoder(),
            original: Vec::new(),
            decoded: Vec::new(),
            delay: params.format.layout().packing.signal_delay * params.format.channels,
            signal: 0.0,
            noise: 0.0,
        }
    }

    pub fn push_original(&mut self, samples: &[i16]) {
        self.original.extend_from_slice(samples);
    }

    pub fn push_coded(&mut self, bytes: &[u8]) {
        self.decoder.decode_batch(bytes, &mut self.decoded);
        self.compare();
    }

    pub fn finish(mut self) -> SignalToNoise {
        self.decoder.finish(&mut self.decoded);
        self.compare();
        SignalToNoise { signal: self.signal, noise: self.noise }
    }

    fn compare(&mut self) {
        let skipped = self.delay.min(self.decoded.len());
        self.delay -= skipped;
        let count = self.original.len().min(self.decoded.len() - skipped);
        let (signal, noise) = sums_of_squares(&self.original[..count], &self.decoded[skipped..]);
        self.signal += signal as f64;
        self.noise += noise as f64;
        self.original.drain(..count);
        self.decoded.drain(..skipped + count);
    }
}

/// Returns the sums of squares of the original samples and of the coding error.
fn sums_of_squares(original: &[i16], decoded: &[i16]) -> (u64, u64) {
    let square = |value: u16| u64::from(u32::from(value).pow(2));
    dispatch!(instruction_set(), _ => {
        let (mut signal, mut noise) = (0, 0);
        for (&original, &decoded) in original.iter().zip(decoded) {
            signal += square(original.unsigned_abs());
            noise += square(original.abs_diff(decoded));
        }
        (signal, noise)
    })
}

/// A signal-to-noise ratio, as the two sums of squares.
pub struct SignalToNoise {
    signal: f64,
    noise: f64,
}

impl SignalToNoise {
    /// The ratio in dB, or `None` for silence and for a lossless codec.
    pub fn decibels(&self) -> Option<f64> {
        Some(10.0 * (self.signal / self.noise).log10()).filter(|ratio| ratio.is_finite())
    }
}

impl fmt::Display for SignalToNoise {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.decibels() {
            Some(ratio) => write!(f, "SNR {ratio:.2} dB"),
            None if self.signal > 0.0 => write!(f, "SNR infinite (lossless)"),
            None => write!(f, "no SNR (silence)"),
        }
    }
}
