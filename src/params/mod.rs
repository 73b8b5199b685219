//! The user-facing side of the engine's controls: values as text, presets, the host's parameters
//! and the saved state.

mod assignment;
mod byte_count;
mod catalogue;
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
mod route_text;
mod saved_frozen;
mod saved_sample;
mod text;

pub use assignment::{Assignment, SettingError, nearest};
pub use byte_count::parse_byte_count;
pub use catalogue::{find_preset, preset_id};
pub use factory::{FactoryPreset, factory_presets};
#[cfg(feature = "plugin")]
pub use favourites::{FavouriteKey, Favourites};
pub use file_window::{FileError, FileWindow, open_regular};
#[cfg(feature = "plugin")]
pub use host::{
    BlockTime, CaptureRing, Gesture, Keyboard, Locks, ParamSnapshot, SharedState, View, ViewKind,
    lock, repair_state,
};
pub use library::{Existing, Library, UserPreset, portable_name};
pub use preset::{Preset, PresetError};
pub use route_text::MacroNames;
