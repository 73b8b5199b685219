//! Measures an encoder's signal-to-noise ratio against what a decoder makes of its bytes.

use std::fmt;

use fearless_simd::dispatch;

use crate::codec::Decoder;
use crate::file::Coded;
use crate::simd::instruction_set;

pub struct NoiseMeter {
    decoder: Decoder,
    /// Both hold what has not been compared yet.
    original: Vec<i16>,
    decoded: Vec<i16>,
    /// Decoded samples to drop before the two line up.
    delay: usize,
    signal: f64,
    noise: f64,
}

impl NoiseMeter {
    pub fn new(coded: &Coded) -> NoiseMeter {
        NoiseMeter {
            decoder: coded.decoder(),
            original: Vec::new(),
            decoded: Vec::new(),
            delay: coded.format.layout().packing.signal_delay * coded.format.channels,
            signal: 0.0,
            noise: 0.0,
        }
    }

    pub fn expect(&mut self, samples: &[i16]) {
        self.original.extend_from_slice(samples);
    }

    /// Empties `heard`, which spares decoding the bytes. A stream has it throughout, or never.
    pub fn hear(&mut self, bytes: &[u8], heard: Option<&mut Vec<i16>>) {
        match heard {
            Some(heard) => self.decoded.append(heard),
            None => self.decoder.decode(bytes, &mut self.decoded),
        }
        self.compare();
    }

    pub fn finish(mut self) -> Ratio {
        self.decoder.finish(&mut self.decoded);
        self.compare();
        Ratio { signal: self.signal, noise: self.noise }
    }

    fn compare(&mut self) {
        let early = self.delay.min(self.decoded.len());
        self.delay -= early;
        let count = self.original.len().min(self.decoded.len() - early);
        let (signal, noise) = energies(&self.original[..count], &self.decoded[early..]);
        self.signal += signal as f64;
        self.noise += noise as f64;
        self.original.drain(..count);
        self.decoded.drain(..early + count);
    }
}

fn energies(original: &[i16], decoded: &[i16]) -> (u64, u64) {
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

pub struct Ratio {
    signal: f64,
    noise: f64,
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.signal > 0.0, self.noise > 0.0) {
            (false, _) => write!(f, "no SNR (silence)"),
            (true, false) => write!(f, "SNR infinite (lossless)"),
            (true, true) => write!(f, "SNR {:.2} dB", 10.0 * (self.signal / self.noise).log10()),
        }
    }
}
