//! The user's own presets: one file each, in one folder.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use percent_encoding::{percent_decode_str, percent_encode_byte};

use super::{Preset, PresetError, preset_toml};

const EXTENSION: &str = ".toml";
const MAX_FILE_NAME: usize = 255;

/// What to do if a preset or file of that name exists already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    /// Keep the existing one, and fail.
    Keep,
    Replace,
}

/// A preset file in the library. The file name is the preset's name, so a copy is a new preset.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UserPreset {
    pub name: String,
    pub path: PathBuf,
}

impl UserPreset {
    pub fn load(&self) -> Result<Preset, PresetError> {
        Ok(Preset { name: self.name.clone(), ..Preset::read(&self.path)? })
    }
}

/// A folder of presets. Names ignore letter case, as they must on Windows and macOS.
#[derive(Clone, Debug)]
pub struct Library {
    folder: PathBuf,
}

impl Library {
    /// Uses `folder`, which is created when the first preset is saved.
    pub fn at(folder: impl Into<PathBuf>) -> Library {
        Library { folder: folder.into() }
    }

    /// The library in `DELTABEND_PRESETS`, or else in the platform's data folder. Returns `None`
    /// for a user with no home folder.
    pub fn for_user() -> Option<Library> {
        let chosen = std::env::var_os("DELTABEND_PRESETS").filter(|folder| !folder.is_empty());
        let usual = || Some(directories::BaseDirs::new()?.data_dir().join("Deltabend/presets"));
        chosen.map(PathBuf::from).or_else(usual).map(Library::at)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Lists the presets by name. A broken file is listed too, so that loading it can say why.
    pub fn list(&self) -> Result<Vec<UserPreset>, PresetError> {
        let entries = match self.folder.read_dir() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(PresetError::io(&self.folder))?,
        };
        let mut presets = Vec::new();
        for entry in entries {
            let path = entry.map_err(PresetError::io(&self.folder))?.path();
            if let Some(name) = preset_name(&path).filter(|_| path.is_file()) {
                presets.push(UserPreset { name, path });
            }
        }
        presets.sort_by_cached_key(|preset| (preset.name.to_lowercase(), preset.path.clone()));
        Ok(presets)
    }

    /// Finds a preset by name in any letter case, preferring an exact match.
    pub fn find(&self, name: &str) -> Result<Option<UserPreset>, PresetError> {
        let name = name.trim();
        let matches =
            |preset: &UserPreset| preset.name.trim().to_lowercase() == name.to_lowercase();
        Ok(self.list()?.into_iter().filter(matches).min_by_key(|preset| preset.name != name))
    }

    /// Saves atomically under `preset.name`.
    pub fn save(&self, preset: &Preset, existing: Existing) -> Result<UserPreset, PresetError> {
        let name = preset.name.trim();
        let saved = self.destination(name, self.find(name)?, existing)?;
        let path = &saved.path;
        let text = preset_toml::write(&Preset { name: saved.name.clone(), ..preset.clone() })
            .map_err(PresetError::broken(path))?;
        match self.write_atomically(path, &text, existing) {
            Ok(()) => Ok(saved),
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists && path.is_file() => {
                Err(PresetError::Exists(name.into()))
            }
            Err(cause) => Err(PresetError::io(path)(cause)),
        }
    }

    /// Moves the file and leaves its text alone, with any comments in it.
    pub fn rename(
        &self,
        preset: &UserPreset,
        name: &str,
        existing: Existing,
    ) -> Result<UserPreset, PresetError> {
        let other = self.find(name)?.filter(|other| other.path != preset.path);
        let renamed = self.destination(name.trim(), other, existing)?;
        std::fs::rename(&preset.path, &renamed.path).map_err(PresetError::io(&preset.path))?;
        Ok(renamed)
    }

    pub fn delete(&self, preset: &UserPreset) -> Result<(), PresetError> {
        std::fs::remove_file(&preset.path).map_err(PresetError::io(&preset.path))
    }

    /// Chooses the file for a preset called `name`, given the `other` preset that has this name.
    fn destination(
        &self,
        name: &str,
        other: Option<UserPreset>,
        existing: Existing,
    ) -> Result<UserPreset, PresetError> {
        let file_name = portable_name(name) + EXTENSION;
        match other {
            Some(other) if existing == Existing::Keep => Err(PresetError::Exists(other.name)),
            Some(other) => Ok(other),
            None if name.is_empty() => Err(PresetError::Nameless),
            None if file_name.len() > MAX_FILE_NAME => Err(PresetError::NameTooLong),
            None => Ok(UserPreset { name: name.into(), path: self.folder.join(file_name) }),
        }
    }

    pub(super) fn write_atomically(
        &self,
        path: &Path,
        text: &str,
        existing: Existing,
    ) -> io::Result<()> {
        std::fs::create_dir_all(&self.folder)?;
        // `create_new` gives the usual permissions; `tempfile`'s own would make the preset private.
        let mut file = tempfile::Builder::new()
            .make_in(&self.folder, |path| std::fs::File::create_new(path))?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        match existing {
            Existing::Keep => file.persist_noclobber(path)?,
            Existing::Replace => file.persist(path)?,
        };
        Ok(())
    }
}

/// Makes a name fit for a file, by percent-encoding whatever is special in a path on any platform.
pub fn portable_name(name: &str) -> String {
    let special_start = name.starts_with('.') || is_windows_device(name);
    let mut escaped = String::new();
    for (index, c) in name.char_indices() {
        if c.is_ascii_control() || r#"/\:*?"<>|%"#.contains(c) || (index == 0 && special_start) {
            escaped += percent_encode_byte(c as u8);
        } else {
            escaped.push(c);
        }
    }
    escaped
}

fn is_windows_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    matches!(stem.as_str(), "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || port.is_some_and(|n| n.chars().count() == 1 && n.chars().all(char::is_numeric))
}

/// The preset name of a `.toml` file. Hidden files are not presets, since macOS writes a hidden
/// `._NAME` beside each file on other systems' disks.
fn preset_name(path: &Path) -> Option<String> {
    let file_name = path.file_name()?.to_string_lossy();
    let (stem, extension) = file_name.split_at_checked(file_name.rfind('.')?)?;
    (extension.eq_ignore_ascii_case(EXTENSION) && !file_name.starts_with('.'))
        .then(|| percent_decode_str(stem).decode_utf8_lossy().into())
}
