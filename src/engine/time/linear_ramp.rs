//! A gain that is set once per tick, and interpolated linearly across the tick's samples.

use fearless_simd::dispatch;

use super::FADE_TICKS;
use crate::engine::frames::Frame;
use crate::simd::instruction_set;

#[derive(Clone, Copy, Debug, Default)]
pub struct LinearRamp {
    from: f32,
    slope: f32,
    to: f32,
}

impl LinearRamp {
    pub fn constant(value: f32) -> LinearRamp {
        LinearRamp { from: value, slope: 0.0, to: value }
    }

    /// Starts a tick of `tick` samples, which ramps from the previous target to `to`.
    pub fn ramp_to(&mut self, to: f32, tick: usize) {
        let slope = if to == self.to { 0.0 } else { (to - self.to) / tick as f32 };
        *self = LinearRamp { from: self.to, slope, to };
    }

    /// Starts one tick of a fade of `FADE_TICKS`, towards 1 if `on` and otherwise towards 0.
    pub fn fade(&mut self, on: bool, tick: usize) {
        if self.stays_at(f32::from(on)) {
            return;
        }
        // Round the current value to a whole number of the fade's steps.
        let step = (self.to * FADE_TICKS as f32 + 0.5) as usize;
        let step = if on { (step + 1).min(FADE_TICKS) } else { step.saturating_sub(1) };
        self.ramp_to(step as f32 / FADE_TICKS as f32, tick);
    }

    /// The value at `offset` in the tick. Converting by way of `i32` is faster than from `usize`.
    #[inline(always)]
    pub fn at(&self, offset: usize) -> f32 {
        self.from + self.slope * offset as i32 as f32
    }

    pub fn stays_at(&self, value: f32) -> bool {
        self.from == value && self.to == value
    }

    /// Multiplies the current tick's frames from `offset` on.
    pub fn scale(&self, frames: &mut [Frame], offset: usize) {
        if self.stays_at(1.0) {
            return;
        }
        dispatch!(instruction_set(), _ => {
            for (sample, gain) in frames.as_flattened_mut().iter_mut().zip(self.gains(offset)) {
                *sample *= gain;
            }
        });
    }

    /// Adds `other`, multiplied by the ramp, to the current tick's frames from `offset` on.
    pub fn add_scaled(&self, frames: &mut [Frame], other: &[Frame], offset: usize) {
        if self.stays_at(0.0) {
            return;
        }
        let samples = frames.as_flattened_mut().iter_mut().zip(other.as_flattened());
        dispatch!(instruction_set(), _ => {
            for ((sample, other), gain) in samples.zip(self.gains(offset)) {
                *sample += other * gain;
            }
        });
    }

    /// The value for each sample of the interleaved frames from `offset` on.
    #[inline(always)]
    fn gains(self, offset: usize) -> impl Iterator<Item = f32> {
        (2 * offset as i32..i32::MAX)
            .map(move |sample| self.from + self.slope * (sample >> 1) as f32)
    }

    /// The value at the end of the tick.
    pub fn end(&self) -> f32 {
        self.to
    }
}

#[test]
fn a_ramp_reaches_its_target_as_the_next_tick_starts() {
    let mut ramp = LinearRamp::constant(1.0);
    ramp.ramp_to(0.0, 4);
    assert_eq!([0, 1, 2, 3].map(|offset| ramp.at(offset)), [1.0, 0.75, 0.5, 0.25]);
    ramp.fade(true, 4);
    assert_eq!((ramp.at(0), ramp.end()), (0.0, 1.0 / 12.0));
}
