//! DFPWM 1a: an eight-bit charge that moves towards one rail or the other with adaptive strength.

use std::ops::RangeInclusive;

use std::hint::select_unpredictable;

use crate::codec::framing::Shape;
use crate::codec::ladder::Ladder;
use crate::codec::rules::Rules;
use crate::codec::scheme::{Channel, Piece, Run, Scheme, State, Workspace};
use crate::codec::step::{self, Expectation, Step};
use crate::codec::{Adaptation, Format, NibbleOrder, Table, Tuning};

pub(in crate::codec) struct Dfpwm;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const WEAKEST: i32 = 8 << FRACTION;
const STRONGEST: i32 = 1023 << FRACTION;
const LADDER: Ladder = Ladder::spanning(WEAKEST, STRONGEST);

/// A channel's `h1` is the charge, its `step` the strength and its first `own` the output filter.
struct Charge<'a>(&'a Rules);

impl Step for Charge<'_> {
    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn expect(&self, channel: &Channel) -> Expectation {
        let rules = self.0;
        let strength =
            if rules.unbent { channel.step } else { LADDER.map(&rules.tuning.steps, channel.step) };
        Expectation {
            prediction: rules.predict_last(channel).clamp(-128, 127),
            step: (strength >> FRACTION).min(1024),
        }
    }

    #[inline(always)]
    fn apply(&self, channel: &mut Channel, expected: Expectation, code: u8) -> i32 {
        let rules = self.0;
        let rail = 255 * i32::from(code) - 128;
        let charge = expected.prediction;
        let change = (expected.step * (rail - charge) + 512) >> 10;
        let next = charge + select_unpredictable(change == 0, (rail - charge).signum(), change);
        let repeats = channel.push_sign(code);
        channel.step =
            (channel.step + rules.tuning.moves.at(repeats.into())).clamp(WEAKEST, STRONGEST);
        let smoothed = select_unpredictable(repeats, next, (channel.h1 + next + 1) >> 1);
        channel.push(next);
        channel.own[0] += (140 * (smoothed - channel.own[0]) + 128) >> 8;
        256 * channel.own[0]
    }

    #[inline(always)]
    fn quantise(&self, _: &Channel, expected: Expectation, target: i32) -> u8 {
        u8::from(target >> 8 > expected.prediction.min(126))
    }

    /// The strength changes too slowly to tell paths apart; their last bits do.
    #[inline(always)]
    fn rung(&self, channel: &Channel) -> i32 {
        step::rung_of_signs(channel)
    }
}

impl Scheme for Dfpwm {
    fn shape(&self, format: &Format) -> Shape {
        Shape::bare(format, NibbleOrder::Low)
    }

    fn tuning(&self, _: &Format) -> Tuning {
        Tuning {
            full_scale: 1024 << FRACTION,
            moves: Table::from_slice(&[-1 << FRACTION, 1 << FRACTION]),
            // A tenth of a middling strength.
            adaptation: Adaptation::Add { notch: 8 << FRACTION },
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn decode(&self, rules: &Rules, state: &mut State, Run { codes, samples, .. }: Run) {
        step::decode(&Charge(rules), &mut state.channels, codes, samples);
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        step::encode(&Charge(rules), &mut state.channels, work, piece.samples, piece.codes);
    }

    fn step_index(&self, state: &State) -> usize {
        LADDER.index(state.channels[0].step)
    }

    fn running_steps(&self) -> Option<RangeInclusive<i32>> {
        Some(WEAKEST..=STRONGEST)
    }
}
