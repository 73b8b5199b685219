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

/// Gives `parse` the text of a file in UTF-8, UTF-16 or a code page, with plain line feeds.
pub(super) fn parse_text<T>(
    bytes: &[u8],
    parse: impl Fn(&str) -> Result<T, String>,
) -> Result<T, String> {
    let parse = |text: String| {
        parse(&text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
    };
    match bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes) {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => parse(utf16(bytes, u16::from_le_bytes)?),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => parse(utf16(bytes, u16::from_be_bytes)?),
        bytes if str::from_utf8(bytes).is_ok() => parse(text_of(bytes)),
        bytes => parse(text_of(bytes)).or_else(|_| parse(text_of(&without_false_escapes(bytes)))),
    }
}

/// In the code pages of Japan, China and Taiwan, a character's second byte may be a backslash's.
fn without_false_escapes(bytes: &[u8]) -> Vec<u8> {
    let before = [0].iter().chain(bytes);
    let mended = |(&byte, before): (&u8, &u8)| match byte {
        b'\\' if !before.is_ascii() => b'?',
        _ => byte,
    };
    bytes.iter().zip(before).map(mended).collect()
}

pub(super) fn line_number(text: &[u8], offset: usize) -> usize {
    1 + text.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>();
    text.ok()
        .filter(|_| rest.is_empty())
        .ok_or_else(|| "it is not Unicode text; save the file as UTF-8".into())
}
