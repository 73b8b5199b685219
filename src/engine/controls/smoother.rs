//! From the settings as the user has them to the settings as they stand in this tick.

use super::{Control, Offsets, OnChange, Settings};
use crate::engine::time::FADE_TICKS;

/// Makes the gliding controls glide, and the modulated ones follow their routes. A control that
/// recodes is left as it was set: its routes act on the plan.
pub struct Smoother {
    present: Settings,
    ramps: [Ramp; Control::GLIDING.len()],
    is_settled: bool,
}

impl Default for Smoother {
    fn default() -> Self {
        Smoother { present: Settings::default(), ramps: [Ramp::default(); _], is_settled: false }
    }
}

#[derive(Clone, Copy, Default)]
struct Ramp {
    target: f32,
    value: f32,
    ticks_left: usize,
}

impl Smoother {
    pub fn present(&self) -> &Settings {
        &self.present
    }

    /// Goes to `target` with no glide.
    pub fn jump(&mut self, target: &Settings, offsets: &Offsets) {
        self.ramps = Control::GLIDING.map(|control| {
            let value = target.get(control);
            Ramp { target: value, value, ticks_left: 0 }
        });
        self.advance(target, true, offsets);
    }

    /// Moves on by a tick, and says whether anything may have changed. `is_new` must be true
    /// whenever `target` differs from the last call's.
    pub fn advance(&mut self, target: &Settings, is_new: bool, offsets: &Offsets) -> bool {
        if !is_new && self.is_settled && offsets.is_empty() {
            return false;
        }
        self.present = *target;
        self.is_settled = offsets.is_empty();
        for (&control, ramp) in Control::GLIDING.iter().zip(&mut self.ramps) {
            if is_new {
                ramp.aim(target.get(control));
            }
            if ramp.ticks_left > 0 {
                ramp.advance(control);
                self.present.set(control, ramp.value);
                self.is_settled &= ramp.ticks_left == 0;
            }
        }
        for control in offsets.controls() {
            if control.spec().behaviour.on_change != OnChange::Recodes {
                self.present.set(control, offsets.apply(control, self.present.get(control)));
            }
        }
        true
    }
}

impl Ramp {
    fn aim(&mut self, target: f32) {
        if target != self.target {
            (self.target, self.ticks_left) = (target, FADE_TICKS);
        }
    }

    /// Runs along the knob's travel, so that a rate sweeps by intervals and not by hertz.
    fn advance(&mut self, control: Control) {
        self.value = if self.ticks_left > 1 {
            let kind = &control.spec().kind;
            let (from, to) = (kind.travel(self.value), kind.travel(self.target));
            kind.value_at(from + (to - from) / self.ticks_left as f32)
        } else {
            self.target
        };
        self.ticks_left -= 1;
    }
}
