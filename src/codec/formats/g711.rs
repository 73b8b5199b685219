//! G.711: a sign, a three-bit exponent and a four-bit mantissa, with some bits inverted on the line.

use crate::codec::scheme::{
    Coding, DecodeChunk, EncodeChunk, MoshChunk, Properties, Scheme, Share,
};
use crate::codec::step::{self, Curve, CurveWorkspace, Expectation, Step, StepState};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub enum Law {
    Mu,
    A,
}

const CURVE: Curve = Curve { differential: false, is_signed_table: false, one_bit_place: 88 };

impl Law {
    fn magnitude(self, place: usize) -> i32 {
        let (exponent, mantissa) = (place >> 4, place as i32 & 15);
        match self {
            Law::Mu => ((8 * mantissa + 132) << exponent) - 132,
            Law::A if exponent == 0 => 16 * mantissa + 8,
            Law::A => (16 * mantissa + 264) << (exponent - 1),
        }
    }

    /// The standard's decision thresholds, as CPython's `audioop` has them.
    #[inline(always)]
    fn place(self, sample: i32) -> u8 {
        let (exponent, mantissa) = match self {
            Law::Mu => {
                let biased = ((sample >> 2).unsigned_abs() + 33).min(8191);
                let exponent = biased.ilog2() - 5;
                (exponent, biased >> (exponent + 1))
            }
            Law::A => {
                let size = ((sample ^ sample >> 31) >> 3) as u32;
                let exponent = (size | 16).ilog2() - 4;
                (exponent, size >> exponent.max(1))
            }
        };
        (exponent << 4 | mantissa & 15) as u8
    }

    /// Turns a sign and a magnitude into the code on the line, and back.
    fn inverted_bits(self, bits: u32) -> u8 {
        let byte = match self {
            Law::Mu => 0xFF,
            Law::A => 0xD5,
        };
        byte >> (8 - bits)
    }
}

/// For a mosh. A narrow code has lost the low bits of its mantissa, and then those of its segment.
impl Law {
    /// A code's place on the curve, and whether it is negative.
    fn split(self, code: u8, options: &Options) -> (i32, bool) {
        let plain = code ^ self.inverted_bits(options.bits.into());
        (i32::from(plain << (8 - options.bits) & 127), plain >= options.sign_bit())
    }

    fn join(self, (place, negative): (i32, bool), options: &Options) -> u8 {
        let plain = (place as u8 | u8::from(negative) << 7) >> (8 - options.bits);
        plain ^ self.inverted_bits(options.bits.into())
    }
}

const MANTISSA: i32 = 15;

/// The curve behind the line's inversion, with the standard's encoder.
struct OnTheLine<S> {
    law: Law,
    curve: S,
}

impl<S: Step<Channel = StepState>> Step for OnTheLine<S> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.curve.rules()
    }

    #[inline(always)]
    fn expect(&self, channel: &StepState) -> Expectation {
        self.curve.expect(channel)
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, _: Expectation, target: i32) -> u8 {
        (self.law.place(target) | u8::from(target < 0) << 7) ^ self.law.inverted_bits(self.bits())
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, expected: Expectation, code: u8) -> i32 {
        self.curve.apply(channel, expected, code ^ self.law.inverted_bits(self.bits()))
    }
}

impl Scheme for Law {
    type State = [StepState; 2];
    type Workspace = CurveWorkspace;
    const PROPERTIES: Properties = Properties { coding: Coding::CompandedPcm, ..Properties::ADPCM };

    fn packing(&self, options: &Options) -> Packing {
        Packing::bare(options, NibbleOrder::High)
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning::with_steps(Table::from_fn(128, |place| {
            self.magnitude(place) << Tuning::FRACTION_BITS
        }))
    }

    fn initial(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { codes, samples, .. }: DecodeChunk,
    ) {
        let line = OnTheLine { law: *self, curve: CURVE.decoder(rules) };
        step::decode(&line, state, codes, samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodeChunk,
    ) {
        let EncodeChunk { samples, codes, .. } = piece;
        if rules.unbent {
            let line = OnTheLine { law: *self, curve: CURVE.decoder(rules) };
            step::encode_greedily(&line, state, &mut work.errors, samples, codes);
        } else {
            CURVE.encode(rules, state, work, samples, codes);
            codes.iter_mut().for_each(|code| *code ^= self.inverted_bits(rules.bits));
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }

    fn take_steps(&self, options: &Options, piece: MoshChunk) {
        piece.mix_codes(|blend, _, codes| {
            let [(ours, negative), (theirs, _)] = codes.map(|code| self.split(code, options));
            let place = blend.share.mix(ours, theirs & !MANTISSA | ours & MANTISSA);
            self.join((place, negative), options)
        });
    }

    /// Between two signs, the places on the curve would pass through silence. So it mixes values.
    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        let value = |(place, negative)| with_sign(self.magnitude(place as usize), negative);
        piece.mix_codes(|blend, _, codes| {
            let [ours, (theirs, negative)] = codes.map(|code| self.split(code, options));
            let moshed = (ours.0 & !MANTISSA | theirs & MANTISSA, negative);
            let mixed = blend.share.mix(value(ours), value(moshed));
            let nearest = (self.place(mixed).into(), mixed < 0);
            self.join(if blend.share == Share::ALL { moshed } else { nearest }, options)
        });
    }
}
