//! Stops a panic before it reaches the host, where it would abort the process.

use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `work`, and gives `fallback` if it panics. Every call from a host goes through this.
///
/// It cannot catch a panic that first meets another `extern` function, such as one of the
/// framework's CLAP functions.
pub(super) fn guarded<T>(fallback: T, work: impl FnOnce() -> T) -> T {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    #[cfg(feature = "internals")]
    if outcome.is_err() {
        testing::CAUGHT.set(testing::CAUGHT.get() + 1);
    }
    outcome.unwrap_or(fallback)
}

/// Runs `work` under the same guard, and gives `None` if it panics.
pub(super) fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    guarded(None, || Some(work()))
}

/// A value that is dropped under the guard, for objects that a host releases.
pub(super) struct GuardedDrop<T>(std::mem::ManuallyDrop<T>);

impl<T> GuardedDrop<T> {
    pub fn new(value: T) -> Self {
        GuardedDrop(std::mem::ManuallyDrop::new(value))
    }
}

impl<T> Deref for GuardedDrop<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> Drop for GuardedDrop<T> {
    fn drop(&mut self) {
        // SAFETY: this runs once, and nothing uses the value afterwards.
        guarded((), || unsafe { std::mem::ManuallyDrop::drop(&mut self.0) });
    }
}

/// A place where a test can make the plugin panic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PanicSite {
    CreateInstance,
    Activate,
    /// Where a song's frozen data is given to the engine.
    UpdateEngine,
    /// On the audio thread, outside the engine.
    ReadBuffer,
    SaveState,
    LoadState,
    /// CLAP's text for a value.
    FormatValue,
}

impl PanicSite {
    /// Does nothing unless a test has asked for this panic.
    pub(super) fn pass(self) {
        #[cfg(feature = "internals")]
        if testing::ARMED.get() == Some(self) {
            testing::ARMED.set(None);
            panic!("a test asked for this panic");
        }
    }
}

#[cfg(feature = "internals")]
pub mod testing {
    use std::cell::Cell;

    pub use super::PanicSite;

    thread_local! {
        pub(super) static ARMED: Cell<Option<PanicSite>> = const { Cell::new(None) };
        pub(super) static CAUGHT: Cell<usize> = const { Cell::new(0) };
    }

    /// Makes the plugin panic the next time that this thread passes the site.
    pub fn panic_at(site: PanicSite) {
        ARMED.set(Some(site));
    }

    /// How many panics have been caught on this thread.
    pub fn caught_panics() -> usize {
        CAUGHT.get()
    }
}
