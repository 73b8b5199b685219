//! MS ADPCM's arithmetic for one sample: with any bend, and quicker without.

use super::{FRACTION, LADDER, LARGEST_DELTA, MULTIPLIERS, MsChannel, SMALLEST_DELTA};
use crate::codec::step::{Expectation, Searchable, Step};
use crate::codec::tuning::{Bounds, Rules, ladder};

/// Codes of other widths than four stand for the middles of their intervals, so that one bit is a
/// sign and not a choice between 0 and -1. The expected step has fraction bits.
pub(super) struct MsStep<'a>(pub &'a Rules);

#[inline(always)]
fn prediction(channel: &MsChannel) -> i32 {
    let [c1, c2] = channel.weights;
    (c1 * channel.core.h1).wrapping_add(c2 * channel.core.h2) >> 8
}

/// For codes in two's complement.
#[inline(always)]
fn alternatives(code: u8, sign_bit: u8) -> (u8, u8, u8) {
    let (rank, highest) = (code ^ sign_bit, sign_bit | (sign_bit - 1));
    let outermost = highest * u8::from(rank >= sign_bit);
    let [lower, higher] = [rank.saturating_sub(1), rank + u8::from(rank < highest)];
    (lower ^ sign_bit, higher ^ sign_bit, outermost ^ sign_bit)
}

impl Step for MsStep<'_> {
    type Channel = MsChannel;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn expect(&self, channel: &MsChannel) -> Expectation {
        let rules = self.0;
        let delta = LADDER.map(&rules.tuning.steps, channel.core.step << FRACTION);
        Expectation {
            prediction: rules.predict(prediction(channel), channel.core.h1, channel.core.h2),
            step: delta >> rules.bits.saturating_sub(4),
        }
    }

    #[inline(always)]
    fn quantise(&self, _: &MsChannel, expected: Expectation, target: i32) -> u8 {
        let rules = self.0;
        let (spacing, half) = (i64::from(expected.step.max(1)), i64::from(rules.sign_bit()));
        let rounding = if rules.native_width { spacing / 2 } else { 0 };
        let above_lowest =
            (i64::from(target - expected.prediction) << FRACTION) + rounding + half * spacing;
        let signed_code = (above_lowest.max(0) as u64 / spacing as u64).min(2 * half as u64 - 1);
        rules.unsigned(signed_code as i32 - half as i32)
    }

    #[inline(always)]
    fn apply(&self, channel: &mut MsChannel, expected: Expectation, code: u8) -> i32 {
        let rules = self.0;
        let halves = 2 * rules.signed(code) + i32::from(!rules.native_width);
        let difference = (i64::from(halves) * i64::from(expected.step)) >> (FRACTION + 1);
        let size =
            if rules.bits == 1 { channel.core.push_sign(code).into() } else { halves.abs() / 2 };
        let delta =
            (i64::from(channel.core.step) * i64::from(rules.tuning.moves.at(size as usize))) >> 16;
        channel.core.step = delta.clamp(SMALLEST_DELTA.into(), LARGEST_DELTA.into()) as i32;
        channel.core.push(rules.saturate(expected.prediction + difference as i32))
    }

    #[inline(always)]
    fn alternatives(&self, _: &MsChannel, code: u8) -> (u8, u8, u8) {
        alternatives(code, self.0.sign_bit())
    }
}

impl Searchable for MsStep<'_> {
    #[inline(always)]
    fn rung(&self, channel: &MsChannel) -> i32 {
        ladder::rung(channel.core.step)
    }
}

/// `MsStep` for an unbent stream.
pub(super) struct NativeMsStep<'a>(pub &'a Rules);

/// By the code plus 8.
const ADAPTATION: [i32; 16] = {
    let (mut table, mut rank) = ([0; 16], 0);
    while rank < table.len() {
        table[rank] = MULTIPLIERS[rank.abs_diff(8)];
        rank += 1;
    }
    table
};

/// 2^32 over each of the usual deltas, rounded up, which spares a division. A delta below the
/// smallest counts as that.
static RECIPROCALS: [u32; 4096] = {
    let mut table = [u32::MAX / SMALLEST_DELTA as u32 + 1; 4096];
    let mut delta = SMALLEST_DELTA as usize;
    while delta < table.len() {
        table[delta] = u32::MAX / delta as u32 + 1;
        delta += 1;
    }
    table
};

impl NativeMsStep<'_> {
    /// Brings a delta into range, and gives its reciprocal too.
    #[inline(always)]
    fn limited(wanted: u32) -> (i32, u32) {
        let Some(&reciprocal) = RECIPROCALS.get(wanted as usize) else {
            std::hint::cold_path();
            let delta = wanted.min(LARGEST_DELTA as u32);
            return (delta as i32, u32::MAX / delta);
        };
        (wanted.max(SMALLEST_DELTA as u32) as i32, reciprocal)
    }

    /// The code plus 8, from 0 to 15.
    #[inline(always)]
    fn rank(reciprocal: u32, distance: i32) -> usize {
        let signed_code = (i64::from(distance) * i64::from(reciprocal) + (1 << 31)) >> 32;
        if !(-8..8).contains(&signed_code) {
            std::hint::cold_path();
            return if signed_code < 0 { 0 } else { 15 };
        }
        (signed_code + 8) as usize
    }
}

impl Step for NativeMsStep<'_> {
    type Channel = MsChannel;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn bits(&self) -> u32 {
        4
    }

    #[inline(always)]
    fn expect(&self, channel: &MsChannel) -> Expectation {
        Expectation { prediction: prediction(channel), step: channel.core.step }
    }

    #[inline(always)]
    fn quantise(&self, channel: &MsChannel, expected: Expectation, target: i32) -> u8 {
        Self::rank(self.hint(channel), target - expected.prediction) as u8 ^ 8
    }

    #[inline(always)]
    fn apply(&self, channel: &mut MsChannel, expected: Expectation, code: u8) -> i32 {
        let signed_code = i32::from((code << 4) as i8) >> 4;
        let value = expected.prediction + signed_code * channel.core.step;
        let delta = (ADAPTATION[(signed_code + 8) as usize % 16] * channel.core.step) >> 8;
        channel.core.step = delta.max(SMALLEST_DELTA);
        if delta > LARGEST_DELTA {
            std::hint::cold_path();
            channel.core.step = LARGEST_DELTA;
        }
        channel.core.push(Bounds::FULL.clamp_rarely(value))
    }

    #[inline(always)]
    fn hint(&self, channel: &MsChannel) -> u32 {
        Self::limited(channel.core.step as u32).1
    }

    #[inline(always)]
    fn encode(&self, channel: &mut MsChannel, target: i32) -> (u8, i32) {
        self.encode_with_hint(channel, &mut self.hint(channel), target)
    }

    /// Each sample waits for the reciprocal, which need not wait for the delta's limits.
    #[inline(always)]
    fn encode_with_hint(
        &self,
        channel: &mut MsChannel,
        reciprocal: &mut u32,
        target: i32,
    ) -> (u8, i32) {
        let (prediction, delta) = (prediction(channel), channel.core.step);
        let rank = Self::rank(*reciprocal, target - prediction);
        (channel.core.step, *reciprocal) = Self::limited((ADAPTATION[rank] * delta) as u32 >> 8);
        let value = Bounds::FULL.clamp_rarely(prediction + (rank as i32 - 8) * delta);
        (rank as u8 ^ 8, channel.core.push(value))
    }

    #[inline(always)]
    fn alternatives(&self, _: &MsChannel, code: u8) -> (u8, u8, u8) {
        alternatives(code, 8)
    }
}

impl Searchable for NativeMsStep<'_> {
    #[inline(always)]
    fn rung(&self, channel: &MsChannel) -> i32 {
        ladder::rung(channel.core.step)
    }
}
