//! Codes that are a sign and a place on a curve of 128 magnitudes.

use super::{Expectation, Step, StepState, encode_greedily};
use crate::codec::scheme::Workspace;
use crate::codec::tuning::{Rules, Table, Tuning, with_sign};

pub struct CurveWorkspace {
    /// Each channel's last error, which noise shaping feeds back.
    pub errors: [i32; 2],
    /// The magnitudes in rising order, each with its code in the low byte: a bent curve has no
    /// order of its own to search by. They are sorted when first needed.
    sorted: [u32; Table::CAPACITY],
    is_sorted: bool,
}

impl Default for CurveWorkspace {
    fn default() -> Self {
        CurveWorkspace { errors: [0; 2], sorted: [0; Table::CAPACITY], is_sorted: false }
    }
}

impl CurveWorkspace {
    /// So many magnitudes, dealt in turn to `piles` that are each sorted, and the errors.
    pub fn sorted(
        &mut self,
        count: usize,
        piles: usize,
        size: impl Fn(u8) -> u32,
    ) -> (&[u32], &mut [i32; 2]) {
        let sorted = &mut self.sorted[..count];
        if !std::mem::replace(&mut self.is_sorted, true) {
            for (first, pile) in (0..).zip(sorted.chunks_mut(count.div_ceil(piles))) {
                for (key, magnitude) in pile.iter_mut().zip((first..).step_by(piles)) {
                    *key = size(magnitude) << 8 | u32::from(magnitude);
                }
                pile.sort_unstable();
            }
        }
        (sorted, &mut self.errors)
    }
}

/// The entries of a sorted pile whose sizes lie on both sides of `distance`.
#[inline(always)]
pub fn neighbours(sorted: &[u32], distance: u32) -> [u32; 2] {
    let above = sorted.partition_point(|&key| key >> 8 < distance);
    [above.saturating_sub(1), above.min(sorted.len() - 1)].map(|at| sorted[at])
}

impl Workspace for CurveWorkspace {
    fn retune(&mut self) {
        self.is_sorted = false;
    }
}

#[derive(Clone, Copy)]
pub struct Curve {
    /// Whether a code is added to the last value.
    pub differential: bool,
    /// Whether the curve is a table of 256 16-bit numbers, read by the code as a signed byte: large
    /// magnitudes wrap, and negative codes count down from 256.
    pub is_signed_table: bool,
    /// The place on the curve of the only magnitude that a one-bit code has.
    pub one_bit_place: usize,
}

/// A channel's `step` is the place of its last code, for display.
pub struct CurveStep<'a> {
    curve: Curve,
    rules: &'a Rules,
    sorted: &'a [u32],
}

impl Curve {
    pub fn decoder(self, rules: &Rules) -> CurveStep<'_> {
        CurveStep { curve: self, rules, sorted: &[] }
    }

    pub fn encode(
        self,
        rules: &Rules,
        channels: &mut [StepState; 2],
        work: &mut CurveWorkspace,
        samples: &[i16],
        codes: &mut [u8],
    ) {
        let decoder = self.decoder(rules);
        let size = |magnitude| decoder.size(magnitude).unsigned_abs();
        let (sorted, errors) = work.sorted(rules.sign_bit().into(), 1, size);
        encode_greedily(&CurveStep { sorted, ..decoder }, channels, errors, samples, codes);
    }
}

impl CurveStep<'_> {
    /// A narrow code takes the middle of the stretch of the curve that it covers.
    #[inline(always)]
    fn place(&self, magnitude: u8) -> usize {
        let spare = 8 - self.rules.bits;
        if spare == 7 {
            self.curve.one_bit_place
        } else {
            (2 * usize::from(magnitude) + 1) << spare >> 1
        }
    }

    #[inline(always)]
    fn size(&self, magnitude: u8) -> i32 {
        let step = self.rules.tuning.steps.at(self.place(magnitude));
        let size = (step + (1 << (Tuning::FRACTION_BITS - 1))) >> Tuning::FRACTION_BITS;
        if self.curve.is_signed_table { (size as i16).into() } else { size }
    }

    #[inline(always)]
    fn counts_down(&self) -> bool {
        self.curve.is_signed_table && self.rules.native_width
    }

    #[inline(always)]
    fn code(&self, magnitude: u8, negative: bool) -> u8 {
        match negative {
            false => magnitude,
            true if self.counts_down() => magnitude.wrapping_neg(),
            true => magnitude | self.rules.sign_bit(),
        }
    }
}

impl Step for CurveStep<'_> {
    type Channel = StepState;

    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn expect(&self, channel: &StepState) -> Expectation {
        let native = if self.curve.differential { channel.h1 } else { 0 };
        Expectation::of(self.rules.predict(native, channel.h1, channel.h2))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut StepState, expected: Expectation, code: u8) -> i32 {
        let sign = self.rules.sign_bit();
        let negative = code & sign != 0;
        // Counting down, 128 has no magnitude of its own and takes that of 129.
        let magnitude = if negative && self.counts_down() {
            code.wrapping_neg().min(127)
        } else {
            code & !sign
        };
        let value = expected.prediction + with_sign(self.size(magnitude), negative);
        channel.step = (self.place(magnitude) as i32) << Tuning::FRACTION_BITS;
        channel.push(self.rules.saturate(value))
    }

    fn quantise(
        &self,
        _: &StepState,
        Expectation { prediction, .. }: Expectation,
        target: i32,
    ) -> u8 {
        let [lower, upper] = neighbours(self.sorted, target.abs_diff(prediction)).map(|key| {
            let reached = prediction + with_sign((key >> 8) as i32, target < prediction);
            (self.rules.saturate(reached).abs_diff(target), key as u8)
        });
        let (_, magnitude) = std::hint::select_unpredictable(upper.0 < lower.0, upper, lower);
        self.code(magnitude, (target < prediction) != (self.size(magnitude) < 0))
    }
}
