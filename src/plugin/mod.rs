//! The CLAP and VST3 entry points.

mod containment;
mod effect;
mod formats;
mod tail;

pub use formats::*;
