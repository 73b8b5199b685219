//! The VST3 plugin: the framework's, with our own view, edits, latency and tail.
//!
//! VST3 promises that the pointers which a host passes are null or valid for the call, and that
//! an object lives for as long as a reference to it is counted. That is the contract of every
//! `unsafe fn` of an interface here.

mod ardour;
mod courier;
mod factory;
mod inputs;
mod relay;
mod stream;
mod ticker;
mod view;

use nice_plug::wrapper::vst3::vst3::{ComPtr, ComRef, Interface};

/// Takes a reference of our own to an object that the host lends.
///
/// # Safety
/// `object` is null or valid.
unsafe fn retain<I: Interface>(object: *mut I) -> Option<ComPtr<I>> {
    // SAFETY: the caller's promise.
    unsafe { ComRef::from_raw(object) }.map(|object| object.to_com_ptr())
}
