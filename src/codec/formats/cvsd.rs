//! Bluetooth's continuously variable slope delta modulation, in units of 1/1024 of a sample.

use crate::codec::scheme::{DecodeChunk, EncodeChunk, MoshChunk, Scheme, StepBlendChunk};
use crate::codec::step::{self, Expectation, Searchable, Searcher, Step, StepState};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Adaptation, Bounds, Ladder, Overflow, Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub struct Cvsd;

const SMALLEST_STEP: i32 = 10 << 10;
const LARGEST_STEP: i32 = 1280 << 10;
const LADDER: Ladder = Ladder::spanning(SMALLEST_STEP, LARGEST_STEP);
const BOUNDS: Bounds = Bounds { min: -32768 << 10, max: 32767 << 10 };
/// A move up adds a tenth of itself to the step; one down takes off that many 2^-20ths of the step.
const NOTCH: i32 = 10 * SMALLEST_STEP;
const MOVES: [i32; 2] = [-1024, NOTCH];

struct Slope<'a>(&'a Rules);

impl Step for Slope<'_> {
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
        let rules = self.0;
        channel.push_sign(code);
        let run_of_four = matches!(channel.signs & 15, 0 | 15);
        let change = match rules.tuning.moves.at(run_of_four.into()) {
            up @ 0.. => up / 10,
            down => -((i64::from(channel.step) * i64::from(-down)) >> 20) as i32,
        };
        channel.step = (channel.step + change).clamp(SMALLEST_STEP, LARGEST_STEP);
        let step =
            if rules.unbent { channel.step } else { LADDER.map(&rules.tuning.steps, channel.step) };
        let value = expected.prediction + with_sign(step, code == 1);
        let value = rules.limit(value, BOUNDS, Overflow::Clamp);
        (channel.push(value - (value >> 5)) + 512) >> 10
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, expected: Expectation, target: i32) -> u8 {
        u8::from(target << 10 < expected.prediction)
    }
}

impl Searchable for Slope<'_> {
    /// The step changes too slowly to tell survivors apart; their last bits do.
    #[inline(always)]
    fn rung(&self, channel: &StepState) -> i32 {
        channel.rung_of_signs()
    }
}

impl Scheme for Cvsd {
    type State = [StepState; 2];
    type Workspace = Searcher<StepState>;

    fn packing(&self, options: &Options) -> Packing {
        Packing::bare(options, NibbleOrder::Low)
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning {
            full_scale: 32768 << 10,
            moves: Table::from_slice(&MOVES),
            adaptation: Adaptation::Add { notch: NOTCH },
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        [StepState { signs: 0b0101, ..StepState::reloaded(0, SMALLEST_STEP) }; 2]
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { codes, samples, .. }: DecodeChunk,
    ) {
        step::decode(&Slope(rules), state, codes, samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodeChunk,
    ) {
        work.encode(&Slope(rules), state, piece.search, piece.samples, piece.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        LADDER.index(state[0].step)
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        piece.mix_sign_magnitude(options);
    }

    /// It has a leak of its own.
    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        step::decode_grafted(&Slope(rules), state, piece, |channel, [own, donor], graft| {
            channel.step = graft.steps.mix_sizes(own.step, donor.step);
        });
    }
}
