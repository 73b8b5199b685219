//! The 3DO's SDX2 (square root, delta, exact). A signed code `n` stands for `2 * n * |n|`. An odd
//! code adds that to the last value and an even code replaces the value, which ends any damage.

use crate::codec::scheme::{DecodeChunk, EncodeChunk, Scheme};
use crate::codec::step::{self, CurveWorkspace, Prediction, Step, StepState, neighbours};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub struct Sdx2;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const LEVELS: usize = 128;

/// SDX2 does not adapt. A channel's `step` only records the last table index, for display.
struct Sdx2Step<'a> {
    rules: &'a Rules,
    /// For the even and the odd codes, sorted keys of `level << 8 | magnitude`. Empty in a decoder.
    sorted: [&'a [u32]; 2],
}

impl Sdx2Step<'_> {
    #[inline(always)]
    fn index(&self, magnitude: u8) -> usize {
        usize::from(magnitude) << (8 - self.rules.bits)
    }

    #[inline(always)]
    fn level(&self, magnitude: u8) -> i32 {
        let steps = &self.rules.tuning.steps;
        let step = match self.index(magnitude) {
            // The most negative code lies one entry beyond the table, so extrapolate the square.
            LEVELS => (i64::from(steps.at(LEVELS - 1)) * 128 * 128 / (127 * 127)) as i32,
            index => steps.at(index),
        };
        (step + (1 << (FRACTION - 1))) >> FRACTION
    }

    #[inline(always)]
    fn value(&self, prediction: i32, code: u8) -> i32 {
        let signed = self.rules.signed(code);
        let start = if signed & 1 == 1 { prediction } else { 0 };
        self.rules.saturate(start + with_sign(self.level(signed.unsigned_abs() as u8), signed < 0))
    }
}

impl Step for Sdx2Step<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn predict(&self, channel: &StepState) -> Prediction {
        Prediction::without_step(channel.predict_last(self.rules))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, predicted: Prediction, code: u8) -> i32 {
        let index = self.index(self.rules.signed(code).unsigned_abs() as u8);
        channel.step = (index as i32) << FRACTION;
        channel.push(self.value(predicted.value, code))
    }

    fn quantise(&self, _: &StepState, predicted: Prediction, target: i32) -> u8 {
        let prediction = predicted.value;
        // The even codes come first, and so win a tie.
        let codes = [(self.sorted[0], 0), (self.sorted[1], prediction)].map(|(sorted, start)| {
            let code =
                |key: u32| self.rules.unsigned(with_sign((key & 255) as i32, target < start));
            neighbours(sorted, target.abs_diff(start)).map(code)
        });
        let error = |&code: &u8| self.value(prediction, code).abs_diff(target);
        codes.into_iter().flatten().min_by_key(error).unwrap_or(0)
    }

    /// A change of 2 keeps the lowest bit, which chooses between delta and exact.
    fn alternatives(&self, _: &StepState, code: u8) -> (u8, u8, u8) {
        [-2, 2, 0].map(|change| self.rules.unsigned(i32::from(code) + change)).into()
    }
}

impl Scheme for Sdx2 {
    type State = [StepState; 2];
    type Workspace = CurveWorkspace;

    fn packing(&self, options: &Options) -> Packing {
        Packing::headerless(options, NibbleOrder::High)
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning::with_steps(Table::from_fn(LEVELS, |index| ((2 * index * index) as i32) << FRACTION))
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        step::decode(&Sdx2Step { rules, sorted: [&[]; 2] }, state, chunk.codes, chunk.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut CurveWorkspace,
        chunk: EncodeChunk,
    ) {
        let decoder = Sdx2Step { rules, sorted: [&[]; 2] };
        let level = |magnitude| decoder.level(magnitude).unsigned_abs();
        let (sorted, errors) = workspace.sorted(rules.sign_bit().into(), 2, level);
        let sorted = sorted.split_at(sorted.len() / 2).into();
        let step = Sdx2Step { rules, sorted };
        step::encode_greedily(&step, state, errors, chunk.samples, chunk.codes);
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }
}
