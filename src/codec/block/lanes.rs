//! The block codecs' arithmetic, on `N` lanes at once.
//!
//! A decoder runs one lane. The search runs eight candidates through the very same code, which the
//! compiler turns into SIMD. It is all inlined, to be compiled for the caller's instruction set.

use fearless_simd::dispatch;

use super::predictor::{Predictor, Rounding};
use crate::codec::tuning::{Bounds, Overflow, Rules, Tuning};

/// `array::from_fn` that is sure to be inlined.
#[inline(always)]
pub fn lanes<T: Copy + Default, const N: usize>(mut value: impl FnMut(usize) -> T) -> [T; N] {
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
pub struct Ceiling {
    /// The bits of a value that exist at all.
    pub precision: i32,
    pub saturation: Bounds,
    /// Whether it wraps to 16 bits after it has saturated.
    pub wraps: bool,
}

impl Ceiling {
    pub const SATURATE: Ceiling = Ceiling { precision: !0, saturation: Bounds::FULL, wraps: false };

    fn under(self, overflow: Overflow) -> Ceiling {
        let none = Bounds { min: i32::MIN, max: i32::MAX };
        match overflow {
            Overflow::Native => self,
            Overflow::Clamp | Overflow::Fold => {
                Ceiling { precision: self.precision, ..Self::SATURATE }
            }
            Overflow::Wrap => Ceiling { saturation: none, wraps: true, ..self },
        }
    }
}

/// What a block is coded under: its header, with the step that the scale stands for.
#[derive(Clone, Copy, Default)]
pub struct BlockSetup {
    pub predictor: usize,
    pub step: i32,
}

/// `N` decoders, each in a block with a setup of its own.
pub struct LaneDecoder<'a, P: Predictor, const N: usize> {
    rules: &'a Rules,
    taps: P::Taps<N>,
    rounding: Rounding,
    pub ceiling: Ceiling,
    pub memory: P::Memory<N>,
    /// The distance between the values of two neighbouring codes, with fraction bits.
    pub spacings: [i32; N],
    /// What code 0 stands for. Below four bits it is half a spacing, so that the values lie
    /// evenly about zero and one bit is a sign.
    pub offsets: [i32; N],
}

/// The codec's own prediction, and that which the predictor bend makes of it.
#[derive(Clone, Copy)]
pub struct Prediction<const N: usize> {
    pub native: [i32; N],
    pub bent: [i32; N],
}

impl<'a, P: Predictor, const N: usize> LaneDecoder<'a, P, N> {
    #[inline(always)]
    pub fn new(
        (rounding, ceiling): (Rounding, Ceiling),
        rules: &'a Rules,
        past: &P::Past,
        setups: [BlockSetup; N],
    ) -> Self {
        let spacings = lanes(|lane| ((setups[lane].step as u32) << 4 >> rules.bits) as i32);
        let predictors = lanes(|lane| setups[lane].predictor);
        LaneDecoder {
            rules,
            taps: P::taps(&rules.tuning.codebook, predictors),
            rounding,
            ceiling: ceiling.under(rules.tuning.overflow),
            memory: P::load(past),
            spacings,
            offsets: lanes(|lane| if rules.bits < 4 { spacings[lane] >> 1 } else { 0 }),
        }
    }

    #[inline(always)]
    pub fn predict(&mut self, at: usize) -> Prediction<N> {
        let native = P::predict(&self.taps, &mut self.memory, at, &self.rounding);
        let rows = self.memory.as_ref();
        let bent = match self.rules.tuning.predictor.amount {
            0 => native,
            _ => bend(self.rules, native, rows[0], rows[1]),
        };
        Prediction { native, bent }
    }

    /// The values for these codes, before any overflow rule.
    #[inline(always)]
    pub fn sums(&self, prediction: &Prediction<N>, codes: [i32; N]) -> [i32; N] {
        lanes(|lane| {
            let residual =
                codes[lane].wrapping_mul(self.spacings[lane]).wrapping_add(self.offsets[lane]);
            prediction.bent[lane].wrapping_add(residual >> Tuning::FRACTION_BITS)
                & self.ceiling.precision
        })
    }

    /// What the history would keep of these sums.
    #[inline(always)]
    pub fn kept(&self, sums: [i32; N]) -> [i32; N] {
        if self.rules.tuning.overflow == Overflow::Fold {
            return fold(sums);
        }
        let spare_bits = if self.ceiling.wraps { 16 } else { 0 };
        lanes(|lane| {
            self.ceiling.saturation.clamp(P::accumulated(sums[lane])) << spare_bits >> spare_bits
        })
    }

    /// Moves on by one sample, and gives it.
    #[inline(always)]
    pub fn advance(&mut self, at: usize, prediction: &Prediction<N>, sums: [i32; N]) -> [i32; N] {
        let values = self.kept(sums);
        let residuals = lanes(|lane| sums[lane].wrapping_sub(prediction.native[lane]));
        P::absorb(&self.taps, &mut self.memory, at, residuals, values);
        let rows = self.memory.as_mut();
        (rows[0], rows[1]) = (values, rows[0]);
        lanes(|lane| Bounds::FULL.clamp(values[lane]))
    }
}

// These two stay out of line, so that the loops which seldom need them are compiled small.

#[cold]
#[inline(never)]
fn bend<const N: usize>(rules: &Rules, native: [i32; N], h1: [i32; N], h2: [i32; N]) -> [i32; N] {
    if N == 1 {
        return [rules.predict(native[0], h1[0], h2[0]); N];
    }
    dispatch!(rules.instruction_set, _ => {
        let mut bent = native;
        for lane in 0..N {
            bent[lane] = rules.predict(native[lane], h1[lane], h2[lane]);
        }
        bent
    })
}

#[cold]
#[inline(never)]
fn fold<const N: usize>(sums: [i32; N]) -> [i32; N] {
    lanes(|lane| Bounds::FULL.fold(sums[lane]))
}
