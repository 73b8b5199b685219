//! A filter's shape at any spacing, for the conversions whose width follows the rate.

use wide::{f32x4, i32x4};

use super::HALF_WIDTH;
use super::kernel::PHASES;

const BETWEEN_BITS: u32 = 20;

/// A function of the distance in samples from the filter's centre, 0 beyond `HALF_WIDTH`.
/// Each point has its value and its change up to the next point.
pub(super) struct Curve(Vec<[f32; 2]>);

impl Curve {
    pub fn new(points: &[f64]) -> Curve {
        let sloped = points.windows(2).map(|pair| [pair[0] as f32, (pair[1] - pair[0]) as f32]);
        Curve(sloped.chain([[0.0; 2]]).collect())
    }

    /// `count` values at `start`, `start + stride` and so on, in fours that end with zeros.
    /// `stride` is positive.
    #[inline(always)]
    pub fn walk(&self, start: f64, stride: f64, count: usize) -> impl Iterator<Item = f32x4> {
        const ONE: f64 = (PHASES << BETWEEN_BITS) as f64;
        const MASK: [f32; 8] = [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];
        let (first, stride) = (((start + HALF_WIDTH as f64) * ONE) as i64, (stride * ONE) as i64);
        let offsets = [0, 1, 2, 3].map(|lane| stride.wrapping_mul(lane));
        let low_offsets = i32x4::from(offsets.map(|offset| offset as i32));
        let last = self.0.len() - 1;
        (0..count.div_ceil(4)).map(move |number| {
            let position = first.wrapping_add(stride.wrapping_mul(4 * number as i64));
            let point = |offset: i64| {
                self.0[((position.wrapping_add(offset) >> BETWEEN_BITS) as usize).min(last)]
            };
            let [a, b, c, d] = [point(0), point(offsets[1]), point(offsets[2]), point(offsets[3])];
            let low_bits = i32x4::splat(position as i32) + low_offsets;
            let between = (low_bits & i32x4::splat((1 << BETWEEN_BITS) - 1)).round_float()
                * (1.0 / (1 << BETWEEN_BITS) as f32);
            let values = f32x4::from([a[0], b[0], c[0], d[0]]);
            let slopes = f32x4::from([a[1], b[1], c[1], d[1]]);
            (values + slopes * between) * four(&MASK[4_usize.saturating_sub(count - 4 * number)..])
        })
    }
}

/// The first four of `samples`.
#[inline(always)]
pub(super) fn four(samples: &[f32]) -> f32x4 {
    f32x4::from(samples[..4].as_chunks::<4>().0[0])
}
