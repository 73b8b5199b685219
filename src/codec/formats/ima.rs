//! The IMA ADPCM arithmetic for one sample, which Dialogic's and Yamaha's 12-bit codecs share.
//!
//! A code is a sign and a magnitude. The magnitude, scaled by the current step, is added to the
//! last value, and also moves an index into a table of step sizes. `ImaStep` is the general
//! version, and `LookupImaStep` is a fast path for the usual case.

use std::hint::select_unpredictable;

use crate::codec::step::{self, Prediction, Searchable, Step, StepState};
use crate::codec::tuning::{Bounds, Overflow, Rules, Table, Tuning, with_sign};

const FRACTION: u32 = Tuning::FRACTION_BITS;

const STEPS: [i32; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66,
    73, 80, 88, 97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449,
    494, 544, 598, 658, 724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272,
    2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493,
    10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
pub const LAST_INDEX: usize = STEPS.len() - 1;

/// The change of the step index after each magnitude.
const FOUR_BIT_MOVES: [i32; 8] = [-1, -1, -1, -1, 2, 4, 6, 8];
const FIVE_BIT_MOVES: [i32; 16] = [-1, -1, -1, -1, -1, -1, -1, -1, 1, 2, 4, 6, 8, 10, 13, 16];

/// How a magnitude and a step make a difference. The methods round differently, and since the error
/// accumulates, a decoder must use its encoder's method.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The IMA's reference method: a sum of halvings of the step, one for each set bit.
    ShiftAdd,
    /// The product `(magnitude + 1/2) * step / 4`, for a four-bit code.
    Multiply,
    /// 4X Movie's method: half of `Multiply`.
    HalfMultiply,
}

impl Method {
    /// Dequantises the magnitude of a `bits`-wide code. `precision` is from `precision_mask`.
    #[inline(always)]
    const fn difference(self, step: i32, magnitude: i32, bits: u32, precision: i32) -> i32 {
        match self {
            Method::ShiftAdd => {
                let mut sum = step >> (bits - 1) & precision;
                let mut halvings = 0;
                while halvings + 1 < bits {
                    let is_set = magnitude >> (bits - 2 - halvings) & 1;
                    sum += (step >> halvings) & precision & -is_set;
                    halvings += 1;
                }
                sum
            }
            Method::Multiply => ((2 * magnitude + 1) * step) >> (bits - 1) & precision,
            Method::HalfMultiply => ((2 * magnitude + 1) * step) >> bits & precision,
        }
    }

    /// Quantises a distance to a magnitude. For `ShiftAdd` this is the IMA's reference encoder.
    #[inline(always)]
    fn magnitude(self, step: i32, mut distance: i32, bits: u32) -> i32 {
        if self != Method::ShiftAdd {
            let shift = bits - u32::from(self == Method::Multiply);
            let distance = (distance.min(1 << 21) as u32) << shift;
            return (distance / (2 * step as u32)).min((1 << (bits - 1)) - 1) as i32;
        }
        let mut magnitude = 0;
        for halvings in 0..bits - 1 {
            let weight = step >> halvings;
            let (rest, borrows) = (distance as u32).overflowing_sub(weight as u32);
            magnitude = 2 * magnitude + i32::from(!borrows);
            distance = select_unpredictable(borrows, distance, rest as i32);
        }
        magnitude
    }
}

/// The arithmetic of one member of the IMA family.
#[derive(Clone, Copy)]
pub struct Variant {
    pub method: Method,
    /// Whether it has Dialogic's 49 steps and a 12-bit value, which is stored here times 16.
    pub twelve_bit: bool,
    pub overflow: Overflow,
    /// The changes of the step index by magnitude, for codes of three bits and of four.
    pub three_bit_moves: [i32; 4],
    pub four_bit_moves: [i32; 8],
}

impl Variant {
    pub const fn new(method: Method) -> Variant {
        Variant {
            method,
            twelve_bit: false,
            overflow: Overflow::Clamp,
            three_bit_moves: [-1, -1, 1, 2],
            four_bit_moves: FOUR_BIT_MOVES,
        }
    }

    pub const fn step_count(&self) -> usize {
        if self.twelve_bit { 49 } else { STEPS.len() }
    }

    /// The step at an index, in 16-bit sample units.
    const fn step(&self, index: usize) -> i32 {
        if self.twelve_bit { STEPS[index + 8] << 4 } else { STEPS[index] }
    }

    /// The mask for the bits of a difference that the decoder keeps. Codes wider than four bits
    /// would gain nothing in a 12-bit value, so they keep all 16.
    const fn precision_mask(&self, bits: u32) -> i32 {
        if self.twelve_bit && bits <= 4 { !15 } else { !0 }
    }

    pub fn tuning(&self, bits: u32) -> Tuning {
        let steps = Table::from_fn(self.step_count(), |index| self.step(index) << FRACTION);
        let moves = match bits {
            // One bit has no magnitude: the step grows on a run, and shrinks on a change of sign.
            1 => Table::from_slice(&[-3, 3]),
            2 => Table::from_slice(&[-1, 2]),
            3 => Table::from_slice(&self.three_bit_moves),
            4 => Table::from_slice(&self.four_bit_moves),
            _ => step::widened_moves(&FIVE_BIT_MOVES, bits),
        };
        let moves = Table::from_fn(moves.len(), |magnitude| moves[magnitude] << FRACTION);
        Tuning { moves, ..Tuning::with_steps(steps) }
    }
}

/// The IMA arithmetic for any code width and any bend.
pub struct ImaStep<'a> {
    rules: &'a Rules,
    method: Method,
    overflow: Overflow,
    bounds: Bounds,
    /// The mask from `Variant::precision_mask`.
    precision: i32,
    /// The last step index, with fraction bits.
    last_position: i32,
}

impl<'a> ImaStep<'a> {
    pub fn new(variant: &Variant, rules: &'a Rules) -> ImaStep<'a> {
        let precision = variant.precision_mask(rules.bits);
        ImaStep {
            rules,
            method: variant.method,
            overflow: variant.overflow,
            bounds: Bounds { max: Bounds::FULL.max & precision, ..Bounds::FULL },
            precision,
            last_position: (rules.tuning.steps.len() as i32 - 1) << FRACTION,
        }
    }

    /// The smallest amount by which the next code can move the value.
    pub fn smallest_difference(&self, channel: &StepState) -> i32 {
        self.method.difference(self.predict(channel).step, 0, self.rules.bits, self.precision)
    }

    /// The value after a code, before it is clamped, wrapped or folded.
    #[inline(always)]
    fn unclamped(&self, predicted: Prediction, code: u8) -> i32 {
        let magnitude = code & (self.rules.sign_bit() - 1);
        let difference = match self.rules.bits {
            // With a constant width, the compiler unrolls the loop for the usual case.
            4 => self.method.difference(predicted.step, magnitude.into(), 4, self.precision),
            bits => self.method.difference(predicted.step, magnitude.into(), bits, self.precision),
        };
        predicted.value + with_sign(difference, code != magnitude)
    }
}

impl Step for ImaStep<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn predict(&self, channel: &StepState) -> Prediction {
        let step = self.rules.tuning.steps.at(channel.position());
        Prediction {
            value: channel.predict_last(self.rules),
            step: ((step + (1 << (FRACTION - 1))) >> FRACTION).max(1),
        }
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, predicted: Prediction, target: i32) -> u8 {
        let distance = target - predicted.value;
        let magnitude = self.method.magnitude(predicted.step, distance.abs(), self.rules.bits);
        // The shift copies the distance's sign into every bit.
        magnitude as u8 | (self.rules.sign_bit() & (distance >> 31) as u8)
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, predicted: Prediction, code: u8) -> i32 {
        let rules = self.rules;
        let magnitude = code & (rules.sign_bit() - 1);
        let value = self.unclamped(predicted, code);
        let index = if rules.bits == 1 { channel.push_sign(code).into() } else { magnitude };
        let position = channel.step + rules.tuning.moves.at(index.into());
        channel.step = position.max(0).min(self.last_position);
        channel.push(rules.limit(value, self.bounds, self.overflow))
    }

    fn wraps(&self) -> bool {
        self.rules.overflow(self.overflow) == Overflow::Wrap
    }
}

impl Searchable for ImaStep<'_> {
    #[inline(always)]
    fn trellis_key(&self, channel: &StepState) -> i32 {
        channel.position() as i32
    }

    #[inline(always)]
    fn would_wrap(&self, predicted: Prediction, code: u8) -> bool {
        self.wraps() && i16::try_from(self.unclamped(predicted, code)).is_err()
    }
}

/// A variant's state transitions for four-bit codes and native tables, computed at compile time.
pub struct Transitions {
    pub variant: Variant,
    /// The outcomes by step index and code.
    outcomes: [[Outcome; 16]; Table::CAPACITY],
    /// By step index, the factor that turns a distance into a magnitude, with 32 fraction bits. It
    /// is exact up to the largest magnitude, and faster than a division.
    reciprocals: [u64; Table::CAPACITY],
}

/// What one code does at one step index.
#[derive(Clone, Copy)]
struct Outcome {
    difference: i32,
    /// The next step index, with fraction bits.
    position: u16,
    /// The step before the code, which is the same for all sixteen codes.
    step: u16,
}

impl Transitions {
    pub const fn new(variant: Variant) -> Transitions {
        let mut outcomes = [[Outcome { difference: 0, position: 0, step: 1 }; 16]; Table::CAPACITY];
        let mut reciprocals = [0; Table::CAPACITY];
        let mut at = 0;
        while at < 16 * variant.step_count() {
            let (index, code) = (at / 16, at % 16);
            let step = variant.step(index);
            let mask = variant.precision_mask(4);
            let size = variant.method.difference(step, code as i32 % 8, 4, mask);
            let next = index.saturating_add_signed(variant.four_bit_moves[code % 8] as isize);
            let next = if next < variant.step_count() { next } else { variant.step_count() - 1 };
            outcomes[index][code] = Outcome {
                difference: with_sign(size, code >= 8),
                position: (next << FRACTION) as u16,
                step: step as u16,
            };
            let per_step: u64 = if matches!(variant.method, Method::HalfMultiply) { 8 } else { 4 };
            reciprocals[index] = (per_step << 32).div_ceil(step as u64);
            at += 1;
        }
        Transitions { variant, outcomes, reciprocals }
    }
}

/// The IMA arithmetic as a table lookup, for an unbent four-bit stream that saturates. The default
/// patch and the speed targets for files depend on this second version. `SHIFT_ADD` selects the
/// quantiser at compile time.
pub struct LookupImaStep<'a, const SHIFT_ADD: bool> {
    rules: &'a Rules,
    transitions: &'a Transitions,
    bounds: Bounds,
}

impl<'a, const SHIFT_ADD: bool> LookupImaStep<'a, SHIFT_ADD> {
    /// Returns `None` if the stream needs the general `ImaStep`, or the other `SHIFT_ADD`.
    pub fn new(transitions: &'a Transitions, rules: &'a Rules) -> Option<Self> {
        let Variant { method, overflow, .. } = transitions.variant;
        let max = Bounds::FULL.max & transitions.variant.precision_mask(4);
        let step = LookupImaStep { rules, transitions, bounds: Bounds { max, ..Bounds::FULL } };
        let applies = rules.unbent && rules.bits == 4 && overflow == Overflow::Clamp;
        (applies && SHIFT_ADD == (method == Method::ShiftAdd)).then_some(step)
    }

    #[inline(always)]
    fn outcome(&self, channel: &StepState, code: u8) -> &Outcome {
        &self.transitions.outcomes[channel.position() % Table::CAPACITY][usize::from(code % 16)]
    }
}

impl<const SHIFT_ADD: bool> Step for LookupImaStep<'_, SHIFT_ADD> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn predict(&self, channel: &StepState) -> Prediction {
        Prediction { value: channel.h1, step: self.outcome(channel, 0).step.into() }
    }

    #[inline(always)]
    fn quantise(&self, channel: &StepState, predicted: Prediction, target: i32) -> u8 {
        let distance = target - predicted.value;
        let magnitude = if SHIFT_ADD {
            Method::ShiftAdd.magnitude(predicted.step, distance.abs(), 4)
        } else {
            let reciprocal = self.transitions.reciprocals[channel.position() % Table::CAPACITY];
            ((u64::from(distance.unsigned_abs()) * reciprocal) >> 32).min(7) as i32
        };
        (magnitude | distance >> 31 & 8) as u8
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, _: Prediction, code: u8) -> i32 {
        let outcome = self.outcome(channel, code);
        channel.step = outcome.position.into();
        channel.push(self.bounds.clamp_rarely(channel.h1 + outcome.difference))
    }

    #[inline(always)]
    fn alternatives(&self, _: &StepState, code: u8) -> (u8, u8, u8) {
        step::sign_magnitude_alternatives(code, 8)
    }
}

impl<const SHIFT_ADD: bool> Searchable for LookupImaStep<'_, SHIFT_ADD> {
    #[inline(always)]
    fn trellis_key(&self, channel: &StepState) -> i32 {
        channel.position() as i32
    }

    fn is_lookup(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_methods_round_the_same_code_differently() {
        // Step 7 and magnitude 0b111 give 7 + 3 + 1 + 0, or 15 * 7 / 8, or 15 * 7 / 16.
        let methods = [Method::ShiftAdd, Method::Multiply, Method::HalfMultiply];
        assert_eq!(methods.map(|method| method.difference(7, 7, 4, !0)), [11, 13, 6]);
        // With step 16, a distance of 21 holds 16 and 4, but not 8.
        assert_eq!(Method::ShiftAdd.magnitude(16, 21, 4), 0b101);
    }

    #[test]
    fn a_code_moves_the_value_and_the_step_index() {
        // Index 8 is step 16. Code 0b1101 subtracts 16 + 4 + 2, and raises the index by 4.
        let outcome = Transitions::new(Variant::new(Method::ShiftAdd)).outcomes[8][0b1101];
        assert_eq!((outcome.step, outcome.difference, outcome.position >> FRACTION), (16, -22, 12));
    }
}
