//! Yamaha's ADPCM-B ("Delta-T") and its relatives: a running step that each code multiplies.

use crate::codec::scheme::{DecodeChunk, EncodeChunk, MoshChunk, Scheme, StepBlendChunk};
use crate::codec::step::{
    self, Expectation, Searchable, Searcher, Step, StepState, UNITY, set_steps,
};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Adaptation, Bounds, Ladder, Rules, Tuning, ladder, with_sign};

const FRACTION: u32 = Tuning::FRACTION_BITS;

#[derive(Clone, Copy)]
pub struct DeltaT {
    order: NibbleOrder,
    /// In 256ths.
    multipliers: &'static [i32; 8],
    smallest_step: i32,
    largest_step: i32,
    /// Whether the value loses 2/256 before each code, so that damage fades away.
    leaks: bool,
}

/// The chip has its multipliers in 64ths.
pub const YM2608: DeltaT = DeltaT {
    order: NibbleOrder::High,
    multipliers: &[228, 228, 228, 228, 308, 408, 512, 612],
    smallest_step: 127,
    largest_step: 24576,
    leaks: false,
};

/// As FFmpeg decodes it. Other emulators give it a leak.
pub const AICA: DeltaT = DeltaT {
    order: NibbleOrder::Low,
    multipliers: &[230, 230, 230, 230, 307, 409, 512, 614],
    ..YM2608
};

pub const CREATIVE: DeltaT = DeltaT {
    order: NibbleOrder::High,
    smallest_step: 511,
    largest_step: 32767,
    leaks: true,
    ..AICA
};

impl DeltaT {
    fn ladder(&self) -> Ladder {
        Ladder::spanning(self.smallest_step << FRACTION, self.largest_step << FRACTION)
    }

    fn step<'a, const UNBENT: bool>(&self, rules: &'a Rules) -> DeltaTStep<'a, UNBENT> {
        DeltaTStep { rules, codec: *self, ladder: self.ladder() }
    }
}

struct DeltaTStep<'a, const UNBENT: bool> {
    rules: &'a Rules,
    codec: DeltaT,
    ladder: Ladder,
}

impl<const UNBENT: bool> Step for DeltaTStep<'_, UNBENT> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn bits(&self) -> u32 {
        if UNBENT { 4 } else { self.rules.bits }
    }

    #[inline(always)]
    fn expect(&self, channel: &StepState) -> Expectation {
        let last = if self.codec.leaks { (channel.h1 * 254) >> 8 } else { channel.h1 };
        if UNBENT {
            return Expectation { prediction: last, step: channel.step };
        }
        let step = self.ladder.map(&self.rules.tuning.steps, channel.step << FRACTION) >> FRACTION;
        Expectation {
            prediction: self.rules.predict(last, channel.h1, channel.h2),
            step: step.max(1),
        }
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
        let step =
            (i64::from(channel.step) * i64::from(self.rules.tuning.moves.at(size.into()))) >> 16;
        channel.step = (step as i32).max(self.codec.smallest_step).min(self.codec.largest_step);
        channel.push(if UNBENT { Bounds::FULL.clamp(value) } else { self.rules.saturate(value) })
    }
}

impl<const UNBENT: bool> Searchable for DeltaTStep<'_, UNBENT> {
    #[inline(always)]
    fn rung(&self, channel: &StepState) -> i32 {
        ladder::rung(channel.step)
    }
}

impl Scheme for DeltaT {
    type State = [StepState; 2];
    type Workspace = Searcher<StepState>;

    fn packing(&self, options: &Options) -> Packing {
        Packing::bare(options, self.order)
    }

    fn tuning(&self, options: &Options) -> Tuning {
        Tuning {
            moves: step::multipliers(self.multipliers, options.bits.into()),
            adaptation: Adaptation::Multiply { unity: UNITY },
            ..Tuning::with_steps(self.ladder().native())
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        [StepState::reloaded(0, self.smallest_step); 2]
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { codes, samples, .. }: DecodeChunk,
    ) {
        if rules.unbent {
            step::decode(&self.step::<true>(rules), state, codes, samples);
        } else {
            step::decode(&self.step::<false>(rules), state, codes, samples);
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodeChunk,
    ) {
        let EncodeChunk { samples, codes, search, .. } = piece;
        if rules.unbent {
            work.encode(&self.step::<true>(rules), state, search, samples, codes);
        } else {
            work.encode(&self.step::<false>(rules), state, search, samples, codes);
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        self.ladder().index(state[0].step << FRACTION)
    }

    fn running_steps(&self, state: &Self::State) -> [i32; 2] {
        state.map(|channel| channel.step)
    }

    fn set_running_steps(&self, state: &mut Self::State, steps: [i32; 2]) {
        set_steps(state.each_mut(), steps, self.smallest_step..=self.largest_step);
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        piece.mix_sign_magnitude(options);
    }

    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        if rules.unbent {
            step::decode_grafted(&self.step::<true>(rules), state, piece, StepState::graft_size);
        } else {
            step::decode_grafted(&self.step::<false>(rules), state, piece, StepState::graft_size);
        }
    }
}
