//! The presets that the user has starred: one line each, in a file beside the user's presets.

use std::io;
use std::path::PathBuf;

use super::preset::read_text;
use super::{Existing, Library, PresetError, UserPreset};

const FILE_NAME: &str = "favourites.txt";
const MAX_FILE_MIB: u64 = 1;

/// Identifies a preset: a factory preset's id or a user preset's file name, in lower case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FavouriteKey(String);

impl FavouriteKey {
    pub fn new(line: &str) -> FavouriteKey {
        FavouriteKey(line.trim().to_lowercase())
    }

    pub fn for_user_preset(preset: &UserPreset) -> FavouriteKey {
        FavouriteKey::new(&preset.path.file_name().unwrap_or_default().to_string_lossy())
    }
}

/// The file's lines, each with its key. A line that names no preset is kept, since its preset may
/// come back.
#[derive(Clone, Debug, Default)]
pub struct Favourites(Vec<(FavouriteKey, String)>);

impl Favourites {
    pub fn read(library: &Library) -> Result<Favourites, PresetError> {
        let text = match read_text(&path_in(library), MAX_FILE_MIB, "a list of favourites") {
            Err(PresetError::Io { cause, .. }) if cause.kind() == io::ErrorKind::NotFound => {
                String::new()
            }
            text => text?,
        };
        Ok(Favourites(text.lines().map(|line| (FavouriteKey::new(line), line.into())).collect()))
    }

    /// Rereads the file, which other instances also write, applies `edit` and saves any change. A
    /// file that cannot be read is not overwritten.
    pub fn change(library: &Library, edit: impl FnOnce(&mut Self)) -> Result<(), PresetError> {
        let before = Favourites::read(library)?;
        let mut after = before.clone();
        edit(&mut after);
        if after.0 == before.0 {
            return Ok(());
        }
        let text: String = after.0.iter().map(|(_, line)| format!("{line}\n")).collect();
        let path = path_in(library);
        library.write_atomically(&path, &text, Existing::Replace).map_err(PresetError::io(&path))
    }

    pub fn contains(&self, key: &FavouriteKey) -> bool {
        self.0.iter().any(|(other, _)| other == key)
    }

    pub fn set(&mut self, key: &FavouriteKey, is_favourite: bool) {
        self.0.retain(|(other, _)| other != key);
        if is_favourite {
            self.0.push((key.clone(), key.0.clone()));
        }
    }
}

fn path_in(library: &Library) -> PathBuf {
    library.folder().join(FILE_NAME)
}
