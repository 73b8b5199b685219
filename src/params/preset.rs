//! The `Preset` type, its errors, and reading one from a file.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_window::{FileWindow, open_regular};
use super::{MacroNames, preset_toml};
use crate::engine::{Control, Frozen, Settings};

/// The size limit. A 1 MiB `file` and the longest frozen slice take 5 MiB as text, or 10 in UTF-16.
const MAX_FILE_MIB: u64 = 16;
const MAX_HEADING_BYTES: u64 = 16 << 10;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preset {
    pub name: String,
    pub category: String,
    pub description: String,
    /// Words for what the sound is good for and how it sounds, which the browser's search finds.
    pub tags: Vec<String>,
    pub settings: Settings,
    pub macro_names: MacroNames,
    /// The loaded part of a file that the preset plays. With `None`, the one already loaded stays.
    pub file: Option<FileWindow>,
    /// What Freeze had captured. With `None`, the current capture stays if the settings can play
    /// it.
    pub frozen: Option<Arc<Frozen>>,
}

#[derive(Debug, thiserror::Error)]
pub enum PresetError {
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("{}: {cause}", path.display())]
    Broken { path: PathBuf, cause: String },
    /// The name is taken. Ask the user, then try again with `Existing::Replace`.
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

    pub(super) fn broken<E: ToString>(path: &Path) -> impl Fn(E) -> PresetError {
        move |cause| PresetError::Broken { path: path.into(), cause: cause.to_string() }
    }
}

impl Preset {
    /// Whether presets store `control`. Some, such as Bypass, belong to the DAW track instead.
    pub fn stores(control: Control) -> bool {
        control.spec().behaviour.is_in_presets
    }

    /// Splits a list such as `vocal, lo-fi` at its commas.
    pub fn split_tags(text: &str) -> Vec<String> {
        text.split(',').map(str::trim).filter(|tag| !tag.is_empty()).map(String::from).collect()
    }

    pub fn read(path: &Path) -> Result<Preset, PresetError> {
        let text = read_text(path, MAX_FILE_MIB, "a preset")?;
        let mut preset = preset_toml::parse(&text).map_err(PresetError::broken(path))?;
        if preset.name.is_empty() {
            preset.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        }
        Ok(preset)
    }

    /// Reads only what stands before the first section: the name, the category, the description and
    /// the tags. That is quick even if the preset holds a file. `None` if that part is flawed.
    pub fn read_heading(path: &Path) -> Option<Preset> {
        let text = decode(&read_start(path, MAX_HEADING_BYTES).ok()?);
        let heading = text.split_inclusive('\n').take_while(|it| !it.trim_start().starts_with('['));
        preset_toml::parse(&heading.collect::<String>()).ok()
    }
}

/// Reads a file in UTF-8, or UTF-16 with a byte-order mark. Invalid bytes become U+FFFD, and every
/// line ending a line feed. `what` names the kind of file in the error for one over `max_mib`.
pub(super) fn read_text(path: &Path, max_mib: u64, what: &str) -> Result<String, PresetError> {
    let limit = max_mib << 20;
    let bytes = read_start(path, limit + 1).map_err(PresetError::io(path))?;
    if bytes.len() as u64 > limit {
        let cause = format!("at over {max_mib} MiB it is too large for {what}");
        return Err(PresetError::broken(path)(cause));
    }
    Ok(decode(&bytes))
}

fn read_start(path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_regular(path)?.take(max_bytes).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn decode(bytes: &[u8]) -> String {
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    text.replace("\r\n", "\n").replace('\r', "\n")
}
