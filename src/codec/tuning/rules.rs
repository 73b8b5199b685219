//! A stream's current tuning, clamped to safe ranges, and the helpers through which codecs apply
//! the predictor bend, the overflow bend and noise shaping.

use super::{BandTuning, Bounds, Overflow, PredictorBend, Table, Tuning};
use crate::codec::stream::Options;
use crate::simd::{InstructionSet, instruction_set};

/// The largest step: 16 times full scale, with 8 fraction bits. Eight such steps fit in an `i32`.
pub const STEP_LIMIT: i32 = (1 << 27) - 1;
/// The largest move. It crosses any step table at once, yet is safe to add to an index into one.
const MAX_MOVE: i32 = 1 << 24;
/// Keeps a bent prediction far from overflow, in any codec's unit.
const MAX_PREDICTION: i64 = 1 << 28;

/// The read-only parameters of every encode and decode call: the stream's shape and its tuning.
pub struct Rules {
    pub instruction_set: InstructionSet,
    pub channels: usize,
    pub rounds_sum: bool,
    /// The width of a code.
    pub bits: u32,
    pub tuning: Tuning,
    /// Whether the width, the tables, the predictor and the overflow are all the codec's own.
    pub unbent: bool,
    pub native_width: bool,
    /// Whether the steps and the moves are the codec's own, whatever else is bent.
    pub has_native_tables: bool,
    pub native_steps: Table,
    native_moves: Table,
    /// The predictor bend's weights for the native prediction, the last value and the one before.
    /// They include its amount, and have 28 fraction bits.
    bend_weights: [i64; 3],
}

impl Rules {
    pub fn new(options: &Options, tuning: Tuning) -> Rules {
        let native_width = options.bits == options.native_bits;
        Rules {
            instruction_set: instruction_set(),
            channels: options.channels,
            rounds_sum: options.rounds_sum,
            bits: options.bits.into(),
            unbent: native_width,
            native_width,
            has_native_tables: true,
            native_steps: tuning.steps,
            native_moves: tuning.moves,
            bend_weights: [0; 3],
            tuning,
        }
    }

    /// Clamps and installs a new tuning. Returns whether anything changed.
    pub fn retune(&mut self, new: &Tuning) -> bool {
        let (mut steps, mut moves) = (self.native_steps, self.native_moves);
        steps.copy_clamped(&new.steps, 0, STEP_LIMIT);
        moves.copy_clamped(&new.moves, -MAX_MOVE, MAX_MOVE);
        // A stable predictor's weights lie within 2 either way, so 4 is generous. They have 14
        // fraction bits, and the limit keeps the sums of `bend_prediction` within 64 bits.
        let limit = |value: i32| value.clamp(-4 << 14, 4 << 14);
        let PredictorBend { amount, c1, c2 } = new.predictor;
        let predictor = PredictorBend { amount: limit(amount), c1: limit(c1), c2: limit(c2) };
        self.bend_weights = [-1 << 14, predictor.c1, predictor.c2]
            .map(|weight| i64::from(weight) * i64::from(predictor.amount));
        let noise_shape = new.noise_shape.clamp(-256, 256);

        let tuning = &mut self.tuning;
        let bands = tuning.bands.map(|_| new.bands.map_or(BandTuning::NATIVE, BandTuning::clamped));
        let changed = replace(&mut tuning.steps, &steps)
            | replace(&mut tuning.moves, &moves)
            | replace(&mut tuning.predictor, &predictor)
            | replace(&mut tuning.overflow, &new.overflow)
            | replace(&mut tuning.noise_shape, &noise_shape)
            | replace(&mut tuning.period, &new.period)
            | replace(&mut tuning.bands, &bands)
            | (tuning.codebook.is_replaceable_by(&new.codebook)
                && replace(&mut tuning.codebook, &new.codebook));
        self.has_native_tables = steps == self.native_steps && moves == self.native_moves;
        self.unbent = self.native_width
            && self.has_native_tables
            && predictor.amount == 0
            && new.overflow == Overflow::Native;
        changed
    }

    pub fn band_tuning(&self) -> &BandTuning {
        self.tuning.bands.as_ref().unwrap_or(&BandTuning::NATIVE)
    }

    /// Like `unbent`, but allows any code width and any overflow bend.
    pub fn is_standard(&self) -> bool {
        self.has_native_tables && self.tuning.predictor.amount == 0
    }

    /// Applies the predictor bend to the codec's prediction. `h1` and `h2` are the last two values.
    #[inline(always)]
    pub fn bend_prediction(&self, prediction: i32, h1: i32, h2: i32) -> i32 {
        let [own, last, earlier] = self.bend_weights;
        if own == 0 {
            return prediction;
        }
        let prediction = i64::from(prediction);
        let sum = earlier * i64::from(h2) + (1 << 27) + (own * prediction + last * i64::from(h1));
        (prediction + (sum >> 28)).clamp(-MAX_PREDICTION, MAX_PREDICTION) as i32
    }

    /// Brings a value into range by the overflow bend, or else by the codec's `native` rule.
    #[inline(always)]
    pub fn limit(&self, value: i32, bounds: Bounds, native: Overflow) -> i32 {
        match self.overflow(native) {
            Overflow::Native | Overflow::Clamp => bounds.clamp(value),
            Overflow::Wrap => bounds.wrap(value),
            Overflow::Fold => bounds.fold(value),
        }
    }

    /// Saturates to 16 bits, unless the overflow bend says otherwise.
    #[inline(always)]
    pub fn saturate(&self, value: i32) -> i32 {
        self.limit(value, Bounds::FULL, Overflow::Clamp)
    }

    /// The overflow rule in force: the bend's, or else the codec's `native` one.
    #[inline(always)]
    pub fn overflow(&self, native: Overflow) -> Overflow {
        if self.tuning.overflow == Overflow::Native { native } else { self.tuning.overflow }
    }

    /// The value that an encoder should aim at: `sample` with first-order noise shaping of `error`.
    #[inline(always)]
    pub fn shaped_target(&self, sample: i16, error: i32) -> i32 {
        // At most 15/16 of the error is fed back, so that an overload dies away.
        let feedback = error.wrapping_mul(self.tuning.noise_shape * 15).wrapping_add(2048) >> 12;
        Bounds::FULL.clamp(i32::from(sample).wrapping_sub(feedback))
    }

    /// The sign bit of a code, which is also the count of its magnitudes.
    #[inline(always)]
    pub fn sign_bit(&self) -> u8 {
        1 << (self.bits - 1)
    }

    /// Sign-extends a code.
    #[inline(always)]
    pub fn signed(&self, code: u8) -> i32 {
        i32::from(code) << (32 - self.bits) >> (32 - self.bits)
    }

    /// Truncates a two's complement value to a code.
    #[inline(always)]
    pub fn unsigned(&self, value: i32) -> u8 {
        (value & ((1 << self.bits) - 1)) as u8
    }
}

/// Copies `new` over `old` and returns whether they differed.
fn replace<T: Copy + PartialEq>(old: &mut T, new: &T) -> bool {
    let differs = old != new;
    if differs {
        *old = *new;
    }
    differs
}
