//! The resampler's low-pass kernel: a 24-tap Kaiser-windowed sinc, tabulated once per process.
//!
//! The polyphase table has a *row* of taps for each of 128 fractional positions, and a *blend* from
//! 0 to 1 interpolates between two rows. Filters whose width varies use a `ResponseTable` instead.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};

use super::chips::ChipTables;
use super::position::{FixedPosition, HALF_WIDTH, PolyphaseIndex, ROW_LENGTH, ROWS};
use super::response::ResponseTable;
use crate::engine::frames::Frame;

/// With this Kaiser window the filter is flat to 0.4 of the sample rate and 75 dB down from 0.6.
const KAISER_BETA: f64 = 7.5;
pub(super) const TAPS: usize = 2 * HALF_WIDTH;
/// The length of the kernel when it is oversampled by `ROWS`.
pub(super) const POINTS: usize = TAPS * ROWS + 1;

/// `TAPS` weights, samples or sums, in three SIMD vectors.
pub(super) type Taps<S> = [f32x8<S>; 3];

/// The polyphase table, padded so that a masked index needs no bounds check.
#[repr(align(64))]
struct Rows([f32; ROWS_MASK + ROW_LENGTH]);
const ROWS_MASK: usize = (ROWS * ROW_LENGTH).next_power_of_two() - 1;

pub(super) struct Kernel {
    /// It is filled on the heap, because a host may activate the plugin on a small stack.
    rows: Box<Rows>,
    pub(super) impulse: ResponseTable,
    /// The band-limited step (BLEP): the kernel's integral, reversed so that it falls from 1 to 0.
    pub(super) step: ResponseTable,
    /// The band-limited ramp (BLAMP) minus the ideal ramp. Adding it rounds off a corner.
    pub(super) corner: ResponseTable,
    pub(super) chips: ChipTables,
}

impl Kernel {
    /// The first call builds the tables, so it must not come from the audio thread.
    pub fn shared() -> &'static Kernel {
        static KERNEL: LazyLock<Kernel> = LazyLock::new(Kernel::new);
        &KERNEL
    }

    fn new() -> Kernel {
        let distance = |point: usize| point as f64 / ROWS as f64 - HALF_WIDTH as f64;
        let sinc: Vec<f64> = (0..POINTS).map(|point| windowed_sinc(distance(point))).collect();
        let area = sinc.iter().sum::<f64>() / ROWS as f64;
        let impulse: Vec<f64> = sinc.iter().map(|value| value / area).collect();
        let step = integrate(&impulse);
        let mut corner = integrate(&step);
        for (point, value) in corner.iter_mut().enumerate() {
            *value -= distance(point).max(0.0);
        }
        let step: Vec<f64> = step.into_iter().rev().collect();

        let tap = |row: usize, tap: usize| impulse[(tap + 1) * ROWS - row] as f32;
        let mut rows = Box::new(Rows([0.0; _]));
        for (at, entry) in rows.0[..ROWS * ROW_LENGTH].iter_mut().enumerate() {
            *entry = match (at / ROW_LENGTH, at % ROW_LENGTH) {
                (row, at @ ..TAPS) => tap(row, at),
                (row, at) => tap(row + 1, at - TAPS) - tap(row, at - TAPS),
            };
        }
        Kernel {
            rows,
            impulse: ResponseTable::new(&impulse),
            step: ResponseTable::new(&step),
            corner: ResponseTable::new(&corner),
            chips: ChipTables::default(),
        }
    }

    /// The weights of the samples from 11 before a position to 12 after. `ON_ROW` skips the
    /// interpolation between rows, and so is right only if `blend` is 0.
    #[inline(always)]
    pub fn taps<S: Simd, const ON_ROW: bool>(
        &self,
        simd: S,
        index: PolyphaseIndex,
        blend: f32,
    ) -> Taps<S> {
        let row = &self.rows.0[index.row_start() & ROWS_MASK..];
        let [a, b, c] = load(simd, row);
        if ON_ROW {
            return [a, b, c];
        }
        let ([da, db, dc], blend) = (load(simd, &row[TAPS..]), f32x8::splat(simd, blend));
        [a + da * blend, b + db * blend, c + dc * blend]
    }

    /// Interpolates two channels between their 12th and 13th samples, at the fraction of `at`.
    #[inline(always)]
    pub fn interpolate<S: Simd>(&self, simd: S, input: [&[f32]; 2], at: FixedPosition) -> Frame {
        let taps = self.taps::<S, false>(simd, at.index(), at.blend());
        let (left, right) = (dot(simd, input[0], taps).split(), dot(simd, input[1], taps).split());
        let (left, right) = (left.0 + left.1, right.0 + right.1);
        let pairs = simd.zip_low_f32x4(left, right) + simd.zip_high_f32x4(left, right);
        let sums = pairs + pairs.slide::<2>(pairs);
        [sums[0], sums[1]]
    }
}

/// The dot product of samples and taps, left as eight partial sums.
#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, samples: &[f32], taps: Taps<S>) -> f32x8<S> {
    let [a, b, c] = load(simd, samples);
    a * taps[0] + b * taps[1] + c * taps[2]
}

/// Reduces four stereo pairs of `dot` results to four frames, adding in `interpolate`'s order.
#[inline(always)]
pub(super) fn reduce_four<S: Simd>(simd: S, [a, b, c, d]: [[f32x8<S>; 2]; 4]) -> f32x8<S> {
    let (first, last) = (reduce_two(simd, a, b), reduce_two(simd, c, d));
    first.unzip_low(last) + first.unzip_high(last)
}

/// Reduces each channel of two frames from eight partial sums to two.
#[inline(always)]
fn reduce_two<S: Simd>(simd: S, one: [f32x8<S>; 2], other: [f32x8<S>; 2]) -> f32x8<S> {
    let left = one[0].split().0.combine(other[0].split().1) + one[0].slide::<4>(other[0]);
    let right = one[1].split().0.combine(other[1].split().1) + one[1].slide::<4>(other[1]);
    let is_left = mask32x8::simd_from(simd, [-1, -1, 0, 0, -1, -1, 0, 0]);
    is_left.select(left, right) + left.slide_within_blocks::<2>(right)
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, samples: &[f32]) -> Taps<S> {
    let vectors = samples[..TAPS].as_chunks::<8>().0;
    [vectors[0].simd_into(simd), vectors[1].simd_into(simd), vectors[2].simd_into(simd)]
}

#[inline(always)]
pub(super) fn store<S: Simd>([a, b, c]: Taps<S>, samples: &mut [f32]) {
    let vectors = samples[..TAPS].as_chunks_mut::<8>().0;
    vectors[0] = a.into();
    vectors[1] = b.into();
    vectors[2] = c.into();
}

fn windowed_sinc(distance: f64) -> f64 {
    let sinc = if distance == 0.0 { 1.0 } else { (PI * distance).sin() / (PI * distance) };
    let edge = distance / HALF_WIDTH as f64;
    sinc * bessel_i0(KAISER_BETA * (1.0 - edge * edge).sqrt())
}

/// The modified Bessel function of order 0, by its power series.
pub(super) fn bessel_i0(x: f64) -> f64 {
    let terms = (1..32).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// The running integral, by the trapezoidal rule.
fn integrate(points: &[f64]) -> Vec<f64> {
    let sums = points.windows(2).scan(0.0, |sum, pair| {
        *sum += (pair[0] + pair[1]) / (2 * ROWS) as f64;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}
