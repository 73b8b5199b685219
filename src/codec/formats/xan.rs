//! Xan DPCM: a code has six bits of difference, and two bits that adjust the shift which scales it.

use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, LastErrors, MoshChunk, Scheme};
use crate::codec::step::{self, Prediction, Step, StepState};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, read_s16le, write_s16le};
use crate::codec::tuning::{Adaptation, Rules, Table, Tuning};

#[derive(Clone, Copy)]
pub struct Xan;

const FRACTION: u32 = Tuning::FRACTION_BITS;
/// The range of a step position, which is 15 minus the format's shift. Shifts go up to 31, but all
/// from 15 up give a difference of 0 or -1.
const POSITIONS: std::ops::RangeInclusive<i32> = -16 << FRACTION..=15 << FRACTION;
/// Each block starts with a shift of 4.
const FIRST_POSITION: i32 = 11 << FRACTION;
/// The changes of the step in octaves, indexed by a code's two low bits plus one, modulo four.
const MOVES: [i32; 4] = [-1, 0, 2, 4];

/// Xan's arithmetic for one sample. A code under eight bits has a shorter difference, which is
/// decoded to the middle of its interval.
struct XanStep<'a>(&'a Rules);

impl XanStep<'_> {
    /// Returns the step position after a code with these low bits, and the step size there.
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
        let half_steps = 2 * signed_code + i32::from(!self.0.native_width);
        ((i64::from(half_steps) * spacing) >> (FRACTION + 1)) as i32
    }
}

impl Step for XanStep<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn predict(&self, channel: &StepState) -> Prediction {
        Prediction::without_step(channel.predict_last(self.0))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, predicted: Prediction, code: u8) -> i32 {
        let (position, spacing) = self.shifted(channel, code & 3);
        let difference = self.difference(self.0.signed(code) >> 2, spacing);
        channel.step = position;
        channel.push(self.0.saturate(predicted.value + difference))
    }

    /// Tries all four changes of the shift, each with its nearest difference.
    fn quantise(&self, channel: &StepState, predicted: Prediction, target: i32) -> u8 {
        let rules = self.0;
        let prediction = predicted.value;
        let half = i64::from(rules.sign_bit() >> 2);
        let options = [0, 1, 2, 3].map(|low_bits| {
            let (position, spacing) = self.shifted(channel, low_bits);
            let rounding = if rules.native_width { spacing / 2 } else { 0 };
            let distance = (i64::from(target - prediction) << FRACTION) + rounding;
            let signed_code = distance.div_euclid(spacing.max(1)).clamp(-half, half - 1) as i32;
            let error =
                rules.saturate(prediction + self.difference(signed_code, spacing)).abs_diff(target);
            // A tie goes to the step nearest to 1, at position 5. A smaller step gains nothing, and
            // would take longer to grow at a transient.
            (error, position.abs_diff(5 << FRACTION), rules.unsigned(signed_code << 2) | low_bits)
        });
        options.into_iter().min().map_or(0, |(.., code)| code)
    }

    /// A change of 4 moves the difference by one and keeps the shift bits.
    fn alternatives(&self, _: &StepState, code: u8) -> (u8, u8, u8) {
        [-4, 4, 0].map(|change| self.0.unsigned(i32::from(code) + change)).into()
    }
}

fn read_header(header: &[u8], state: &mut [StepState; 2]) {
    for (index, channel) in state[..header.len() / 2].iter_mut().enumerate() {
        *channel = StepState::new(read_s16le(header, index), FIRST_POSITION);
    }
}

impl Scheme for Xan {
    type State = [StepState; 2];
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            // At 22050 Hz, a block lasts a fifteenth of a second: one picture of the movie.
            blocks: Blocks::Adjustable(1470),
            header_bytes: 2 * options.channels,
            ..Packing::headerless(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning {
            moves: Table::from_slice(&MOVES.map(|octaves| octaves << FRACTION)),
            // A step that is 10 % larger lies 35/256 of an octave higher.
            adaptation: Adaptation::Add { ima_step: 35 },
            ..Tuning::with_steps(Table::from_fn(16, |position| 8 << position))
        }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        [StepState::new(0, FIRST_POSITION); 2]
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        read_header(chunk.header, state);
        step::decode(&XanStep(rules), state, chunk.codes, chunk.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        for (index, &sample) in chunk.samples[..chunk.header.len() / 2].iter().enumerate() {
            write_s16le(chunk.header, index, sample.into());
        }
        read_header(chunk.header, state);
        step::encode_greedily(&XanStep(rules), state, &mut workspace.0, chunk.samples, chunk.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        (state[0].step.max(0) >> FRACTION) as usize
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_codes(|mixer, index, codes| {
            let differences = codes.map(|code| code >> 2);
            let sign_bit = options.sign_bit() >> 2;
            mixer.signed(index % options.channels, differences, sign_bit) << 2 | codes[0] & 3
        });
    }

    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        step::decode_blend(&XanStep(rules), state, chunk, StepState::blend_position);
    }
}
