//! The frame codecs' arithmetic, on `N` lanes at once.
//!
//! A decoder runs one lane. The search runs eight candidates through the very same code, which the
//! compiler turns into SIMD; it is all inlined so as to be compiled for the caller's instruction set.

use super::FrameCodec;
use crate::codec::rules::{Range, Rules};
use crate::codec::scheme::State;
use crate::codec::{Codebook, Overflow, Tuning};

/// `array::from_fn` that is sure to be inlined.
#[inline(always)]
pub(in crate::codec) fn lanes<T: Copy + Default, const N: usize>(
    mut value: impl FnMut(usize) -> T,
) -> [T; N] {
    let mut values = [T::default(); N];
    let mut lane = 0;
    while lane < N {
        values[lane] = value(lane);
        lane += 1;
    }
    values
}

/// What a decoder's history keeps of a value. The output is that, saturated to 16 bits.
#[derive(Clone, Copy)]
pub(in crate::codec) struct Limit {
    /// The bits of a value that exist at all.
    pub precision: i32,
    pub saturation: Range,
    /// Whether it wraps to 16 bits after it has saturated.
    pub wraps: bool,
}

impl Limit {
    pub const SATURATE: Limit = Limit { precision: !0, saturation: Range::FULL, wraps: false };

    fn under(self, overflow: Overflow) -> Limit {
        let none = Range { min: i32::MIN, max: i32::MAX };
        match overflow {
            Overflow::Native => self,
            Overflow::Clamp | Overflow::Fold => {
                Limit { precision: self.precision, ..Self::SATURATE }
            }
            Overflow::Wrap => Limit { saturation: none, wraps: true, ..self },
        }
    }
}

/// How a codec predicts.
pub(in crate::codec) trait Filter {
    type Taps<const N: usize>;
    /// Rows of lanes. The first two are the last value and the one before.
    type Memory<const N: usize>: Copy + AsRef<[[i32; N]]> + AsMut<[[i32; N]]>;

    fn taps<const N: usize>(codebook: &Codebook, predictors: [usize; N]) -> Self::Taps<N>;

    fn load<const N: usize>(state: &State, channel: usize) -> Self::Memory<N>;

    fn store(memory: &Self::Memory<1>, state: &mut State, channel: usize);

    fn predict<const N: usize>(
        taps: &Self::Taps<N>,
        memory: &mut Self::Memory<N>,
        at: usize,
        rounding: &Rounding,
    ) -> [i32; N];

    /// What the accumulator holds of a prediction plus a residual.
    #[inline(always)]
    fn accumulated(sum: i32) -> i32 {
        sum
    }

    /// Notes what was added to the prediction, and the value that came of it.
    #[inline(always)]
    fn absorb<const N: usize>(
        _: &Self::Taps<N>,
        _: &mut Self::Memory<N>,
        _at: usize,
        _residuals: [i32; N],
        _values: [i32; N],
    ) {
    }
}

/// A codec's way of dividing a sum of products by a power of two.
#[derive(Clone, Copy)]
pub(in crate::codec) struct Rounding {
    shift: u32,
    /// The bits that each product loses before the two are added.
    dropped: i32,
    bias: i32,
    negative_bias: i32,
    carry: i32,
}

impl Rounding {
    pub const fn down(shift: u32) -> Rounding {
        Rounding { shift, dropped: 0, bias: 0, negative_bias: 0, carry: 0 }
    }

    pub const fn towards_zero(shift: u32) -> Rounding {
        Rounding { negative_bias: (1 << shift) - 1, ..Self::down(shift) }
    }

    /// Takes a half off and adds a whole back, because adding the half can need 33 bits.
    pub const fn to_nearest(shift: u32) -> Rounding {
        Rounding { bias: -1 << (shift - 1), carry: 1, ..Self::down(shift) }
    }

    /// Each product is rounded down to an even result by itself.
    pub const fn each_down_to_even(shift: u32) -> Rounding {
        Rounding { dropped: (2 << shift) - 1, ..Self::down(shift) }
    }

    #[inline(always)]
    pub fn divide(&self, a: i32, b: i32) -> i32 {
        let sum = (a & !self.dropped).wrapping_add((b & !self.dropped).wrapping_add(self.bias));
        let sum = sum.wrapping_add(sum >> 31 & self.negative_bias);
        sum.wrapping_shr(self.shift).wrapping_add(self.carry)
    }
}

pub(super) struct TwoPole;

impl Filter for TwoPole {
    type Taps<const N: usize> = [[i32; N]; 2];
    type Memory<const N: usize> = [[i32; N]; 2];

    fn taps<const N: usize>(codebook: &Codebook, predictors: [usize; N]) -> [[i32; N]; 2] {
        let pairs = predictors.map(|predictor| codebook.pair(predictor));
        [pairs.map(|[c1, _]| c1), pairs.map(|[_, c2]| c2)]
    }

    #[inline(always)]
    fn load<const N: usize>(state: &State, channel: usize) -> [[i32; N]; 2] {
        [[state.channels[channel].h1; N], [state.channels[channel].h2; N]]
    }

    fn store(memory: &[[i32; 1]; 2], state: &mut State, channel: usize) {
        [[state.channels[channel].h1], [state.channels[channel].h2]] = *memory;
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

/// What a frame is coded under.
#[derive(Clone, Copy, Default)]
pub(super) struct Setting {
    pub predictor: usize,
    pub step: i32,
}

/// `N` decoders, each in a frame with a setting of its own.
pub(super) struct Voices<'a, F: Filter, const N: usize> {
    rules: &'a Rules,
    taps: F::Taps<N>,
    rounding: Rounding,
    pub limit: Limit,
    pub memory: F::Memory<N>,
    /// The distance between two levels, with fraction bits.
    pub spacings: [i32; N],
    /// What level 0 stands for. Below four bits it is half a spacing, so that the levels lie
    /// evenly about zero and one bit is a sign.
    pub offsets: [i32; N],
}

/// The codec's own prediction, and that which the predictor bend makes of it.
#[derive(Clone, Copy)]
pub(super) struct Prediction<const N: usize> {
    pub native: [i32; N],
    pub bent: [i32; N],
}

impl<'a, F: Filter, const N: usize> Voices<'a, F, N> {
    #[inline(always)]
    pub fn new(
        codec: &FrameCodec,
        rules: &'a Rules,
        state: &State,
        channel: usize,
        settings: [Setting; N],
    ) -> Self {
        let spacings = lanes(|lane| ((settings[lane].step as u32) << 4 >> rules.bits) as i32);
        let predictors = lanes(|lane| settings[lane].predictor);
        Voices {
            rules,
            taps: F::taps(&rules.tuning.codebook, predictors),
            rounding: codec.rounding,
            limit: codec.limit.under(rules.tuning.overflow),
            memory: F::load(state, channel),
            spacings,
            offsets: lanes(|lane| if rules.bits < 4 { spacings[lane] >> 1 } else { 0 }),
        }
    }

    #[inline(always)]
    pub fn predict(&mut self, at: usize) -> Prediction<N> {
        let native = F::predict(&self.taps, &mut self.memory, at, &self.rounding);
        let rows = self.memory.as_ref();
        let bent = match self.rules.tuning.predictor.amount {
            0 => native,
            _ => bend(self.rules, native, rows[0], rows[1]),
        };
        Prediction { native, bent }
    }

    /// The values for these levels, before any overflow rule.
    #[inline(always)]
    pub fn sums(&self, prediction: &Prediction<N>, levels: [i32; N]) -> [i32; N] {
        lanes(|lane| {
            let residual =
                levels[lane].wrapping_mul(self.spacings[lane]).wrapping_add(self.offsets[lane]);
            prediction.bent[lane].wrapping_add(residual >> Tuning::FRACTION_BITS)
                & self.limit.precision
        })
    }

    /// What the history would keep of these sums.
    #[inline(always)]
    pub fn kept(&self, sums: [i32; N]) -> [i32; N] {
        if self.rules.tuning.overflow == Overflow::Fold {
            return fold(sums);
        }
        let spare_bits = if self.limit.wraps { 16 } else { 0 };
        lanes(|lane| {
            self.limit.saturation.clamp(F::accumulated(sums[lane])) << spare_bits >> spare_bits
        })
    }

    /// Moves on by one sample, and gives it.
    #[inline(always)]
    pub fn advance(&mut self, at: usize, prediction: &Prediction<N>, sums: [i32; N]) -> [i32; N] {
        let values = self.kept(sums);
        let residuals = lanes(|lane| sums[lane].wrapping_sub(prediction.native[lane]));
        F::absorb(&self.taps, &mut self.memory, at, residuals, values);
        let rows = self.memory.as_mut();
        (rows[0], rows[1]) = (values, rows[0]);
        lanes(|lane| Range::FULL.clamp(values[lane]))
    }
}

// These two stay out of line, so that the loops which seldom need them are compiled small.

#[cold]
#[inline(never)]
fn bend<const N: usize>(rules: &Rules, native: [i32; N], h1: [i32; N], h2: [i32; N]) -> [i32; N] {
    lanes(|lane| rules.predict(native[lane], h1[lane], h2[lane]))
}

#[cold]
#[inline(never)]
fn fold<const N: usize>(sums: [i32; N]) -> [i32; N] {
    lanes(|lane| Range::FULL.fold(sums[lane]))
}
