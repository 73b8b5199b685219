//! Delta modulation with a fixed step on a seven-bit level, plain and as the NES does it.

use super::with_sign;
use crate::codec::format::StreamOption;
use crate::codec::framing::Shape;
use crate::codec::rules::{Range, Rules};
use crate::codec::scheme::{Channel, Piece, Run, Scheme, State, Workspace};
use crate::codec::step::{self, Expectation, Step};
use crate::codec::{Format, NibbleOrder, Overflow, Table, Tuning};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::codec) enum Delta {
    Plain,
    /// Moves two levels at a time, and skips a move that would leave the range.
    Nes,
}

const LEVEL: i32 = 512;
const RANGE: Range = Range { min: -64 * LEVEL, max: 63 * LEVEL };
/// The step table is flat, and read by how long the present run of equal bits has lasted: any
/// other shape makes the modulator adaptive.
const LONGEST_RUN: usize = 7;

struct Modulator<'a> {
    kind: Delta,
    rules: &'a Rules,
}

impl Step for Modulator<'_> {
    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn expect(&self, channel: &Channel) -> Expectation {
        Expectation::of(self.rules.predict_last(channel))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut Channel, expected: Expectation, code: u8) -> i32 {
        let rules = self.rules;
        let run = (channel.position() + 1).min(LONGEST_RUN) * usize::from(channel.push_sign(code));
        channel.step = (run as i32) << Tuning::FRACTION_BITS;
        let Expectation { prediction, .. } = expected;
        let step = rules.tuning.steps.at(run) >> Tuning::FRACTION_BITS;
        let value = prediction + with_sign(step, code == 0);
        let skips = self.kind == Delta::Nes && rules.tuning.overflow == Overflow::Native;
        let value = if skips && RANGE.clamp(value) != value { prediction } else { value };
        channel.push(rules.limit(value, RANGE, Overflow::Clamp))
    }

    #[inline(always)]
    fn quantise(&self, _: &Channel, expected: Expectation, target: i32) -> u8 {
        u8::from(target >= expected.prediction)
    }

    /// The level is all that matters to the future.
    #[inline(always)]
    fn rung(&self, channel: &Channel) -> i32 {
        let step = (self.rules.tuning.steps.at(0) >> Tuning::FRACTION_BITS).max(1);
        channel.h1 >> step.ilog2() << 1
    }
}

impl Scheme for Delta {
    fn shape(&self, format: &Format) -> Shape {
        Shape::bare(format, if *self == Delta::Nes { NibbleOrder::Low } else { NibbleOrder::High })
    }

    fn tuning(&self, _: &Format) -> Tuning {
        let step = if *self == Delta::Nes { 2 * LEVEL } else { LEVEL };
        Tuning::with_steps(Table::from_fn(LONGEST_RUN + 1, |_| step << Tuning::FRACTION_BITS))
    }

    fn initial(&self, format: &Format) -> State {
        let level = if *self == Delta::Nes { i32::from(format.initial_level) - 64 } else { 0 };
        State::of(Channel::reloaded(level * LEVEL, 0))
    }

    fn option(&self) -> Option<StreamOption> {
        (*self == Delta::Nes).then_some(StreamOption::InitialLevel)
    }

    fn decode(&self, rules: &Rules, state: &mut State, Run { codes, samples, .. }: Run) {
        step::decode(&Modulator { kind: *self, rules }, &mut state.channels, codes, samples);
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        let modulator = Modulator { kind: *self, rules };
        step::encode(&modulator, &mut state.channels, work, piece.samples, piece.codes);
    }
}
