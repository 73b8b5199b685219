//! Turns a dependency's panic into an error. Symphonia panics on an MP4 with an absurd offset.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use anyhow::{Result, anyhow};

thread_local!(static IS_CATCHING: Cell<bool> = const { Cell::new(false) });

/// Runs `work` with the panic message suppressed. After an error, its state must not be reused.
pub(super) fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static INSTALL_HOOK: Once = Once::new();
    INSTALL_HOOK.call_once(|| {
        let default_hook = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if !IS_CATCHING.get() {
                default_hook(details);
            }
        }));
    });
    IS_CATCHING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(false);
    outcome.unwrap_or_else(|_| Err(anyhow!("is damaged beyond what its decoder can take")))
}
