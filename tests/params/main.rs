//! Values as text, presets, the user's library, and the sound of the factory presets.

mod amount;
mod factory;
mod file_window;
mod fingerprints;
mod hashes;
mod library;
mod macros;
mod manual;
mod presets;
mod renders;
mod routes;
#[path = "../host/signal.rs"]
pub mod signal;
mod spectrum;
mod tags;
mod text;

use std::path::{Path, PathBuf};

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Reads a file that a test derives from the code. `DELTABEND_REWRITE=1` writes it first.
fn recorded(path: &str, fresh: impl FnOnce() -> String) -> String {
    if std::env::var_os("DELTABEND_REWRITE").is_some() {
        std::fs::write(in_repository(path), fresh()).unwrap();
    }
    std::fs::read_to_string(in_repository(path)).unwrap().replace("\r\n", "\n")
}
