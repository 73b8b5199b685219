//! The IMA ADPCM step, which Dialogic's and Yamaha's 12-bit codecs share.

use std::hint::select_unpredictable;

use crate::codec::step::{Expectation, Searchable, Step, StepState, widened_moves};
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

const FOUR_BIT_MOVES: [i32; 8] = [-1, -1, -1, -1, 2, 4, 6, 8];
const FIVE_BIT_MOVES: [i32; 16] = [-1, -1, -1, -1, -1, -1, -1, -1, 1, 2, 4, 6, 8, 10, 13, 16];

/// How a magnitude and a step make a difference. They round differently, and the error adds up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// The IMA's reference: a sum of halvings of the step.
    ShiftAdd,
    Multiply,
    /// 4X Movie's: half of `Multiply`.
    HalfMultiply,
}

impl Form {
    /// `precision` has the bits that the decoder keeps of each term.
    #[inline(always)]
    const fn difference(self, step: i32, magnitude: i32, bits: u32, precision: i32) -> i32 {
        match self {
            Form::ShiftAdd => {
                let mut sum = step >> (bits - 1) & precision;
                let mut halvings = 0;
                while halvings + 1 < bits {
                    let is_set = magnitude >> (bits - 2 - halvings) & 1;
                    sum += (step >> halvings) & precision & -is_set;
                    halvings += 1;
                }
                sum
            }
            Form::Multiply => ((2 * magnitude + 1) * step) >> (bits - 1) & precision,
            Form::HalfMultiply => ((2 * magnitude + 1) * step) >> bits & precision,
        }
    }

    /// For `ShiftAdd` this is the reference encoder.
    #[inline(always)]
    fn magnitude(self, step: i32, mut distance: i32, bits: u32) -> i32 {
        if self != Form::ShiftAdd {
            let shift = bits - u32::from(self == Form::Multiply);
            let distance = (distance.min(1 << 21) as u32) << shift;
            return (distance / (2 * step as u32)).min((1 << (bits - 1)) - 1) as i32;
        }
        let mut magnitude = 0;
        for halvings in 0..bits - 1 {
            let weight = step >> halvings;
            let (rest, short) = (distance as u32).overflowing_sub(weight as u32);
            magnitude = 2 * magnitude + i32::from(!short);
            distance = select_unpredictable(short, distance, rest as i32);
        }
        magnitude
    }
}

/// One member of the family.
#[derive(Clone, Copy)]
pub struct Variant {
    pub form: Form,
    /// Dialogic's 49 steps and a 12-bit value, kept here times 16.
    pub twelve_bit: bool,
    pub overflow: Overflow,
    pub three_bit_moves: [i32; 4],
    pub four_bit_moves: [i32; 8],
}

impl Variant {
    pub const fn of(form: Form) -> Variant {
        Variant {
            form,
            twelve_bit: false,
            overflow: Overflow::Clamp,
            three_bit_moves: [-1, -1, 1, 2],
            four_bit_moves: FOUR_BIT_MOVES,
        }
    }

    pub const fn step_count(&self) -> usize {
        if self.twelve_bit { 49 } else { STEPS.len() }
    }

    /// In 16-bit samples.
    const fn step(&self, index: usize) -> i32 {
        if self.twelve_bit { STEPS[index + 8] << 4 } else { STEPS[index] }
    }

    /// The bits of a difference that the decoder keeps. Wide codes would gain nothing within 12.
    const fn precision(&self, bits: u32) -> i32 {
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
            _ => widened_moves(&FIVE_BIT_MOVES, bits),
        };
        let moves = Table::from_fn(moves.len(), |magnitude| moves[magnitude] << FRACTION);
        Tuning { moves, ..Tuning::with_steps(steps) }
    }
}

/// The step at any width and under any bend.
pub struct ImaStep<'a> {
    rules: &'a Rules,
    form: Form,
    overflow: Overflow,
    bounds: Bounds,
    /// The bits of a difference that the decoder keeps.
    precision: i32,
    last_position: i32,
}

impl<'a> ImaStep<'a> {
    pub fn new(variant: &Variant, rules: &'a Rules) -> ImaStep<'a> {
        let precision = variant.precision(rules.bits);
        ImaStep {
            rules,
            form: variant.form,
            overflow: variant.overflow,
            bounds: Bounds { max: Bounds::FULL.max & precision, ..Bounds::FULL },
            precision,
            last_position: (rules.tuning.steps.len() as i32 - 1) << FRACTION,
        }
    }

    /// The least that the next code will move the value by.
    pub fn smallest_difference(&self, channel: &StepState) -> i32 {
        self.form.difference(self.expect(channel).step, 0, self.rules.bits, self.precision)
    }

    /// The value after a code, before any overflow rule.
    #[inline(always)]
    fn unlimited(&self, expected: Expectation, code: u8) -> i32 {
        let magnitude = code & (self.rules.sign_bit() - 1);
        let difference = match self.rules.bits {
            // The usual width gets a copy without a loop.
            4 => self.form.difference(expected.step, magnitude.into(), 4, self.precision),
            bits => self.form.difference(expected.step, magnitude.into(), bits, self.precision),
        };
        expected.prediction + with_sign(difference, code != magnitude)
    }
}

impl Step for ImaStep<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn expect(&self, channel: &StepState) -> Expectation {
        let step = self.rules.tuning.steps.at(channel.position());
        Expectation {
            prediction: channel.predict_last(self.rules),
            step: ((step + (1 << (FRACTION - 1))) >> FRACTION).max(1),
        }
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, expected: Expectation, target: i32) -> u8 {
        let distance = target - expected.prediction;
        let magnitude = self.form.magnitude(expected.step, distance.abs(), self.rules.bits);
        magnitude as u8 | (self.rules.sign_bit() & (distance >> 31) as u8)
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, expected: Expectation, code: u8) -> i32 {
        let rules = self.rules;
        let magnitude = code & (rules.sign_bit() - 1);
        let value = self.unlimited(expected, code);
        let size = if rules.bits == 1 { channel.push_sign(code).into() } else { magnitude };
        let position = channel.step + rules.tuning.moves.at(size.into());
        channel.step = position.max(0).min(self.last_position);
        channel.push(rules.limit(value, self.bounds, self.overflow))
    }

    fn wraps(&self) -> bool {
        self.rules.overflow(self.overflow) == Overflow::Wrap
    }
}

impl Searchable for ImaStep<'_> {
    #[inline(always)]
    fn rung(&self, channel: &StepState) -> i32 {
        channel.position() as i32
    }

    #[inline(always)]
    fn would_wrap(&self, expected: Expectation, code: u8) -> bool {
        self.wraps() && i16::try_from(self.unlimited(expected, code)).is_err()
    }
}

/// Every step of a variant at four bits and its native tables, worked out at compile time.
pub struct Transitions {
    pub variant: Variant,
    /// By step index and code.
    outcomes: [[Outcome; 16]; Table::CAPACITY],
    /// By step index: what a distance is multiplied by to give its magnitude, times 2 to the 32.
    /// That is exact up to the largest magnitude, and quicker than a division.
    inverses: [u64; Table::CAPACITY],
}

#[derive(Clone, Copy)]
struct Outcome {
    difference: i32,
    position: u16,
    /// The step before the code, the same for all sixteen.
    step: u16,
}

impl Transitions {
    pub const fn of(variant: Variant) -> Transitions {
        let mut outcomes = [[Outcome { difference: 0, position: 0, step: 1 }; 16]; Table::CAPACITY];
        let (mut inverses, mut at) = ([0; Table::CAPACITY], 0);
        while at < 16 * variant.step_count() {
            let (index, code) = (at / 16, at % 16);
            let step = variant.step(index);
            let size = variant.form.difference(step, code as i32 % 8, 4, variant.precision(4));
            let next = index.saturating_add_signed(variant.four_bit_moves[code % 8] as isize);
            let next = if next < variant.step_count() { next } else { variant.step_count() - 1 };
            outcomes[index][code] = Outcome {
                difference: with_sign(size, code >= 8),
                position: (next << FRACTION) as u16,
                step: step as u16,
            };
            let per_step: u64 = if matches!(variant.form, Form::HalfMultiply) { 8 } else { 4 };
            inverses[index] = (per_step << 32).div_ceil(step as u64);
            at += 1;
        }
        Transitions { variant, outcomes, inverses }
    }
}

/// The step as a look-up, for an unbent four-bit stream that saturates. The IMA's own form has a
/// type of its own, since its quantiser is no division.
pub struct TabledIma<'a, const SHIFT_ADD: bool> {
    rules: &'a Rules,
    transitions: &'a Transitions,
    bounds: Bounds,
}

impl<'a, const SHIFT_ADD: bool> TabledIma<'a, SHIFT_ADD> {
    pub fn new(transitions: &'a Transitions, rules: &'a Rules) -> Option<Self> {
        let Variant { form, overflow, .. } = transitions.variant;
        let bounds =
            Bounds { max: Bounds::FULL.max & transitions.variant.precision(4), ..Bounds::FULL };
        let applies = rules.unbent && rules.bits == 4 && overflow == Overflow::Clamp;
        (applies && SHIFT_ADD == (form == Form::ShiftAdd)).then_some(TabledIma {
            rules,
            transitions,
            bounds,
        })
    }

    #[inline(always)]
    fn outcome(&self, channel: &StepState, code: u8) -> &Outcome {
        &self.transitions.outcomes[channel.position() % Table::CAPACITY][usize::from(code % 16)]
    }
}

impl<const SHIFT_ADD: bool> Step for TabledIma<'_, SHIFT_ADD> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn expect(&self, channel: &StepState) -> Expectation {
        Expectation { prediction: channel.h1, step: self.outcome(channel, 0).step.into() }
    }

    #[inline(always)]
    fn quantise(&self, channel: &StepState, expected: Expectation, target: i32) -> u8 {
        let distance = target - expected.prediction;
        let magnitude = if SHIFT_ADD {
            Form::ShiftAdd.magnitude(expected.step, distance.abs(), 4)
        } else {
            let inverse = self.transitions.inverses[channel.position() % Table::CAPACITY];
            ((u64::from(distance.unsigned_abs()) * inverse) >> 32).min(7) as i32
        };
        (magnitude | distance >> 31 & 8) as u8
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, _: Expectation, code: u8) -> i32 {
        let outcome = self.outcome(channel, code);
        channel.step = outcome.position.into();
        channel.push(self.bounds.clamp_rarely(channel.h1 + outcome.difference))
    }

    #[inline(always)]
    fn bits(&self) -> u32 {
        4
    }
}

impl<const SHIFT_ADD: bool> Searchable for TabledIma<'_, SHIFT_ADD> {
    #[inline(always)]
    fn rung(&self, channel: &StepState) -> i32 {
        channel.position() as i32
    }

    fn is_tabled(&self) -> bool {
        true
    }
}
