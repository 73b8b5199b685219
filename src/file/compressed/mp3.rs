//! Finds the MPEG Layer III frames of an MP3 file between its ID3 and APE tags. MP3 has no magic
//! number, so the probe looks for a chain of valid frame headers. Here a frame is an MP3 frame.

use anyhow::{Context, Result};

use super::Compression;
use crate::file::Input;
use crate::file::metadata::{Metadata, id3};
use crate::file::payload::Payload;
use crate::file::probe::PROBE_BYTES;

/// This many valid frames in a row are unlikely to occur by chance.
const PROBE_FRAMES: usize = 4;

pub fn probe(head: &[u8]) -> bool {
    starts_with_frames(head, PROBE_FRAMES)
}

/// The offset of the first frame. Unlike `probe`, this accepts a very short file or leading junk.
pub fn find(head: &[u8]) -> Option<usize> {
    let is_short = head.len() < 8192 && starts_with_frames(head, 1);
    if is_short { Some(0) } else { (0..head.len()).find(|&start| probe(&head[start..])) }
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    if let Some(tag_bytes) = id3::leading_tag_size(input.peek(PROBE_BYTES)?) {
        id3::read_from_input(input, tag_bytes, metadata)?;
    }
    let start = find(input.peek(PROBE_BYTES)?);
    input.skip(start.context("claims to hold MP3, and has no MP3 frames")? as u64)?;
    let bytes = read_trailing_tags(input, metadata)?;
    Ok(Payload::compressed(Compression::Mp3, Vec::new(), bytes))
}

/// Reads the trailing ID3v1 tag and notes an APE tag as unread. Returns the stream's size without
/// them (`None` for a pipe), since a picture in an APE tag could pass for audio.
fn read_trailing_tags(input: &mut Input, metadata: &mut Metadata) -> Result<Option<u64>> {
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
        id3::read_v1(&tag, metadata);
        length = length.saturating_sub(ID3V1_BYTES);
    }
    let footer = last(APE_FOOTER_BYTES, length)?;
    if footer.len() >= 24 && footer.starts_with(b"APETAGEX") {
        // The stated size leaves out the tag's header, which the top bit of the flags announces.
        let size = u32::from_le_bytes(footer[12..16].try_into()?);
        let header = if footer[23] & 0x80 == 0 { 0 } else { APE_FOOTER_BYTES };
        length = length.saturating_sub(u64::from(size) + header);
        metadata.note_unread("the APE tag".into());
    }
    input.seek_to(start)?;
    Ok(Some(length))
}

/// The size in bytes and the sample rate of the frame that `bytes` starts with.
fn parse_frame_header(bytes: &[u8]) -> Option<(usize, usize)> {
    const MPEG1_KBITS: [usize; 14] =
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
    const MPEG2_KBITS: [usize; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
    let &[0xFF, version, rates, _] = bytes.first_chunk()? else { return None };
    // MPEG-1, 2 and 2.5. The lowest bit only says whether there is a CRC.
    let (kbits, samples, rate_divisor) = match version & !1 {
        0xFA => (MPEG1_KBITS, 1152, 1),
        0xF2 => (MPEG2_KBITS, 576, 2),
        0xE2 => (MPEG2_KBITS, 576, 4),
        _ => return None,
    };
    let (bitrate_index, rate_index, padding) = (rates >> 4, rates >> 2 & 3, rates >> 1 & 1);
    let kbits = kbits.get(usize::from(bitrate_index).checked_sub(1)?)?;
    let rate = [44_100, 48_000, 32_000].get(usize::from(rate_index))? / rate_divisor;
    // 1 kbit/s is 125 bytes per second.
    Some((samples * kbits * 125 / rate + usize::from(padding), rate))
}

/// Whether `bytes` starts with `count` complete frames of one sample rate.
fn starts_with_frames(mut bytes: &[u8], count: usize) -> bool {
    let Some((_, first_rate)) = parse_frame_header(bytes) else { return false };
    (0..count).all(|_| {
        let Some((size, rate)) = parse_frame_header(bytes) else { return false };
        rate == first_rate && bytes.split_off(..size).is_some()
    })
}
