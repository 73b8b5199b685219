//! Converts between PCM bytes (8 to 32-bit integer, 32 or 64-bit float) and samples in memory.

use std::ops::Range;

/// Interleaved samples: integers from our codecs and PCM of up to 16 bits, and else floats in ±1.
#[derive(Clone, Copy, Debug)]
pub enum Samples<'a> {
    Int(&'a [i16]),
    Float(&'a [f32]),
}

impl<'a> Samples<'a> {
    pub fn count(self) -> usize {
        match self {
            Samples::Int(samples) => samples.len(),
            Samples::Float(samples) => samples.len(),
        }
    }

    pub(super) fn slice(self, range: Range<usize>) -> Samples<'a> {
        match self {
            Samples::Int(samples) => Samples::Int(&samples[range]),
            Samples::Float(samples) => Samples::Float(&samples[range]),
        }
    }

    /// The samples as 16-bit integers, converted into `scratch` if necessary.
    pub fn ints(self, scratch: &'a mut Vec<i16>) -> &'a [i16] {
        match self {
            Samples::Int(samples) => samples,
            Samples::Float(samples) => {
                refill(scratch, samples.iter().map(|&sample| quantise(sample, 16) as i16))
            }
        }
    }

    /// The samples as floats, converted into `scratch` if necessary.
    pub fn floats(self, scratch: &'a mut Vec<f32>) -> &'a [f32] {
        match self {
            Samples::Int(samples) => {
                refill(scratch, samples.iter().map(|&sample| f32::from(sample) / 32768.0))
            }
            Samples::Float(samples) => samples,
        }
    }
}

fn refill<T>(buffer: &mut Vec<T>, values: impl Iterator<Item = T>) -> &[T] {
    buffer.clear();
    buffer.extend(values);
    buffer
}

fn finite(sample: f32) -> f32 {
    if sample.is_finite() { sample } else { 0.0 }
}

/// Rounds half away from zero to `bits` bits and saturates. Unlike `round`, this form vectorises.
pub(super) fn quantise(sample: f32, bits: usize) -> i32 {
    let scale = (1_u64 << (bits - 1)) as f32;
    let scaled = (finite(sample) * scale).clamp(-scale, scale - 1.0);
    // The addend is just under 0.5, or the sum would round 0.49999997 up to 1.
    (scaled + 0.5_f32.next_down().copysign(scaled)) as i32
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Endian {
    #[default]
    Little,
    Big,
}

/// The storage format of one PCM sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pcm {
    U8,
    I8,
    I16,
    I24,
    /// A 24-bit sample in the low three bytes of four.
    LowI24,
    I32,
    F32,
    F64,
}

/// Reusable buffers for decoded samples.
#[derive(Default)]
pub(super) struct SampleBuffers {
    pub ints: Vec<i16>,
    pub floats: Vec<f32>,
}

impl Pcm {
    pub(super) fn signed(bytes: usize) -> Option<Pcm> {
        [Pcm::I8, Pcm::I16, Pcm::I24, Pcm::I32].into_iter().find(|pcm| pcm.bytes() == bytes)
    }

    pub(super) fn float(bytes: usize) -> Option<Pcm> {
        [Pcm::F32, Pcm::F64].into_iter().find(|pcm| pcm.bytes() == bytes)
    }

    pub(super) fn bytes(self) -> usize {
        match self {
            Pcm::U8 | Pcm::I8 => 1,
            Pcm::I16 => 2,
            Pcm::I24 => 3,
            Pcm::LowI24 | Pcm::I32 | Pcm::F32 => 4,
            Pcm::F64 => 8,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Pcm::U8 | Pcm::I8 => "8-bit PCM",
            Pcm::I16 => "16-bit PCM",
            Pcm::I24 | Pcm::LowI24 => "24-bit PCM",
            Pcm::I32 => "32-bit PCM",
            Pcm::F32 => "32-bit float",
            Pcm::F64 => "64-bit float",
        }
    }

    /// Swaps each sample's bytes between little-endian and `endian` order.
    fn reorder(self, endian: Endian, bytes: &mut [u8]) {
        if endian == Endian::Big {
            for sample in bytes.chunks_exact_mut(self.bytes()) {
                sample.reverse();
            }
        }
    }

    /// Converts bytes to samples. NaN and infinity become 0.
    pub(super) fn unpack<'a>(
        self,
        endian: Endian,
        bytes: &mut [u8],
        SampleBuffers { ints, floats }: &'a mut SampleBuffers,
    ) -> Samples<'a> {
        fn each<'a, const N: usize, T>(
            bytes: &[u8],
            samples: &'a mut Vec<T>,
            sample: impl Fn([u8; N]) -> T,
        ) -> &'a [T] {
            refill(samples, bytes.as_chunks().0.iter().copied().map(sample))
        }
        use Samples::{Float, Int};
        let scaled = |word| i32::from_le_bytes(word) as f32 / 2_147_483_648.0;
        self.reorder(endian, bytes);
        match self {
            Pcm::U8 => Int(each(bytes, ints, |[byte]| i16::from_le_bytes([0, byte ^ 0x80]))),
            Pcm::I8 => Int(each(bytes, ints, |[byte]| i16::from_le_bytes([0, byte]))),
            Pcm::I16 => Int(each(bytes, ints, i16::from_le_bytes)),
            Pcm::I24 => Float(each(bytes, floats, |[a, b, c]| scaled([0, a, b, c]))),
            Pcm::LowI24 => Float(each(bytes, floats, |[a, b, c, _]| scaled([0, a, b, c]))),
            Pcm::I32 => Float(each(bytes, floats, scaled)),
            Pcm::F32 => Float(each(bytes, floats, |word| finite(f32::from_le_bytes(word)))),
            Pcm::F64 => Float(each(bytes, floats, |word| finite(f64::from_le_bytes(word) as f32))),
        }
    }

    pub fn pack<'a>(
        self,
        endian: Endian,
        samples: Samples<'a>,
        scratch: &mut Vec<f32>,
        bytes: &'a mut Vec<u8>,
    ) -> &'a [u8] {
        if cfg!(target_endian = "little") && endian == Endian::Little {
            match (self, samples) {
                (Pcm::I16, Samples::Int(samples)) => return bytemuck::cast_slice(samples),
                (Pcm::F32, Samples::Float(samples)) => return bytemuck::cast_slice(samples),
                _ => {}
            }
        }
        fn each<const N: usize>(samples: &[f32], bytes: &mut [u8], word: impl Fn(f32) -> [u8; N]) {
            for (bytes, &sample) in bytes.as_chunks_mut().0.iter_mut().zip(samples) {
                *bytes = word(sample);
            }
        }
        let samples = samples.floats(scratch);
        bytes.resize(samples.len() * self.bytes(), 0);
        match self {
            Pcm::U8 => each(samples, bytes, |sample| [quantise(sample, 8) as u8 ^ 0x80]),
            Pcm::I8 => each(samples, bytes, |sample| [quantise(sample, 8) as u8]),
            Pcm::I16 => each(samples, bytes, |sample| (quantise(sample, 16) as i16).to_le_bytes()),
            Pcm::I24 => each(samples, bytes, |sample| {
                let [a, b, c, _] = quantise(sample, 24).to_le_bytes();
                [a, b, c]
            }),
            Pcm::LowI24 => each(samples, bytes, |sample| quantise(sample, 24).to_le_bytes()),
            Pcm::I32 => each(samples, bytes, |sample| quantise(sample, 32).to_le_bytes()),
            Pcm::F32 => each(samples, bytes, f32::to_le_bytes),
            Pcm::F64 => each(samples, bytes, |sample| f64::from(sample).to_le_bytes()),
        }
        self.reorder(endian, bytes);
        bytes
    }
}
