//! Parameter smoothing: applies ramps, modulation and Amount to the user's settings, once per tick.

use super::spec::ControlSpec;
use super::{Control, ModOffsets, OnChange, Settings};
use crate::engine::time::FADE_TICKS;

/// Holds the settings in force in this tick. It does not modulate an `OnChange::Recodes` control:
/// the modulation of those is applied when the engine makes a `PathConfig`.
#[derive(Default)]
pub struct Smoother {
    current: Settings,
    ramps: [Ramp; Control::RAMPED.len()],
    /// Whether all ramps have ended, and the modulation that `current` includes.
    is_settled: bool,
    offsets: ModOffsets,
}

#[derive(Clone, Copy, Default)]
struct Ramp {
    target: f32,
    value: f32,
    ticks_left: usize,
}

impl Smoother {
    pub fn current(&self) -> &Settings {
        &self.current
    }

    /// Goes to `target` without ramping.
    pub fn jump(&mut self, target: &Settings, offsets: &ModOffsets) {
        self.ramps = Control::RAMPED.map(|control| {
            let value = target.get(control);
            Ramp { target: value, value, ticks_left: 0 }
        });
        self.advance(target, true, offsets);
    }

    /// Advances by a tick, and returns whether anything may have changed. `is_new` must be true
    /// whenever `target` differs from the last call's.
    pub fn advance(&mut self, target: &Settings, is_new: bool, offsets: &ModOffsets) -> bool {
        if !is_new && self.is_settled && *offsets == self.offsets {
            return false;
        }
        self.current = *target;
        self.offsets = *offsets;
        let may_ramp = !std::mem::replace(&mut self.is_settled, true) || is_new;
        let ramps = if may_ramp { &mut self.ramps[..] } else { &mut [] };
        for (&control, ramp) in Control::RAMPED.iter().zip(ramps) {
            if is_new && target.get(control) != ramp.target {
                ramp.target = target.get(control);
                ramp.ticks_left = FADE_TICKS;
            }
            if ramp.ticks_left > 0 {
                ramp.advance(control);
                self.current.set(control, ramp.value);
                self.is_settled &= ramp.ticks_left == 0;
            }
        }
        for (control, offset) in offsets.iter() {
            let ControlSpec { kind, behaviour, .. } = control.spec();
            if offset != 0.0 && behaviour.on_change != OnChange::Recodes {
                let travel = kind.travel(self.current.get(control)) + offset;
                self.current.set(control, kind.unsnapped_value_at(travel));
            }
        }
        self.current.apply_amount();
        true
    }
}

impl Ramp {
    /// The ramp is linear in the knob's position, so that it sounds like an even turn of the knob.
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
