//! A filter's response at any spacing, for the conversions whose width follows the rate.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, i32x4};

use super::kernel::POINTS;
use super::position::{HALF_WIDTH, PHASES};

/// The bits of a position that lie between two points.
const BETWEEN_BITS: u32 = 20;

/// A function of the distance in samples from the filter's centre, 0 beyond `HALF_WIDTH`.
/// Each point has its value and its change up to the next point. They are boxed, since the kernel
/// is built on the stack of whichever thread the host chooses.
pub(super) struct Response(Box<[[f32; 2]; POINTS]>);

/// Evenly spaced values of a response, to be read four at a time. Positions are in fixed point.
pub(super) struct Walk<'a, S: Simd> {
    points: &'a [[f32; 2]; POINTS],
    first: i64,
    stride: i64,
    /// From the first of four positions to each.
    offsets: [i64; 4],
    low_offsets: i32x4<S>,
    count: usize,
}

impl Response {
    pub fn new(points: &[f64]) -> Response {
        Response(Box::new(std::array::from_fn(|at| match points.get(at..at + 2) {
            Some(&[value, next]) => [value as f32, (next - value) as f32],
            _ => [0.0; 2],
        })))
    }

    /// `count` values at `start`, `start + stride` and so on. `stride` is positive.
    #[inline(always)]
    pub fn walk<S: Simd>(&self, simd: S, start: f64, stride: f64, count: usize) -> Walk<'_, S> {
        const ONE: f64 = (PHASES << BETWEEN_BITS) as f64;
        let (first, stride) = (((start + HALF_WIDTH as f64) * ONE) as i64, (stride * ONE) as i64);
        let offsets = [0, 1, 2, 3].map(|lane| stride.wrapping_mul(lane));
        let low_offsets = i32x4::simd_from(simd, offsets.map(|offset| offset as i32));
        Walk { points: &self.0, first, stride, offsets, low_offsets, count }
    }
}

impl<S: Simd> Walk<'_, S> {
    pub fn fours(&self) -> usize {
        self.count.div_ceil(4)
    }

    /// The last four are filled up with zeros.
    #[inline(always)]
    pub fn four(&self, number: usize) -> f32x4<S> {
        const MASK: [f32; 8] = [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];
        let simd = self.low_offsets.simd;
        let position = self.first.wrapping_add(self.stride.wrapping_mul(4 * number as i64));
        let point = |lane: usize| {
            let index = (position.wrapping_add(self.offsets[lane]) >> BETWEEN_BITS) as usize;
            self.points[index.min(POINTS - 1)]
        };
        let [a, b, c, d] = [point(0), point(1), point(2), point(3)];
        let low_bits = (self.low_offsets + position as i32) & ((1 << BETWEEN_BITS) - 1);
        let between = low_bits.to_float::<f32x4<S>>() * (1.0 / (1 << BETWEEN_BITS) as f32);
        let first_two = f32x4::simd_from(simd, [a[0], a[1], b[0], b[1]]);
        let last_two = f32x4::simd_from(simd, [c[0], c[1], d[0], d[1]]);
        let (values, slopes) = (first_two.unzip_low(last_two), first_two.unzip_high(last_two));
        let mask = first_four(simd, &MASK[4_usize.saturating_sub(self.count - 4 * number)..]);
        (values + slopes * between) * mask
    }
}

#[inline(always)]
pub(super) fn first_four<S: Simd>(simd: S, samples: &[f32]) -> f32x4<S> {
    f32x4::simd_from(simd, samples[..4].as_chunks::<4>().0[0])
}
