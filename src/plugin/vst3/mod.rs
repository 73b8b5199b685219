//! The VST3 plugin: the framework's, with our own audio, view, edits, latency and tail.
//!
//! VST3 promises that the pointers which a host passes are null or valid for the call, and that
//! an object lives for as long as a reference to it is counted. That is the contract of every
//! `unsafe fn` of an interface here.

mod ardour;
mod audio;
mod buses;
mod controller;
mod courier;
mod events;
mod factory;
mod pending;
mod relay;
mod stream;
mod ticker;
mod view;

#[cfg(feature = "internals")]
pub use factory::get_factory;
use nice_plug::wrapper::vst3::vst3::Steinberg::{kInternalError, kResultFalse, kResultOk, tresult};
use nice_plug::wrapper::vst3::vst3::{ComPtr, ComRef, Interface};

use super::panic_guard::guarded;

/// Runs a host's call under the panic guard, and answers with an error if it panics.
fn guarded_call(work: impl FnOnce() -> tresult) -> tresult {
    guarded(kInternalError, work)
}

fn result_of(has_succeeded: bool) -> tresult {
    if has_succeeded { kResultOk } else { kResultFalse }
}

/// Takes a reference of our own to an object that the host lends.
///
/// # Safety
/// `object` is null or valid.
unsafe fn retain<I: Interface>(object: *mut I) -> Option<ComPtr<I>> {
    // SAFETY: the caller's promise.
    unsafe { ComRef::from_raw(object) }.map(|object| object.to_com_ptr())
}
