//! The values that a VST3 host has set in the controller, but has not yet sent with a buffer.
//!
//! The host expects to read such a value back at once. The engine must not get it until its frame
//! in a buffer, or the sound would depend on the timing of two threads.

use std::sync::atomic::Ordering::SeqCst;

use atomic_float::AtomicF64;

use crate::engine::Control;
use crate::plugin::parameters::{ParameterChange, Parameters};

/// Marks a control that has no pending value.
const NONE: f64 = f64::NAN;

/// One normalised value for each control, usable from any thread.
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

    /// Discards the pending value, when a buffer, the editor or a state has brought a newer one.
    pub fn discard(&self, control: Control) {
        self.set(control, NONE);
    }

    pub fn discard_all(&self) {
        for control in Control::ALL {
            self.discard(control);
        }
    }

    /// Sets the parameter to its pending value, if it has one.
    pub fn apply(&self, control: Control, parameters: &Parameters) {
        let value = self.0[control as usize].swap(NONE, SeqCst);
        if !value.is_nan() {
            parameters.apply(ParameterChange::Value(control, value as f32));
        }
    }

    pub fn apply_all(&self, parameters: &Parameters) {
        for control in Control::ALL {
            self.apply(control, parameters);
        }
    }
}
