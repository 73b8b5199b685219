//! CRI ADX, as FFmpeg decodes it: one predictor that follows from the rate, and a free scale.

use std::f64::consts::{SQRT_2, TAU};

use crate::codec::block::{
    BlockCodec, BlockHeader, Ceiling, Rounding, Scales, TwoPole, place_within,
};
use crate::codec::scheme::Blend;
use crate::codec::stream::{NibbleOrder, Options, StreamOption};
use crate::codec::tuning::{Codebook, Ladder, Table, Tuning};

pub type Adx = BlockCodec<TwoPole>;

pub const ADX: Adx = BlockCodec {
    samples: 32,
    header_bytes: 2,
    order: NibbleOrder::High,
    scales: &FreeScale,
    predictor: TwoPole,
    rounding: Rounding::down(12),
    ceiling: Ceiling::SATURATE,
    opens_unpredicted: false,
    option: Some(StreamOption::Cutoff),
    codebook: |options| Codebook::of_pairs(None, &[coefficients(options)]),
    read: |bytes, _| BlockHeader {
        predictor: 0,
        scale: usize::from(u16::from_be_bytes([bytes[0], bytes[1]])) & LARGEST_SCALE,
    },
    write: |bytes, header| bytes.copy_from_slice(&(header.scale as u16).to_be_bytes()),
};

const FRACTION: u32 = Tuning::FRACTION_BITS;
const LADDER: Ladder = Ladder::spanning(1 << FRACTION, 32768 << FRACTION);
/// The bit above marks the end of a file; a stream that must go on ignores it.
const LARGEST_SCALE: usize = 0x7FFF;

/// The predictor that goes with a high-pass filter at the cutoff, in 4096ths.
fn coefficients(options: &Options) -> [i16; 2] {
    let a = SQRT_2 - (TAU * f64::from(options.cutoff) / f64::from(options.sample_rate)).cos();
    let b = SQRT_2 - 1.0;
    let pole = (a - ((a + b) * (a - b)).sqrt()) / b;
    [8192.0 * pole, -4096.0 * pole * pole].map(|exact| (exact as f32).round_ties_even() as i16)
}

/// A scale is the step itself.
struct FreeScale;

impl Scales for FreeScale {
    fn native(&self) -> Table {
        LADDER.native()
    }

    fn step(&self, steps: &Table, scale: usize) -> i32 {
        LADDER.map(steps, (scale as i32) << FRACTION)
    }

    fn within(&self, steps: &Table, step: i32) -> usize {
        // Unless the steps are bent, this spares a search.
        let unbent = LADDER.map(steps, step) == step;
        let native = if unbent {
            step
        } else {
            // Between rungs, a step is taken to grow in proportion.
            let place = place_within(steps, step);
            let (rung, next) = (LADDER.step_at(place), LADDER.step_at(place + 1));
            let exact = i64::from(rung) * i64::from(step) / i64::from(steps[place].max(1));
            let rises = steps.get(place + 1).is_some_and(|&above| above > steps[place]);
            if rises { exact.clamp(rung.into(), next.into()) as i32 } else { rung }
        };
        (((native + (1 << (FRACTION - 1))) >> FRACTION) as usize).clamp(1, LARGEST_SCALE)
    }

    fn place(&self, scale: usize) -> usize {
        LADDER.index((scale as i32) << FRACTION)
    }

    fn trial_ratios(&self) -> &'static [i64] {
        // The scale is free, so the best one lies close to the one that just fits, a little below
        // as often as above. The first eight sample that region, the next eight widen it, and the
        // last sixteen fill its gaps.
        &[
            58, 61, 64, 67, 70, 73, 77, 82, 55, 52, 48, 42, 90, 100, 120, 160, 50, 54, 57, 59, 60,
            62, 63, 65, 66, 68, 69, 71, 72, 75, 79, 85,
        ]
    }

    fn mix(&self, blend: &mut Blend, _: usize, [ours, theirs]: [usize; 2]) -> usize {
        blend.share.mix_sizes(ours as i32, theirs as i32) as usize
    }
}
