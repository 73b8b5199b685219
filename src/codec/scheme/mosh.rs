//! The types and the fixed-point interpolation with which a codec moshes two streams.
//!
//! There are two ways. A `MoshChunk` has fields in our stream's bytes rewritten. A step blend
//! leaves the bytes alone, and makes the decoder use a step size between ours and another stream's.

use fearless_simd::{Simd, i32x8};

use crate::codec::stream::Options;
use crate::codec::tuning::Tuning;

/// The weight of the other stream in a mix, in 256ths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MixAmount(i32);

impl MixAmount {
    pub const NONE: MixAmount = MixAmount(0);
    pub const ALL: MixAmount = MixAmount(256);

    /// Converts a fraction from 0 to 1.
    pub fn from_fraction(fraction: f32) -> MixAmount {
        MixAmount((fraction.clamp(0.0, 1.0) * 256.0).round() as i32)
    }

    pub fn fraction(self) -> f32 {
        self.0 as f32 / 256.0
    }

    /// Interpolates linearly, with rounding.
    pub fn mix(self, ours: i32, theirs: i32) -> i32 {
        ours + (((i64::from(theirs) - i64::from(ours)) * i64::from(self.0) + 128) >> 8) as i32
    }

    /// SIMD version of `mix`, for eight numbers of up to 22 bits.
    #[inline(always)]
    pub fn mix_lanes<S: Simd>(self, ours: i32x8<S>, theirs: i32x8<S>) -> i32x8<S> {
        ours + (((theirs - ours) * self.0 + 128) >> 8)
    }

    /// Mixes fixed-point indices into a step table. Ours moves by whole entries, so that a small
    /// amount has no effect.
    pub fn mix_positions(self, ours: i32, theirs: i32) -> i32 {
        let entry = 1 << Tuning::FRACTION_BITS;
        let moved = (self.mix(ours, theirs) - ours + entry / 2) & -entry;
        (ours + moved).clamp(ours.min(theirs), ours.max(theirs))
    }

    /// Returns the square of the fraction, for a value that should blend in slowly.
    pub fn squared(self) -> MixAmount {
        MixAmount((self.0 * self.0) >> 8)
    }

    /// Mixes step sizes on a logarithmic scale. The bits of a float serve as its logarithm.
    pub fn mix_logarithmic(self, ours: i32, theirs: i32) -> i32 {
        if self == MixAmount::NONE {
            return ours;
        }
        let [ours, theirs] = [ours, theirs].map(|size| (size.max(1) as f32).to_bits() as i32);
        f32::from_bits(self.mix(ours, theirs) as u32) as i32
    }
}

/// How a decoder mixes its adapted step size with that of a second stream, the step source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StepBlend {
    pub amount: MixAmount,
    /// The fraction of the decoded value that leaks away in each sample, in 65536ths. Codes that
    /// are scaled by another stream's steps no longer sum to zero, and would drift to full scale.
    pub leak: u16,
}

impl StepBlend {
    /// Returns `value` after one sample's leak.
    pub fn leaked(self, value: i32) -> i32 {
        value - (i64::from(value) * i64::from(self.leak) / 65536) as i32
    }
}

/// Matching codes from our stream and the step source, within one block, and the samples to fill.
pub struct BlendChunk<'a, State> {
    /// The states of ordinary decoders of our stream and of the source. Their output is not used,
    /// so only the fields that the blend reads must be correct.
    pub unblended: &'a mut [State; 2],
    pub codes: [&'a [u8]; 2],
    pub samples: &'a mut [i16],
    pub blend: StepBlend,
}

/// Matching parts of a block in our stream and in the other one. Codes are interleaved.
pub struct MoshChunk<'a> {
    pub header: &'a mut [u8],
    pub codes: &'a mut [u8],
    pub their_header: &'a [u8],
    pub their_codes: &'a [u8],
    pub mixer: &'a mut FieldMixer,
}

/// Mixes integer fields with error diffusion. Each rounding error is carried to the field's next
/// value, so that the mean is exact and even one-bit codes mix in proportion.
#[derive(Default)]
pub struct FieldMixer {
    pub amount: MixAmount,
    remainders: [i32; FieldMixer::FIELDS],
}

impl FieldMixer {
    /// Each channel has up to two fields with separate rounding errors.
    const FIELDS: usize = 4;

    /// Mixes two values of a field. The result lies between them.
    pub fn mix(&mut self, field: usize, ours: i32, theirs: i32) -> i32 {
        let remainder = &mut self.remainders[field % Self::FIELDS];
        let exact = (ours << 8) + (theirs - ours) * self.amount.0 + *remainder;
        *remainder = exact & 255;
        exact >> 8
    }

    /// Mixes two sign-magnitude codes.
    pub fn sign_magnitude(&mut self, field: usize, codes: [u8; 2], sign_bit: u8) -> u8 {
        let [ours, theirs] = codes.map(|code| to_rank((code & !sign_bit).into(), code >= sign_bit));
        let (magnitude, negative) = from_rank(self.mix(field, ours, theirs));
        magnitude as u8 | if negative { sign_bit } else { 0 }
    }

    /// Mixes two codes in ones' or two's complement, which sort in the same order.
    pub fn signed(&mut self, field: usize, codes: [u8; 2], sign_bit: u8) -> u8 {
        let [ours, theirs] = codes.map(|code| i32::from(code ^ sign_bit));
        self.mix(field, ours, theirs) as u8 ^ sign_bit
    }
}

/// Maps a sign and a magnitude to an integer that sorts by value, with -0 just below +0.
pub fn to_rank(magnitude: i32, negative: bool) -> i32 {
    if negative { !magnitude } else { magnitude }
}

pub fn from_rank(rank: i32) -> (i32, bool) {
    (to_rank(rank, rank < 0), rank < 0)
}

impl MoshChunk<'_> {
    /// Replaces each of our codes with the result of `mix`, given its index and both codes.
    pub fn mix_codes(self, mut mix: impl FnMut(&mut FieldMixer, usize, [u8; 2]) -> u8) {
        for (index, (ours, &theirs)) in self.codes.iter_mut().zip(self.their_codes).enumerate() {
            *ours = mix(self.mixer, index, [*ours, theirs]);
        }
    }

    /// Mixes sign-magnitude codes that alternate between the channels.
    pub fn mix_sign_magnitude(self, options: &Options) {
        self.mix_codes(|mixer, index, codes| {
            mixer.sign_magnitude(index % options.channels, codes, options.sign_bit())
        });
    }

    /// Mixes ones' or two's complement codes that alternate between the channels.
    pub fn mix_signed(self, options: &Options) {
        self.mix_codes(|mixer, index, codes| {
            mixer.signed(index % options.channels, codes, options.sign_bit())
        });
    }
}
