//! What the quick tasks share with those in `tools/`.

pub mod bundle;
pub mod install;
pub mod mac_bundle;
pub mod preset_folder;
pub mod state;
pub mod synth;
pub mod vstpreset;

use std::path::{Path, PathBuf};

/// Makes the repository the current folder, and gives the one that was current before.
pub fn enter_repository() -> std::io::Result<PathBuf> {
    let caller = std::env::current_dir()?;
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    Ok(caller)
}
