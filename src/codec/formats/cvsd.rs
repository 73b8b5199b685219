//! Bluetooth's CVSD: continuously variable slope delta modulation. The step grows during a run of
//! four equal bits and decays otherwise. Values and steps are in 1/1024 of a 16-bit sample.

use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, MoshChunk, Scheme};
use crate::codec::step::{self, Prediction, Searchable, Searcher, Step, StepState};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{
    Adaptation, Bounds, Overflow, Rules, StepGrid, Table, Tuning, with_sign,
};

#[derive(Clone, Copy)]
pub struct Cvsd;

const MIN_STEP: i32 = 10 << 10;
const MAX_STEP: i32 = 1280 << 10;
const STEP_GRID: StepGrid = StepGrid::spanning(MIN_STEP, MAX_STEP);
const BOUNDS: Bounds = Bounds { min: -32768 << 10, max: 32767 << 10 };
/// The native upward entry of `MOVES`, which grows the step by `MIN_STEP`.
const RUN_MOVE: i32 = 10 * MIN_STEP;
/// The step adaptation outside a run and within one. A positive entry adds a tenth of itself to the
/// step. A negative entry is a decay, in units of 2^-20 of the step.
const MOVES: [i32; 2] = [-1024, RUN_MOVE];

struct CvsdStep<'a>(&'a Rules);

impl Step for CvsdStep<'_> {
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
        let rules = self.0;
        channel.push_sign(code);
        let run_of_four = matches!(channel.signs & 15, 0 | 15);
        let change = match rules.tuning.moves.at(run_of_four.into()) {
            up @ 0.. => up / 10,
            down => -((i64::from(channel.step) * i64::from(-down)) >> 20) as i32,
        };
        channel.step = (channel.step + change).clamp(MIN_STEP, MAX_STEP);
        let step = STEP_GRID.map(rules, channel.step);
        let value = predicted.value + with_sign(step, code == 1);
        let value = rules.limit(value, BOUNDS, Overflow::Clamp);
        // The integrator leaks 1/32 of its value in each sample.
        (channel.push(value - (value >> 5)) + 512) >> 10
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, predicted: Prediction, target: i32) -> u8 {
        u8::from(target << 10 < predicted.value)
    }
}

impl Searchable for CvsdStep<'_> {
    /// The trellis search tells its paths apart by their last bits: the step changes too slowly.
    #[inline(always)]
    fn trellis_key(&self, channel: &StepState) -> i32 {
        channel.sign_history_key()
    }
}

impl Scheme for Cvsd {
    type State = [StepState; 2];
    type Workspace = Searcher<StepState>;

    fn packing(&self, options: &Options) -> Packing {
        Packing::headerless(options, NibbleOrder::Low)
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning {
            full_scale: 32768 << 10,
            moves: Table::from_slice(&MOVES),
            adaptation: Adaptation::Add { ima_step: RUN_MOVE },
            ..Tuning::with_steps(STEP_GRID.native())
        }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        // The bit history alternates, so that the stream does not start within a run.
        [StepState { signs: 0b0101, ..StepState::new(0, MIN_STEP) }; 2]
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        step::decode(&CvsdStep(rules), state, chunk.codes, chunk.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        workspace.encode(&CvsdStep(rules), state, chunk.search, chunk.samples, chunk.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        STEP_GRID.index(state[0].step)
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_sign_magnitude(options);
    }

    /// The integrator leaks already, so `StepBlend`'s own leak against DC drift is not applied.
    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        step::decode_blend(&CvsdStep(rules), state, chunk, |channel, [own, source], blend| {
            channel.step = blend.amount.mix_logarithmic(own.step, source.step);
        });
    }
}
