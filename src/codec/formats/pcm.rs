//! Linear PCM of 1 to 8, 16, 24 or 32 bits. A sample wider than eight bits is carried as one code
//! for each byte, and only its top 16 bits are used.

use crate::codec::scheme::{Coding, DecodeChunk, EncodeChunk, LastErrors, Properties, Scheme};
use crate::codec::step::{self, Prediction, Step};
use crate::codec::stream::NibbleOrder::{High, Low};
use crate::codec::stream::{NibbleOrder, Options, Packing, Widths};
use crate::codec::tuning::{Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sign {
    TwosComplement,
    Offset,
    Magnitude,
}

#[derive(Clone, Copy)]
pub struct LinearPcm {
    sign: Sign,
    /// Which end comes first, in a wide sample or in a byte of narrow samples.
    order: NibbleOrder,
}

pub const SIGNED: LinearPcm = LinearPcm { sign: Sign::TwosComplement, order: Low };
pub const BIG_ENDIAN: LinearPcm = LinearPcm { sign: Sign::TwosComplement, order: High };
pub const UNSIGNED: LinearPcm = LinearPcm { sign: Sign::Offset, order: Low };
pub const SIGN_MAGNITUDE: LinearPcm = LinearPcm { sign: Sign::Magnitude, order: High };

/// The quantiser for samples of up to eight bits. Below eight bits it is mid-rise: a code stands
/// for the middle of its interval, so that quiet sound does not vanish and one bit is a sign.
struct NarrowPcmStep<'a> {
    rules: &'a Rules,
    sign: Sign,
}

impl NarrowPcmStep<'_> {
    fn shift(&self) -> u32 {
        16 - self.rules.bits
    }

    /// The offset from the bottom of a code's interval to its decoded value.
    fn middle(&self) -> i32 {
        if self.rules.bits < 8 { 1 << (self.shift() - 1) } else { 0 }
    }
}

impl Step for NarrowPcmStep<'_> {
    type Channel = ();

    fn rules(&self) -> &Rules {
        self.rules
    }

    fn predict(&self, _: &()) -> Prediction {
        Prediction::default()
    }

    #[inline(always)]
    fn apply(&self, _: &mut (), _: Prediction, code: u8) -> i32 {
        let top = self.rules.sign_bit();
        let value = |signed_code: i32| (signed_code << self.shift()) + self.middle();
        match self.sign {
            Sign::TwosComplement => value(self.rules.signed(code)),
            Sign::Offset => value(self.rules.signed(code ^ top)),
            Sign::Magnitude => with_sign(value((code & !top).into()), code & top != 0),
        }
    }

    #[inline(always)]
    fn quantise(&self, _: &(), _: Prediction, target: i32) -> u8 {
        let top = self.rules.sign_bit();
        let rounding = (1 << (self.shift() - 1)) - self.middle();
        let signed_code =
            |value: i32| self.rules.unsigned((value + rounding).min(32767) >> self.shift());
        match self.sign {
            Sign::TwosComplement => signed_code(target),
            Sign::Offset => signed_code(target) ^ top,
            Sign::Magnitude => signed_code(target.abs()) | if target < 0 { top } else { 0 },
        }
    }

    fn wraps(&self) -> bool {
        false
    }
}

impl LinearPcm {
    /// Converts a wide sample's top 16 bits between two's complement and the stored form.
    fn convert(&self, word: u16) -> u16 {
        if self.sign == Sign::Offset { word ^ 0x8000 } else { word }
    }

    /// The positions of the two most significant bytes in a sample of `width` bytes.
    fn top_bytes(&self, width: usize) -> (usize, usize) {
        if self.order == High { (0, 1) } else { (width - 1, width - 2) }
    }
}

impl Scheme for LinearPcm {
    type State = ();
    type Workspace = LastErrors;
    const PROPERTIES: Properties = Properties { coding: Coding::LinearPcm, ..Properties::ADPCM };

    fn packing(&self, options: &Options) -> Packing {
        let bits = usize::from(options.bits);
        Packing {
            widths: Widths::All(bits.min(8)),
            group_codes: options.channels * bits.div_ceil(8),
            ..Packing::headerless(options, self.order)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning::with_steps(Table::EMPTY)
    }

    fn initial_state(&self, _: &Options) {}

    fn decode(&self, rules: &Rules, _: &mut (), DecodeChunk { codes, samples, .. }: DecodeChunk) {
        let width = rules.bits as usize / 8;
        if width < 2 {
            step::decode(&NarrowPcmStep { rules, sign: self.sign }, &mut [(); 2], codes, samples);
            return;
        }
        let (high, low) = self.top_bytes(width);
        for (sample, bytes) in samples.iter_mut().zip(codes.chunks_exact(width)) {
            *sample = self.convert(u16::from_be_bytes([bytes[high], bytes[low]])) as i16;
        }
    }

    fn encode(&self, rules: &Rules, _: &mut (), errors: &mut LastErrors, chunk: EncodeChunk) {
        let EncodeChunk { samples, codes, .. } = chunk;
        let width = rules.bits as usize / 8;
        if width < 2 {
            let step = NarrowPcmStep { rules, sign: self.sign };
            step::encode_greedily(&step, &mut [(); 2], &mut errors.0, samples, codes);
            return;
        }
        let (high, low) = self.top_bytes(width);
        codes.fill(0);
        for (&sample, bytes) in samples.iter().zip(codes.chunks_exact_mut(width)) {
            [bytes[high], bytes[low]] = self.convert(sample as u16).to_be_bytes();
        }
    }

    fn step_index(&self, _: &Self::State) -> usize {
        0
    }
}
