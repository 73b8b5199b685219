//! An oversampled filter response, read at any stride by filters whose width follows the rate.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, i32x4};

use super::kernel::POINTS;
use super::position::{HALF_WIDTH, ROWS};

/// The fractional bits of a fixed-point index into the table.
const FRACTION_BITS: u32 = 20;

/// A function of the distance in samples from the filter's centre, which is 0 beyond `HALF_WIDTH`.
/// Each point holds its value and its difference to the next. The table is boxed because the kernel
/// is built on the stack of a thread that the host chooses.
pub(super) struct ResponseTable(Box<[[f32; 2]; POINTS]>);

/// Reads evenly spaced, linearly interpolated values of a `ResponseTable`, four at a time.
pub(super) struct Strided<'a, S: Simd> {
    points: &'a [[f32; 2]; POINTS],
    first: i64,
    stride: i64,
    /// Each lane's fixed-point offset from the first lane, in full and as its low 32 bits.
    offsets: [i64; 4],
    low_offsets: i32x4<S>,
    count: usize,
}

impl ResponseTable {
    pub fn new(points: &[f64]) -> ResponseTable {
        ResponseTable(Box::new(std::array::from_fn(|at| match points.get(at..at + 2) {
            Some(&[value, next]) => [value as f32, (next - value) as f32],
            _ => [0.0; 2],
        })))
    }

    /// Prepares to read `count` values at `start`, `start + stride` and so on, for `stride` > 0.
    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, start: f64, stride: f64, count: usize) -> Strided<'_, S> {
        const ONE: f64 = (ROWS << FRACTION_BITS) as f64;
        let (first, stride) = (((start + HALF_WIDTH as f64) * ONE) as i64, (stride * ONE) as i64);
        let offsets = [0, 1, 2, 3].map(|lane| stride.wrapping_mul(lane));
        let low_offsets = i32x4::simd_from(simd, offsets.map(|offset| offset as i32));
        Strided { points: &self.0, first, stride, offsets, low_offsets, count }
    }
}

impl<S: Simd> Strided<'_, S> {
    pub fn vector_count(&self) -> usize {
        self.count.div_ceil(4)
    }

    /// The values from `4 * number` on. The last vector is padded with zeros.
    #[inline(always)]
    pub fn vector(&self, number: usize) -> f32x4<S> {
        const MASK: [f32; 8] = [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];
        let simd = self.low_offsets.simd;
        let position = self.first.wrapping_add(self.stride.wrapping_mul(4 * number as i64));
        let point = |lane: usize| {
            let index = (position.wrapping_add(self.offsets[lane]) >> FRACTION_BITS) as usize;
            self.points[index.min(POINTS - 1)]
        };
        let [a, b, c, d] = [point(0), point(1), point(2), point(3)];
        let low_bits = (self.low_offsets + position as i32) & ((1 << FRACTION_BITS) - 1);
        let fraction = low_bits.to_float::<f32x4<S>>() * (1.0 / (1 << FRACTION_BITS) as f32);
        let first_two = f32x4::simd_from(simd, [a[0], a[1], b[0], b[1]]);
        let last_two = f32x4::simd_from(simd, [c[0], c[1], d[0], d[1]]);
        let (values, slopes) = (first_two.unzip_low(last_two), first_two.unzip_high(last_two));
        let mask = load_four(simd, &MASK[4_usize.saturating_sub(self.count - 4 * number)..]);
        (values + slopes * fraction) * mask
    }
}

#[inline(always)]
pub(super) fn load_four<S: Simd>(simd: S, samples: &[f32]) -> f32x4<S> {
    f32x4::simd_from(simd, samples[..4].as_chunks::<4>().0[0])
}
