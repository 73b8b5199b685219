//! Creative's ADPCM: four steps an octave apart, and a value that peaks at half of full scale.

use std::ops::RangeInclusive;

use super::with_sign;
use crate::codec::framing::{Shape, Widths};
use crate::codec::rules::{Range, Rules};
use crate::codec::scheme::{Channel, Piece, Run, Scheme, State, Workspace};
use crate::codec::step::{self, Expectation, Step, widened_moves};
use crate::codec::{Adaptation, Format, NibbleOrder, Overflow, Table, Tuning};

pub(in crate::codec) struct SoundBlaster {
    native_bits: u32,
    smallest_step: i32,
}

pub(in crate::codec) const FOUR_BIT: SoundBlaster =
    SoundBlaster { native_bits: 4, smallest_step: 128 };
pub(in crate::codec) const THREE_BIT: SoundBlaster =
    SoundBlaster { native_bits: 3, smallest_step: 128 };
pub(in crate::codec) const TWO_BIT: SoundBlaster =
    SoundBlaster { native_bits: 2, smallest_step: 512 };

const FRACTION: u32 = Tuning::FRACTION_BITS;
const RANGE: Range = Range { min: -16384, max: 16256 };
const SILENCE: u8 = 128;

/// With three codes to a byte, a channel's first `own` counts them: the third has two bits.
struct Creative<'a> {
    rules: &'a Rules,
    three_to_a_byte: bool,
}

impl Creative<'_> {
    #[inline(always)]
    fn sign_bit(&self, channel: &Channel) -> u8 {
        if channel.own[0] == 2 { 2 } else { self.rules.sign_bit() }
    }
}

impl Step for Creative<'_> {
    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn expect(&self, channel: &Channel) -> Expectation {
        Expectation {
            prediction: self.rules.predict_last(channel),
            step: self.rules.tuning.steps.between(channel.step),
        }
    }

    #[inline(always)]
    fn apply(&self, channel: &mut Channel, expected: Expectation, code: u8) -> i32 {
        let (rules, sign) = (self.rules, self.sign_bit(channel));
        let magnitude = code & (sign - 1);
        let (steps, size) = match (rules.bits, channel.own[0]) {
            (1, _) => (1, channel.push_sign(code).into()),
            (_, 2) => (magnitude, 3 * magnitude),
            _ => (magnitude, magnitude),
        };
        let difference = ((i64::from(steps) * i64::from(expected.step)) >> FRACTION) as i32;
        let value = expected.prediction + with_sign(difference, code & sign != 0);
        channel.step = (channel.step + rules.tuning.moves.at(size.into())).clamp(0, 3 << FRACTION);
        if self.three_to_a_byte {
            channel.own[0] = (channel.own[0] + 1) % 3;
        }
        channel.push(rules.limit(value, RANGE, Overflow::Clamp))
    }

    #[inline(always)]
    fn quantise(&self, channel: &Channel, expected: Expectation, target: i32) -> u8 {
        let sign = self.sign_bit(channel);
        let distance = RANGE.clamp(target) - expected.prediction;
        let step = expected.step.max(1) as u32;
        // A tie goes to the smaller code, or silence would swing about zero for ever.
        let steps = ((distance.unsigned_abs().min(1 << 20) << FRACTION) + (step - 1) / 2) / step;
        steps.min(u32::from(sign - 1)) as u8 | if distance < 0 { sign } else { 0 }
    }

    #[inline(always)]
    fn alternatives(&self, channel: &Channel, code: u8) -> (u8, u8, u8) {
        step::sign_magnitude_alternatives(code, self.sign_bit(channel))
    }

    /// Four steps leave room for several survivors at each, told apart by their values, or by
    /// the last signs where those move the step.
    #[inline(always)]
    fn rung(&self, channel: &Channel) -> i32 {
        let detail = if self.rules.bits == 1 { channel.signs as i32 } else { channel.h1 >> 7 };
        4 * channel.position() as i32 + (detail & 3)
    }
}

impl SoundBlaster {
    fn step<'a>(&self, rules: &'a Rules) -> Creative<'a> {
        Creative { rules, three_to_a_byte: self.native_bits == 3 && rules.native_width }
    }
}

impl Scheme for SoundBlaster {
    fn shape(&self, format: &Format) -> Shape {
        let bare = Shape::bare(format, NibbleOrder::High);
        let three_to_a_byte = self.native_bits == 3 && format.code_bits() == 3;
        let widths = if three_to_a_byte { Widths::ThreeToAByte } else { bare.widths };
        Shape { widths, header_bytes: format.channels, header_frames: 1, ..bare }
    }

    fn tuning(&self, format: &Format) -> Tuning {
        let bits = u32::from(format.code_bits());
        let four_bit = [-1, 0, 0, 0, 0, 1, 1, 1];
        let moves = match bits {
            1 | 2 => Table::from_slice(&[-1, 1]),
            3 => Table::from_slice(&[-1, 0, 0, 1]),
            _ => widened_moves(&four_bit, bits),
        };
        // Each further bit halves the steps; one bit has no zero, and keeps those of two.
        let smallest = self.smallest_step << (FRACTION + self.native_bits) >> bits.max(2);
        Tuning {
            moves: Table::from_fn(moves.len(), |size| moves[size] << FRACTION),
            // A tenth more is 35/256 of an octave.
            adaptation: Adaptation::Add { notch: 35 },
            ..Tuning::with_steps(Table::from_fn(4, |octave| smallest << octave))
        }
    }

    fn decode(&self, rules: &Rules, state: &mut State, Run { header, codes, samples }: Run) {
        // The opening bytes are played, but FFmpeg does not start the predictor from them.
        let (first, rest) = samples.split_at_mut(header.len());
        for (sample, &byte) in first.iter_mut().zip(header) {
            *sample = (i16::from(byte) - i16::from(SILENCE)) * 128;
        }
        step::decode(&self.step(rules), &mut state.channels, codes, rest);
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        // SoX does start from them, so only silence decodes alike in both.
        piece.header.fill(SILENCE);
        let samples = &piece.samples[piece.header.len()..];
        step::encode(&self.step(rules), &mut state.channels, work, samples, piece.codes);
    }

    fn running_steps(&self) -> Option<RangeInclusive<i32>> {
        Some(0..=3 << FRACTION)
    }
}
