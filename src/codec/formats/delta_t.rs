//! Yamaha's ADPCM-B ("Delta-T") and its relatives. A code is a sign and a magnitude, and the
//! magnitude selects a factor that multiplies the step size (Jayant adaptation).

use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, MoshChunk, Scheme};
use crate::codec::step::{self, Prediction, Searchable, Searcher, Step, StepState, set_steps};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Adaptation, Rules, StepGrid, Tuning, step_grid, with_sign};

const FRACTION: u32 = Tuning::FRACTION_BITS;

#[derive(Clone, Copy)]
pub struct DeltaT {
    order: NibbleOrder,
    /// The step multipliers by magnitude, in 256ths.
    multipliers: &'static [i32; 8],
    min_step: i32,
    max_step: i32,
    /// Whether the value loses 2/256 before each code, so that damage fades away.
    leaks: bool,
}

/// The YM2608's ADPCM-B. The chip's own multipliers are in 64ths.
pub const YM2608: DeltaT = DeltaT {
    order: NibbleOrder::High,
    multipliers: &[228, 228, 228, 228, 308, 408, 512, 612],
    min_step: 127,
    max_step: 24576,
    leaks: false,
};

/// The Dreamcast's AICA, as FFmpeg decodes it. Some emulators give it a leak.
pub const AICA: DeltaT = DeltaT {
    order: NibbleOrder::Low,
    multipliers: &[230, 230, 230, 230, 307, 409, 512, 614],
    ..YM2608
};

pub const CREATIVE: DeltaT =
    DeltaT { order: NibbleOrder::High, min_step: 511, max_step: 32767, leaks: true, ..AICA };

impl DeltaT {
    fn step_grid(&self) -> StepGrid {
        StepGrid::spanning(self.min_step << FRACTION, self.max_step << FRACTION)
    }

    fn step<'a>(&self, rules: &'a Rules) -> DeltaTStep<'a> {
        DeltaTStep { rules, codec: *self, step_grid: self.step_grid() }
    }
}

struct DeltaTStep<'a> {
    rules: &'a Rules,
    codec: DeltaT,
    step_grid: StepGrid,
}

impl Step for DeltaTStep<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn predict(&self, channel: &StepState) -> Prediction {
        let last = if self.codec.leaks { (channel.h1 * 254) >> 8 } else { channel.h1 };
        let step = self.step_grid.map(self.rules, channel.step << FRACTION) >> FRACTION;
        Prediction {
            value: self.rules.bend_prediction(last, channel.h1, channel.h2),
            step: step.max(1),
        }
    }

    #[inline(always)]
    fn quantise(&self, _: &StepState, predicted: Prediction, target: i32) -> u8 {
        let sign = u32::from(self.rules.sign_bit());
        let distance = target.abs_diff(predicted.value).min(1 << 21);
        let magnitude = (distance * sign / (2 * predicted.step as u32)).min(sign - 1);
        (magnitude | if target < predicted.value { sign } else { 0 }) as u8
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, predicted: Prediction, code: u8) -> i32 {
        let bits = self.rules.bits;
        let magnitude = code & ((1 << (bits - 1)) - 1);
        let difference = ((2 * i32::from(magnitude) + 1) * predicted.step) >> (bits - 1);
        let value = predicted.value + with_sign(difference, code != magnitude);
        let index = if bits == 1 { channel.push_sign(code).into() } else { magnitude };
        let multiplier = self.rules.tuning.moves.at(index.into());
        let step = (i64::from(channel.step) * i64::from(multiplier)) >> 16;
        channel.step = (step as i32).max(self.codec.min_step).min(self.codec.max_step);
        channel.push(self.rules.saturate(value))
    }
}

impl Searchable for DeltaTStep<'_> {
    #[inline(always)]
    fn trellis_key(&self, channel: &StepState) -> i32 {
        step_grid::grid_point(channel.step)
    }
}

impl Scheme for DeltaT {
    type State = [StepState; 2];
    type Workspace = Searcher<StepState>;

    fn packing(&self, options: &Options) -> Packing {
        Packing::headerless(options, self.order)
    }

    fn tuning(&self, options: &Options) -> Tuning {
        Tuning {
            moves: step::multipliers(self.multipliers, options.bits.into()),
            adaptation: Adaptation::Multiply { unity: step::UNITY },
            ..Tuning::with_steps(self.step_grid().native())
        }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        [StepState::new(0, self.min_step); 2]
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        step::decode(&self.step(rules), state, chunk.codes, chunk.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        workspace.encode(&self.step(rules), state, chunk.search, chunk.samples, chunk.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        self.step_grid().index(state[0].step << FRACTION)
    }

    fn running_steps(&self, state: &Self::State) -> [i32; 2] {
        state.map(|channel| channel.step)
    }

    fn set_running_steps(&self, state: &mut Self::State, steps: [i32; 2]) {
        set_steps(state, steps, self.min_step..=self.max_step);
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_sign_magnitude(options);
    }

    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        step::decode_blend(&self.step(rules), state, chunk, StepState::blend_size);
    }
}
