//! Bluetooth's continuously variable slope delta modulation, in units of 1/1024 of a sample.

use super::with_sign;
use crate::codec::framing::Shape;
use crate::codec::ladder::Ladder;
use crate::codec::rules::{Range, Rules};
use crate::codec::scheme::{Channel, Piece, Run, Scheme, State, Workspace};
use crate::codec::step::{self, Expectation, Step};
use crate::codec::{Adaptation, Format, NibbleOrder, Overflow, Table, Tuning};

pub(in crate::codec) struct Cvsd;

const SMALLEST_STEP: i32 = 10 << 10;
const LARGEST_STEP: i32 = 1280 << 10;
const LADDER: Ladder = Ladder::spanning(SMALLEST_STEP, LARGEST_STEP);
const RANGE: Range = Range { min: -32768 << 10, max: 32767 << 10 };
/// A move up adds a tenth of itself to the step; one down takes off that many 2^-20ths of the step.
const NOTCH: i32 = 10 * SMALLEST_STEP;
const MOVES: [i32; 2] = [-1024, NOTCH];

struct Slope<'a>(&'a Rules);

impl Step for Slope<'_> {
    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn expect(&self, channel: &Channel) -> Expectation {
        Expectation::of(self.0.predict_last(channel))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut Channel, expected: Expectation, code: u8) -> i32 {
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
        let value = rules.limit(value, RANGE, Overflow::Clamp);
        (channel.push(value - (value >> 5)) + 512) >> 10
    }

    #[inline(always)]
    fn quantise(&self, _: &Channel, expected: Expectation, target: i32) -> u8 {
        u8::from(target << 10 < expected.prediction)
    }

    /// The step changes too slowly to tell paths apart; their last bits do.
    #[inline(always)]
    fn rung(&self, channel: &Channel) -> i32 {
        step::rung_of_signs(channel)
    }
}

impl Scheme for Cvsd {
    fn shape(&self, format: &Format) -> Shape {
        Shape::bare(format, NibbleOrder::Low)
    }

    fn tuning(&self, _: &Format) -> Tuning {
        Tuning {
            full_scale: 32768 << 10,
            moves: Table::from_slice(&MOVES),
            adaptation: Adaptation::Add { notch: NOTCH },
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn initial(&self, _: &Format) -> State {
        State::of(Channel { signs: 0b0101, ..Channel::reloaded(0, SMALLEST_STEP) })
    }

    fn decode(&self, rules: &Rules, state: &mut State, Run { codes, samples, .. }: Run) {
        step::decode(&Slope(rules), &mut state.channels, codes, samples);
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        step::encode(&Slope(rules), &mut state.channels, work, piece.samples, piece.codes);
    }

    fn step_index(&self, state: &State) -> usize {
        LADDER.index(state.channels[0].step)
    }
}
