//! The layer between a plugin host and the rest of the crate. See docs/developers/plugin-layer.md.
//!
//! The nice-plug framework lists the parameters and ports, and serialises the state. Everything
//! that involves a buffer, a window, a thread or a call to the host is done here.

mod buses;
mod clap;
mod effect;
mod events;
mod fail_safe_engine;
mod instance;
mod notes;
mod panic_guard;
mod parameters;
mod processor;
#[cfg(feature = "standalone")]
mod standalone;
mod state;
mod sync_processor;
mod tail;
mod vst3;
mod window;

#[cfg(feature = "standalone")]
pub use standalone::run_standalone;
#[cfg(feature = "internals")]
pub use {clap::clap_entry, panic_guard::testing, vst3::get_factory};
