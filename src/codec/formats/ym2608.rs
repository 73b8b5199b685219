//! Yamaha's ADPCM-B ("Delta-T"): a running step that each code multiplies.

use crate::codec::scheme::{DecodePiece, EncodePiece, Graft, MoshPiece, Scheme};
use crate::codec::step::{
    self, Expectation, Searchable, Searcher, Step, StepState, UNITY, set_steps,
};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Adaptation, Bounds, Ladder, Rules, Tuning, ladder, with_sign};

#[derive(Clone, Copy)]
pub struct Ym2608;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const SMALLEST_STEP: i32 = 127;
const LARGEST_STEP: i32 = 24576;
const LADDER: Ladder = Ladder::spanning(SMALLEST_STEP << FRACTION, LARGEST_STEP << FRACTION);
/// In 256ths; the chip has them in 64ths.
const MULTIPLIERS: [i32; 8] = [228, 228, 228, 228, 308, 408, 512, 612];

struct DeltaT<'a, const UNBENT: bool>(&'a Rules);

impl<const UNBENT: bool> Step for DeltaT<'_, UNBENT> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn bits(&self) -> u32 {
        if UNBENT { 4 } else { self.0.bits }
    }

    #[inline(always)]
    fn expect(&self, channel: &StepState) -> Expectation {
        if UNBENT {
            return Expectation { prediction: channel.h1, step: channel.step };
        }
        let step = LADDER.map(&self.0.tuning.steps, channel.step << FRACTION) >> FRACTION;
        Expectation { prediction: channel.predict_last(self.0), step: step.max(1) }
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, expected: Expectation, target: i32) -> u8 {
        let sign = 1 << (self.bits() - 1);
        let distance = target.abs_diff(expected.prediction).min(1 << 21);
        let magnitude = (distance * sign / (2 * expected.step as u32)).min(sign - 1);
        (magnitude | if target < expected.prediction { sign } else { 0 }) as u8
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, expected: Expectation, code: u8) -> i32 {
        let bits = self.bits();
        let magnitude = code & ((1 << (bits - 1)) - 1);
        let difference = ((2 * i32::from(magnitude) + 1) * expected.step) >> (bits - 1);
        let value = expected.prediction + with_sign(difference, code != magnitude);
        let size = if bits == 1 { channel.push_sign(code).into() } else { magnitude };
        let step = (i64::from(channel.step) * i64::from(self.0.tuning.moves.at(size.into()))) >> 16;
        channel.step = (step as i32).clamp(SMALLEST_STEP, LARGEST_STEP);
        channel.push(if UNBENT { Bounds::FULL.clamp(value) } else { self.0.saturate(value) })
    }
}

impl<const UNBENT: bool> Searchable for DeltaT<'_, UNBENT> {
    #[inline(always)]
    fn rung(&self, channel: &StepState) -> i32 {
        ladder::rung(channel.step)
    }
}

impl Scheme for Ym2608 {
    type State = [StepState; 2];
    type Workspace = Searcher<StepState>;

    fn packing(&self, options: &Options) -> Packing {
        Packing::bare(options, NibbleOrder::High)
    }

    fn tuning(&self, options: &Options) -> Tuning {
        Tuning {
            moves: step::multipliers(&MULTIPLIERS, options.bits.into()),
            adaptation: Adaptation::Multiply { unity: UNITY },
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        [StepState::reloaded(0, SMALLEST_STEP); 2]
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodePiece { codes, samples, .. }: DecodePiece,
    ) {
        if rules.unbent {
            step::decode(&DeltaT::<true>(rules), state, codes, samples);
        } else {
            step::decode(&DeltaT::<false>(rules), state, codes, samples);
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodePiece,
    ) {
        let EncodePiece { samples, codes, search, .. } = piece;
        if rules.unbent {
            work.encode(&DeltaT::<true>(rules), state, search, samples, codes);
        } else {
            work.encode(&DeltaT::<false>(rules), state, search, samples, codes);
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        LADDER.index(state[0].step << FRACTION)
    }

    fn running_steps(&self, state: &Self::State) -> [i32; 2] {
        state.map(|channel| channel.step)
    }

    fn set_running_steps(&self, state: &mut Self::State, steps: [i32; 2]) {
        set_steps(state.each_mut(), steps, SMALLEST_STEP..=LARGEST_STEP);
    }

    fn take_codes(&self, options: &Options, piece: MoshPiece) {
        piece.mix_sign_magnitude(options);
    }

    fn graft(&self, state: &mut Self::State, [own, donor]: &[Self::State; 2], graft: Graft) {
        for (channel, (own, donor)) in state.iter_mut().zip(own.iter().zip(donor)) {
            channel.graft(graft.steps.mix_sizes(own.step, donor.step), graft);
        }
    }
}
