//! Reads a path that the user has typed or pasted.

use std::path::PathBuf;

/// Parses a path as file managers copy it: in quotes, as a `file://` URL, or starting with `~/`.
pub fn parse_path(typed: &str) -> PathBuf {
    let typed = typed.trim();
    let unquoted =
        ['"', '\''].iter().find_map(|&quote| typed.strip_prefix(quote)?.strip_suffix(quote));
    let path = unquoted.unwrap_or(typed);
    if let Some(address) = path.strip_prefix(if cfg!(windows) { "file:///" } else { "file://" }) {
        let decoded = percent_encoding::percent_decode_str(address).decode_utf8_lossy();
        return decoded.into_owned().into();
    }
    let in_home = || Some(std::env::home_dir()?.join(path.strip_prefix("~/")?));
    in_home().unwrap_or_else(|| path.into())
}
