//! Codes that are a sign and a place on a curve of 128 magnitudes: G.711 and two kinds of DPCM.

use super::with_sign;
use crate::codec::rules::Rules;
use crate::codec::scheme::{Channel, Workspace};
use crate::codec::step::{self, Expectation, Step};
use crate::codec::{Table, Tuning};

/// The magnitudes in rising order, each with its code in the low byte. A bent curve has no order
/// of its own to search by.
pub(in crate::codec) struct SortedCurve {
    keys: [u32; Table::CAPACITY],
    len: usize,
}

impl SortedCurve {
    pub fn new() -> SortedCurve {
        SortedCurve { keys: [0; Table::CAPACITY], len: 0 }
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }
}

#[derive(Clone, Copy)]
pub(super) struct Curve {
    /// Whether a code is added to the last value.
    pub differential: bool,
    /// Interplay's curve overflowed 16 bits, and its negative codes count down from 256.
    pub interplay: bool,
    /// The place on the curve of the only magnitude that a one-bit code has.
    pub one_bit_place: usize,
}

/// A channel's `step` is the place of its last code, for display.
pub(super) struct CurveStep<'a> {
    curve: Curve,
    rules: &'a Rules,
    sorted: &'a [u32],
}

impl Curve {
    pub fn decoder(self, rules: &Rules) -> CurveStep<'_> {
        CurveStep { curve: self, rules, sorted: &[] }
    }

    fn encoder<'a>(self, rules: &'a Rules, sorted: &'a mut SortedCurve) -> CurveStep<'a> {
        if sorted.len == 0 {
            sorted.len = rules.sign_bit().into();
            let (step, keys) = (self.decoder(rules), &mut sorted.keys[..sorted.len]);
            for (magnitude, key) in (0..).zip(keys.iter_mut()) {
                *key = step.size(magnitude).unsigned_abs() << 8 | u32::from(magnitude);
            }
            keys.sort_unstable();
        }
        CurveStep { curve: self, rules, sorted: &sorted.keys[..sorted.len] }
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
        if self.curve.interplay { (size as i16).into() } else { size }
    }

    #[inline(always)]
    fn counts_down(&self) -> bool {
        self.curve.interplay && self.rules.native_width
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
    fn rules(&self) -> &Rules {
        self.rules
    }

    #[inline(always)]
    fn expect(&self, channel: &Channel) -> Expectation {
        let native = if self.curve.differential { channel.h1 } else { 0 };
        Expectation::of(self.rules.predict(native, channel.h1, channel.h2))
    }

    #[inline(always)]
    fn apply(&self, channel: &mut Channel, expected: Expectation, code: u8) -> i32 {
        let sign = self.rules.sign_bit();
        let negative = code & sign != 0;
        // Interplay's 128 is +1, as its 129 is.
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
        _: &Channel,
        Expectation { prediction, .. }: Expectation,
        target: i32,
    ) -> u8 {
        let distance = target.abs_diff(prediction);
        let above = self.sorted.partition_point(|&key| key >> 8 < distance);
        let [lower, upper] =
            [above.saturating_sub(1), above.min(self.sorted.len() - 1)].map(|at| {
                let key = self.sorted[at];
                let reached = prediction + with_sign((key >> 8) as i32, target < prediction);
                (self.rules.saturate(reached).abs_diff(target), key as u8)
            });
        let (_, magnitude) = std::hint::select_unpredictable(upper.0 < lower.0, upper, lower);
        self.code(magnitude, (target < prediction) != (self.size(magnitude) < 0))
    }
}

pub(super) fn encode(
    curve: Curve,
    rules: &Rules,
    channels: &mut [Channel; 2],
    work: &mut Workspace,
    samples: &[i16],
    codes: &mut [u8],
) {
    let step = curve.encoder(rules, &mut work.curve);
    step::encode_greedily(&step, channels, &mut work.errors, samples, codes);
}
