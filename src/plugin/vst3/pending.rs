//! The values that a VST3 host has set in the controller, and has yet to send with a buffer.
//!
//! The host must read such a value back at once. But the engine hears it only from its frame in a
//! buffer, or the sound would depend on the timing of two threads.

use std::sync::atomic::Ordering::SeqCst;

use atomic_float::AtomicF64;

use crate::engine::Control;
use crate::plugin::parameters::{ParameterChange, Parameters};

/// It marks a control that has no pending value.
const NONE: f64 = f64::NAN;

/// Each value is on the host's scale, from 0 to 1. Any thread may use them.
pub(super) struct PendingValues([AtomicF64; Control::COUNT]);

impl Default for PendingValues {
    fn default() -> Self {
        PendingValues(std::array::from_fn(|_| AtomicF64::new(NONE)))
    }
}

impl PendingValues {
    pub fn get(&self, control: Control) -> Option<f64> {
        Some(self.0[control as usize].load(SeqCst)).filter(|value| !value.is_nan())
    }

    pub fn set(&self, control: Control, value: f64) {
        self.0[control as usize].store(value, SeqCst);
    }

    /// The control has had a newer value, from a buffer, the editor or a state.
    pub fn forget(&self, control: Control) {
        self.set(control, NONE);
    }

    pub fn forget_all(&self) {
        Control::ALL.into_iter().for_each(|control| self.forget(control));
    }

    /// Gives the engine the control's pending value, if it has one.
    pub fn apply(&self, control: Control, parameters: &Parameters) {
        let value = self.0[control as usize].swap(NONE, SeqCst);
        if !value.is_nan() {
            parameters.apply(ParameterChange::Value(control, value as f32));
        }
    }

    pub fn apply_all(&self, parameters: &Parameters) {
        Control::ALL.into_iter().for_each(|control| self.apply(control, parameters));
    }
}
