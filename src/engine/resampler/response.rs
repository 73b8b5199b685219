//! An oversampled filter response, read at any stride by filters whose width follows the rate.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, i32x4};

use super::kernel::POINTS;
use super::position::{HALF_WIDTH, ROWS};

/// The fractional bits of a fixed-point index into the table.
const FRACTION_BITS: u32 = 20;
/// The table is padded with zeros to this length, so that no index needs a bounds check.
const LENGTH: usize = 1 << (u32::BITS - FRACTION_BITS);
const _: () = assert!(POINTS + ROWS <= LENGTH);

/// A function of the distance in samples from the filter's centre, tabulated out to `HALF_WIDTH`
/// each way. Each point holds its value and its difference to the next. The table is boxed because
/// the kernel is built on a thread of the host's, whose stack may be small.
pub(super) struct ResponseTable(Box<[[f32; 2]; LENGTH]>);

/// The codec samples under a filter that is `2 * HALF_WIDTH` host samples wide, and where their
/// weights lie in a `ResponseTable`.
#[derive(Clone, Copy, Default)]
pub(super) struct FilterSpan {
    /// The number of the first sample, wrapped to 32 bits.
    pub first_sample: i32,
    count: u32,
    /// The first sample's table index, and the step to the next one's, in fixed point.
    table_start: u32,
    table_stride: u32,
}

impl FilterSpan {
    /// Centres the filter on `phase`, at `speed` codec samples per host sample.
    #[inline(always)]
    pub fn new(phase: f64, speed: f64) -> FilterSpan {
        let reach = HALF_WIDTH as f64 * speed;
        Self::between((phase - reach).floor() + 1.0, (phase + reach).floor() + 1.0, phase, speed)
    }

    /// Covers only the samples from `first` to just before `end`, which are whole numbers.
    #[inline(always)]
    pub fn between(first: f64, end: f64, phase: f64, speed: f64) -> FilterSpan {
        const ONE_HOST_SAMPLE: f64 = (ROWS << FRACTION_BITS) as f64;
        let from_left_edge = (first - phase) / speed + HALF_WIDTH as f64;
        FilterSpan {
            first_sample: to_integer(first) as i32,
            count: to_integer(end - first) as u32,
            table_start: to_integer((from_left_edge * ONE_HOST_SAMPLE).trunc()) as u32,
            table_stride: to_integer((speed.recip() * ONE_HOST_SAMPLE).trunc()) as u32,
        }
    }

    /// How many vectors of four hold the samples.
    pub fn vector_count(&self) -> usize {
        (self.count as usize).div_ceil(4)
    }
}

/// Converts a whole number whose size is below 2^51. Unlike `as`, this needs no range checks:
/// adding 1.5 * 2^52 leaves the number in the low bits of the mantissa.
#[inline(always)]
pub(super) fn to_integer(whole: f64) -> i64 {
    const SHIFTER: f64 = (3_u64 << 51) as f64;
    (whole + SHIFTER).to_bits().wrapping_sub(SHIFTER.to_bits()) as i64
}

/// Reads evenly spaced, linearly interpolated values of a `ResponseTable`, four at a time.
pub(super) struct Strided<'a, S: Simd> {
    points: &'a [[f32; 2]; LENGTH],
    /// The fixed-point index of the next value, and the step to the one after it.
    index: u32,
    stride: u32,
    /// The indices of the next four values again, for their fractions.
    indices: i32x4<S>,
    /// For each lane, how many values are left from its own on.
    left: i32x4<S>,
}

impl ResponseTable {
    pub fn new(points: &[f64]) -> ResponseTable {
        ResponseTable(Box::new(std::array::from_fn(|at| match points.get(at..at + 2) {
            Some(&[value, next]) => [value as f32, (next - value) as f32],
            _ => [0.0; 2],
        })))
    }

    /// Prepares to read the weights of the samples in `span`.
    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, span: FilterSpan) -> Strided<'_, S> {
        let FilterSpan { table_start: index, table_stride: stride, count, .. } = span;
        let lanes = i32x4::simd_from(simd, [0, 1, 2, 3]);
        let indices = lanes * stride as i32 + index as i32;
        let left = i32x4::splat(simd, count as i32) - lanes;
        Strided { points: &self.0, index, stride, indices, left }
    }
}

impl<S: Simd> Strided<'_, S> {
    /// The next four values. Those past the span's end are 0.
    #[inline(always)]
    pub fn next_four(&mut self) -> f32x4<S> {
        let simd = self.indices.simd;
        let mut point = || {
            let point = self.points[(self.index >> FRACTION_BITS) as usize];
            self.index = self.index.wrapping_add(self.stride);
            point
        };
        let [a, b, c, d] = [point(), point(), point(), point()];
        let low_bits = self.indices & ((1 << FRACTION_BITS) - 1);
        let fraction = low_bits.to_float::<f32x4<S>>() * (1.0 / (1 << FRACTION_BITS) as f32);
        let first_two = f32x4::simd_from(simd, [a[0], a[1], b[0], b[1]]);
        let last_two = f32x4::simd_from(simd, [c[0], c[1], d[0], d[1]]);
        let (values, slopes) = (first_two.unzip_low(last_two), first_two.unzip_high(last_two));
        let is_inside = self.left.simd_gt(0);
        self.indices += self.stride.wrapping_mul(4) as i32;
        self.left -= 4;
        is_inside.select(values + slopes * fraction, f32x4::splat(simd, 0.0))
    }
}

#[inline(always)]
pub(super) fn load_four<S: Simd>(simd: S, samples: &[f32]) -> f32x4<S> {
    f32x4::simd_from(simd, samples[..4].as_chunks::<4>().0[0])
}

#[test]
fn a_filter_of_24_host_samples_spans_6_codec_samples_at_a_quarter_of_the_rate() {
    let span = FilterSpan::new(-10.5, 0.25);
    assert_eq!((span.first_sample, span.count), (-13, 6));
    // Sample -13 lies 2 host samples inside the filter's left edge, and each next one 4 further.
    let host_sample = (ROWS << FRACTION_BITS) as u32;
    assert_eq!((span.table_start, span.table_stride), (2 * host_sample, 4 * host_sample));
}
