//! A lock-free mailbox for the user's edits that have not yet been sent to the host.
//!
//! The editor may run on a thread from which the host must not be called, so it posts its edits
//! here. Only each control's latest value is kept, so nothing fills up while the host is not
//! collecting them.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use atomic_float::AtomicF32;

use crate::engine::Control;

/// One event of an automation gesture. Values come between a `Begin` and an `End`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Begin,
    /// A normalised value, from 0 to 1.
    Value(f32),
    End,
}

/// The pending gesture of one control.
#[derive(Default)]
struct GestureState {
    /// Whether the user is between the beginning and the end of a gesture.
    is_held: AtomicBool,
    has_new_value: AtomicBool,
    value: AtomicF32,
    /// Whether the host has been sent a `Begin` and no `End` yet.
    is_open: AtomicBool,
}

pub struct Outbox {
    states: [GestureState; Control::COUNT],
    has_gestures: AtomicBool,
    state_has_changed: AtomicBool,
}

impl Default for Outbox {
    fn default() -> Self {
        Outbox {
            states: std::array::from_fn(|_| GestureState::default()),
            has_gestures: AtomicBool::new(false),
            state_has_changed: AtomicBool::new(false),
        }
    }
}

impl Outbox {
    pub fn has_gestures(&self) -> bool {
        self.has_gestures.load(SeqCst)
    }

    pub fn has_pending(&self) -> bool {
        self.has_gestures() || self.state_has_changed.load(SeqCst)
    }

    /// Whether the saved state has changed since the last call, so the DAW project is modified.
    pub fn take_state_changed(&self) -> bool {
        self.state_has_changed.swap(false, SeqCst)
    }

    pub(super) fn mark_state_changed(&self) {
        self.state_has_changed.store(true, SeqCst);
    }

    pub(super) fn post(&self, control: Control, gesture: Gesture) {
        let state = &self.states[control as usize];
        match gesture {
            Gesture::Begin | Gesture::End => state.is_held.store(gesture == Gesture::Begin, SeqCst),
            Gesture::Value(value) => {
                state.value.store(value, SeqCst);
                state.has_new_value.store(true, SeqCst);
            }
        }
        self.has_gestures.store(true, SeqCst);
    }

    /// Discards the pending values, when a loaded state has replaced them.
    pub(super) fn discard_values(&self) {
        self.states.iter().for_each(|state| state.has_new_value.store(false, SeqCst));
    }

    /// Passes each pending event to `send`. Only one thread at a time may call this.
    pub(super) fn drain(&self, mut send: impl FnMut(Control, Gesture)) {
        if !(self.has_gestures() && self.has_gestures.swap(false, SeqCst)) {
            return;
        }
        for (control, state) in Control::ALL.into_iter().zip(&self.states) {
            // Reading `is_held` first ensures that a gesture cannot end before its last value.
            let is_held = state.is_held.load(SeqCst);
            let has_new_value = state.has_new_value.swap(false, SeqCst);
            if (is_held || has_new_value) && !state.is_open.swap(true, SeqCst) {
                send(control, Gesture::Begin);
            }
            if has_new_value {
                send(control, Gesture::Value(state.value.load(SeqCst)));
            }
            if !is_held && state.is_open.swap(false, SeqCst) {
                send(control, Gesture::End);
            }
        }
    }
}
