//! Converts between a header's scale field and the block's quantiser step, including the bends.

use std::ops::Range;

use crate::codec::scheme::FieldMixer;
use crate::codec::tuning::{NATIVE_MOVES, Rules, STEP_LIMIT, Table, Tuning};

/// A codec's mapping from scale fields to steps. A step is the distance between the values of two
/// neighbouring four-bit codes, with `Tuning::FRACTION_BITS` fraction bits.
pub trait Scales: Sync {
    /// The codec's unbent step table.
    fn native(&self) -> Table;

    fn step(&self, steps: &Table, scale: usize) -> i32;

    /// The scale with the largest step not above `step`, or else the one with the smallest step.
    fn scale_at_most(&self, steps: &Table, step: i32) -> usize;

    /// The index of a scale in the step table.
    fn index(&self, scale: usize) -> usize;

    /// The steps to try, likeliest first, in 64ths of the step that just covers the peak residual.
    fn trial_ratios(&self) -> &'static [i64];

    /// Interpolates geometrically between our scale and the sidechain's.
    fn mix(&self, mixer: &mut FieldMixer, channel: usize, scales: [usize; 2]) -> usize;
}

/// Scales that are shift counts: each indexes the step table, whose entries lie an octave apart.
pub struct OctaveScales {
    pub count: usize,
    /// The scales that an encoder may write. The first has a step of 1.
    pub encodable: Range<usize>,
}

impl Scales for OctaveScales {
    fn native(&self) -> Table {
        let step = |scale| 1 << Tuning::FRACTION_BITS << scale >> self.encodable.start;
        Table::from_fn(self.count, step)
    }

    fn step(&self, steps: &Table, scale: usize) -> i32 {
        steps.at(scale)
    }

    fn scale_at_most(&self, steps: &Table, step: i32) -> usize {
        self.encodable.start + index_at_most(&steps[self.encodable.clone()], step)
    }

    fn index(&self, scale: usize) -> usize {
        scale
    }

    fn trial_ratios(&self) -> &'static [i64] {
        // `scale_at_most` rounds down to an octave, so just over double finds the step that covers
        // the residual. Then come the step below it, the one above, and the second below.
        &[134, 67, 268, 33]
    }

    fn mix(&self, mixer: &mut FieldMixer, channel: usize, [ours, theirs]: [usize; 2]) -> usize {
        mixer.mix(channel, ours as i32, theirs as i32) as usize
    }
}

/// The index of the largest step not above `limit`, or else of the smallest. `steps` is unsorted.
pub fn index_at_most(steps: &[i32], limit: i32) -> usize {
    // Setting bit 30 ranks every step above the limit after all steps within it.
    let distance = |step: i32| if step <= limit { limit - step } else { step | 1 << 30 };
    // With the index in the low bits, one pass without branches finds the first of the nearest.
    let key = |(index, &step): (usize, &i32)| i64::from(distance(step)) << 32 | index as i64;
    steps.iter().enumerate().map(key).min().map_or(0, |key| key as u32 as usize)
}

/// The step table that an encoder assumes when it chooses headers, while the real one is bent.
///
/// With the real table it would pick the header that undoes the bend. With the native one, a bend
/// of two octaves would already destroy the sound. So it uses the geometric mean of the two.
pub fn assumed_steps(rules: &Rules) -> Table {
    Table::from_fn(rules.native_steps.len(), |index| {
        let (real, native) = (rules.tuning.steps.at(index), rules.native_steps.at(index));
        // Step Scale reaches six octaves each way, so the mean lies within three of the real step.
        let ratio = (real as f32 / native as f32).sqrt().clamp(0.125, 8.0);
        ((real as f32 / ratio) as i32).min(STEP_LIMIT)
    })
}

/// Applies Attack and Decay to a codec that has no adaptation, by slewing the header's `step`.
/// Moves smaller than the native ones lag behind the headers, and larger ones overshoot them.
///
/// `last` holds the previous block's step as a `log2_fixed` value.
pub fn slew(rules: &Rules, last: &mut i32, step: i32) -> i32 {
    // Three octaves span the magnitudes of a four-bit code, from 1 to 8.
    const MAX_OVERSHOOT: f32 = (3 * OCTAVE) as f32;
    let wanted = log2_fixed(step.max(1) as f32);
    let gap = wanted - *last;
    let direction = usize::from(gap > 0);
    let bent_move = rules.tuning.moves.at(direction);
    if bent_move == NATIVE_MOVES[direction] {
        *last = wanted;
        return step;
    }
    let speed = (bent_move as f32 / NATIVE_MOVES[direction] as f32).max(0.0);
    // The fraction of the gap by which the step misses. Too small a step overloads, which is far
    // louder than the noise of too large a one. So the first and last cases, which leave the step
    // too small, miss by less.
    let excess = match (gap > 0, speed > 1.0) {
        (true, false) => speed.sqrt() - 1.0,
        (true, true) => (speed.sqrt() - 1.0) * 2.0,
        (false, false) => speed * speed - 1.0,
        (false, true) => (speed.sqrt() - 1.0) / 2.0,
    };
    let miss = gap as f32 * excess;
    let miss = if speed > 1.0 { miss.clamp(-MAX_OVERSHOOT, MAX_OVERSHOOT) } else { miss };
    *last = (wanted + miss as i32).clamp(0, log2_fixed(STEP_LIMIT as f32));
    (f32::from_bits(*last as u32 + ONE) as i32).min(STEP_LIMIT)
}

pub const OCTAVE: i32 = 1 << 23;
const ONE: u32 = 1_f32.to_bits();

/// A piecewise-linear base-2 logarithm in units of `OCTAVE`, read from the float's bits.
pub fn log2_fixed(value: f32) -> i32 {
    value.to_bits() as i32 - ONE as i32
}
