//! Signals, formats and whole-stream helpers.

use std::path::{Path, PathBuf};

use deltabend::internals::codec::*;

pub fn test_file(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(relative)
}

pub fn s16le(bytes: &[u8]) -> Vec<i16> {
    bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect()
}

pub fn codec(id: &str) -> Codec {
    Codec::from_id(id).unwrap_or_else(|| panic!("no codec {id}"))
}

pub fn decode_in_pieces(format: &Format, tuning: &Tuning, bytes: &[u8], piece: usize) -> Vec<i16> {
    let mut decoder = Decoder::new(format);
    decoder.retune(tuning);
    let mut samples = Vec::new();
    bytes.chunks(piece).for_each(|bytes| decoder.decode(bytes, &mut samples));
    decoder.finish(&mut samples);
    samples
}
