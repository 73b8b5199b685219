//! MS ADPCM's arithmetic for one sample: a general version, and a fast path for unbent streams.

use super::{FRACTION, MAX_DELTA, MIN_DELTA, MULTIPLIERS, MsChannel, STEP_GRID};
use crate::codec::step::{Prediction, Searchable, Step, StepState};
use crate::codec::tuning::{Bounds, Rules, step_grid};

/// The MS arithmetic for any code width and any bend. At other widths than four, a code stands for
/// the middle of its interval, so that one bit is a sign and not a choice between 0 and -1. Its
/// `Prediction::step` has fraction bits.
pub(super) struct MsStep<'a>(pub &'a Rules);

#[inline(always)]
fn prediction(channel: &MsChannel) -> i32 {
    let [c1, c2] = channel.coefficients;
    (c1 * channel.core.h1).wrapping_add(c2 * channel.core.h2) >> 8
}

/// `Step::alternatives` for two's complement. A code's rank counts up from the most negative code.
#[inline(always)]
fn alternatives(code: u8, sign_bit: u8) -> (u8, u8, u8) {
    let rank = code ^ sign_bit;
    let highest = sign_bit | (sign_bit - 1);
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
    fn predict(&self, channel: &MsChannel) -> Prediction {
        let rules = self.0;
        let delta = STEP_GRID.map(rules, channel.core.step << FRACTION);
        Prediction {
            value: rules.bend_prediction(prediction(channel), channel.core.h1, channel.core.h2),
            step: delta >> rules.bits.saturating_sub(4),
        }
    }

    #[inline(always)]
    fn quantise(&self, _: &MsChannel, predicted: Prediction, target: i32) -> u8 {
        let rules = self.0;
        let spacing = i64::from(predicted.step.max(1));
        let half = i64::from(rules.sign_bit());
        let rounding = if rules.native_width { spacing / 2 } else { 0 };
        let above_lowest =
            (i64::from(target - predicted.value) << FRACTION) + rounding + half * spacing;
        let rank = (above_lowest.max(0) as u64 / spacing as u64).min(2 * half as u64 - 1);
        rules.unsigned(rank as i32 - half as i32)
    }

    #[inline(always)]
    fn apply(&self, channel: &mut MsChannel, predicted: Prediction, code: u8) -> i32 {
        let rules = self.0;
        let halves = 2 * rules.signed(code) + i32::from(!rules.native_width);
        let difference = (i64::from(halves) * i64::from(predicted.step)) >> (FRACTION + 1);
        let size =
            if rules.bits == 1 { channel.core.push_sign(code).into() } else { halves.abs() / 2 };
        let delta =
            (i64::from(channel.core.step) * i64::from(rules.tuning.moves.at(size as usize))) >> 16;
        channel.core.step = delta.clamp(MIN_DELTA.into(), MAX_DELTA.into()) as i32;
        channel.core.push(rules.saturate(predicted.value + difference as i32))
    }

    #[inline(always)]
    fn alternatives(&self, _: &MsChannel, code: u8) -> (u8, u8, u8) {
        alternatives(code, self.0.sign_bit())
    }
}

impl Searchable for MsStep<'_> {
    #[inline(always)]
    fn trellis_key(&self, channel: &MsChannel) -> i32 {
        step_grid::grid_point(channel.core.step)
    }
}

/// The MS arithmetic for an unbent stream, without a division. The speed target for files depends
/// on this second version. Its clamps are branches that are rarely taken, which the processor
/// predicts and so does not wait for.
pub(super) struct NativeMsStep<'a>(pub &'a Rules);

/// The multipliers of delta in 256ths, indexed by the signed code plus 8.
const ADAPTATION: [i32; 16] = {
    let mut table = [0; 16];
    let mut rank = 0;
    while rank < table.len() {
        table[rank] = MULTIPLIERS[rank.abs_diff(8)];
        rank += 1;
    }
    table
};

/// 2^32 divided by each of the usual deltas, rounded up. A delta below `MIN_DELTA` counts as it.
static RECIPROCALS: [u32; 4096] = {
    let mut table = [u32::MAX / MIN_DELTA as u32 + 1; 4096];
    let mut delta = MIN_DELTA as usize;
    while delta < table.len() {
        table[delta] = u32::MAX / delta as u32 + 1;
        delta += 1;
    }
    table
};

#[inline(always)]
fn reciprocal(delta: i32) -> u32 {
    RECIPROCALS.get(delta as u32 as usize).copied().unwrap_or_else(|| {
        std::hint::cold_path();
        u32::MAX / (delta as u32).min(MAX_DELTA as u32)
    })
}

/// Quantises a distance to a rank, which is the signed code plus 8, or the nibble XOR 8.
#[inline(always)]
fn nearest_rank(distance: i32, reciprocal: u32) -> usize {
    let signed_code = (i64::from(distance) * i64::from(reciprocal) + (1 << 31)) >> 32;
    if !(-8..8).contains(&signed_code) {
        std::hint::cold_path();
        return if signed_code < 0 { 0 } else { 15 };
    }
    (signed_code + 8) as usize
}

/// Decodes a rank. Returns the sample, and the next delta before it is clamped.
#[inline(always)]
fn apply_rank(core: &mut StepState, prediction: i32, rank: usize) -> (i32, i32) {
    let value = prediction + (rank as i32 - 8) * core.step;
    let delta = (ADAPTATION[rank] * core.step) >> 8;
    core.step = delta.max(MIN_DELTA);
    if delta > MAX_DELTA {
        std::hint::cold_path();
        core.step = MAX_DELTA;
    }
    (core.push(Bounds::FULL.clamp_rarely(value)), delta)
}

impl Step for NativeMsStep<'_> {
    type Channel = MsChannel;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn predict(&self, channel: &MsChannel) -> Prediction {
        Prediction { value: prediction(channel), step: channel.core.step }
    }

    #[inline(always)]
    fn quantise(&self, _: &MsChannel, predicted: Prediction, target: i32) -> u8 {
        nearest_rank(target - predicted.value, reciprocal(predicted.step)) as u8 ^ 8
    }

    #[inline(always)]
    fn apply(&self, channel: &mut MsChannel, predicted: Prediction, code: u8) -> i32 {
        apply_rank(&mut channel.core, predicted.value, usize::from(code ^ 8) % 16).0
    }

    #[inline(always)]
    fn hint(&self, channel: &MsChannel) -> u32 {
        reciprocal(channel.core.step)
    }

    /// The hint is the next delta's reciprocal. Looking it up before that delta is clamped shortens
    /// the chain of dependent instructions from one sample to the next.
    #[inline(always)]
    fn encode_with_hint(&self, channel: &mut MsChannel, hint: &mut u32, target: i32) -> u8 {
        let prediction = prediction(channel);
        let rank = nearest_rank(target - prediction, *hint);
        let (_, next_delta) = apply_rank(&mut channel.core, prediction, rank);
        *hint = reciprocal(next_delta);
        rank as u8 ^ 8
    }

    #[inline(always)]
    fn alternatives(&self, _: &MsChannel, code: u8) -> (u8, u8, u8) {
        alternatives(code, 8)
    }
}

impl Searchable for NativeMsStep<'_> {
    #[inline(always)]
    fn trellis_key(&self, channel: &MsChannel) -> i32 {
        step_grid::grid_point(channel.core.step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::formats::ms::Ms;
    use crate::codec::scheme::Scheme;
    use crate::codec::stream::Options;

    #[test]
    fn both_steps_encode_a_worked_example() {
        let options = Options { channels: 1, bits: 4, native_bits: 4, ..Options::default() };
        let rules = Rules::new(&options, Ms.tuning(&options));
        let steps: [&dyn Step<Channel = MsChannel>; 2] = [&MsStep(&rules), &NativeMsStep(&rules)];
        for step in steps {
            let core = StepState { h1: 1000, h2: 900, step: 100, signs: 0 };
            let mut channel = MsChannel { core, coefficients: [512, -256] };
            // The prediction is 2 * 1000 - 900, and 580 lies nearest to 5 deltas below it.
            assert_eq!(step.encode(&mut channel, 580), (0b1011, 600));
            assert_eq!(channel.core.step, 100 * 409 / 256);
        }
    }
}
