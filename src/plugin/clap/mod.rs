//! The CLAP plugin: nice-plug's wrapper behind a proxy with our own audio, GUI, latency and tail.
//!
//! Every `unsafe extern "C" fn` here relies on CLAP's guarantees: each pointer that a host passes
//! is null or valid for the call, and a plugin pointer is a live one from `create_plugin`.
//!
//! nice-plug's functions are `extern` too, so a panic in one aborts the process. Only calls that
//! cannot panic are forwarded to them.

mod audio;
mod entry;
mod events;
mod gui;
mod host;
mod params;
mod ports;
mod preset_discovery;
mod preset_load;
mod proxy;
mod remote_controls;
mod state;

use std::ffi::{CStr, c_char};

#[cfg(feature = "internals")]
pub use entry::clap_entry;

/// # Safety
/// `id` is null or a C string.
unsafe fn c_str_eq(id: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: the pointer is not null, so it is a C string.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}
