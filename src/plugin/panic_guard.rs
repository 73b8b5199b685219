//! Stops a panic before it reaches the host, where it would abort the process.

use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `work`, and returns `fallback` if it panics. Every call from a host goes through this.
///
/// A panic inside another `extern` function, such as nice-plug's for CLAP, still aborts.
pub(super) fn guarded<T>(fallback: T, work: impl FnOnce() -> T) -> T {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    #[cfg(feature = "internals")]
    if outcome.is_err() {
        testing::CAUGHT.set(testing::CAUGHT.get() + 1);
    }
    outcome.unwrap_or(fallback)
}

/// Runs `work`, and returns `None` if it panics.
pub(super) fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    guarded(None, || Some(work()))
}

/// Catches a panic in the value's `drop`. It is used in objects that the host or system destroys.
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

/// A fault injection point, where a test can make the plugin panic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PanicSite {
    CreateInstance,
    Activate,
    /// Where the saved state's frozen data is handed to the engine.
    UpdateEngine,
    /// A point on the audio thread, outside the engine.
    ReadBuffer,
    SaveState,
    LoadState,
    /// Where a value is formatted for a CLAP host.
    FormatValue,
}

impl PanicSite {
    pub(super) fn panic_if_armed(self) {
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

    /// Makes the plugin panic the next time that this thread reaches `site`.
    pub fn panic_at(site: PanicSite) {
        ARMED.set(Some(site));
    }

    /// How many panics have been caught on this thread.
    pub fn caught_panics() -> usize {
        CAUGHT.get()
    }
}
