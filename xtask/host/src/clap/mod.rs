//! A CLAP host.

mod audio;
mod callbacks;
mod plugin;

pub use audio::{Audio, Change, Song};
pub use callbacks::Requests;
pub use clack_extensions::params::ParamInfoFlags;
pub use clack_host::prelude::{PluginEntry, ProcessStatus};
pub use plugin::{Page, Param, Plugin};
