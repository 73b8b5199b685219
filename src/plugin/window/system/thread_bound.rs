//! A handle to a window that only its creating thread may use, as on Windows and macOS.

use fragile::Fragile;

/// A value that any thread may hold and drop, but that only its creating thread can access.
///
/// Dropping it on another thread leaks the handle's few bytes, and the window must close itself.
/// Waiting for the window's thread could deadlock, since that may be waiting for this one.
pub struct ThreadBound<T>(Option<Fragile<T>>);

impl<T> ThreadBound<T> {
    pub fn new(handle: T) -> ThreadBound<T> {
        ThreadBound(Some(Fragile::new(handle)))
    }

    /// Calls `call` with the handle, or returns `None` on any thread but the window's.
    pub fn with<R>(&self, call: impl FnOnce(&T) -> R) -> Option<R> {
        self.0.as_ref()?.try_get().ok().map(call)
    }
}

impl<T> Drop for ThreadBound<T> {
    fn drop(&mut self) {
        std::mem::forget(self.0.take_if(|handle| !handle.is_valid()));
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;

    #[test]
    fn its_own_thread_uses_and_drops_the_handle() {
        let window = Rc::new(7);
        let bound = ThreadBound::new(window.clone());
        assert_eq!(bound.with(|window| **window), Some(7));
        drop(bound);
        assert_eq!(Rc::strong_count(&window), 1);
    }

    #[test]
    fn another_thread_neither_uses_nor_drops_the_handle() {
        let window = Rc::new(7);
        let bound = ThreadBound::new(window.clone());
        let used = std::thread::spawn(move || bound.with(|window| **window)).join();
        assert_eq!(used.unwrap(), None);
        assert_eq!(Rc::strong_count(&window), 2);
    }
}
