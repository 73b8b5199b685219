//! Xan DPCM: six bits of difference, and two that move the shift which scales it.

use crate::codec::scheme::{
    DecodeChunk, EncodeChunk, LastErrors, MoshChunk, Scheme, StepBlendChunk,
};
use crate::codec::step::{self, Expectation, Step, StepState};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, read_s16le, write_s16le};
use crate::codec::tuning::{Adaptation, Rules, Table, Tuning};

#[derive(Clone, Copy)]
pub struct Xan;

const FRACTION: u32 = Tuning::FRACTION_BITS;
/// A position is 15 less the shift. Shifts go on to 31, but all from 15 up give 0 or -1 alike.
const POSITIONS: std::ops::RangeInclusive<i32> = -16 << FRACTION..=15 << FRACTION;
const FIRST_POSITION: i32 = 11 << FRACTION;
/// In octaves. A code's two low bits are one less than the place here, modulo four.
const MOVES: [i32; 4] = [-1, 0, 2, 4];

/// Narrower codes lose bits of the difference, which then stands for the middle of its interval.
struct Shifter<'a>(&'a Rules);

impl Shifter<'_> {
    /// The position after these two low bits, and the distance between two values there.
    #[inline(always)]
    fn shifted(&self, channel: &StepState, low_bits: u8) -> (i32, i64) {
        let tuning = &self.0.tuning;
        let position = channel.step + tuning.moves.at(usize::from(low_bits + 1) % 4);
        let position = position.clamp(*POSITIONS.start(), *POSITIONS.end());
        let step = tuning.steps.at((position.max(0) >> FRACTION) as usize);
        (position, i64::from(step) << (8 - self.0.bits))
    }

    #[inline(always)]
    fn difference(&self, signed_code: i32, spacing: i64) -> i32 {
        ((i64::from(2 * signed_code + i32::from(!self.0.native_width)) * spacing) >> (FRACTION + 1))
            as i32
    }
}

impl Step for Shifter<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn expect(&self, channel: &StepState) -> Expectation {
        Expectation::of(channel.predict_last(self.0))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, expected: Expectation, code: u8) -> i32 {
        let (position, spacing) = self.shifted(channel, code & 3);
        let difference = self.difference(self.0.signed(code) >> 2, spacing);
        channel.step = position;
        channel.push(self.0.saturate(expected.prediction + difference))
    }

    fn quantise(&self, channel: &StepState, expected: Expectation, target: i32) -> u8 {
        let rules = self.0;
        let Expectation { prediction, .. } = expected;
        let half = i64::from(rules.sign_bit() >> 2);
        let options = [0, 1, 2, 3].map(|low_bits| {
            let (position, spacing) = self.shifted(channel, low_bits);
            let rounding = if rules.native_width { spacing / 2 } else { 0 };
            let distance = (i64::from(target - prediction) << FRACTION) + rounding;
            let signed_code = distance.div_euclid(spacing.max(1)).clamp(-half, half - 1) as i32;
            let miss =
                rules.saturate(prediction + self.difference(signed_code, spacing)).abs_diff(target);
            // Among equals, stay near a step of 1: below it nothing is gained, and a transient
            // would find the shift far away.
            (miss, position.abs_diff(5 << FRACTION), rules.unsigned(signed_code << 2) | low_bits)
        });
        options.into_iter().min().map_or(0, |(.., code)| code)
    }

    fn alternatives(&self, _: &StepState, code: u8) -> (u8, u8, u8) {
        [-4, 4, 0].map(|change| self.0.unsigned(i32::from(code) + change)).into()
    }
}

fn read_header(header: &[u8], state: &mut [StepState; 2]) {
    for (index, channel) in state[..header.len() / 2].iter_mut().enumerate() {
        *channel = StepState::reloaded(read_s16le(header, index), FIRST_POSITION);
    }
}

impl Scheme for Xan {
    type State = [StepState; 2];
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            // A fifteenth of a second: one picture of the movie.
            blocks: Blocks::Free(1470),
            header_bytes: 2 * options.channels,
            ..Packing::bare(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning {
            moves: Table::from_slice(&MOVES.map(|octaves| octaves << FRACTION)),
            // A tenth more is 35/256 of an octave.
            adaptation: Adaptation::Add { notch: 35 },
            ..Tuning::with_steps(Table::from_fn(16, |position| 8 << position))
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        [StepState::reloaded(0, FIRST_POSITION); 2]
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { header, codes, samples }: DecodeChunk,
    ) {
        read_header(header, state);
        step::decode(&Shifter(rules), state, codes, samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodeChunk,
    ) {
        for (index, &sample) in piece.samples[..piece.header.len() / 2].iter().enumerate() {
            write_s16le(piece.header, index, sample.into());
        }
        read_header(piece.header, state);
        step::encode_greedily(&Shifter(rules), state, &mut work.0, piece.samples, piece.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        (state[0].step.max(0) >> FRACTION) as usize
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        piece.mix_codes(|blend, number, codes| {
            let differences = codes.map(|code| code >> 2);
            let sign_bit = options.sign_bit() >> 2;
            blend.signed(number % options.channels, differences, sign_bit) << 2 | codes[0] & 3
        });
    }

    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        step::decode_grafted(&Shifter(rules), state, piece, StepState::graft_position);
    }
}
