//! Catches panics in our part of saving and loading state, which nice-plug calls back into.
//!
//! nice-plug's CLAP functions are `extern`, so a panic must not unwind into them.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::prelude::{ParamPtr, Params};

use super::panic_guard::{PanicSite, catch_panic};
use crate::params::SharedState;

thread_local! {
    static HAS_PANICKED: Cell<bool> = const { Cell::new(false) };
}

/// Runs nice-plug's save or load. Returns `false` if that fails, or if our part of it panicked.
pub(super) fn run_checked(call_nice_plug: impl FnOnce() -> bool) -> bool {
    HAS_PANICKED.set(false);
    call_nice_plug() && !HAS_PANICKED.get()
}

/// The parameters and the state's other fields as nice-plug sees them, behind a panic guard.
pub(super) struct GuardedParams(pub Arc<SharedState>);

// SAFETY: the parameter pointers point into the `SharedState`, which this struct keeps alive.
unsafe impl Params for GuardedParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.0.param_map()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        record_panic(PanicSite::SaveState, || self.0.serialize_fields())
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        record_panic(PanicSite::LoadState, || self.0.deserialize_fields(fields));
    }
}

fn record_panic<T: Default>(site: PanicSite, work: impl FnOnce() -> T) -> T {
    let result = catch_panic(|| {
        site.panic_if_armed();
        work()
    });
    HAS_PANICKED.set(result.is_none());
    result.unwrap_or_default()
}
