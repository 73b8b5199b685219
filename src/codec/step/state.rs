//! The memory that most step codecs need of a channel. One that needs more wraps it.

use std::ops::RangeInclusive;

use crate::codec::scheme::StepBlend;
use crate::codec::tuning::{Rules, Tuning};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StepState {
    /// The last value.
    pub h1: i32,
    /// The value before the last.
    pub h2: i32,
    /// The running step, or a position in the step table with fraction bits.
    pub step: i32,
    /// The signs of the last one-bit codes, the newest in bit 0.
    pub signs: u32,
}

impl StepState {
    /// As a header leaves it: nothing of the past remains, so that damage ends there.
    pub fn reloaded(value: i32, step: i32) -> StepState {
        StepState { h1: value, h2: value, step, signs: 0 }
    }

    /// The last value again, as the predictor bend has it.
    #[inline(always)]
    pub fn predict_last(&self, rules: &Rules) -> i32 {
        rules.predict(self.h1, self.h1, self.h2)
    }

    #[inline(always)]
    pub fn push(&mut self, value: i32) -> i32 {
        self.h2 = self.h1;
        self.h1 = value;
        value
    }

    /// Takes a foreign step for the next code.
    #[inline(always)]
    pub fn graft(&mut self, step: i32, graft: StepBlend) {
        (self.step, self.h1) = (step, graft.leaked(self.h1));
    }

    /// `graft` where the steps are positions.
    #[inline(always)]
    pub fn graft_position(&mut self, [own, donor]: [&StepState; 2], graft: StepBlend) {
        self.graft(graft.steps.mix_positions(own.step, donor.step), graft);
    }

    /// `graft` where the steps are sizes.
    #[inline(always)]
    pub fn graft_size(&mut self, [own, donor]: [&StepState; 2], graft: StepBlend) {
        self.graft(graft.steps.mix_sizes(own.step, donor.step), graft);
    }

    /// Notes a one-bit code, and tells whether it repeats the one before.
    #[inline(always)]
    pub fn push_sign(&mut self, code: u8) -> bool {
        self.signs = (self.signs << 1 | u32::from(code & 1)) & 0xFF;
        (self.signs ^ self.signs >> 1) & 1 == 0
    }

    /// The index in the step table, where `step` is a position.
    #[inline(always)]
    pub fn position(&self) -> usize {
        (self.step >> Tuning::FRACTION_BITS) as usize
    }

    /// A rung for one-bit codecs: the last three signs, the newest counting most.
    #[inline(always)]
    pub fn rung_of_signs(&self) -> i32 {
        i32::from((self.signs as u8).reverse_bits() >> 5)
    }
}

impl AsMut<StepState> for StepState {
    fn as_mut(&mut self) -> &mut StepState {
        self
    }
}

/// Gives each channel its step, brought into the codec's range.
pub fn set_steps(channels: [&mut StepState; 2], steps: [i32; 2], range: RangeInclusive<i32>) {
    for (channel, step) in channels.into_iter().zip(steps) {
        channel.step = step.clamp(*range.start(), *range.end());
    }
}
