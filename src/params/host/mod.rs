//! The plugin's parameters and saved state, shared by the host, the editor and the audio thread.

mod capture;
mod exchange;
mod extra_state;
mod keyboard;
mod locks;
mod outbox;
mod param_snapshot;
mod parameter;
mod preset_load;
mod repair;
mod shared;
mod view;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use capture::{BlockTime, CaptureRing, CaptureTap};
pub use keyboard::Keyboard;
pub use locks::Locks;
pub use outbox::Gesture;
pub use param_snapshot::ParamSnapshot;
pub use repair::repair_state;
pub use shared::SharedState;
pub use view::{View, ViewKind};

/// Locks `mutex` and ignores poisoning: the data is valid after any panic, and a second panic must
/// not reach the host.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
