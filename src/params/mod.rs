//! The controls as users meet them: text, presets, the host's parameters and saved state.

mod assignment;
mod byte_count;
mod catalogue;
#[cfg(feature = "cli")]
mod encoding;
mod factory;
#[cfg(feature = "plugin")]
mod favourites;
mod file_window;
#[cfg(feature = "plugin")]
mod host;
mod library;
mod preset;
mod preset_frozen;
mod preset_toml;
mod saved_frozen;
mod text;

pub use assignment::{Assignment, SettingError, nearest};
pub use byte_count::parse_byte_count;
pub use catalogue::{find_preset, preset_id};
#[cfg(feature = "cli")]
pub use encoding::text_of;
pub use factory::{FactoryPreset, factory_presets};
#[cfg(feature = "plugin")]
pub use favourites::{FavouriteKey, Favourites};
pub use file_window::{FileError, FileWindow};
#[cfg(feature = "plugin")]
pub use host::{
    Gesture, Keyboard, Locks, ParamSnapshot, SharedState, View, ViewKind, lock, repair_state,
};
pub use library::{Existing, Library, UserPreset};
pub use preset::{Preset, PresetError};
