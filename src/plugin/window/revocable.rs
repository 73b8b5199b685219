//! A handle to a host object, which any thread can revoke so that no further call is made on it.

use std::sync::Mutex;
use std::time::Duration;

use parking_lot::ReentrantMutex;

use crate::params::lock;

/// How long `revoke` waits. A call that takes longer is probably blocked on the revoking thread.
const MAX_WAIT: Duration = Duration::from_secs(2);

pub(in crate::plugin) struct Revocable<T> {
    handle: Mutex<Option<T>>,
    /// Held during a call. It is reentrant, as the host may use or revoke the handle in that call.
    in_use: ReentrantMutex<()>,
}

impl<T: Clone> Revocable<T> {
    pub fn new(handle: T) -> Revocable<T> {
        Revocable { handle: Mutex::new(Some(handle)), in_use: ReentrantMutex::new(()) }
    }

    /// Calls `call` with the handle, or returns `None` if the handle has been revoked.
    pub fn with<R>(&self, call: impl FnOnce(T) -> R) -> Option<R> {
        let _in_use = self.in_use.lock();
        let handle = lock(&self.handle).clone();
        handle.map(call)
    }

    /// Prevents further calls, and waits for one that another thread is making.
    pub fn revoke(&self) {
        let handle = lock(&self.handle).take();
        if handle.is_some() {
            drop(self.in_use.try_lock_for(MAX_WAIT));
        }
    }

    pub fn is_revoked(&self) -> bool {
        lock(&self.handle).is_none()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use super::*;

    #[test]
    fn a_call_may_use_and_revoke_its_own_handle() {
        let handle = Revocable::new(7);
        assert_eq!(handle.with(|_| handle.with(|number| number)), Some(Some(7)));
        assert_eq!(handle.with(|_| handle.revoke()), Some(()));
        assert!(handle.is_revoked());
        assert_eq!(handle.with(|number| number), None);
    }

    #[test]
    fn revoking_waits_for_a_call_on_another_thread() {
        let (handle, has_begun) = (Revocable::new(()), Barrier::new(2));
        let has_ended = AtomicBool::new(false);
        let slow_call = |()| {
            has_begun.wait();
            std::thread::sleep(Duration::from_millis(50));
            has_ended.store(true, SeqCst);
        };
        std::thread::scope(|scope| {
            scope.spawn(|| handle.with(slow_call));
            has_begun.wait();
            handle.revoke();
            assert!(has_ended.load(SeqCst));
        });
    }
}
