//! A handle to something of the host's, which the host may take away from any thread.

use std::sync::Mutex;
use std::time::Duration;

use parking_lot::ReentrantMutex;

use crate::params::lock;

/// A call that takes longer than this is probably waiting for the thread that revokes.
const MAX_WAIT: Duration = Duration::from_secs(2);

pub(in crate::plugin) struct Revocable<T> {
    handle: Mutex<Option<T>>,
    /// It is reentrant because the host may use or revoke the handle from within a call.
    in_use: ReentrantMutex<()>,
}

impl<T: Clone> Revocable<T> {
    pub fn new(handle: T) -> Revocable<T> {
        Revocable { handle: Mutex::new(Some(handle)), in_use: ReentrantMutex::new(()) }
    }

    /// Makes a call with the handle, unless that has been revoked.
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
