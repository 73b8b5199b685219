//! The numbers in a header, and their bytes.

use anyhow::{Context, Result};

use super::pcm::Endian;

pub(super) const CUT_SHORT: &str = "its header is cut short";

/// Reads the fields of a header in turn.
pub(super) struct Fields<'a> {
    bytes: &'a [u8],
    endian: Endian,
}

macro_rules! number_fields {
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

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8], endian: Endian) -> Self {
        Fields { bytes, endian }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn rest(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.bytes.split_off(..count).context(CUT_SHORT)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.take(N)?.try_into()?)
    }

    number_fields!(u16, i16, u32, u64);

    pub fn i16s(&mut self, count: usize) -> Result<Vec<i16>> {
        (0..count).map(|_| self.i16()).collect()
    }
}

pub(super) fn little_halves(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub(super) fn big_halves(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

pub(super) fn big_samples(values: &[i16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

pub(super) fn little_words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub(super) fn big_words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}
