//! Makes text from files safe to print.

use std::path::Path;

/// Whether a character could fake a line, command a terminal or reverse the text around it.
pub fn is_unprintable(character: char) -> bool {
    // These are Unicode's `Bidi_Control` characters, and its line and paragraph separators.
    character.is_control()
        || matches!(
            character,
            '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}'
        )
}

/// Formats a path for messages, with unprintable characters escaped.
pub fn display_path(path: &Path) -> String {
    let escaped = |c: char| if is_unprintable(c) { c.escape_default().collect() } else { c.into() };
    path.to_string_lossy().chars().map::<String, _>(escaped).collect()
}
