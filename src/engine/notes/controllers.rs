//! The positions of the pedal, the pitch bend, the wheel and the channel pressure.

use super::message::Controller;
use crate::engine::time::SampleRamp;

/// MIDI moves a controller in steps, so each continuous one ramps to its new position.
#[derive(Default)]
pub struct Controllers {
    pub bend: SampleRamp,
    pub wheel: SampleRamp,
    pub pressure: SampleRamp,
    /// The sample at which the pedal went down, or `None` while it is up.
    pedal_since: Option<u64>,
}

impl Controllers {
    /// Takes a message that arrives at sample `now`, and ramps over `samples`.
    pub fn set(&mut self, controller: Controller, now: u64, samples: usize) {
        let valid = |value: f32, min| if value.is_nan() { 0.0 } else { value.clamp(min, 1.0) };
        match controller {
            Controller::Bend(value) => self.bend.ramp_to(valid(value, -1.0), samples),
            Controller::Wheel(value) => self.wheel.ramp_to(valid(value, 0.0), samples),
            Controller::Pressure(value) => self.pressure.ramp_to(valid(value, 0.0), samples),
            Controller::Pedal(true) => self.pedal_since = self.pedal_since.or(Some(now)),
            Controller::Pedal(false) => self.pedal_since = None,
            Controller::Reset => {
                self.pedal_since = None;
                for ramp in self.ramps() {
                    ramp.ramp_to(0.0, samples);
                }
            }
        }
    }

    pub fn is_pedal_down(&self) -> bool {
        self.pedal_since.is_some()
    }

    /// Whether the pedal holds a key that is let go at sample `now`. It does not if it goes down on
    /// that very sample, since VST3 cannot say which of the two came first.
    pub fn sustains_at(&self, now: u64) -> bool {
        self.pedal_since.is_some_and(|since| since < now)
    }

    pub fn advance(&mut self, samples: usize) {
        for ramp in self.ramps() {
            ramp.advance(samples);
        }
    }

    fn ramps(&mut self) -> [&mut SampleRamp; 3] {
        [&mut self.bend, &mut self.wheel, &mut self.pressure]
    }
}
