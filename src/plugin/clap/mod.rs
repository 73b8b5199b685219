//! The CLAP plugin: the framework's, with our own window, edits, notes, latency and tail.
//!
//! CLAP promises that each function is called with the pointer that `create_plugin` gave, before
//! `destroy`, on the thread that its header names, and with arguments that are valid for the call.
//! That is the contract of every `unsafe extern "C" fn` here.

mod entry;
mod gui;
mod host;
mod notes;
mod params;
mod ports;
mod relay;
mod remote_controls;
mod state;
mod transport;

use std::ffi::{CStr, c_char};

#[cfg(feature = "internals")]
pub use entry::clap_entry;

/// # Safety
/// `id` is null or a C string.
unsafe fn is(id: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: it is not null, so it is a C string.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}
