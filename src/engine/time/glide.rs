//! A gain that moves in a straight line across each tick.

use super::FADE_TICKS;
use crate::engine::frames::Frame;

#[derive(Clone, Copy, Debug, Default)]
pub struct LinearRamp {
    from: f32,
    slope: f32,
    to: f32,
}

impl LinearRamp {
    pub fn at_rest(value: f32) -> LinearRamp {
        LinearRamp { from: value, slope: 0.0, to: value }
    }

    pub fn aim(&mut self, to: f32, tick: usize) {
        let slope = if to == self.to { 0.0 } else { (to - self.to) / tick as f32 };
        *self = LinearRamp { from: self.to, slope, to };
    }

    /// Aims one crossfade step nearer to 1 or to 0.
    pub fn fade(&mut self, on: bool, tick: usize) {
        if self.rests_at(f32::from(on)) {
            return;
        }
        let step = (self.to * FADE_TICKS as f32 + 0.5) as usize;
        let step = if on { (step + 1).min(FADE_TICKS) } else { step.saturating_sub(1) };
        self.aim(step as f32 / FADE_TICKS as f32, tick);
    }

    #[inline(always)]
    pub fn at(&self, offset: usize) -> f32 {
        self.from + self.slope * offset as i32 as f32
    }

    pub fn rests_at(&self, value: f32) -> bool {
        self.from == value && self.to == value
    }

    /// Multiplies the present tick's frames from `offset` on.
    pub fn scale(&self, frames: &mut [Frame], offset: usize) {
        if self.rests_at(1.0) {
            return;
        }
        for (frame, at) in frames.iter_mut().zip(offset..) {
            let gain = self.at(at);
            *frame = [frame[0] * gain, frame[1] * gain];
        }
    }

    /// The value at the end of the tick.
    pub fn end(&self) -> f32 {
        self.to
    }
}
