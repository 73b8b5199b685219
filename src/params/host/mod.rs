//! What the host, the editor and the audio thread share.

mod exchange;
mod extras;
mod follower;
mod keyboard;
mod locks;
mod outbox;
mod parameter;
mod repair;
mod shared;
mod view;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use follower::Follower;
pub use keyboard::Keyboard;
pub use locks::Locks;
pub use outbox::Gesture;
pub use repair::repair_state;
pub use shared::Shared;
pub use view::{View, ViewKind};

/// The values are whole after any panic, and the host must not get a second one.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
