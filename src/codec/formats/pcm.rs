//! Linear PCM.

use super::with_sign;
use crate::codec::NibbleOrder::{self, High, Low};
use crate::codec::framing::{Shape, Widths};
use crate::codec::rules::Rules;
use crate::codec::scheme::{Channel, Piece, Run, Scheme, State, Workspace};
use crate::codec::step::{self, Expectation, Step};
use crate::codec::{Format, Table, Tuning};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sign {
    TwosComplement,
    Offset,
    Magnitude,
}

pub(in crate::codec) struct Pcm {
    sign: Sign,
    /// Which end of a sample, or of a byte of narrow samples, comes first.
    order: NibbleOrder,
}

pub(in crate::codec) const SIGNED: Pcm = Pcm { sign: Sign::TwosComplement, order: Low };
pub(in crate::codec) const BIG_ENDIAN: Pcm = Pcm { sign: Sign::TwosComplement, order: High };
pub(in crate::codec) const UNSIGNED: Pcm = Pcm { sign: Sign::Offset, order: Low };
pub(in crate::codec) const SIGN_MAGNITUDE: Pcm = Pcm { sign: Sign::Magnitude, order: High };

/// Samples of up to eight bits. Below eight, a code stands for the middle of its interval, so that
/// quiet sound does not vanish and one bit is a sign.
struct Narrow<'a> {
    rules: &'a Rules,
    sign: Sign,
}

impl Narrow<'_> {
    fn shift(&self) -> u32 {
        16 - self.rules.bits
    }

    fn middle(&self) -> i32 {
        if self.rules.bits < 8 { 1 << (self.shift() - 1) } else { 0 }
    }
}

impl Step for Narrow<'_> {
    fn rules(&self) -> &Rules {
        self.rules
    }

    fn expect(&self, _: &Channel) -> Expectation {
        Expectation::default()
    }

    #[inline(always)]
    fn apply(&self, _: &mut Channel, _: Expectation, code: u8) -> i32 {
        let top = self.rules.sign_bit();
        let value = |level: i32| (level << self.shift()) + self.middle();
        match self.sign {
            Sign::TwosComplement => value(self.rules.signed(code)),
            Sign::Offset => value(self.rules.signed(code ^ top)),
            Sign::Magnitude => with_sign(value((code & !top).into()), code & top != 0),
        }
    }

    #[inline(always)]
    fn quantise(&self, _: &Channel, _: Expectation, target: i32) -> u8 {
        let top = self.rules.sign_bit();
        let rounding = (1 << (self.shift() - 1)) - self.middle();
        let level = |value: i32| self.rules.unsigned((value + rounding).min(32767) >> self.shift());
        match self.sign {
            Sign::TwosComplement => level(target),
            Sign::Offset => level(target) ^ top,
            Sign::Magnitude => level(target.abs()) | if target < 0 { top } else { 0 },
        }
    }

    fn wraps(&self) -> bool {
        false
    }
}

impl Pcm {
    /// Between two's complement and the stored form of a wide sample's top 16 bits, either way.
    fn convert(&self, word: u16) -> u16 {
        if self.sign == Sign::Offset { word ^ 0x8000 } else { word }
    }

    /// Where a wide sample's most significant byte lies, and where the next.
    fn top_bytes(&self, width: usize) -> (usize, usize) {
        if self.order == High { (0, 1) } else { (width - 1, width - 2) }
    }
}

impl Scheme for Pcm {
    fn shape(&self, format: &Format) -> Shape {
        let bits = usize::from(format.code_bits());
        Shape {
            widths: Widths::All(bits.min(8)),
            group_codes: format.channels * bits.div_ceil(8),
            ..Shape::bare(format, self.order)
        }
    }

    fn tuning(&self, _: &Format) -> Tuning {
        Tuning::with_steps(Table::EMPTY)
    }

    fn decode(&self, rules: &Rules, state: &mut State, Run { codes, samples, .. }: Run) {
        let width = rules.bits as usize / 8;
        if width < 2 {
            return step::decode(
                &Narrow { rules, sign: self.sign },
                &mut state.channels,
                codes,
                samples,
            );
        }
        let (high, low) = self.top_bytes(width);
        for (sample, bytes) in samples.iter_mut().zip(codes.chunks_exact(width)) {
            *sample = self.convert(u16::from_be_bytes([bytes[high], bytes[low]])) as i16;
        }
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        let Piece { samples, codes, .. } = piece;
        let width = rules.bits as usize / 8;
        if width < 2 {
            return step::encode_greedily(
                &Narrow { rules, sign: self.sign },
                &mut state.channels,
                &mut work.errors,
                samples,
                codes,
            );
        }
        let (high, low) = self.top_bytes(width);
        codes.fill(0);
        for (&sample, bytes) in samples.iter().zip(codes.chunks_exact_mut(width)) {
            [bytes[high], bytes[low]] = self.convert(sample as u16).to_be_bytes();
        }
    }
}
