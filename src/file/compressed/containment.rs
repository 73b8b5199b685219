//! Turns another crate's panic into an error. Symphonia has one for an MP4 with an absurd offset.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use anyhow::{Result, anyhow};

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// After an error, whatever `work` was using must not be used again.
pub(super) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static KEEP_QUIET: Once = Once::new();
    KEEP_QUIET.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if !IS_CONTAINED.get() {
                usual(details);
            }
        }));
    });
    IS_CONTAINED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(false);
    outcome.unwrap_or_else(|_| Err(anyhow!("is damaged beyond what its decoder can take")))
}
