//! MP3 and MP2 files: MPEG audio frames between ID3 and APE tags. They have no magic number, so
//! the probes look for a chain of valid frame headers. Here a frame is an MPEG frame.

mod info_tag;
mod muxer;

use anyhow::{Context, Result};

pub use muxer::MpegMuxer;

use super::synced;
use crate::codec::SyncedDecoder;
#[cfg(feature = "cli")]
use crate::file::compressed::Compression;
use crate::file::metadata::{Metadata, id3};
use crate::file::payload::{Payload, PayloadEnd};
use crate::file::probe::{MP2, MP3, PROBE_BYTES};
use crate::file::surplus::COUNT_IS_LOW;
use crate::file::{CodecParams, Input, StreamInfo, codec};
use info_tag::InfoTag;

/// This many valid MP3 frames in a row are unlikely to occur by chance.
const PROBE_FRAMES: usize = 4;

pub fn probe_mp3(head: &[u8]) -> bool {
    SyncedDecoder::probe(codec("mp3"), head, PROBE_FRAMES).is_some()
}

/// The offset of the first frame. Unlike the probe, this accepts a very short file or leading junk.
pub fn find_mp3(head: &[u8]) -> Option<usize> {
    let is_short = head.len() < 8192 && SyncedDecoder::probe(codec("mp3"), head, 1).is_some();
    if is_short { Some(0) } else { synced::find(codec("mp3"), head, PROBE_FRAMES) }
}

pub fn probe_mp2(head: &[u8]) -> bool {
    synced::probe(codec("mp2"), head)
}

/// Like `find_mp3`. A recording of a broadcast begins in the middle of a frame.
pub fn find_mp2(head: &[u8]) -> Option<usize> {
    if probe_mp2(head) { Some(0) } else { synced::find(codec("mp2"), head, synced::PROBE_FRAMES) }
}

/// Leaves the decoding to Symphonia, whose samples have more than 16 bits.
#[cfg(feature = "cli")]
pub fn read_mp3_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let bytes = skip_to_frames(input, metadata, find_mp3)?;
    let head = input.peek(PROBE_BYTES)?;
    let tag = InfoTag::parse(head);
    let tag_bytes = tag.as_ref().map_or(0, |tag| tag.frame_bytes);
    metadata.kbits =
        synced::constant_kbits(codec("mp3"), head.get(tag_bytes..).unwrap_or_default());
    let has_low_count = tag.map_or(Ok(false), |tag| has_low_count(input, &tag, metadata))?;
    Ok(Payload::compressed(Compression::Mp3 { has_low_count }, Vec::new(), bytes))
}

/// Leaves the decoding to our own codec.
pub fn read_coded_mp3_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let bytes = skip_to_frames(input, metadata, find_mp3)?;
    let mut params = synced::read_params(codec("mp3"), input, metadata)?;
    let mut end = PayloadEnd::after_bytes(bytes);
    if let Some(tag) = InfoTag::parse(input.peek(PROBE_BYTES)?) {
        // Files that were joined go on past the first one's length.
        let is_whole = bytes.is_some() && bytes <= tag.stream_bytes;
        let ends_at_count = is_whole && !has_low_count(input, &tag, metadata)?;
        input.skip(tag.frame_bytes as u64)?;
        params = CodecParams { delay: tag.delay, ..params };
        end.bytes = bytes.map(|bytes| bytes.saturating_sub(tag.frame_bytes as u64));
        end.frames = tag.samples.filter(|_| ends_at_count);
    }
    let channels = params.format.channels;
    Ok(Payload::Contiguous(StreamInfo::coded(params, channels), end))
}

/// Whether more frames follow `tag` in one chain than it counts. `input` stands at its frame.
fn has_low_count(input: &mut Input, tag: &InfoTag, metadata: &mut Metadata) -> Result<bool> {
    let Some(stated) = tag.frames else { return Ok(false) };
    input.make_seekable()?;
    let start = input.position();
    input.skip(tag.frame_bytes as u64)?;
    let mut count = 0;
    while count <= stated {
        let head = input.peek(PROBE_BYTES)?;
        let (before, mut end) = (count, 0);
        for (_, next) in synced::frames(codec("mp3"), head) {
            // A second tag starts a file that was joined to this one.
            if InfoTag::parse(&head[end..]).is_some() {
                break;
            }
            count += 1;
            end = next;
        }
        if count == before {
            break;
        }
        input.skip(end as u64)?;
    }
    input.seek_to(start)?;
    if count > stated {
        metadata.add_fault(COUNT_IS_LOW);
    }
    Ok(count > stated)
}

/// Reads a container's payload of any layer, as its format tag is often wrong about that.
pub fn read_any_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let head = input.peek(PROBE_BYTES)?;
    let is_mp2 = find_mp3(head).is_none() && find_mp2(head).is_some();
    (if is_mp2 { &MP2 } else { &MP3 }.read_header)(input, metadata)
}

pub fn read_mp2_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let bytes = skip_to_frames(input, metadata, find_mp2)?;
    synced::read_header(codec("mp2"), input, metadata, bytes)
}

/// Reads the tags at both ends, and moves to the first frame. Returns the size of the frames, or
/// `None` for a pipe.
fn skip_to_frames(
    input: &mut Input,
    metadata: &mut Metadata,
    find: fn(&[u8]) -> Option<usize>,
) -> Result<Option<u64>> {
    if let Some(tag_bytes) = id3::leading_tag_size(input.peek(PROBE_BYTES)?) {
        id3::read_from_input(input, tag_bytes, metadata)?;
    }
    let start = find(input.peek(PROBE_BYTES)?);
    input.skip(start.context("claims to hold MP3, and has no MP3 frames")? as u64)?;
    read_trailing_tags(input, metadata)
}

/// Reads the trailing ID3v1 tag and notes an APE tag as unread. Returns the stream's size without
/// them (`None` for a pipe), since a picture in an APE tag could pass for audio.
fn read_trailing_tags(input: &mut Input, metadata: &mut Metadata) -> Result<Option<u64>> {
    const APE_MAGIC: &[u8] = b"APETAGEX";
    const APE_FOOTER_BYTES: u64 = 32;
    let Some(mut length) = input.remaining() else { return Ok(None) };
    let start = input.position();
    let mut read_before = |end: u64, distance: u64, count: u64| {
        input.read_at(start + end.saturating_sub(distance), count as usize)
    };
    let tag = read_before(length, id3::V1_BYTES, id3::V1_BYTES)?;
    if tag.starts_with(b"TAG") {
        id3::read_v1(&tag, metadata);
        length = length.saturating_sub(id3::V1_BYTES);
    }
    let footer = read_before(length, APE_FOOTER_BYTES, APE_FOOTER_BYTES)?;
    if footer.len() >= 24 && footer.starts_with(APE_MAGIC) {
        // The stated size leaves out the tag's header, which the top bit of the flags announces.
        let size = u32::from_le_bytes(footer[12..16].try_into()?);
        let header = if footer[23] & 0x80 == 0 { 0 } else { APE_FOOTER_BYTES };
        // A size that leads to no header, or out of the file, would swallow sound.
        let bytes = u64::from(size) + header;
        let is_real =
            bytes < length && (header == 0 || read_before(length, bytes, 8)? == APE_MAGIC);
        length -= if is_real { bytes } else { APE_FOOTER_BYTES.min(length) };
        metadata.note_unread("the APE tag".into());
    }
    Ok(Some(length))
}
