//! DFPWM 1a: an eight-bit charge that moves towards one rail or the other with adaptive strength.

use std::hint::select_unpredictable;

use crate::codec::scheme::{DecodeChunk, EncodeChunk, MoshChunk, Scheme, StepBlendChunk};
use crate::codec::step::{self, Expectation, Searchable, Searcher, Step, StepState, set_steps};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Adaptation, Ladder, Rules, Table, Tuning};

#[derive(Clone, Copy)]
pub struct Dfpwm;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const WEAKEST: i32 = 8 << FRACTION;
const STRONGEST: i32 = 1023 << FRACTION;
const LADDER: Ladder = Ladder::spanning(WEAKEST, STRONGEST);

#[derive(Clone, Copy, Default, PartialEq)]
pub struct DfpwmChannel {
    /// Its `h1` is the charge, and its `step` the strength.
    core: StepState,
    /// The output, after its low-pass filter.
    filtered: i32,
}

impl AsMut<StepState> for DfpwmChannel {
    fn as_mut(&mut self) -> &mut StepState {
        &mut self.core
    }
}

struct Charge<'a>(&'a Rules);

impl Step for Charge<'_> {
    type Channel = DfpwmChannel;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn expect(&self, DfpwmChannel { core: channel, .. }: &DfpwmChannel) -> Expectation {
        let rules = self.0;
        let strength =
            if rules.unbent { channel.step } else { LADDER.map(&rules.tuning.steps, channel.step) };
        Expectation {
            prediction: channel.predict_last(rules).clamp(-128, 127),
            step: (strength >> FRACTION).min(1024),
        }
    }

    #[inline(always)]
    fn apply(&self, channel: &mut DfpwmChannel, expected: Expectation, code: u8) -> i32 {
        let (rules, DfpwmChannel { core: channel, filtered }) = (self.0, channel);
        let rail = 255 * i32::from(code) - 128;
        let charge = expected.prediction;
        let change = (expected.step * (rail - charge) + 512) >> 10;
        let next = charge + select_unpredictable(change == 0, (rail - charge).signum(), change);
        let repeats = channel.push_sign(code);
        channel.step =
            (channel.step + rules.tuning.moves.at(repeats.into())).clamp(WEAKEST, STRONGEST);
        let smoothed = select_unpredictable(repeats, next, (channel.h1 + next + 1) >> 1);
        channel.push(next);
        *filtered += (140 * (smoothed - *filtered) + 128) >> 8;
        256 * *filtered
    }

    #[inline(always)]
    fn quantise(&self, _: &DfpwmChannel, expected: Expectation, target: i32) -> u8 {
        u8::from(target >> 8 > expected.prediction.min(126))
    }
}

impl Searchable for Charge<'_> {
    /// The strength changes too slowly to tell survivors apart; their last bits do.
    #[inline(always)]
    fn rung(&self, channel: &DfpwmChannel) -> i32 {
        channel.core.rung_of_signs()
    }
}

impl Scheme for Dfpwm {
    type State = [DfpwmChannel; 2];
    type Workspace = Searcher<DfpwmChannel>;

    fn packing(&self, options: &Options) -> Packing {
        Packing::bare(options, NibbleOrder::Low)
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning {
            full_scale: 1024 << FRACTION,
            moves: Table::from_slice(&[-1 << FRACTION, 1 << FRACTION]),
            // A tenth of a middling strength.
            adaptation: Adaptation::Add { notch: 8 << FRACTION },
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { codes, samples, .. }: DecodeChunk,
    ) {
        step::decode(&Charge(rules), state, codes, samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodeChunk,
    ) {
        work.encode(&Charge(rules), state, piece.search, piece.samples, piece.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        LADDER.index(state[0].core.step)
    }

    fn running_steps(&self, state: &Self::State) -> [i32; 2] {
        state.map(|channel| channel.core.step)
    }

    fn set_running_steps(&self, state: &mut Self::State, steps: [i32; 2]) {
        set_steps(state.each_mut().map(|channel| &mut channel.core), steps, WEAKEST..=STRONGEST);
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        piece.mix_sign_magnitude(options);
    }

    /// A charge cannot wander, and needs no leak.
    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        step::decode_grafted(&Charge(rules), state, piece, |channel, [own, donor], graft| {
            channel.core.step = graft.steps.mix_sizes(own.core.step, donor.core.step);
        });
    }
}
