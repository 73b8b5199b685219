//! A CLAP host.

mod audio;
mod callbacks;
mod plugin;
mod track;

pub use audio::{Audio, Change};
pub use clack_extensions::params::ParamInfoFlags;
pub use clack_host::prelude::{PluginEntry, ProcessStatus};
pub use plugin::{Page, Param, Plugin};
pub use track::{ClapTrack, framed};

pub use crate::Song;
