//! A CLAP host.

mod audio;
mod callbacks;
mod discovery;
mod plugin;
#[cfg(feature = "rude")]
mod rude;
#[cfg(feature = "rude")]
mod rude_lists;
mod track;

pub use audio::{Audio, Change};
pub use clack_extensions::params::ParamInfoFlags;
pub use clack_host::prelude::{PluginEntry, ProcessStatus};
pub use discovery::{ListedPreset, discover_presets};
pub use plugin::{Page, Param, Plugin, load_entry};
#[cfg(feature = "rude")]
pub use rude::RudeClap;
pub use track::{ClapTrack, framed};

pub use crate::Song;
