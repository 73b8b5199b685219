//! DFPWM 1a (dynamic filter pulse width modulation). Each bit pulls an eight-bit "charge" towards
//! the top or the bottom of its range, through a one-pole filter whose "strength" adapts.

use std::hint::select_unpredictable;

use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, MoshChunk, Scheme};
use crate::codec::step::{self, Prediction, Searchable, Searcher, Step, StepState, set_steps};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Adaptation, Bounds, Rules, StepGrid, Table, Tuning};

#[derive(Clone, Copy)]
pub struct Dfpwm;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const MIN_STRENGTH: i32 = 8 << FRACTION;
const MAX_STRENGTH: i32 = 1023 << FRACTION;
const STRENGTHS: Bounds = Bounds { min: MIN_STRENGTH, max: MAX_STRENGTH };
const STEP_GRID: StepGrid = StepGrid::spanning(MIN_STRENGTH, MAX_STRENGTH);

#[derive(Clone, Copy, Default, PartialEq)]
pub struct DfpwmChannel {
    /// `h1` is the charge. `step` is the strength, from 0 to 1024, with `FRACTION` fraction bits.
    core: StepState,
    /// The output of the decoder's one-pole low-pass filter.
    filtered: i32,
}

impl AsMut<StepState> for DfpwmChannel {
    fn as_mut(&mut self) -> &mut StepState {
        &mut self.core
    }
}

struct DfpwmStep<'a>(&'a Rules);

impl DfpwmStep<'_> {
    /// Moves the strength, and returns whether the code repeats the one before.
    #[inline(always)]
    fn adapt(&self, channel: &mut StepState, code: u8) -> bool {
        let repeats = channel.push_sign(code);
        let strength = channel.step + self.0.tuning.moves.at(repeats.into());
        channel.step = STRENGTHS.clamp_often(strength);
        repeats
    }
}

impl Step for DfpwmStep<'_> {
    type Channel = DfpwmChannel;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn predict(&self, DfpwmChannel { core: channel, .. }: &DfpwmChannel) -> Prediction {
        let rules = self.0;
        let strength = STEP_GRID.map(rules, channel.step);
        // The charge stays in range by itself, and a clamp would lengthen the loop's critical path.
        let is_bent = rules.tuning.predictor.amount != 0;
        Prediction {
            value: if is_bent { channel.predict_last(rules).clamp(-128, 127) } else { channel.h1 },
            step: (strength >> FRACTION).min(1024),
        }
    }

    #[inline(always)]
    fn apply(&self, channel: &mut DfpwmChannel, predicted: Prediction, code: u8) -> i32 {
        let DfpwmChannel { core: channel, filtered } = channel;
        let rail = 255 * i32::from(code) - 128;
        let charge = predicted.value;
        let change = (predicted.step * (rail - charge) + 512) >> 10;
        // The charge moves by at least 1 until it reaches the rail.
        let next = charge + select_unpredictable(change == 0, (rail - charge).signum(), change);
        let repeats = self.adapt(channel, code);
        // The "antijerk" filter: after a change of direction, two charges are averaged.
        let smoothed = select_unpredictable(repeats, next, (channel.h1 + next + 1) >> 1);
        channel.push(next);
        *filtered += (140 * (smoothed - *filtered) + 128) >> 8;
        256 * *filtered
    }

    #[inline(always)]
    fn advance_step(&self, channel: &mut DfpwmChannel, code: u8) {
        self.adapt(&mut channel.core, code);
    }

    #[inline(always)]
    fn quantise(&self, _: &DfpwmChannel, predicted: Prediction, target: i32) -> u8 {
        // With the charge at the top rail, a target that is also there must still give a 1.
        u8::from(target >> 8 > predicted.value.min(126))
    }
}

impl Searchable for DfpwmStep<'_> {
    /// The trellis search tells paths apart by their last bits: the strength changes too slowly.
    #[inline(always)]
    fn trellis_key(&self, channel: &DfpwmChannel) -> i32 {
        channel.core.sign_history_key()
    }
}

impl Scheme for Dfpwm {
    type State = [DfpwmChannel; 2];
    type Workspace = Searcher<DfpwmChannel>;

    fn packing(&self, options: &Options) -> Packing {
        Packing::headerless(options, NibbleOrder::Low)
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning {
            full_scale: 1024 << FRACTION,
            moves: Table::from_slice(&[-1 << FRACTION, 1 << FRACTION]),
            // A move of 8 is about a tenth of a typical strength.
            adaptation: Adaptation::Add { ima_step: 8 << FRACTION },
            ..Tuning::with_steps(STEP_GRID.native())
        }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        step::decode(&DfpwmStep(rules), state, chunk.codes, chunk.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        workspace.encode(&DfpwmStep(rules), state, chunk.search, chunk.samples, chunk.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        STEP_GRID.index(state[0].core.step)
    }

    fn running_steps(&self, state: &Self::State) -> [i32; 2] {
        state.map(|channel| channel.core.step)
    }

    fn set_running_steps(&self, state: &mut Self::State, steps: [i32; 2]) {
        set_steps(state, steps, MIN_STRENGTH..=MAX_STRENGTH);
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_sign_magnitude(options);
    }

    /// The charge cannot drift, so `StepBlend`'s leak against DC drift is not applied.
    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        step::decode_blend(&DfpwmStep(rules), state, chunk, |channel, [own, source], blend| {
            channel.core.step = blend.amount.mix_logarithmic(own.core.step, source.core.step);
        });
    }
}
