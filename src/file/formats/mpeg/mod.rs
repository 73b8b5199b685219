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
use crate::file::probe::PROBE_BYTES;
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
    let tag_bytes = InfoTag::parse(head).map_or(0, |tag| tag.frame_bytes);
    metadata.kbits =
        synced::constant_kbits(codec("mp3"), head.get(tag_bytes..).unwrap_or_default());
    Ok(Payload::compressed(Compression::Mp3, Vec::new(), bytes))
}

/// Leaves the decoding to our own codec.
pub fn read_coded_mp3_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let bytes = skip_to_frames(input, metadata, find_mp3)?;
    let mut params = synced::read_params(codec("mp3"), input, metadata)?;
    let mut end = PayloadEnd::after_bytes(bytes);
    if let Some(tag) = InfoTag::parse(input.peek(PROBE_BYTES)?) {
        input.skip(tag.frame_bytes as u64)?;
        params = CodecParams { delay: tag.delay, ..params };
        end.bytes = bytes.map(|bytes| bytes.saturating_sub(tag.frame_bytes as u64));
        // Files that were joined go on past the first one's length.
        end.frames = tag.samples.filter(|_| bytes.is_some() && bytes <= tag.stream_bytes);
    }
    let channels = params.format.channels;
    Ok(Payload::Contiguous(StreamInfo::coded(params, channels), end))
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
