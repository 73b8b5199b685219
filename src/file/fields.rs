//! Reads and writes the fields of binary headers: integers in either byte order, and text.

use anyhow::{Context, Result};
use encoding_rs::WINDOWS_1252;

use super::pcm::Endian;

pub(super) const HEADER_TRUNCATED: &str = "its header is cut short";

/// A cursor over a header's bytes. Reading past their end is an error.
pub(super) struct FieldReader<'a> {
    bytes: &'a [u8],
    endian: Endian,
}

macro_rules! integer_readers {
    ($($type:ident),*) => {$(
        pub fn $type(&mut self) -> Result<$type> {
            let bytes = self.array()?;
            Ok(match self.endian {
                Endian::Little => $type::from_le_bytes(bytes),
                Endian::Big => $type::from_be_bytes(bytes),
            })
        }
    )*};
}

impl<'a> FieldReader<'a> {
    pub fn new(bytes: &'a [u8], endian: Endian) -> Self {
        FieldReader { bytes, endian }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn rest(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.bytes.split_off(..count).context(HEADER_TRUNCATED)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.take(N)?.try_into()?)
    }

    integer_readers!(u16, i16, u32, u64);

    pub fn i16s(&mut self, count: usize) -> Result<Vec<i16>> {
        (0..count).map(|_| self.i16()).collect()
    }
}

macro_rules! integer_writers {
    ($($name:ident: $type:ident::$to_bytes:ident),*) => {$(
        pub(super) fn $name(values: &[$type]) -> Vec<u8> {
            values.iter().flat_map(|value| value.$to_bytes()).collect()
        }
    )*};
}

integer_writers!(u16s_le: u16::to_le_bytes, u32s_le: u32::to_le_bytes);
integer_writers!(u16s_be: u16::to_be_bytes, u32s_be: u32::to_be_bytes, i16s_be: i16::to_be_bytes);

/// Decodes a text field up to its first zero byte: as UTF-8 if valid, or else as Windows-1252.
pub(super) fn field_text(field: &[u8]) -> String {
    let bytes = field.split(|&byte| byte == 0).next().unwrap_or_default();
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    // encoding_rs maps the five bytes that Windows-1252 leaves undefined to control characters.
    let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
    text.replace(|it| ('\u{80}'..'\u{A0}').contains(&it), "\u{FFFD}")
}

#[test]
fn text_is_utf8_or_else_windows_1252() {
    assert_eq!(field_text(b"caf\xC3\xA9\0junk"), "café");
    assert_eq!(field_text(b"\xFF\xFE\xE9\x80\x81"), "ÿþé€\u{FFFD}");
}
