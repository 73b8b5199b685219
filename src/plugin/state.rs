//! Guards our part of saving and loading a state, which runs inside the framework's functions.
//!
//! In CLAP those are `extern`, so a panic must be caught before it gets back to them.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::prelude::{ParamPtr, Params};

use super::panic_guard::{PanicSite, guarded};
use crate::params::Shared;

thread_local! {
    static HAS_PANICKED: Cell<bool> = const { Cell::new(false) };
}

/// Runs the framework's save or load, which cannot know whether our part of it has failed.
pub(super) fn succeeds(call_framework: impl FnOnce() -> bool) -> bool {
    HAS_PANICKED.set(false);
    call_framework() && !HAS_PANICKED.get()
}

/// The parameters and the state's other fields, as the framework gets them.
pub(super) struct GuardedParams(pub Arc<Shared>);

// SAFETY: the pointers are those of `Shared`, which lives as long as this does.
unsafe impl Params for GuardedParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.0.param_map()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        noting_panic(PanicSite::SaveState, || self.0.serialize_fields())
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        noting_panic(PanicSite::LoadState, || self.0.deserialize_fields(fields));
    }
}

fn noting_panic<T: Default>(site: PanicSite, work: impl FnOnce() -> T) -> T {
    let result = guarded(None, || {
        site.pass();
        Some(work())
    });
    HAS_PANICKED.set(result.is_none());
    result.unwrap_or_default()
}
