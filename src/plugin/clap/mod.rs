//! The CLAP plugin: the framework's, with our own audio, window, edits, latency and tail.
//!
//! Each pointer that a host passes is null or valid for the call, and a plugin's is the one that
//! `create_plugin` gave, before `destroy`. That is the contract of every `unsafe extern "C" fn`
//! here.
//!
//! A panic in one of the framework's functions aborts, since they are `extern` too. So only calls
//! that cannot panic are handed on to it.

mod audio;
mod entry;
mod events;
mod gui;
mod host;
mod params;
mod ports;
mod relay;
mod remote_controls;
mod state;

use std::ffi::{CStr, c_char};

#[cfg(feature = "internals")]
pub use entry::clap_entry;

/// # Safety
/// `id` is null or a C string.
unsafe fn is(id: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: it is not null, so it is a C string.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}
