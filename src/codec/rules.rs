//! A stream's tuning, made safe to compute with, and the arithmetic that every codec bends by.

use super::scheme::Channel;
use super::{Codec, Format, Overflow, PredictorBend, Table, Tuning};

/// Sixteen times full scale. Eight such steps still fit in 32 bits.
pub(super) const LARGEST_STEP: i32 = (1 << 27) - 1;
const LARGEST_MOVE: i32 = 1 << 24;
/// Keeps a bent prediction far from overflow, in any codec's unit.
const LARGEST_PREDICTION: i64 = 1 << 28;

pub(super) struct Rules {
    pub codec: Codec,
    pub channels: usize,
    pub bits: u32,
    pub tuning: Tuning,
    /// Whether the width, the tables, the predictor and the overflow are all the codec's own.
    pub unbent: bool,
    pub native_width: bool,
    pub has_native_tables: bool,
    pub native_steps: Table,
    native_moves: Table,
    /// What the predictor bend adds for each unit of the prediction, the last value and the one
    /// before, multiplied out so that a sample waits for one product and not three in a row.
    pulls: [i64; 3],
}

impl Rules {
    pub fn new(format: &Format) -> Rules {
        let tuning = Tuning::native(format);
        let native_width = format.code_bits() == format.codec.spec().native_bits;
        Rules {
            codec: format.codec,
            channels: format.resolved().channels,
            bits: format.code_bits().into(),
            unbent: native_width,
            native_width,
            has_native_tables: true,
            native_steps: tuning.steps,
            native_moves: tuning.moves,
            pulls: [0; 3],
            tuning,
        }
    }

    /// Tells whether anything changed.
    pub fn retune(&mut self, new: &Tuning) -> bool {
        let (mut steps, mut moves) = (self.native_steps, self.native_moves);
        steps.adopt(&new.steps, 0, LARGEST_STEP);
        moves.adopt(&new.moves, -LARGEST_MOVE, LARGEST_MOVE);
        let limit = |value: i32| value.clamp(-4 << 14, 4 << 14);
        let PredictorBend { amount, c1, c2 } = new.predictor;
        let predictor = PredictorBend { amount: limit(amount), c1: limit(c1), c2: limit(c2) };
        self.pulls = [-1 << 14, predictor.c1, predictor.c2]
            .map(|weight| i64::from(weight) * i64::from(predictor.amount));
        let noise_shape = new.noise_shape.clamp(-256, 256);

        let tuning = &mut self.tuning;
        let changed = replace(&mut tuning.steps, &steps)
            | replace(&mut tuning.moves, &moves)
            | replace(&mut tuning.predictor, &predictor)
            | replace(&mut tuning.overflow, &new.overflow)
            | replace(&mut tuning.noise_shape, &noise_shape)
            | (tuning.codebook.can_become(&new.codebook)
                && replace(&mut tuning.codebook, &new.codebook));
        self.has_native_tables = steps == self.native_steps && moves == self.native_moves;
        self.unbent = self.native_width
            && self.has_native_tables
            && predictor.amount == 0
            && new.overflow == Overflow::Native;
        changed
    }

    /// The codec's own prediction, pulled by the predictor bend.
    #[inline(always)]
    pub fn predict(&self, prediction: i32, h1: i32, h2: i32) -> i32 {
        let [own, last, earlier] = self.pulls;
        if own == 0 {
            return prediction;
        }
        let prediction = i64::from(prediction);
        let sum = earlier * i64::from(h2) + (1 << 27) + (own * prediction + last * i64::from(h1));
        let pull = sum >> 28;
        (prediction + pull).clamp(-LARGEST_PREDICTION, LARGEST_PREDICTION) as i32
    }

    /// `predict` for the many codecs that expect the last value again.
    #[inline(always)]
    pub fn predict_last(&self, channel: &Channel) -> i32 {
        self.predict(channel.h1, channel.h1, channel.h2)
    }

    /// Brings a value into range by the overflow bend, or else by the codec's `native` rule.
    #[inline(always)]
    pub fn limit(&self, value: i32, range: Range, native: Overflow) -> i32 {
        match self.overflow(native) {
            Overflow::Native | Overflow::Clamp => range.clamp(value),
            Overflow::Wrap => range.wrap(value),
            Overflow::Fold => range.fold(value),
        }
    }

    /// `limit` for the many codecs that saturate at 16 bits.
    #[inline(always)]
    pub fn saturate(&self, value: i32) -> i32 {
        self.limit(value, Range::FULL, Overflow::Clamp)
    }

    #[inline(always)]
    pub fn overflow(&self, native: Overflow) -> Overflow {
        if self.tuning.overflow == Overflow::Native { native } else { self.tuning.overflow }
    }

    /// What an encoder aims at so that the noise tilts, given its last error.
    #[inline(always)]
    pub fn target(&self, sample: i16, error: i32) -> i32 {
        // Feeding back a little under all of the error lets an overload die away.
        let feedback = error.wrapping_mul(self.tuning.noise_shape * 15).wrapping_add(2048) >> 12;
        Range::FULL.clamp(i32::from(sample).wrapping_sub(feedback))
    }

    /// The sign bit of a code, which is also the count of its magnitudes.
    #[inline(always)]
    pub fn sign_bit(&self) -> u8 {
        1 << (self.bits - 1)
    }

    /// A code read as two's complement.
    #[inline(always)]
    pub fn signed(&self, code: u8) -> i32 {
        i32::from(code) << (32 - self.bits) >> (32 - self.bits)
    }

    /// The code for a value in two's complement.
    #[inline(always)]
    pub fn unsigned(&self, value: i32) -> u8 {
        (value & ((1 << self.bits) - 1)) as u8
    }
}

fn replace<T: Copy + PartialEq>(old: &mut T, new: &T) -> bool {
    let differs = old != new;
    if differs {
        *old = *new;
    }
    differs
}

/// The values that a decoder can hold. It wraps at `-min`, which is a power of two.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub min: i32,
    pub max: i32,
}

impl Range {
    pub const FULL: Range = Range { min: -32768, max: 32767 };

    #[inline(always)]
    pub fn clamp(self, value: i32) -> i32 {
        value.max(self.min).min(self.max)
    }

    /// `clamp` as a branch, which keeps it out of the chain from one sample to the next.
    #[inline(always)]
    pub fn clamp_rarely(self, value: i32) -> i32 {
        if value.wrapping_sub(self.min) as u32 > (self.max - self.min) as u32 {
            std::hint::cold_path();
            return if value < 0 { self.min } else { self.max };
        }
        value
    }

    #[inline(always)]
    pub fn wrap(self, value: i32) -> i32 {
        (value.wrapping_sub(self.min) & (-2 * self.min - 1)).wrapping_add(self.min)
    }

    #[inline(always)]
    pub fn fold(self, value: i32) -> i32 {
        let last = -4 * self.min - 1;
        let phase = value.wrapping_sub(self.min) & last;
        phase.min(last.wrapping_sub(phase)).wrapping_add(self.min)
    }
}
