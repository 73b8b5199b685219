//! Text as editors and older programs save it.

/// What Windows-1252 has from 0x80 on. From 0xA0 on it agrees with Unicode.
const WINDOWS_SIGNS: &str = "€\u{FFFD}‚ƒ„…†‡ˆ‰Š‹Œ\u{FFFD}Ž\u{FFFD}\u{FFFD}‘’“”•–—˜™š›œ\u{FFFD}žŸ";

/// UTF-8 if it is that. Nothing says which code page other bytes are in, so they are read in the
/// commonest one, Windows-1252.
pub fn text_of(bytes: &[u8]) -> String {
    let western = |&byte: &u8| match byte {
        0x80..0xA0 => WINDOWS_SIGNS.chars().nth(usize::from(byte - 0x80)).unwrap_or_default(),
        _ => byte.into(),
    };
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(western).collect(), String::from)
}
