//! The presets that the user has starred: one line each, in a file beside the user's presets.

use std::io;
use std::path::PathBuf;

use super::preset::read_text;
use super::{Existing, Library, PresetError, UserPreset};

const FILE_NAME: &str = "favourites.txt";
const MAX_FILE_MIB: u64 = 1;

/// A factory preset's id, or the name of a user's file. Letter case does not count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FavouriteKey(String);

impl FavouriteKey {
    pub fn new(line: &str) -> FavouriteKey {
        FavouriteKey(line.trim().to_lowercase())
    }

    pub fn of_user(preset: &UserPreset) -> FavouriteKey {
        FavouriteKey::new(&preset.path.file_name().unwrap_or_default().to_string_lossy())
    }
}

/// The file's lines, each with its key. One that names no preset is kept, since its preset may
/// come back.
#[derive(Clone, Debug, Default)]
pub struct Favourites(Vec<(FavouriteKey, String)>);

impl Favourites {
    pub fn read(library: &Library) -> Result<Favourites, PresetError> {
        let entry = |line: &str| (FavouriteKey::new(line), line.into());
        let parse = |text: &str| Ok(Favourites(text.lines().map(entry).collect()));
        match read_text(&path_in(library), MAX_FILE_MIB, "a list of favourites", parse) {
            Err(PresetError::Io { cause, .. }) if cause.kind() == io::ErrorKind::NotFound => {
                Ok(Favourites::default())
            }
            result => result,
        }
    }

    /// Reads the file anew, since other instances write it too. One that cannot be read is kept.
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

    pub fn has(&self, key: &FavouriteKey) -> bool {
        self.0.iter().any(|(other, _)| other == key)
    }

    pub fn set(&mut self, key: &FavouriteKey, is_favourite: bool) {
        self.0.retain(|(other, _)| other != key);
        self.0.extend(is_favourite.then(|| (key.clone(), key.0.clone())));
    }
}

fn path_in(library: &Library) -> PathBuf {
    library.folder().join(FILE_NAME)
}
