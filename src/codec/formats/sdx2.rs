//! The 3DO's SDX2: a signed code stands for twice its square. An odd one adds that to the last
//! value, and an even one replaces it, so damage ends at the next even code.

use crate::codec::scheme::{DecodeChunk, EncodeChunk, Scheme};
use crate::codec::step::{self, CurveWorkspace, Expectation, Step, StepState, neighbours};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub struct Sdx2;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const PLACES: usize = 128;

/// A channel's `step` is the place of its last code, for display.
struct Squarer<'a> {
    rules: &'a Rules,
    /// For an encoder: the even magnitudes and the odd ones, as `neighbours` takes them.
    sorted: [&'a [u32]; 2],
}

impl Squarer<'_> {
    #[inline(always)]
    fn place(&self, magnitude: u8) -> usize {
        usize::from(magnitude) << (8 - self.rules.bits)
    }

    #[inline(always)]
    fn size(&self, magnitude: u8) -> i32 {
        let steps = &self.rules.tuning.steps;
        let step = match self.place(magnitude) {
            // The most negative code lies one place beyond the table.
            PLACES => (i64::from(steps.at(PLACES - 1)) * 128 * 128 / (127 * 127)) as i32,
            place => steps.at(place),
        };
        (step + (1 << (FRACTION - 1))) >> FRACTION
    }

    #[inline(always)]
    fn value(&self, prediction: i32, code: u8) -> i32 {
        let signed = self.rules.signed(code);
        let start = if signed & 1 == 1 { prediction } else { 0 };
        self.rules.saturate(start + with_sign(self.size(signed.unsigned_abs() as u8), signed < 0))
    }
}

impl Step for Squarer<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn expect(&self, channel: &StepState) -> Expectation {
        Expectation::of(channel.predict_last(self.rules))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, expected: Expectation, code: u8) -> i32 {
        let place = self.place(self.rules.signed(code).unsigned_abs() as u8);
        channel.step = (place as i32) << FRACTION;
        channel.push(self.value(expected.prediction, code))
    }

    fn quantise(
        &self,
        _: &StepState,
        Expectation { prediction, .. }: Expectation,
        target: i32,
    ) -> u8 {
        // The even codes come first, and so win a tie.
        let codes = [(self.sorted[0], 0), (self.sorted[1], prediction)].map(|(sorted, start)| {
            let code =
                |key: u32| self.rules.unsigned(with_sign((key & 255) as i32, target < start));
            neighbours(sorted, target.abs_diff(start)).map(code)
        });
        let miss = |&code: &u8| self.value(prediction, code).abs_diff(target);
        codes.into_iter().flatten().min_by_key(miss).unwrap_or(0)
    }

    fn alternatives(&self, _: &StepState, code: u8) -> (u8, u8, u8) {
        [-2, 2, 0].map(|change| self.rules.unsigned(i32::from(code) + change)).into()
    }
}

impl Scheme for Sdx2 {
    type State = [StepState; 2];
    type Workspace = CurveWorkspace;

    fn packing(&self, options: &Options) -> Packing {
        Packing::bare(options, NibbleOrder::High)
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning::with_steps(Table::from_fn(PLACES, |place| ((2 * place * place) as i32) << FRACTION))
    }

    fn initial(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, piece: DecodeChunk) {
        step::decode(&Squarer { rules, sorted: [&[]; 2] }, state, piece.codes, piece.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut CurveWorkspace,
        piece: EncodeChunk,
    ) {
        let decoder = Squarer { rules, sorted: [&[]; 2] };
        let size = |magnitude| decoder.size(magnitude).unsigned_abs();
        let (sorted, errors) = work.sorted(rules.sign_bit().into(), 2, size);
        let sorted = sorted.split_at(sorted.len() / 2).into();
        step::encode_greedily(
            &Squarer { rules, sorted },
            state,
            errors,
            piece.samples,
            piece.codes,
        );
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }
}
