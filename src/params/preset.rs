//! A named sound.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_window::{FileWindow, open_regular};
use super::{encoding, preset_toml};
use crate::engine::{Control, Frozen, Settings};

/// Room for a full file window and the longest frozen slice, saved as UTF-16.
const MAX_FILE_MIB: u64 = 16;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preset {
    pub name: String,
    pub category: String,
    pub description: String,
    pub settings: Settings,
    /// Without one, the file that is loaded stays.
    pub file: Option<FileWindow>,
    /// Without this, what is frozen stays for as long as the settings can play it.
    pub frozen: Option<Arc<Frozen>>,
}

#[derive(Debug, thiserror::Error)]
pub enum PresetError {
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("{}: {cause}", path.display())]
    Broken { path: PathBuf, cause: String },
    /// Ask the user, then try again with `Existing::Replace`.
    #[error("there is already a preset named '{0}'")]
    Exists(String),
    #[error("there is no preset or file '{name}'{}",
        nearest.as_ref().map_or(String::new(), |name| format!("; the nearest is '{name}'")))]
    Unknown { name: String, nearest: Option<String> },
    #[error("a preset needs a name")]
    Nameless,
    #[error("the name is too long for a file")]
    NameTooLong,
}

impl PresetError {
    pub(super) fn io(path: &Path) -> impl Fn(io::Error) -> PresetError {
        move |cause| PresetError::Io { path: path.into(), cause }
    }
}

impl Preset {
    /// Some controls belong to the track and not to the sound: presets leave them alone.
    pub fn holds(control: Control) -> bool {
        control.spec().behaviour.is_in_presets
    }

    pub fn read(path: &Path) -> Result<Preset, PresetError> {
        let mut preset = read_text(path, MAX_FILE_MIB, "a preset", preset_toml::parse)?;
        if preset.name.is_empty() {
            preset.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        }
        Ok(preset)
    }
}

/// Gives `parse` a file's text. `what` is what a file over the limit is too large for.
pub(super) fn read_text<T>(
    path: &Path,
    max_mib: u64,
    what: &str,
    parse: impl Fn(&str) -> Result<T, String>,
) -> Result<T, PresetError> {
    let broken = |cause| PresetError::Broken { path: path.into(), cause };
    let limit = max_mib << 20;
    let mut bytes = Vec::new();
    open_regular(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(PresetError::io(path))?;
    if bytes.len() as u64 > limit {
        return Err(broken(format!("at over {max_mib} MiB it is too large for {what}")));
    }
    encoding::parse_text(&bytes, parse).map_err(broken)
}
