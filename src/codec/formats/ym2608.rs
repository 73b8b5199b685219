//! Yamaha's ADPCM-B ("Delta-T"): a running step that each code multiplies.

use std::ops::RangeInclusive;

use super::with_sign;
use crate::codec::framing::Shape;
use crate::codec::ladder::{self, Ladder};
use crate::codec::rules::{Range, Rules};
use crate::codec::scheme::{Channel, Piece, Run, Scheme, State, Workspace};
use crate::codec::step::{self, Expectation, Step, UNITY};
use crate::codec::{Adaptation, Format, NibbleOrder, Tuning};

pub(in crate::codec) struct Ym2608;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const SMALLEST_STEP: i32 = 127;
const LARGEST_STEP: i32 = 24576;
const LADDER: Ladder = Ladder::spanning(SMALLEST_STEP << FRACTION, LARGEST_STEP << FRACTION);
/// In 256ths; the chip has them in 64ths.
const MULTIPLIERS: [i32; 8] = [228, 228, 228, 228, 308, 408, 512, 612];

struct DeltaT<'a, const UNBENT: bool>(&'a Rules);

impl<const UNBENT: bool> Step for DeltaT<'_, UNBENT> {
    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn bits(&self) -> u32 {
        if UNBENT { 4 } else { self.0.bits }
    }

    #[inline(always)]
    fn expect(&self, channel: &Channel) -> Expectation {
        if UNBENT {
            return Expectation { prediction: channel.h1, step: channel.step };
        }
        let step = LADDER.map(&self.0.tuning.steps, channel.step << FRACTION) >> FRACTION;
        Expectation { prediction: self.0.predict_last(channel), step: step.max(1) }
    }

    #[inline(always)]
    fn quantise(&self, _: &Channel, expected: Expectation, target: i32) -> u8 {
        let sign = 1 << (self.bits() - 1);
        let distance = target.abs_diff(expected.prediction).min(1 << 21);
        let magnitude = (distance * sign / (2 * expected.step as u32)).min(sign - 1);
        (magnitude | if target < expected.prediction { sign } else { 0 }) as u8
    }

    #[inline(always)]
    fn apply(&self, channel: &mut Channel, expected: Expectation, code: u8) -> i32 {
        let bits = self.bits();
        let magnitude = code & ((1 << (bits - 1)) - 1);
        let difference = ((2 * i32::from(magnitude) + 1) * expected.step) >> (bits - 1);
        let value = expected.prediction + with_sign(difference, code != magnitude);
        let size = if bits == 1 { channel.push_sign(code).into() } else { magnitude };
        let step = (i64::from(channel.step) * i64::from(self.0.tuning.moves.at(size.into()))) >> 16;
        channel.step = (step as i32).clamp(SMALLEST_STEP, LARGEST_STEP);
        channel.push(if UNBENT { Range::FULL.clamp(value) } else { self.0.saturate(value) })
    }

    #[inline(always)]
    fn rung(&self, channel: &Channel) -> i32 {
        ladder::rung(channel.step)
    }
}

impl Scheme for Ym2608 {
    fn shape(&self, format: &Format) -> Shape {
        Shape::bare(format, NibbleOrder::High)
    }

    fn tuning(&self, format: &Format) -> Tuning {
        Tuning {
            moves: step::multipliers(&MULTIPLIERS, format.code_bits().into()),
            adaptation: Adaptation::Multiply { unity: UNITY },
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn initial(&self, _: &Format) -> State {
        State::of(Channel::reloaded(0, SMALLEST_STEP))
    }

    fn decode(&self, rules: &Rules, state: &mut State, Run { codes, samples, .. }: Run) {
        if rules.unbent {
            step::decode(&DeltaT::<true>(rules), &mut state.channels, codes, samples);
        } else {
            step::decode(&DeltaT::<false>(rules), &mut state.channels, codes, samples);
        }
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        let Piece { samples, codes, .. } = piece;
        if rules.unbent {
            step::encode(&DeltaT::<true>(rules), &mut state.channels, work, samples, codes);
        } else {
            step::encode(&DeltaT::<false>(rules), &mut state.channels, work, samples, codes);
        }
    }

    fn step_index(&self, state: &State) -> usize {
        LADDER.index(state.channels[0].step << FRACTION)
    }

    fn running_steps(&self) -> Option<RangeInclusive<i32>> {
        Some(SMALLEST_STEP..=LARGEST_STEP)
    }
}
