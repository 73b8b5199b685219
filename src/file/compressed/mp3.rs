//! Finding an MP3's blocks, which have no signature, among the tags that surround them.
//!
//! The MP3 standard calls them frames.

use anyhow::{Context, Result};

use super::{Compression, Embedded};
use crate::file::input::Input;
use crate::file::metadata::{Metadata, id3};
use crate::file::recognition::HEAD_BYTES;
use crate::file::sound::Sound;

/// So many blocks in a row are no accident.
const CONVINCING_BLOCKS: usize = 4;

pub fn recognises(head: &[u8]) -> bool {
    starts_with_blocks(head, CONVINCING_BLOCKS)
}

/// For an MP3 that is very short, or that starts with padding or with part of a block.
pub fn find(head: &[u8]) -> Option<usize> {
    let is_short = head.len() < 8192 && starts_with_blocks(head, 1);
    is_short.then_some(0).or_else(|| (0..head.len()).find(|&start| recognises(&head[start..])))
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    read_embedded(input, None, metadata)
}

/// For an MP3 in the next `bytes`, or in all that are left.
pub fn read_embedded(
    input: &mut Input,
    bytes: Option<u64>,
    metadata: &mut Metadata,
) -> Result<Sound> {
    input.end_after(bytes.unwrap_or(u64::MAX));
    if let Some(tag_bytes) = id3::leading_tag(input.peek(HEAD_BYTES)?) {
        id3::take(input, tag_bytes, metadata)?;
    }
    let start =
        find(input.peek(HEAD_BYTES)?).context("claims to hold MP3, and has no MP3 frames")?;
    input.skip(start as u64)?;
    let bytes = read_last_tags(input, metadata)?;
    Ok(Sound::Compressed(Embedded { bytes, ..Embedded::whole(Compression::Mp3) }))
}

/// Gives what is left of a file without its ID3v1 and APE tags, in which a picture could pass for
/// sound.
fn read_last_tags(input: &mut Input, metadata: &mut Metadata) -> Result<Option<u64>> {
    const ID3V1_BYTES: u64 = 128;
    const APE_FOOTER_BYTES: u64 = 32;
    let Some(mut length) = input.remaining() else { return Ok(None) };
    let start = input.position();
    let mut last = |count: u64, length: u64| {
        input.seek_to(start + length.saturating_sub(count))?;
        input.read_up_to(count as usize)
    };
    let tag = last(ID3V1_BYTES, length)?;
    if tag.starts_with(b"TAG") {
        id3::read_version_1(&tag, metadata);
        length = length.saturating_sub(ID3V1_BYTES);
    }
    if let Some(&[_, _, _, _, a, b, c, d, _, _, _, _, _, _, _, flags, ..]) =
        last(APE_FOOTER_BYTES, length)?.strip_prefix(b"APETAGEX")
    {
        let header = if flags & 0x80 == 0 { 0 } else { APE_FOOTER_BYTES };
        length = length.saturating_sub(u64::from(u32::from_le_bytes([a, b, c, d])) + header);
        metadata.note_unread("the APE tag".into());
    }
    input.seek_to(start)?;
    Ok(Some(length))
}

/// The size and the sample rate of the Layer III block that `bytes` starts with.
fn block(bytes: &[u8]) -> Option<(usize, usize)> {
    const MPEG1_KBITS: [usize; 14] =
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
    const MPEG2_KBITS: [usize; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
    let &[0xFF, kind, speed, _] = bytes.first_chunk()? else { return None };
    let (kbits, frames, rate_divisor) = match kind & !1 {
        0xFA => (MPEG1_KBITS, 1152, 1),
        0xF2 => (MPEG2_KBITS, 576, 2),
        0xE2 => (MPEG2_KBITS, 576, 4),
        _ => return None,
    };
    let kbits = kbits.get(usize::from(speed >> 4).checked_sub(1)?)?;
    let rate = [44_100, 48_000, 32_000].get(usize::from(speed >> 2 & 3))? / rate_divisor;
    Some((frames * kbits * 125 / rate + usize::from(speed >> 1 & 1), rate))
}

/// Whether `bytes` starts with `count` blocks of one rate.
fn starts_with_blocks(mut bytes: &[u8], count: usize) -> bool {
    let first_rate = block(bytes).map(|(_, rate)| rate);
    (0..count).all(|_| {
        let block = block(bytes).filter(|&(_, rate)| Some(rate) == first_rate);
        block.and_then(|(size, _)| bytes.get(size..)).map(|rest| bytes = rest).is_some()
    })
}
