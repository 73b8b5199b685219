//! One-bit delta modulation with a fixed step on a seven-bit counter, plain and as the NES's DMC.

use crate::codec::scheme::{DecodeChunk, EncodeChunk, Scheme};
use crate::codec::step::{self, Prediction, Searchable, Searcher, Step, StepState};
use crate::codec::stream::{NibbleOrder, Options, Packing, StreamOption};
use crate::codec::tuning::{Bounds, Overflow, Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DeltaModulation {
    Plain,
    /// The NES moves two levels at a time, and skips a move that would leave the range.
    Nes,
}

/// One level of the counter, in 16-bit sample units.
const LEVEL: i32 = 512;
const BOUNDS: Bounds = Bounds { min: -64 * LEVEL, max: 63 * LEVEL };
/// The last index of the step table, which is indexed by how many times in a row the bit has
/// repeated. The native table is flat, and any other shape makes the modulator adaptive.
const MAX_RUN: usize = 7;

struct DeltaStep<'a> {
    kind: DeltaModulation,
    rules: &'a Rules,
}

impl Step for DeltaStep<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn predict(&self, channel: &StepState) -> Prediction {
        Prediction::without_step(channel.predict_last(self.rules))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, predicted: Prediction, code: u8) -> i32 {
        let rules = self.rules;
        let repeats = channel.push_sign(code);
        let run = (channel.position() + 1).min(MAX_RUN) * usize::from(repeats);
        channel.step = (run as i32) << Tuning::FRACTION_BITS;
        let prediction = predicted.value;
        let step = rules.tuning.steps.at(run) >> Tuning::FRACTION_BITS;
        let value = prediction + with_sign(step, code == 0);
        let skips = self.kind == DeltaModulation::Nes && rules.tuning.overflow == Overflow::Native;
        let value = if skips && BOUNDS.clamp(value) != value { prediction } else { value };
        channel.push(rules.limit(value, BOUNDS, Overflow::Clamp))
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, predicted: Prediction, target: i32) -> u8 {
        u8::from(target >= predicted.value)
    }
}

impl Searchable for DeltaStep<'_> {
    /// The native step is fixed, so the trellis search tells its paths apart by the counter's
    /// value. The key rises by 2 for each step of that value.
    #[inline(always)]
    fn trellis_key(&self, channel: &StepState) -> i32 {
        let step = (self.rules.tuning.steps.at(0) >> Tuning::FRACTION_BITS).max(1);
        channel.h1 >> step.ilog2() << 1
    }
}

impl Scheme for DeltaModulation {
    type State = [StepState; 2];
    type Workspace = Searcher<StepState>;

    fn packing(&self, options: &Options) -> Packing {
        let is_nes = *self == DeltaModulation::Nes;
        Packing::headerless(options, if is_nes { NibbleOrder::Low } else { NibbleOrder::High })
    }

    fn tuning(&self, _: &Options) -> Tuning {
        let step = if *self == DeltaModulation::Nes { 2 * LEVEL } else { LEVEL };
        Tuning::with_steps(Table::from_fn(MAX_RUN + 1, |_| step << Tuning::FRACTION_BITS))
    }

    fn initial_state(&self, options: &Options) -> Self::State {
        let level =
            if *self == DeltaModulation::Nes { i32::from(options.initial_level) - 64 } else { 0 };
        [StepState::new(level * LEVEL, 0); 2]
    }

    fn stream_option(&self) -> Option<StreamOption> {
        (*self == DeltaModulation::Nes).then_some(StreamOption::InitialLevel)
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        step::decode(&DeltaStep { kind: *self, rules }, state, chunk.codes, chunk.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        let step = DeltaStep { kind: *self, rules };
        workspace.encode(&step, state, chunk.search, chunk.samples, chunk.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }
}
