//! The layer between a host and the rest: see docs/plugin-layer.md.
//!
//! The framework lists the parameters and ports, cuts buffers at automation points and writes the
//! state. All that involves a window, a thread or a call to the host is done here.

mod clap;
mod containment;
mod effect;
mod instance;
mod notes;
mod sidechain;
#[cfg(feature = "standalone")]
mod standalone;
mod tail;
mod vst3;
mod window;

#[cfg(feature = "internals")]
pub use clap::clap_entry;
#[cfg(feature = "standalone")]
pub use standalone::run_standalone;
