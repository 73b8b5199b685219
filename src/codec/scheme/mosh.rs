//! What a codec is given to mix the steps or the codes of two streams, and the arithmetic of it.

use fearless_simd::{Simd, i32x8};

use crate::codec::stream::Options;
use crate::codec::tuning::Tuning;

/// How much is taken from the other stream, in 256ths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Share(i32);

impl Share {
    pub const NONE: Share = Share(0);
    pub const ALL: Share = Share(256);

    /// From 0 to 1.
    pub fn of(share: f32) -> Share {
        Share((share.clamp(0.0, 1.0) * 256.0).round() as i32)
    }

    pub fn mix(self, ours: i32, theirs: i32) -> i32 {
        ours + (((i64::from(theirs) - i64::from(ours)) * i64::from(self.0) + 128) >> 8) as i32
    }

    /// `mix` for eight numbers of up to 22 bits.
    #[inline(always)]
    pub fn mix_lanes<S: Simd>(self, ours: i32x8<S>, theirs: i32x8<S>) -> i32x8<S> {
        ours + (((theirs - ours) * self.0 + 128) >> 8)
    }

    /// For positions in a table. It moves by whole entries, so that a small share is none at all.
    pub fn mix_positions(self, ours: i32, theirs: i32) -> i32 {
        let entry = 1 << Tuning::FRACTION_BITS;
        let moved = (self.mix(ours, theirs) - ours + entry / 2) & -entry;
        (ours + moved).clamp(ours.min(theirs), ours.max(theirs))
    }

    pub fn squared(self) -> Share {
        Share((self.0 * self.0) >> 8)
    }

    /// Goes by ratios, as steps do. The bits of a float serve as its logarithm.
    pub fn mix_sizes(self, ours: i32, theirs: i32) -> i32 {
        if self == Share::NONE {
            return ours;
        }
        let [ours, theirs] = [ours, theirs].map(|size| (size.max(1) as f32).to_bits() as i32);
        f32::from_bits(self.mix(ours, theirs) as u32) as i32
    }
}

/// How a decoder takes its running step from a second stream, the donor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StepBlend {
    pub steps: Share,
    /// Codes under foreign steps no longer add up to nothing, and the value would wander to a rail.
    /// This many 65536ths of it leak away in each sample.
    pub leak: u16,
}

impl StepBlend {
    pub fn leaked(self, value: i32) -> i32 {
        value - (i64::from(value) * i64::from(self.leak) / 65536) as i32
    }
}

/// The same codes within a block of our stream and of the donor, and the samples to fill.
pub struct StepBlendChunk<'a, State> {
    /// A decoder of each stream. Nobody hears them, so only what a graft takes need be right.
    pub plain: &'a mut [State; 2],
    pub codes: [&'a [u8]; 2],
    pub samples: &'a mut [i16],
    pub graft: StepBlend,
}

/// The same part of a block in two streams. Codes are interleaved.
pub struct MoshChunk<'a> {
    pub header: &'a mut [u8],
    pub codes: &'a mut [u8],
    pub their_header: &'a [u8],
    pub their_codes: &'a [u8],
    pub blend: &'a mut Blend,
}

/// Mixes whole numbers. What rounding leaves over is carried to the field's next number, so that
/// the mean is exact and a share of one bit is still a share.
#[derive(Default)]
pub struct Blend {
    pub share: Share,
    left_over: [i32; Blend::FIELDS],
}

impl Blend {
    /// Two for each channel.
    const FIELDS: usize = 4;

    /// The result lies between the two.
    pub fn mix(&mut self, field: usize, ours: i32, theirs: i32) -> i32 {
        let left_over = &mut self.left_over[field % Self::FIELDS];
        let exact = (ours << 8) + (theirs - ours) * self.share.0 + *left_over;
        *left_over = exact & 255;
        exact >> 8
    }

    /// For codes of a sign bit over a magnitude.
    pub fn sign_magnitude(&mut self, field: usize, codes: [u8; 2], sign_bit: u8) -> u8 {
        let [ours, theirs] = codes.map(|code| rank_of((code & !sign_bit).into(), code >= sign_bit));
        let (magnitude, negative) = from_rank(self.mix(field, ours, theirs));
        magnitude as u8 | if negative { sign_bit } else { 0 }
    }

    /// For codes in ones' or two's complement, which have the same order.
    pub fn signed(&mut self, field: usize, codes: [u8; 2], sign_bit: u8) -> u8 {
        let [ours, theirs] = codes.map(|code| i32::from(code ^ sign_bit));
        self.mix(field, ours, theirs) as u8 ^ sign_bit
    }
}

/// Puts signs and magnitudes in the order of their values.
pub fn rank_of(magnitude: i32, negative: bool) -> i32 {
    if negative { !magnitude } else { magnitude }
}

pub fn from_rank(rank: i32) -> (i32, bool) {
    (rank_of(rank, rank < 0), rank < 0)
}

impl MoshChunk<'_> {
    /// Gives each of our codes the value of `mix`, which gets its number and both streams' codes.
    pub fn mix_codes(self, mut mix: impl FnMut(&mut Blend, usize, [u8; 2]) -> u8) {
        for (number, (ours, &theirs)) in self.codes.iter_mut().zip(self.their_codes).enumerate() {
            *ours = mix(self.blend, number, [*ours, theirs]);
        }
    }

    /// For codes that are all a sign and a magnitude, with the channels in turn.
    pub fn mix_sign_magnitude(self, options: &Options) {
        self.mix_codes(|blend, number, codes| {
            blend.sign_magnitude(number % options.channels, codes, options.sign_bit())
        });
    }

    /// The same for codes in a complement.
    pub fn mix_signed(self, options: &Options) {
        self.mix_codes(|blend, number, codes| {
            blend.signed(number % options.channels, codes, options.sign_bit())
        });
    }
}
