//! What the host has yet to hear of the user's edits.
//!
//! The editor may run on a thread from which the host must not be called, so it leaves its news
//! here. Only the latest value of each control waits: nothing fills up while the host is not
//! listening, and the audio thread can collect it without a lock.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use atomic_float::AtomicF32;

use crate::engine::Control;

/// A step of a gesture. Values come between a `Begin` and an `End`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Begin,
    /// On the host's scale, from 0 to 1.
    Value(f32),
    End,
}

#[derive(Default)]
struct Touch {
    is_held: AtomicBool,
    has_moved: AtomicBool,
    value: AtomicF32,
    /// The host has had a `Begin` and no `End` yet.
    is_open: AtomicBool,
}

pub struct Outbox {
    touches: [Touch; Control::COUNT],
    has_gestures: AtomicBool,
    song_has_changed: AtomicBool,
}

impl Default for Outbox {
    fn default() -> Self {
        Outbox {
            touches: std::array::from_fn(|_| Touch::default()),
            has_gestures: AtomicBool::new(false),
            song_has_changed: AtomicBool::new(false),
        }
    }
}

impl Outbox {
    pub fn has_gestures(&self) -> bool {
        self.has_gestures.load(SeqCst)
    }

    pub fn has_news(&self) -> bool {
        self.has_gestures() || self.song_has_changed.load(SeqCst)
    }

    /// Whether anything that a song saves has changed since this was last asked.
    pub fn take_song_change(&self) -> bool {
        self.song_has_changed.swap(false, SeqCst)
    }

    pub(super) fn note_song_change(&self) {
        self.song_has_changed.store(true, SeqCst);
    }

    pub(super) fn post(&self, control: Control, gesture: Gesture) {
        let touch = &self.touches[control as usize];
        match gesture {
            Gesture::Begin | Gesture::End => touch.is_held.store(gesture == Gesture::Begin, SeqCst),
            Gesture::Value(value) => {
                touch.value.store(value, SeqCst);
                touch.has_moved.store(true, SeqCst);
            }
        }
        self.has_gestures.store(true, SeqCst);
    }

    /// A state has been loaded over them.
    pub(super) fn withdraw_values(&self) {
        self.touches.iter().for_each(|touch| touch.has_moved.store(false, SeqCst));
    }

    /// For one thread at a time.
    pub(super) fn collect(&self, mut tell: impl FnMut(Control, Gesture)) {
        if !(self.has_gestures() && self.has_gestures.swap(false, SeqCst)) {
            return;
        }
        for (control, touch) in Control::ALL.into_iter().zip(&self.touches) {
            // Read in this order, a gesture cannot end before its last value.
            let is_held = touch.is_held.load(SeqCst);
            let has_moved = touch.has_moved.swap(false, SeqCst);
            if (is_held || has_moved) && !touch.is_open.swap(true, SeqCst) {
                tell(control, Gesture::Begin);
            }
            if has_moved {
                tell(control, Gesture::Value(touch.value.load(SeqCst)));
            }
            if !is_held && touch.is_open.swap(false, SeqCst) {
                tell(control, Gesture::End);
            }
        }
    }
}
