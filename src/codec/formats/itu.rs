//! The backward-adaptive predictor of the ITU's ADPCM codecs. They share its shape, two poles and
//! six zeros that learn from signs alone, but each rounds in its own way.

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use crate::codec::scheme::Share;
use crate::codec::tuning::with_sign;

/// Its arrays are written whole: a vector load would have to wait for several smaller stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Band {
    /// The two poles, then the six zeros, with 14 fraction bits.
    pub taps: [i32; 8],
    /// What each tap weighs, the newest first: reconstructed values, then quantised differences.
    pub past: [i32; 8],
    /// -1 where the last values were negative before the poles' share was added, or else 0.
    pub partial_signs: [i32; 2],
    /// The logarithm of the step.
    pub scale: i32,
}

/// The poles' and the zeros' sums of what each tap adds to a prediction.
#[inline(always)]
pub fn shares<S: Simd>(products: i32x8<S>) -> [i32; 2] {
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

    pub fn signals(&self) -> [i32; 2] {
        [self.past[0], self.past[1]]
    }

    /// Each pole's pull from a new partial value, the second's with its coupling to the first.
    #[inline(always)]
    pub fn pole_pulls(&self, partial: i32) -> [i32; 2] {
        let [flip, earlier_flip] = self.partial_signs.map(|past| past ^ partial < 0);
        let coupling = with_sign(self.taps[0].clamp(-8191, 8191), !flip) >> 5;
        [with_sign(192, flip), with_sign(128, earlier_flip) + coupling]
    }

    /// Each zero's pull towards a past difference of the new one's sign, and away from the others.
    #[inline(always)]
    pub fn zero_pulls<S: Simd>(&self, simd: S, is_nothing: bool, negative: bool) -> i32x8<S> {
        let opposed = (i32x8::simd_from(simd, self.past) >> 31) ^ -i32::from(negative);
        (opposed ^ (128 * i32::from(!is_nothing))) - opposed
    }

    /// Takes the zeros from their lanes, and poles within the bounds that keep the filter stable.
    #[inline(always)]
    pub fn set_taps<S: Simd>(&mut self, [first, second]: [i32; 2], zeros: i32x8<S>) {
        let second = second.clamp(-12288, 12288);
        let limit = 15360 - second;
        let [_, _, z1, z2, z3, z4, z5, z6] = zeros.into();
        let taps = [first.max(-limit).min(limit), second, z1, z2, z3, z4, z5, z6];
        self.taps = i32x8::simd_from(zeros.simd, taps).into();
    }

    /// Takes a step and a filter between those of two other bands. Between two stable filters
    /// there are only stable ones.
    #[inline(always)]
    pub fn graft(&mut self, simd: impl Simd, own: &Band, donor: &Band, share: Share) {
        self.scale = share.mix(own.scale, donor.scale);
        self.taps = share.mix_lanes(own.vectors(simd)[0], donor.vectors(simd)[0]).into();
    }

    #[inline(always)]
    pub fn remember(&mut self, simd: impl Simd, difference: i32, signal: i32, partial: i32) {
        let [last, _, d1, d2, d3, d4, d5, _] = self.vectors(simd)[1].into();
        self.past = i32x8::simd_from(simd, [signal, last, difference, d1, d2, d3, d4, d5]).into();
        self.partial_signs = [partial >> 31, self.partial_signs[0]];
    }
}
