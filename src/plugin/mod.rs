//! The layer between a host and the rest: see docs/plugin-layer.md.
//!
//! The framework lists the parameters and ports, and writes the state. All that involves a buffer,
//! a window, a thread or a call to the host is done here.

mod buses;
mod clap;
mod containment;
mod effect;
mod events;
mod gate;
mod instance;
mod notes;
mod panic_guard;
mod parameters;
mod processor;
#[cfg(feature = "standalone")]
mod standalone;
mod state;
mod tail;
mod vst3;
mod window;

#[cfg(feature = "standalone")]
pub use standalone::run_standalone;
#[cfg(feature = "internals")]
pub use {clap::clap_entry, panic_guard::testing, vst3::get_factory};
