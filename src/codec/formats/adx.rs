//! CRI ADX: one predictor that follows from the rate, and a free scale.

use std::f64::consts::{SQRT_2, TAU};

use crate::codec::block::{
    BlockCodec, BlockHeader, Ceiling, Rounding, Scales, TwoPole, place_within,
};
use crate::codec::scheme::Blend;
use crate::codec::stream::{NibbleOrder, Options, StreamOption};
use crate::codec::tuning::{Codebook, Ladder, Table, Tuning};

pub type Adx = BlockCodec<TwoPole>;

/// As FFmpeg decodes it.
pub const ADX: Adx = BlockCodec {
    samples: 32,
    header_bytes: 2,
    order: NibbleOrder::High,
    scales: &FreeScale { largest: LARGEST_SCALE },
    predictor: TwoPole,
    rounding: Rounding::down(12),
    ceiling: Ceiling::SATURATE,
    opens_unpredicted: false,
    unwritten_predictors: 0,
    option: Some(StreamOption::Cutoff),
    codebook: |options| Codebook::of_pairs(None, &[coefficients(options)]),
    read: |bytes, _| BlockHeader {
        predictor: 0,
        scale: usize::from(u16::from_be_bytes([bytes[0], bytes[1]])) & LARGEST_SCALE,
    },
    write: |bytes, header| bytes.copy_from_slice(&(header.scale as u16).to_be_bytes()),
};

/// As CRI's own players of version 3 files decode it, and vgmstream after them.
pub const CRI: Adx = BlockCodec {
    // Their later players read only 13 bits of the scale.
    scales: &FreeScale { largest: 0x2000 },
    rounding: Rounding::each_down(12),
    codebook: |options| Codebook::of_pairs(None, &[cri_coefficients(options)]),
    read: read_as_cri,
    write: |bytes, header| bytes.copy_from_slice(&(header.scale as u16 - 1).to_be_bytes()),
    ..ADX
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

/// The same in single precision, and cut off in place of rounded.
fn cri_coefficients(options: &Options) -> [i16; 2] {
    let angle = (TAU * f64::from(options.cutoff) / f64::from(options.sample_rate)) as f32;
    let cosine = f64::from(angle).cos() as f32;
    let (a, b) = ((SQRT_2 - f64::from(cosine)) as f32, (SQRT_2 - 1.0) as f32);
    let pole = (a - ((a + b) * (a - b)).sqrt()) / b;
    [pole * 8192.0, pole * pole * -4096.0].map(|exact| exact as i16)
}

/// The header is signed, and one less than the step. The usual end marker is played as no step.
fn read_as_cri(bytes: &[u8], codes: &mut [i32]) -> BlockHeader {
    let step = match [bytes[0], bytes[1]] {
        [0x80, 1] => 0,
        header => i32::from(i16::from_be_bytes(header)) + 1,
    };
    codes.iter_mut().for_each(|code| *code *= step.signum());
    BlockHeader { predictor: 0, scale: step.unsigned_abs().max(1) as usize }
}

/// A scale is the step itself.
struct FreeScale {
    /// That an encoder may write.
    largest: usize,
}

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
        (((native + (1 << (FRACTION - 1))) >> FRACTION) as usize).clamp(1, self.largest)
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
