//! CRI ADX: a block codec with one two-pole predictor, derived from the sample rate and a cutoff
//! frequency, and a linear 15-bit scale in each header.

use std::f64::consts::{SQRT_2, TAU};

use crate::codec::block::{
    BlockCodec, BlockHeader, Clipping, Rounding, Scales, TwoPole, index_at_most,
};
use crate::codec::scheme::FieldMixer;
use crate::codec::stream::{NibbleOrder, Options, StreamOption};
use crate::codec::tuning::{Codebook, StepGrid, Table, Tuning};

pub type Adx = BlockCodec<TwoPole>;

/// ADX as FFmpeg decodes it.
pub const ADX: Adx = BlockCodec {
    samples: 32,
    header_bytes: 2,
    order: NibbleOrder::High,
    scales: &LinearScale { max: MAX_SCALE },
    predictor: TwoPole,
    rounding: Rounding::down(12),
    clipping: Clipping::SATURATE,
    starts_unpredicted: false,
    decode_only_predictors: 0,
    option: Some(StreamOption::Cutoff),
    codebook: |options| Codebook::from_pairs(None, &[coefficients(options)]),
    read: |bytes, _| BlockHeader {
        predictor: 0,
        scale: usize::from(u16::from_be_bytes([bytes[0], bytes[1]])) & MAX_SCALE,
    },
    write: |bytes, header| bytes.copy_from_slice(&(header.scale as u16).to_be_bytes()),
};

/// ADX as CRI's own players of version 3 files decode it, and vgmstream after them. Later files set
/// `Format::rounds_sum`.
pub const CRI: Adx = BlockCodec {
    // Their later players read only 13 bits of the scale.
    scales: &LinearScale { max: 0x2000 },
    rounding: Rounding::each_down(12),
    codebook: |options| Codebook::from_pairs(None, &[cri_coefficients(options)]),
    read: read_as_cri,
    write: |bytes, header| bytes.copy_from_slice(&(header.scale as u16 - 1).to_be_bytes()),
    ..ADX
};

const FRACTION: u32 = Tuning::FRACTION_BITS;
const STEP_GRID: StepGrid = StepGrid::spanning(1 << FRACTION, 32768 << FRACTION);
/// Bit 15 of the scale marks the end of a file. A live stream must play on, so it is masked off.
const MAX_SCALE: usize = 0x7FFF;

/// The predictor coefficients for the stream's cutoff and rate, in 4096ths.
fn coefficients(options: &Options) -> [i16; 2] {
    let a = SQRT_2 - (TAU * f64::from(options.cutoff) / f64::from(options.sample_rate)).cos();
    let b = SQRT_2 - 1.0;
    let pole = (a - ((a + b) * (a - b)).sqrt()) / b;
    [8192.0 * pole, -4096.0 * pole * pole].map(|exact| (exact as f32).round_ties_even() as i16)
}

/// The coefficients as CRI computes them: in single precision, and truncated instead of rounded.
fn cri_coefficients(options: &Options) -> [i16; 2] {
    let angle = (TAU * f64::from(options.cutoff) / f64::from(options.sample_rate)) as f32;
    let cosine = f64::from(angle).cos() as f32;
    let (a, b) = ((SQRT_2 - f64::from(cosine)) as f32, (SQRT_2 - 1.0) as f32);
    let pole = (a - ((a + b) * (a - b)).sqrt()) / b;
    [pole * 8192.0, pole * pole * -4096.0].map(|exact| exact as i16)
}

/// Parses CRI's header, a signed number that is one less than the step. A negative step inverts the
/// codes, and the end marker, 0x8001, mutes them.
fn read_as_cri(bytes: &[u8], codes: &mut [i32]) -> BlockHeader {
    let step = match [bytes[0], bytes[1]] {
        [0x80, 1] => 0,
        header => i32::from(i16::from_be_bytes(header)) + 1,
    };
    codes.iter_mut().for_each(|code| *code *= step.signum());
    BlockHeader { predictor: 0, scale: step.unsigned_abs().max(1) as usize }
}

/// A scale field that is the step itself.
struct LinearScale {
    /// The largest scale that an encoder may write.
    max: usize,
}

impl Scales for LinearScale {
    fn native(&self) -> Table {
        STEP_GRID.native()
    }

    fn step(&self, steps: &Table, scale: usize) -> i32 {
        STEP_GRID.look_up(steps, (scale as i32) << FRACTION)
    }

    fn scale_at_most(&self, steps: &Table, step: i32) -> usize {
        // A step that the table leaves unchanged needs no search.
        let native = if STEP_GRID.look_up(steps, step) == step {
            step
        } else {
            // Between table entries, the bent step is taken as proportional to the native one.
            let index = index_at_most(steps, step);
            let (below, above) = (STEP_GRID.step_at(index), STEP_GRID.step_at(index + 1));
            let exact = i64::from(below) * i64::from(step) / i64::from(steps[index].max(1));
            let rises = steps.get(index + 1).is_some_and(|&next| next > steps[index]);
            if rises { exact.clamp(below.into(), above.into()) as i32 } else { below }
        };
        (((native + (1 << (FRACTION - 1))) >> FRACTION) as usize).clamp(1, self.max)
    }

    fn index(&self, scale: usize) -> usize {
        STEP_GRID.index((scale as i32) << FRACTION)
    }

    fn trial_ratios(&self) -> &'static [i64] {
        // In 64ths of the scale that just fits the peak residual. The best scale is as often below
        // as above that. The first eight ratios lie near it, the next eight further out, and the
        // rest fill gaps.
        &[
            58, 61, 64, 67, 70, 73, 77, 82, 55, 52, 48, 42, 90, 100, 120, 160, 50, 54, 57, 59, 60,
            62, 63, 65, 66, 68, 69, 71, 72, 75, 79, 85,
        ]
    }

    fn mix(&self, mixer: &mut FieldMixer, _: usize, [ours, theirs]: [usize; 2]) -> usize {
        mixer.amount.mix_logarithmic(ours as i32, theirs as i32) as usize
    }
}
