//! A FLAC file without any sound, which Symphonia refuses to open.

use anyhow::{Context, Result};

use super::input::Input;
use super::payload::SoundEnd;
use super::pcm::{Endian, Pcm};
use super::stream::Stream;

pub(super) const MAGIC: &[u8; 4] = b"fLaC";
/// Where the first block has its rate, channels, width and count, packed into 64 bits.
const PACKED_FIELDS_AT: usize = 18;

/// Whether the whole of `file` is metadata blocks.
pub(super) fn has_no_frames(file: &[u8]) -> bool {
    const LAST_BLOCK: u8 = 0x80;
    let mut rest = file.strip_prefix(MAGIC);
    while let Some((&[flags, a, b, c], body)) = rest.and_then(<[u8]>::split_first_chunk) {
        rest = body.get(u32::from_be_bytes([0, a, b, c]) as usize..);
        if flags & LAST_BLOCK != 0 {
            return rest.is_some_and(<[u8]>::is_empty);
        }
    }
    false
}

pub(super) fn read_header(input: &mut Input) -> Result<(Stream, SoundEnd)> {
    input.skip(PACKED_FIELDS_AT as u64)?;
    let fields = input.peek(8)?.first_chunk().context("its header is cut short")?;
    let fields = u64::from_be_bytes(*fields);
    let (rate, channels) = ((fields >> 44) as u32, (fields >> 41 & 7) as usize + 1);
    let count = fields & ((1 << 36) - 1);
    Stream::check_limits(rate, channels)?;
    let extent = SoundEnd { bytes: Some(0), frames: Some(count), ..SoundEnd::default() };
    Ok((Stream::pcm(rate, channels, Pcm::I16, Endian::Little), extent))
}
