//! G.711 companded PCM, mu-law and A-law. A code is a sign, a three-bit exponent (the segment) and
//! a four-bit mantissa, with some bits inverted for transmission.

use crate::codec::scheme::{
    Coding, DecodeChunk, EncodeChunk, MixAmount, MoshChunk, Properties, Scheme,
};
use crate::codec::step::{self, Curve, CurveStep, CurveWorkspace, Prediction, Step, StepState};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub enum Law {
    Mu,
    A,
}

const CURVE: Curve = Curve { differential: false, is_signed_table: false, one_bit_index: 88 };

impl Law {
    /// Expands a seven-bit index, the exponent and the mantissa, to a 16-bit magnitude.
    fn expand(self, index: usize) -> i32 {
        let (exponent, mantissa) = (index >> 4, index as i32 & 15);
        match self {
            Law::Mu => ((8 * mantissa + 132) << exponent) - 132,
            Law::A if exponent == 0 => 16 * mantissa + 8,
            Law::A => (16 * mantissa + 264) << (exponent - 1),
        }
    }

    /// Compresses a sample to a seven-bit index. The decision thresholds are the standard's, as in
    /// CPython's `audioop`.
    #[inline(always)]
    fn compress(self, sample: i32) -> u8 {
        let (exponent, mantissa) = match self {
            Law::Mu => {
                let biased = ((sample >> 2).unsigned_abs() + 33).min(8191);
                let exponent = biased.ilog2() - 5;
                (exponent, biased >> (exponent + 1))
            }
            Law::A => {
                // For a negative sample, the XOR gives the ones' complement.
                let magnitude = ((sample ^ sample >> 31) >> 3) as u32;
                let exponent = (magnitude | 16).ilog2() - 4;
                (exponent, magnitude >> exponent.max(1))
            }
        };
        (exponent << 4 | mantissa & 15) as u8
    }

    /// The XOR mask between a sign-magnitude code of this width and the transmitted code.
    fn inverted_bits(self, bits: u32) -> u8 {
        let byte = match self {
            Law::Mu => 0xFF,
            Law::A => 0xD5,
        };
        byte >> (8 - bits)
    }

    /// Splits a transmitted code into its seven-bit index and whether it is negative. A narrow
    /// code lacks the low bits of that index.
    fn split(self, code: u8, options: &Options) -> (i32, bool) {
        let code = code ^ self.inverted_bits(options.bits.into());
        (i32::from(code << (8 - options.bits) & 127), code >= options.sign_bit())
    }

    /// The inverse of `split`.
    fn join(self, (index, negative): (i32, bool), options: &Options) -> u8 {
        let sign_magnitude = (index as u8 | u8::from(negative) << 7) >> (8 - options.bits);
        sign_magnitude ^ self.inverted_bits(options.bits.into())
    }
}

const MANTISSA: i32 = 15;

/// Wraps a `CurveStep` with G.711's bit inversion and the standard's quantiser.
struct G711Step<'a> {
    law: Law,
    curve: CurveStep<'a>,
}

impl Step for G711Step<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.curve.rules()
    }

    #[inline(always)]
    fn predict(&self, channel: &StepState) -> Prediction {
        self.curve.predict(channel)
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, _: Prediction, target: i32) -> u8 {
        let code = self.law.compress(target) | u8::from(target < 0) << 7;
        code ^ self.law.inverted_bits(self.rules().bits)
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, predicted: Prediction, code: u8) -> i32 {
        self.curve.apply(channel, predicted, code ^ self.law.inverted_bits(self.rules().bits))
    }
}

impl Scheme for Law {
    type State = [StepState; 2];
    type Workspace = CurveWorkspace;
    const PROPERTIES: Properties = Properties { coding: Coding::CompandedPcm, ..Properties::ADPCM };

    fn packing(&self, options: &Options) -> Packing {
        Packing::headerless(options, NibbleOrder::High)
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning::with_steps(Table::from_fn(128, |index| self.expand(index) << Tuning::FRACTION_BITS))
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let g711 = G711Step { law: *self, curve: CURVE.decoder(rules) };
        step::decode(&g711, state, chunk.codes, chunk.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        let EncodeChunk { samples, codes, .. } = chunk;
        if rules.unbent {
            let g711 = G711Step { law: *self, curve: CURVE.decoder(rules) };
            step::encode_greedily(&g711, state, &mut workspace.errors, samples, codes);
        } else {
            // The standard's thresholds do not fit a bent curve, so search for the nearest level.
            CURVE.encode(rules, state, workspace, samples, codes);
            for code in codes {
                *code ^= self.inverted_bits(rules.bits);
            }
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }

    /// Mixes in the sidechain's exponents, which serve as the steps.
    fn mosh_steps(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_codes(|mixer, _, codes| {
            let [(ours, negative), (theirs, _)] = codes.map(|code| self.split(code, options));
            let index = mixer.amount.mix(ours, theirs & !MANTISSA | ours & MANTISSA);
            self.join((index, negative), options)
        });
    }

    /// Takes the sidechain's sign and mantissa. A partial mix is made of the decoded values, since
    /// mixing the indices of codes with opposite signs would pass through silence.
    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        let value = |(index, negative)| with_sign(self.expand(index as usize), negative);
        chunk.mix_codes(|mixer, _, codes| {
            let [ours, (theirs, negative)] = codes.map(|code| self.split(code, options));
            let moshed = (ours.0 & !MANTISSA | theirs & MANTISSA, negative);
            let mixed = mixer.amount.mix(value(ours), value(moshed));
            let nearest = (self.compress(mixed).into(), mixed < 0);
            self.join(if mixer.amount == MixAmount::ALL { moshed } else { nearest }, options)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::Law;

    #[test]
    fn a_sample_is_compressed_to_a_segment_and_a_mantissa() {
        // Mu-law: 1000 / 4 + 33 = 0b1_0001_1011, which is segment 3 and mantissa 1.
        assert_eq!((Law::Mu.compress(1000), Law::Mu.expand(0x31)), (0x31, 988));
        // A-law: 1000 / 8 = 0b111_1101, which is segment 2 and mantissa 15.
        assert_eq!((Law::A.compress(1000), Law::A.expand(0x2F)), (0x2F, 1008));
        assert_eq!([0, 127].map(|index| Law::Mu.expand(index)), [0, 32124]);
        assert_eq!([0, 127].map(|index| Law::A.expand(index)), [8, 32256]);
    }
}
