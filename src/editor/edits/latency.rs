//! Keeps `latency_time` at the shortest that covers the patch, until the user chooses one.
//!
//! A new latency makes most hosts stop the sound for a moment. So the time changes only at the end
//! of an edit that the user makes here, and never because of automation.

use super::EditSession;
use crate::editor::history::Change;
use crate::engine::{Choice, Control, LatencyTime, PatchDelay};

/// Whether this change can alter how long the codec takes.
pub(super) fn affects_delay(change: &Change) -> bool {
    use Control::*;
    const CONTROLS: [Control; 17] = [
        Codec,
        Decoder,
        Rate,
        Clock,
        Bits,
        Block,
        Effort,
        Stereo,
        Antialias,
        Interpolation,
        Machine,
        Jitter,
        Swap,
        Budget,
        Latency,
        FileMode,
        NoteMode,
    ];
    matches!(change, Change::Value(control, _) if CONTROLS.contains(control))
        || matches!(change, Change::File(_))
}

impl EditSession {
    pub fn patch_delay(&self) -> PatchDelay {
        self.shared.patch_delay(&self.settings)
    }

    /// Whether the editor sets `latency_time`. A value from the host's own panel ends that too.
    pub fn latency_time_is_auto(&self) -> bool {
        self.shared.auto_latency_time() == Some(self.settings.latency_time)
    }

    pub fn set_latency_time_auto(&mut self, is_auto: bool) {
        self.change(Change::AutoLatencyTime(is_auto.then_some(self.settings.latency_time)));
        self.needs_latency_fit |= is_auto;
    }

    /// Sets a time without changing whether the editor goes on setting it.
    pub fn set_latency_time(&mut self, time: LatencyTime) {
        if self.latency_time_is_auto() {
            self.change(Change::AutoLatencyTime(Some(time)));
        }
        self.change(Change::Value(Control::LatencyTime, time.index() as f32));
    }

    /// Returns the changes that fit the time to the patch, if any are due, and announces them.
    pub(super) fn latency_fit(&mut self) -> Vec<Change> {
        let (old, covering) = (self.settings.latency_time, self.patch_delay().covering_time());
        let time = covering.unwrap_or(LatencyTime::Ms160);
        if time == old || !self.shared.fits_latency_time(&self.settings) {
            return Vec::new();
        }
        let reason = match covering {
            None => "the longest there is",
            Some(_) if time > old => "so that this sound is on time",
            Some(_) => "which is all that this sound needs",
        };
        let message = format!("Latency Time is now {} ms, {reason}.", time.ms());
        self.notices.prepend_info(message, self.now);
        vec![
            Change::Value(Control::LatencyTime, time.index() as f32),
            Change::AutoLatencyTime(Some(time)),
        ]
    }
}
