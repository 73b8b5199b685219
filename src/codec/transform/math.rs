//! A cosine for tables that are built at compile time, and the two SIMD sums of the filter banks.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8};

use crate::codec::splitmix::splitmix64;
use crate::simd::instruction_set;

/// Returns cos(π `numerator` / `denominator`), by its Taylor series.
pub const fn cos_pi(numerator: i64, denominator: i64) -> f64 {
    let turn = numerator.rem_euclid(2 * denominator);
    let folded = if turn > denominator { 2 * denominator - turn } else { turn };
    let angle = std::f64::consts::PI * folded as f64 / denominator as f64;
    let (mut sum, mut term, mut power) = (1.0, 1.0, 2.0);
    while power < 28.0 {
        term *= -angle * angle / (power * (power - 1.0));
        sum += term;
        power += 2.0;
    }
    sum
}

/// The most vectors of eight in a row of the two sums below.
const MAX_VECTORS: usize = 8;

/// Adds up rows, each times its weight. `WIDTH` must be a multiple of four.
#[inline]
pub fn weighted_sum<'a, const WIDTH: usize>(
    terms: impl Iterator<Item = (&'a [f32; WIDTH], f32)>,
) -> [f32; WIDTH] {
    dispatch!(instruction_set(), simd => {
        let mut sum = RowSum::new(simd);
        for (row, weight) in terms {
            sum.add_products(row, &[weight; WIDTH]);
        }
        sum.to_row()
    })
}

/// Multiplies the two rows of each pair place by place, and adds up the products.
#[inline]
pub fn sum_of_products<'a, const WIDTH: usize>(
    pairs: impl Iterator<Item = (&'a [f32; WIDTH], &'a [f32; WIDTH])>,
) -> [f32; WIDTH] {
    dispatch!(instruction_set(), simd => {
        let mut sum = RowSum::new(simd);
        for (first, second) in pairs {
            sum.add_products(first, second);
        }
        sum.to_row()
    })
}

/// A running sum of rows, in vectors of eight and perhaps a last one of four.
struct RowSum<S: Simd, const WIDTH: usize> {
    vectors: [f32x8<S>; MAX_VECTORS],
    last: f32x4<S>,
}

impl<S: Simd, const WIDTH: usize> RowSum<S, WIDTH> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        const { assert!(WIDTH.is_multiple_of(4) && WIDTH <= 8 * MAX_VECTORS) };
        RowSum { vectors: [f32x8::splat(simd, 0.0); _], last: f32x4::splat(simd, 0.0) }
    }

    #[inline(always)]
    fn add_products(&mut self, first: &[f32; WIDTH], second: &[f32; WIDTH]) {
        let simd = self.last.simd;
        let [(first, first_rest), (second, second_rest)] =
            [first.as_chunks::<8>(), second.as_chunks()];
        for (sum, (first, second)) in self.vectors.iter_mut().zip(first.iter().zip(second)) {
            *sum += f32x8::from_slice(simd, first) * f32x8::from_slice(simd, second);
        }
        if !WIDTH.is_multiple_of(8) {
            self.last += f32x4::from_slice(simd, first_rest) * f32x4::from_slice(simd, second_rest);
        }
    }

    #[inline(always)]
    fn to_row(&self) -> [f32; WIDTH] {
        let mut row = [0.0; WIDTH];
        let (chunks, rest) = row.as_chunks_mut::<8>();
        for (values, vector) in chunks.iter_mut().zip(&self.vectors) {
            vector.store_slice(values);
        }
        if !WIDTH.is_multiple_of(8) {
            self.last.store_slice(rest);
        }
        row
    }
}

/// Returns 64 random bits for a seed and a position.
pub fn random_bits(seed: u64, position: usize) -> u64 {
    splitmix64(seed, position as u64 + 1)
}

/// Returns 1 or -1 at random.
pub fn random_sign(seed: u64, position: usize) -> f32 {
    1_f32.copysign(f32::from_bits((random_bits(seed, position) >> 32) as u32))
}

/// Returns 2^(`thirds` / 3), the step of MP2's and ATRAC1's scale factors.
pub fn third_octaves(thirds: i32) -> f32 {
    const ROOTS: [f32; 3] = [1.0, 1.259_921_1, 1.587_401];
    ROOTS[thirds.rem_euclid(3) as usize]
        * f32::from_bits(((127 + thirds.div_euclid(3)) as u32) << 23)
}

/// Raises `base` to a power. Maths libraries differ in the last bit, which rounding from double
/// precision hides.
pub fn power(base: f32, exponent: f32) -> f32 {
    f64::from(base).powf(exponent.into()) as f32
}

#[test]
fn the_cosine_is_right_all_round_the_circle() {
    for numerator in -130..300 {
        let expected = (std::f64::consts::PI * numerator as f64 / 64.0).cos();
        assert!((cos_pi(numerator, 64) - expected).abs() < 1e-13, "{numerator}");
    }
}
