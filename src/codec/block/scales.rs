//! From a header's scale to the step of its block, and the bends on the way.

use std::ops::Range;

use crate::codec::scheme::Blend;
use crate::codec::tuning::{LARGEST_STEP, Rules, Table, Tuning};

/// How a codec's headers name steps. A step is the distance between the values of two
/// neighbouring four-bit codes, with fraction bits.
pub trait Scales: Sync {
    fn native(&self) -> Table;

    fn step(&self, steps: &Table, scale: usize) -> i32;

    /// The scale with the largest step up to `step`, or else the one with the smallest.
    fn within(&self, steps: &Table, step: i32) -> usize;

    /// Where a scale lies in the steps.
    fn place(&self, scale: usize) -> usize;

    /// The steps worth trying, in 64ths of the one that just holds the residual, likeliest first.
    fn trial_ratios(&self) -> &'static [i64];

    /// The scale whose step lies between those of two others, going by ratios.
    fn mix(&self, blend: &mut Blend, channel: usize, scales: [usize; 2]) -> usize;
}

/// Scales an octave apart, each a place in the steps.
pub struct Octaves {
    pub count: usize,
    /// Those that an encoder may write. The first has a step of 1.
    pub written: Range<usize>,
}

impl Scales for Octaves {
    fn native(&self) -> Table {
        Table::from_fn(self.count, |scale| {
            1 << Tuning::FRACTION_BITS << scale >> self.written.start
        })
    }

    fn step(&self, steps: &Table, scale: usize) -> i32 {
        steps.at(scale)
    }

    fn within(&self, steps: &Table, step: i32) -> usize {
        self.written.start + place_within(&steps[self.written.clone()], step)
    }

    fn place(&self, scale: usize) -> usize {
        scale
    }

    fn trial_ratios(&self) -> &'static [i64] {
        // `within` rounds down to an octave, so just over double finds the step that holds the
        // residual. Then come the one below it, the one above, and the second below.
        &[134, 67, 268, 33]
    }

    fn mix(&self, blend: &mut Blend, channel: usize, [ours, theirs]: [usize; 2]) -> usize {
        blend.mix(channel, ours as i32, theirs as i32) as usize
    }
}

/// The place of the largest step up to `limit`, or else of the smallest; `steps` has any order.
pub fn place_within(steps: &[i32], limit: i32) -> usize {
    let distance = |step: i32| if step <= limit { limit - step } else { step | 1 << 30 };
    let least = steps.iter().map(|&step| distance(step)).min();
    steps.iter().position(|&step| Some(distance(step)) == least).unwrap_or(0)
}

/// The steps that an encoder chooses its headers by when the real ones are bent.
///
/// Knowing the real steps, it would pick the header that undoes the bend. Believing the native
/// ones, it would lose the sound within two octaves. So it goes by the geometric mean of the two.
pub fn believed(rules: &Rules) -> Table {
    Table::from_fn(rules.native_steps.len(), |place| {
        let (real, native) = (rules.tuning.steps.at(place), rules.native_steps.at(place));
        // Three octaves each way is half of the reach of `table_scale`.
        let misjudged = (real as f32 / native as f32).sqrt().clamp(0.125, 8.0);
        ((real as f32 / misjudged) as i32).min(LARGEST_STEP)
    })
}

/// The unit of the moves. Any would do that leaves them room to be scaled finely.
pub const NOTCH: i32 = 1 << 12;
/// The moves at which a block's step follows its header exactly, downwards and upwards. They are
/// IMA's outermost two, so that its table of moves means the same here.
pub const MOVES: [i32; 2] = [-NOTCH, 8 * NOTCH];

/// Gives the step that a block has when its header asks for `step`. Smaller moves than the native
/// ones trail behind the headers, and larger ones overshoot them.
///
/// `last` is the last block's step, as an `octaves` value.
pub fn slew(rules: &Rules, last: &mut i32, step: i32) -> i32 {
    // Three octaves are nearly all of a four-bit code's range.
    const MAX_OVERSHOOT: f32 = (3 * OCTAVE) as f32;
    let wanted = octaves(step);
    let gap = wanted - *last;
    let direction = usize::from(gap > 0);
    let bent_move = rules.tuning.moves.at(direction);
    if bent_move == MOVES[direction] {
        *last = wanted;
        return step;
    }
    let pace = (bent_move as f32 / MOVES[direction] as f32).max(0.0);
    // By what share of the gap the step misses. One that is too small overloads, which is far
    // louder than the noise of one too large, so the misses downwards are made the gentler ones.
    let excess = match (gap > 0, pace > 1.0) {
        (true, false) => pace.sqrt() - 1.0,
        (true, true) => (pace.sqrt() - 1.0) * 2.0,
        (false, false) => pace * pace - 1.0,
        (false, true) => (pace.sqrt() - 1.0) / 2.0,
    };
    let miss = gap as f32 * excess;
    let miss = if pace > 1.0 { miss.clamp(-MAX_OVERSHOOT, MAX_OVERSHOOT) } else { miss };
    *last = (wanted + miss as i32).clamp(0, octaves(LARGEST_STEP));
    (f32::from_bits(*last as u32 + ONE) as i32).min(LARGEST_STEP)
}

const OCTAVE: i32 = 1 << 23;
const ONE: u32 = 1_f32.to_bits();

/// A logarithm that is linear within each `OCTAVE`, as the bits of a float are.
fn octaves(step: i32) -> i32 {
    ((step.max(1) as f32).to_bits() - ONE) as i32
}
