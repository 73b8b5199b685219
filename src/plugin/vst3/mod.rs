//! The VST3 plugin: nice-plug's wrapper behind a proxy with our own audio, view, latency and tail.
//!
//! Every `unsafe fn` of an interface here relies on VST3's guarantees: each pointer that a host
//! passes is null or valid for the call, and an object lives as long as a reference to it is held.

mod ardour;
mod audio;
mod buses;
mod controller;
mod events;
mod factory;
mod midi_mapping;
mod notifier;
mod pending;
mod proxy;
mod stream;
mod timer;
mod view;

#[cfg(feature = "internals")]
pub use factory::get_factory;
use nice_plug::wrapper::vst3::vst3::Steinberg::{kInternalError, kResultFalse, kResultOk, tresult};
use nice_plug::wrapper::vst3::vst3::{ComPtr, ComRef, Interface};

use super::panic_guard::{catch_panic, guarded};

/// Runs a host's call under the panic guard, and returns `kInternalError` if it panics.
fn guarded_call(work: impl FnOnce() -> tresult) -> tresult {
    guarded(kInternalError, work)
}

/// Runs a host's call that returns `kResultOk` unless it panics.
fn guarded_ok(work: impl FnOnce()) -> tresult {
    catch_panic(work).map_or(kInternalError, |()| kResultOk)
}

fn to_tresult(has_succeeded: bool) -> tresult {
    if has_succeeded { kResultOk } else { kResultFalse }
}

/// Takes a counted reference to an object that the host has passed in.
///
/// # Safety
/// `object` is null or valid.
unsafe fn retain<I: Interface>(object: *mut I) -> Option<ComPtr<I>> {
    // SAFETY: guaranteed by the caller.
    unsafe { ComRef::from_raw(object) }.map(|object| object.to_com_ptr())
}
