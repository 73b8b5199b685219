//! The block codecs' arithmetic for decoding one sample, on `N` independent lanes at once.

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

/// How a codec limits a decoded value before predicting from it. Output also saturates to 16 bits.
#[derive(Clone, Copy)]
pub struct Clipping {
    /// The bits that a value keeps; BRR has no lowest bit.
    pub mask: i32,
    pub saturation: Bounds,
    /// Whether a value wraps to 16 bits after saturation.
    pub wraps: bool,
}

impl Clipping {
    pub const SATURATE: Clipping = Clipping { mask: !0, saturation: Bounds::FULL, wraps: false };

    /// Applies the overflow bend.
    fn bent(self, overflow: Overflow) -> Clipping {
        let unbounded = Bounds { min: i32::MIN, max: i32::MAX };
        match overflow {
            Overflow::Native => self,
            Overflow::Clamp | Overflow::Fold => Clipping { mask: self.mask, ..Self::SATURATE },
            Overflow::Wrap => Clipping { saturation: unbounded, wraps: true, ..self },
        }
    }
}

/// A block's header as the decoder uses it: a predictor's number, and the step size of its scale.
#[derive(Clone, Copy, Default)]
pub struct BlockSetup {
    pub predictor: usize,
    pub step: i32,
}

/// `N` decoders that start from one history, each with its own `BlockSetup`.
pub struct LaneDecoder<'a, P: Predictor, const N: usize> {
    rules: &'a Rules,
    taps: P::Taps<N>,
    rounding: Rounding,
    pub clipping: Clipping,
    pub memory: P::Memory<N>,
    /// The distance between the values of two neighbouring codes, with fraction bits.
    pub spacings: [i32; N],
    /// The residual that code 0 stands for. Below four bits it is half a spacing (a mid-rise
    /// quantiser), so that the levels are symmetric and a single bit is a sign.
    pub offsets: [i32; N],
}

/// The codec's own prediction, and the same after the predictor bend.
#[derive(Clone, Copy)]
pub struct Prediction<const N: usize> {
    pub native: [i32; N],
    pub bent: [i32; N],
}

// A sample is decoded in three calls: `predict`, `sums` and `advance`.
impl<'a, P: Predictor, const N: usize> LaneDecoder<'a, P, N> {
    #[inline(always)]
    pub fn new(
        (rounding, clipping): (Rounding, Clipping),
        rules: &'a Rules,
        past: &P::Past,
        setups: [BlockSetup; N],
    ) -> Self {
        // A step is the spacing of four-bit codes. Each further bit halves the spacing.
        let spacings = lanes(|lane| ((setups[lane].step as u32) << 4 >> rules.bits) as i32);
        let predictors = lanes(|lane| setups[lane].predictor);
        LaneDecoder {
            rules,
            taps: P::taps(&rules.tuning.codebook, predictors),
            rounding,
            clipping: clipping.bent(rules.tuning.overflow),
            memory: P::load(past),
            spacings,
            offsets: lanes(|lane| if rules.bits < 4 { spacings[lane] >> 1 } else { 0 }),
        }
    }

    #[inline(always)]
    pub fn predict(&mut self, i: usize) -> Prediction<N> {
        let native = P::predict(&self.taps, &mut self.memory, i, &self.rounding);
        let rows = self.memory.as_ref();
        let bent = match self.rules.tuning.predictor.amount {
            0 => native,
            _ => bend(self.rules, native, rows[0], rows[1]),
        };
        Prediction { native, bent }
    }

    /// Prediction plus dequantised residual for these codes, before clipping.
    #[inline(always)]
    pub fn sums(&self, prediction: &Prediction<N>, codes: [i32; N]) -> [i32; N] {
        lanes(|lane| {
            let residual =
                codes[lane].wrapping_mul(self.spacings[lane]).wrapping_add(self.offsets[lane]);
            prediction.bent[lane].wrapping_add(residual >> Tuning::FRACTION_BITS)
                & self.clipping.mask
        })
    }

    /// Applies the codec's clipping, or the overflow bend, to these sums.
    #[inline(always)]
    pub fn clipped(&self, sums: [i32; N]) -> [i32; N] {
        if self.rules.tuning.overflow == Overflow::Fold {
            return fold(sums);
        }
        let spare_bits = if self.clipping.wraps { 16 } else { 0 };
        lanes(|lane| {
            self.clipping.saturation.clamp(P::truncate_sum(sums[lane])) << spare_bits >> spare_bits
        })
    }

    /// Pushes sample `i` of the block into the history, and returns its output value.
    #[inline(always)]
    pub fn advance(&mut self, i: usize, prediction: &Prediction<N>, sums: [i32; N]) -> [i32; N] {
        let values = self.clipped(sums);
        let residuals = lanes(|lane| sums[lane].wrapping_sub(prediction.native[lane]));
        P::record(&self.taps, &mut self.memory, i, residuals, values);
        let rows = self.memory.as_mut();
        rows[1] = rows[0];
        rows[0] = values;
        lanes(|lane| Bounds::FULL.clamp(values[lane]))
    }
}

// `bend` and `fold` stay out of line, to keep small the loops that seldom need them.

#[cold]
#[inline(never)]
fn bend<const N: usize>(rules: &Rules, native: [i32; N], h1: [i32; N], h2: [i32; N]) -> [i32; N] {
    if N == 1 {
        return [rules.bend_prediction(native[0], h1[0], h2[0]); N];
    }
    dispatch!(rules.instruction_set, _ => {
        let mut bent = native;
        for lane in 0..N {
            bent[lane] = rules.bend_prediction(native[lane], h1[lane], h2[lane]);
        }
        bent
    })
}

#[cold]
#[inline(never)]
fn fold<const N: usize>(sums: [i32; N]) -> [i32; N] {
    lanes(|lane| Bounds::FULL.fold(sums[lane]))
}
