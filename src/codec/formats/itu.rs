//! The backward-adaptive pole-zero predictor of G.722 and G.726: two poles and six zeros, updated
//! by a sign-sign gradient (LMS) rule. Each codec does its own leakage and rounding.
//!
//! The "partial" signal is the quantised difference plus the zero section's prediction.

use std::hint::select_unpredictable;

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use crate::codec::scheme::MixAmount;
use crate::codec::tuning::{Bounds, with_sign};

/// The predictor and step of one ADPCM band. Its arrays are always written whole, because a vector
/// load after several smaller stores would stall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Band {
    /// The two pole coefficients, then the six zero coefficients, with 14 fraction bits.
    pub taps: [i32; 8],
    /// The taps' inputs, newest first: two reconstructed values, then six quantised differences.
    pub past: [i32; 8],
    /// The signs of the last two partial signals: -1 if negative, else 0.
    pub partial_signs: [i32; 2],
    /// The logarithm of the step.
    pub scale: i32,
}

/// Sums the taps' products into the predictions of the pole section and the zero section.
#[inline(always)]
pub fn section_sums<S: Simd>(products: i32x8<S>) -> [i32; 2] {
    let [first, second, zeros @ ..]: [i32; 8] = products.into();
    [first + second, zeros.iter().sum()]
}

impl Band {
    #[inline(always)]
    pub fn vectors<S: Simd>(&self, simd: S) -> [i32x8<S>; 2] {
        [self.taps.simd_into(simd), self.past.simd_into(simd)]
    }

    pub fn poles(&self) -> [i32; 2] {
        [self.taps[0], self.taps[1]]
    }

    /// The last two reconstructed values, newest first.
    pub fn signals(&self) -> [i32; 2] {
        [self.past[0], self.past[1]]
    }

    /// The poles' updates for a new partial signal. The second one also depends on the first pole.
    #[inline(always)]
    pub fn pole_updates(&self, partial: i32) -> [i32; 2] {
        let [flip, earlier_flip] = self.partial_signs.map(|past| past ^ partial < 0);
        let first = Bounds { min: -8191, max: 8191 }.clamp_often(self.taps[0]);
        let coupling = select_unpredictable(flip, first, -first) >> 5;
        [with_sign(192, flip), with_sign(128, earlier_flip) + coupling]
    }

    /// The zeros' updates: 128 where a past difference has the new one's sign, and -128 elsewhere.
    /// All are 0 if the new difference `is_zero`.
    #[inline(always)]
    pub fn zero_updates<S: Simd>(&self, simd: S, is_zero: bool, negative: bool) -> i32x8<S> {
        let opposed = (i32x8::simd_from(simd, self.past) >> 31) ^ -i32::from(negative);
        (opposed ^ (128 * i32::from(!is_zero))) - opposed
    }

    /// Stores lanes 2 to 7 of `zeros`, and the poles clamped to the region of stability.
    #[inline(always)]
    pub fn set_taps<S: Simd>(&mut self, [first, second]: [i32; 2], zeros: i32x8<S>) {
        let second = Bounds { min: -12288, max: 12288 }.clamp_often(second);
        let first = Bounds { min: second - 15360, max: 15360 - second }.clamp_often(first);
        let [_, _, z1, z2, z3, z4, z5, z6] = zeros.into();
        let taps = [first, second, z1, z2, z3, z4, z5, z6];
        self.taps = i32x8::simd_from(zeros.simd, taps).into();
    }

    /// Interpolates step and coefficients between two bands. A blend of stable poles is stable.
    #[inline(always)]
    pub fn blend(&mut self, simd: impl Simd, own: &Band, source: &Band, weight: MixAmount) {
        self.scale = weight.mix(own.scale, source.scale);
        self.taps = weight.mix_lanes(own.vectors(simd)[0], source.vectors(simd)[0]).into();
    }

    #[inline(always)]
    pub fn push_history(&mut self, simd: impl Simd, difference: i32, signal: i32, partial: i32) {
        let [last, _, d1, d2, d3, d4, d5, _] = self.vectors(simd)[1].into();
        self.past = i32x8::simd_from(simd, [signal, last, difference, d1, d2, d3, d4, d5]).into();
        self.partial_signs = [partial >> 31, self.partial_signs[0]];
    }
}
