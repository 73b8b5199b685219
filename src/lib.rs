//! Deltabend: a real ADPCM encode and decode loop, open to bending.
//!
//! The product is a plugin and the `deltabend` command. As a library, the crate offers its
//! [`codecs`]; with `default-features = false`, it builds nothing else.

// Each front end uses its own part of the shared modules.
#![cfg_attr(not(all(feature = "plugin", feature = "cli")), allow(dead_code, unused_imports))]
// The unit tests' build exports no plugin, so that it compiles only the code that they reach.
#![cfg_attr(test, allow(dead_code))]

#[cfg(feature = "engine")]
mod bend;
#[cfg(feature = "cli")]
mod cli;
mod codec;
pub mod codecs;
#[cfg(feature = "plugin")]
mod editor;
#[cfg(feature = "engine")]
mod engine;
#[cfg(feature = "files")]
mod file;
#[cfg(feature = "engine")]
mod params;
#[cfg(feature = "plugin")]
mod plugin;
mod simd;

#[cfg(feature = "cli")]
pub use cli::run_command;
#[cfg(feature = "standalone")]
pub use plugin::run_standalone;

/// The modules, for this repository's tests and benchmarks. Any release may change them.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub mod bend {
        pub use crate::bend::*;
    }
    pub mod codec {
        pub use crate::codec::*;
    }
    #[cfg(feature = "plugin")]
    pub mod editor {
        pub use crate::editor::*;
    }
    pub mod engine {
        pub use crate::engine::*;
    }
    #[cfg(feature = "files")]
    pub mod file {
        pub use crate::file::*;
    }
    pub mod params {
        pub use crate::params::*;
    }
    #[cfg(feature = "plugin")]
    pub mod plugin {
        pub use crate::plugin::*;
    }
    pub mod simd {
        pub use crate::simd::*;
    }
}
