//! A cosine for tables that are built at compile time, and the two SIMD sums of the filter banks.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4};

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

/// The most vectors of four in a row of the two sums below.
const MAX_VECTORS: usize = 16;

/// Adds up rows, each times its weight. `WIDTH` must be a multiple of four.
#[inline]
pub fn weighted_sum<'a, const WIDTH: usize>(
    terms: impl Iterator<Item = (&'a [f32; WIDTH], f32)>,
) -> [f32; WIDTH] {
    dispatch!(instruction_set(), simd => {
        let mut sums = [f32x4::splat(simd, 0.0); MAX_VECTORS];
        for (row, weight) in terms {
            for (sum, values) in sums.iter_mut().zip(row.as_chunks::<4>().0) {
                *sum += f32x4::from_slice(simd, values) * weight;
            }
        }
        to_row(&sums)
    })
}

/// Multiplies the two rows of each pair place by place, and adds up the products.
#[inline]
pub fn sum_of_products<'a, const WIDTH: usize>(
    pairs: impl Iterator<Item = (&'a [f32; WIDTH], &'a [f32; WIDTH])>,
) -> [f32; WIDTH] {
    dispatch!(instruction_set(), simd => {
        let mut sums = [f32x4::splat(simd, 0.0); MAX_VECTORS];
        for (first, second) in pairs {
            let vectors = first.as_chunks::<4>().0.iter().zip(second.as_chunks::<4>().0);
            for (sum, (first, second)) in sums.iter_mut().zip(vectors) {
                *sum += f32x4::from_slice(simd, first) * f32x4::from_slice(simd, second);
            }
        }
        to_row(&sums)
    })
}

#[inline(always)]
fn to_row<S: Simd, const WIDTH: usize>(vectors: &[f32x4<S>; MAX_VECTORS]) -> [f32; WIDTH] {
    const { assert!(WIDTH.is_multiple_of(4) && WIDTH <= 4 * MAX_VECTORS) };
    let mut row = [0.0; WIDTH];
    for (values, vector) in row.as_chunks_mut::<4>().0.iter_mut().zip(vectors) {
        vector.store_slice(values);
    }
    row
}

/// Returns 64 random bits for a seed and a position.
pub fn random_bits(seed: u64, position: usize) -> u64 {
    splitmix64(seed, position as u64 + 1)
}

/// Returns 1 or -1 at random.
pub fn random_sign(seed: u64, position: usize) -> f32 {
    if random_bits(seed, position) >> 63 == 0 { 1.0 } else { -1.0 }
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
