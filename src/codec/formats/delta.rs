//! Delta modulation with a fixed step on a seven-bit level, plain and as the NES does it.

use crate::codec::scheme::{DecodeChunk, EncodeChunk, Scheme};
use crate::codec::step::{self, Expectation, Searchable, Searcher, Step, StepState};
use crate::codec::stream::{NibbleOrder, Options, Packing, StreamOption};
use crate::codec::tuning::{Bounds, Overflow, Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DeltaModulation {
    Plain,
    /// Moves two levels at a time, and skips a move that would leave the range.
    Nes,
}

const LEVEL: i32 = 512;
const BOUNDS: Bounds = Bounds { min: -64 * LEVEL, max: 63 * LEVEL };
/// The step table is flat, and read by how long the present run of equal bits has lasted: any
/// other shape makes the modulator adaptive.
const LONGEST_RUN: usize = 7;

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
    fn expect(&self, channel: &StepState) -> Expectation {
        Expectation::of(channel.predict_last(self.rules))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, expected: Expectation, code: u8) -> i32 {
        let rules = self.rules;
        let run = (channel.position() + 1).min(LONGEST_RUN) * usize::from(channel.push_sign(code));
        channel.step = (run as i32) << Tuning::FRACTION_BITS;
        let Expectation { prediction, .. } = expected;
        let step = rules.tuning.steps.at(run) >> Tuning::FRACTION_BITS;
        let value = prediction + with_sign(step, code == 0);
        let skips = self.kind == DeltaModulation::Nes && rules.tuning.overflow == Overflow::Native;
        let value = if skips && BOUNDS.clamp(value) != value { prediction } else { value };
        channel.push(rules.limit(value, BOUNDS, Overflow::Clamp))
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, expected: Expectation, target: i32) -> u8 {
        u8::from(target >= expected.prediction)
    }
}

impl Searchable for DeltaStep<'_> {
    /// The level is all that matters to the future.
    #[inline(always)]
    fn rung(&self, channel: &StepState) -> i32 {
        let step = (self.rules.tuning.steps.at(0) >> Tuning::FRACTION_BITS).max(1);
        channel.h1 >> step.ilog2() << 1
    }
}

impl Scheme for DeltaModulation {
    type State = [StepState; 2];
    type Workspace = Searcher<StepState>;

    fn packing(&self, options: &Options) -> Packing {
        Packing::bare(
            options,
            if *self == DeltaModulation::Nes { NibbleOrder::Low } else { NibbleOrder::High },
        )
    }

    fn tuning(&self, _: &Options) -> Tuning {
        let step = if *self == DeltaModulation::Nes { 2 * LEVEL } else { LEVEL };
        Tuning::with_steps(Table::from_fn(LONGEST_RUN + 1, |_| step << Tuning::FRACTION_BITS))
    }

    fn initial(&self, options: &Options) -> Self::State {
        let level =
            if *self == DeltaModulation::Nes { i32::from(options.initial_level) - 64 } else { 0 };
        [StepState::reloaded(level * LEVEL, 0); 2]
    }

    fn option(&self) -> Option<StreamOption> {
        (*self == DeltaModulation::Nes).then_some(StreamOption::InitialLevel)
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { codes, samples, .. }: DecodeChunk,
    ) {
        step::decode(&DeltaStep { kind: *self, rules }, state, codes, samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodeChunk,
    ) {
        let step = DeltaStep { kind: *self, rules };
        work.encode(&step, state, piece.search, piece.samples, piece.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }
}
