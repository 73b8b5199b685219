//! The presets that the user has starred: one line each, in a file beside the user's presets.

use std::io::{self, Read};
use std::path::PathBuf;

use super::file_window::open_regular;
use super::{Existing, Library, PresetError, UserPreset, encoding};

const FILE_NAME: &str = "favourites.txt";
const MAX_BYTES: u64 = 1 << 20;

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
        let path = path_in(library);
        let mut bytes = Vec::new();
        match open_regular(&path).and_then(|it| it.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            result => drop(result.map_err(PresetError::io(&path))?),
        }
        let entry = |line: &str| (FavouriteKey::new(line), line.into());
        let lines = match bytes.len() as u64 > MAX_BYTES {
            true => Err("at over 1 MiB it is too large for a list of favourites".into()),
            false => encoding::parse_text(&bytes, |text| Ok(text.lines().map(entry).collect())),
        };
        lines.map(Favourites).map_err(|cause| PresetError::Broken { path, cause })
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
