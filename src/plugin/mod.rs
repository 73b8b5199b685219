//! The CLAP and VST3 entry points.
//!
//! The framework does the work of both formats. The entry points are ours, and not its macros',
//! so that they can repair a song's state before the framework parses it, and mend the few
//! places where it breaks a format's rules.

mod clap;
mod containment;
mod effect;
mod remote_controls;
#[cfg(feature = "standalone")]
mod standalone;
mod tail;
mod vst3_factory;
mod vst3_relay;
mod worker;

#[cfg(feature = "internals")]
pub use clap::clap_entry;
#[cfg(feature = "standalone")]
pub use standalone::run_standalone;
