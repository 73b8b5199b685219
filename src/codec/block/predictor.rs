//! The block codecs' linear predictors, and the ways in which they round.

use super::lanes::lanes;
use crate::codec::tuning::Codebook;

/// A codec's predictor, computed on `N` lanes at once. `i` is a sample's index in its block.
pub trait Predictor: Copy {
    /// The decoded values that a channel carries from one block to the next.
    type Past: Copy + Default + PartialEq + 'static;
    /// The coefficients of each lane's predictor.
    type Taps<const N: usize>;
    /// The working state within a block, as rows of lanes. Rows 0 and 1 are the last two values.
    type Memory<const N: usize>: Copy + AsRef<[[i32; N]]> + AsMut<[[i32; N]]>;

    fn taps<const N: usize>(codebook: &Codebook, predictors: [usize; N]) -> Self::Taps<N>;

    fn load<const N: usize>(past: &Self::Past) -> Self::Memory<N>;

    fn store(memory: &Self::Memory<1>) -> Self::Past;

    fn predict<const N: usize>(
        taps: &Self::Taps<N>,
        memory: &mut Self::Memory<N>,
        i: usize,
        rounding: &Rounding,
    ) -> [i32; N];

    /// Truncates prediction plus residual to the width of the codec's accumulator.
    #[inline(always)]
    fn truncate_sum(sum: i32) -> i32 {
        sum
    }

    /// Records a sample's residual and decoded value, if the predictor needs more than two values.
    #[inline(always)]
    fn record<const N: usize>(
        _: &Self::Taps<N>,
        _: &mut Self::Memory<N>,
        _i: usize,
        _residuals: [i32; N],
        _values: [i32; N],
    ) {
    }
}

/// How a codec rounds when it divides the sum of two products by a power of two.
#[derive(Clone, Copy)]
pub struct Rounding {
    shift: u32,
    /// The mask of bits that each product loses before the addition.
    dropped: i32,
    /// `bias` is added to every sum before the shift, and `negative_bias` only to a negative one.
    bias: i32,
    negative_bias: i32,
    /// The offset added after the shift.
    carry: i32,
}

impl Rounding {
    pub const fn down(shift: u32) -> Rounding {
        Rounding { shift, dropped: 0, bias: 0, negative_bias: 0, carry: 0 }
    }

    pub const fn towards_zero(shift: u32) -> Rounding {
        Rounding { negative_bias: (1 << shift) - 1, ..Self::down(shift) }
    }

    /// Subtracts a half and adds 1 after the shift, because adding a half could need 33 bits.
    pub const fn to_nearest(shift: u32) -> Rounding {
        Rounding { bias: -1 << (shift - 1), carry: 1, ..Self::down(shift) }
    }

    /// Each product is rounded down by itself.
    pub const fn each_down(shift: u32) -> Rounding {
        Rounding { dropped: (1 << shift) - 1, ..Self::down(shift) }
    }

    /// Each product is rounded down to an even result by itself.
    pub const fn each_down_to_even(shift: u32) -> Rounding {
        Rounding { dropped: (2 << shift) - 1, ..Self::down(shift) }
    }

    /// The same division, but the products are added before anything is rounded.
    pub const fn of_sum(self) -> Rounding {
        Rounding { dropped: 0, ..self }
    }

    #[inline(always)]
    pub fn divide(&self, a: i32, b: i32) -> i32 {
        let sum = (a & !self.dropped).wrapping_add((b & !self.dropped).wrapping_add(self.bias));
        let sum = sum.wrapping_add(sum >> 31 & self.negative_bias);
        sum.wrapping_shr(self.shift).wrapping_add(self.carry)
    }
}

/// The second-order predictor `c1 * h1 + c2 * h2`, where `h1` and `h2` are the last two values.
#[derive(Clone, Copy)]
pub struct TwoPole;

impl Predictor for TwoPole {
    type Past = [i32; 2];
    type Taps<const N: usize> = [[i32; N]; 2];
    type Memory<const N: usize> = [[i32; N]; 2];

    fn taps<const N: usize>(codebook: &Codebook, predictors: [usize; N]) -> [[i32; N]; 2] {
        let pairs = predictors.map(|predictor| codebook.pair(predictor));
        [pairs.map(|[c1, _]| c1), pairs.map(|[_, c2]| c2)]
    }

    #[inline(always)]
    fn load<const N: usize>(&[h1, h2]: &[i32; 2]) -> [[i32; N]; 2] {
        [[h1; N], [h2; N]]
    }

    fn store(&[[h1], [h2]]: &[[i32; 1]; 2]) -> [i32; 2] {
        [h1, h2]
    }

    #[inline(always)]
    fn predict<const N: usize>(
        [c1, c2]: &[[i32; N]; 2],
        [h1, h2]: &mut [[i32; N]; 2],
        _: usize,
        rounding: &Rounding,
    ) -> [i32; N] {
        lanes(|lane| {
            rounding.divide(c1[lane].wrapping_mul(h1[lane]), c2[lane].wrapping_mul(h2[lane]))
        })
    }
}
