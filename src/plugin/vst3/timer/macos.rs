//! The macOS timer: a delayed block on the main dispatch queue, which reschedules itself.

use std::sync::{Arc, Weak};

use dispatch2::{DispatchQueue, DispatchTime};
use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;

use super::{Callback, PERIOD};
use crate::plugin::window::{MainThreadWaker, keep_library_loaded};

/// Owns the callback. Once this is dropped, the next scheduled block does nothing and the timer
/// ends.
pub(super) struct Timer(Arc<Callback>);

impl Timer {
    pub fn start(_: Option<ComPtr<FUnknown>>, callback: Callback) -> Timer {
        // The last block may run after the host has unloaded the plugin.
        keep_library_loaded();
        let callback = Arc::new(callback);
        schedule(Arc::downgrade(&callback));
        Timer(callback)
    }

    pub fn waker(&self) -> Arc<dyn MainThreadWaker> {
        Arc::new(Callback::clone(&self.0))
    }
}

fn schedule(callback: Weak<Callback>) {
    let due = DispatchTime::NOW.time(PERIOD.as_nanos() as i64);
    let _ = DispatchQueue::main().after(due, move || {
        if let Some(running) = callback.upgrade() {
            running();
            schedule(callback);
        }
    });
}
