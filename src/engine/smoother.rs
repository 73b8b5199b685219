//! Glides from one value of a control to the next.

use super::converter::Frame;
use super::modulation::Offsets;
use super::timing::FADE_TICKS;
use super::{Control, Settings};

/// The settings as they stand in this tick: the listed controls glide, and all follow the routes.
pub struct Smoother<const N: usize> {
    live: Settings,
    controls: [Control; N],
    ramps: [Ramp; N],
    is_moving: bool,
}

/// Runs along the knob's travel, so that a rate sweeps by intervals and not by hertz.
#[derive(Clone, Copy, Default)]
struct Ramp {
    target: f32,
    value: f32,
    ticks_left: usize,
}

impl<const N: usize> Smoother<N> {
    pub fn new(controls: [Control; N]) -> Self {
        Smoother {
            live: Settings::default(),
            controls,
            ramps: [Ramp::default(); N],
            is_moving: true,
        }
    }

    pub fn live(&self) -> &Settings {
        &self.live
    }

    /// Goes to `target` with no glide.
    pub fn jump(&mut self, target: &Settings, offsets: &Offsets) {
        self.ramps = self.controls.map(|control| {
            let value = target.get(control);
            Ramp { target: value, value, ticks_left: 0 }
        });
        self.advance(target, true, offsets);
    }

    /// Moves on by a tick, and says whether anything may have changed.
    pub fn advance(&mut self, target: &Settings, is_new: bool, offsets: &Offsets) -> bool {
        if !is_new && !self.is_moving && offsets.is_empty() {
            return false;
        }
        self.live = *target;
        self.is_moving = !offsets.is_empty();
        for (&control, ramp) in self.controls.iter().zip(&mut self.ramps) {
            let value = target.get(control);
            self.is_moving |= ramp.advance(control, value);
            let moved = offsets.apply(control, ramp.value);
            if moved != value {
                self.live.set(control, moved);
            }
        }
        true
    }
}

impl Ramp {
    /// Says whether it is still on its way.
    fn advance(&mut self, control: Control, target: f32) -> bool {
        if target != self.target {
            (self.target, self.ticks_left) = (target, FADE_TICKS);
        }
        self.value = if self.ticks_left > 1 {
            let kind = &control.spec().kind;
            let (from, to) = (kind.travel(self.value), kind.travel(target));
            kind.value_at(from + (to - from) / self.ticks_left as f32)
        } else {
            target
        };
        self.ticks_left = self.ticks_left.saturating_sub(1);
        self.ticks_left > 0
    }
}

/// A gain that moves in a straight line across each tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct Glide {
    from: f32,
    slope: f32,
    to: f32,
}

impl Glide {
    pub fn at_rest(value: f32) -> Glide {
        Glide { from: value, slope: 0.0, to: value }
    }

    pub fn aim(&mut self, to: f32, tick: usize) {
        *self = Glide { from: self.to, slope: (to - self.to) / tick as f32, to };
    }

    /// Aims one crossfade step nearer to 1 or to 0.
    pub fn fade(&mut self, on: bool, tick: usize) {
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

pub fn gain_of(decibels: f32) -> f32 {
    10_f32.powf(decibels / 20.0)
}
