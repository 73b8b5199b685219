//! The per-channel state of most step codecs. A codec that needs more wraps it in its own type.

use std::ops::RangeInclusive;

use crate::codec::scheme::StepBlend;
use crate::codec::tuning::{Rules, Tuning};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StepState {
    /// The last decoded value.
    pub h1: i32,
    /// The decoded value before the last.
    pub h2: i32,
    /// The step size. In a codec with a step table it is instead a "position": an index into that
    /// table, with `Tuning::FRACTION_BITS`.
    pub step: i32,
    /// The signs of the last one-bit codes, the newest in bit 0.
    pub signs: u32,
}

impl StepState {
    /// Returns a state whose past values are both `value`. A header sets this, ending any damage.
    pub fn new(value: i32, step: i32) -> StepState {
        StepState { h1: value, h2: value, step, signs: 0 }
    }

    /// Predicts that the last value repeats, and applies the predictor bend.
    #[inline(always)]
    pub fn predict_last(&self, rules: &Rules) -> i32 {
        rules.bend_prediction(self.h1, self.h1, self.h2)
    }

    /// Appends a decoded value to the history, and returns it.
    #[inline(always)]
    pub fn push(&mut self, value: i32) -> i32 {
        self.h2 = self.h1;
        self.h1 = value;
        value
    }

    /// Sets a step that was blended with the sidechain's, and lets `h1` decay against DC drift.
    #[inline(always)]
    pub fn set_blended_step(&mut self, step: i32, blend: StepBlend) {
        self.step = step;
        self.h1 = blend.leaked(self.h1);
    }

    /// Blends the steps of a codec whose `step` is a table position.
    #[inline(always)]
    pub fn blend_position(&mut self, [own, source]: [&StepState; 2], blend: StepBlend) {
        self.set_blended_step(blend.amount.mix_positions(own.step, source.step), blend);
    }

    /// Blends the steps of a codec whose `step` is a size.
    #[inline(always)]
    pub fn blend_size(&mut self, [own, source]: [&StepState; 2], blend: StepBlend) {
        self.set_blended_step(blend.amount.mix_logarithmic(own.step, source.step), blend);
    }

    /// Records a one-bit code, and returns whether it repeats the one before.
    #[inline(always)]
    pub fn push_sign(&mut self, code: u8) -> bool {
        self.signs = (self.signs << 1 | u32::from(code & 1)) & 0xFF;
        (self.signs ^ self.signs >> 1) & 1 == 0
    }

    /// The whole index into the step table, for a codec whose `step` is a position.
    #[inline(always)]
    pub fn position(&self) -> usize {
        (self.step >> Tuning::FRACTION_BITS) as usize
    }

    /// A trellis key for one-bit codecs: the last three signs, with the newest as the top bit.
    #[inline(always)]
    pub fn sign_history_key(&self) -> i32 {
        i32::from((self.signs as u8).reverse_bits() >> 5)
    }
}

impl AsMut<StepState> for StepState {
    fn as_mut(&mut self) -> &mut StepState {
        self
    }
}

/// Sets each channel's step, clamped to the codec's range.
pub fn set_steps(state: &mut [impl AsMut<StepState>], steps: [i32; 2], range: RangeInclusive<i32>) {
    for (channel, step) in state.iter_mut().zip(steps) {
        channel.as_mut().step = step.clamp(*range.start(), *range.end());
    }
}
