//! Examines the bytes that follow the end which a header states for its payload.
//!
//! A recorder that crashes leaves a count that is too low, but many sound files also end in tags or
//! junk. So those bytes are played if they decode to a smooth signal, as junk does not. A warning
//! says what was done with them.

use std::io;

use anyhow::Result;

use super::formats::adx;
use super::metadata::id3;
use super::payload::{Payload, PayloadEnd};
use super::payload_decoder::PayloadDecoder;
use super::pcm::SampleBuffers;
use super::probe::PROBE_BYTES;
use super::{Input, Metadata, ProbeResult, StreamInfo};

/// Fewer bytes than these cannot be told from padding.
const MIN_BYTES: usize = 32;
/// This many bytes hold four of the longest MPEG frames.
const EXAMINED_BYTES: usize = 8192;
/// Random bytes and text decode to larger steps between samples than this share of full scale.
const MAX_MEAN_STEP: f32 = 0.1;
/// Writers add up to this many blocks after the last counted frame.
const PADDING_BLOCKS: u64 = 2;
/// The chunks that writers put after a payload.
const TRAILING_CHUNKS: [&[u8; 4]; 12] = [
    b"LIST", b"smpl", b"cue ", b"inst", b"acid", b"iXML", b"id3 ", b"ID3 ", b"MARK", b"INST",
    b"ANNO", b"JUNK",
];
const TAGS: [&[u8]; 4] = [b"TAG", b"ID3", b"APETAGEX", b"LYRICSBEGIN"];

pub(super) const COUNT_IS_LOW: &str = "has more sound than its header counts, and all was read";

/// What comes after a payload's stated end.
#[derive(Clone, Copy, PartialEq)]
enum TrailingData {
    /// Nothing, padding, text, a chunk or a tag.
    Harmless,
    /// Another audio file, at this position.
    NextFile(u64),
    /// More blocks before an ADX end marker.
    Sound,
    Unknown,
}

/// Describes the payload at which `input` stands, with an `end` that is checked against the data.
pub(super) fn checked_payload(
    input: &mut Input,
    stream: StreamInfo,
    mut end: PayloadEnd,
    metadata: &mut Metadata,
) -> Result<Payload> {
    let block_bytes = stream.block().bytes;
    let counted = end.frames.map(|frames| stream.size_of(frames).bytes);
    if let (Some(counted), Some(bytes)) = (counted, end.bytes)
        && bytes > counted + PADDING_BLOCKS * block_bytes
        && !is_blank(input, counted, bytes)?
    {
        end.frames = None;
        metadata.add_fault(COUNT_IS_LOW);
    }
    let Some(stated) = end.bytes.or(counted) else { return Ok(Payload::Contiguous(stream, end)) };
    if input.remaining().is_none() {
        end = PayloadEnd { bytes: Some(stated), reports_surplus: true, ..end };
    } else if end.end_marker {
        // FFmpeg counts the end marker as sound.
        let last_block = input.position() + stated.saturating_sub(block_bytes);
        if adx::find_end(&input.read_at(last_block, 1)?, 1).is_some() {
            return Ok(Payload::Contiguous(stream, end));
        }
    }
    let adx_block_bytes = end.end_marker.then_some(block_bytes);
    let is_sound = |bytes: Vec<u8>| is_smooth(bytes, &stream);
    let bytes = extend(input, stated, block_bytes, adx_block_bytes, metadata, is_sound)?;
    if bytes != stated {
        end = PayloadEnd { bytes: (!end.end_marker).then_some(bytes), frames: None, ..end };
    }
    Ok(Payload::Contiguous(stream, end))
}

/// Returns the true size of the payload at which a file stands, which is `stated` unless sound
/// follows that. `is_sound` gets some bytes from the start of a block. A pipe is not examined.
pub(super) fn checked_size(
    input: &mut Input,
    stated: u64,
    block_bytes: u64,
    metadata: &mut Metadata,
    is_sound: impl FnOnce(Vec<u8>) -> bool,
) -> io::Result<u64> {
    extend(input, stated, block_bytes, None, metadata, is_sound)
}

fn extend(
    input: &mut Input,
    stated: u64,
    block_bytes: u64,
    adx_block_bytes: Option<u64>,
    metadata: &mut Metadata,
    is_sound: impl FnOnce(Vec<u8>) -> bool,
) -> io::Result<u64> {
    let Some(stored) = input.remaining() else { return Ok(stated) };
    let start = input.position();
    input.skip(stated)?;
    let surplus = classify(input, adx_block_bytes)?;
    let block_start = start + (input.position() - start) / block_bytes * block_bytes;
    let examined = EXAMINED_BYTES.next_multiple_of(block_bytes as usize);
    let mut bytes = stated;
    if surplus == TrailingData::Sound
        || (surplus == TrailingData::Unknown && is_sound(input.read_at(block_start, examined)?))
    {
        bytes = find_trailing_chunks(input, start + stored)? - start;
        metadata.add_fault(COUNT_IS_LOW);
    } else if let Some(fault) = describe(surplus, start + stated) {
        metadata.add_fault(fault);
    }
    input.seek_to(start)?;
    Ok(bytes)
}

/// Returns a warning if the rest of `input`, which is left out, may hold sound. It consumes input.
/// `adx_block_bytes` is given if an ADX end marker comes first.
pub(super) fn report(
    input: &mut Input,
    adx_block_bytes: Option<u64>,
) -> io::Result<Option<String>> {
    let end = input.position();
    Ok(describe(classify(input, adx_block_bytes)?, end))
}

/// Adds the warning of `report` for what follows the next `bytes` of a file, without moving.
pub(super) fn report_after(input: &mut Input, bytes: u64, metadata: &mut Metadata) -> Result<()> {
    checked_size(input, bytes, 1, metadata, |_| false)?;
    Ok(())
}

pub(super) fn next_file_fault(position: u64) -> String {
    format!("is followed by another file, which decode --offset {position} reads")
}

/// The warning for what is left out after the stated `end`.
fn describe(surplus: TrailingData, end: u64) -> Option<String> {
    match surplus {
        TrailingData::Harmless => None,
        TrailingData::NextFile(position) => Some(next_file_fault(position)),
        TrailingData::Sound | TrailingData::Unknown => {
            Some(format!("goes on past its stated end; all from byte {end} was left out"))
        }
    }
}

/// Skips any padding, and says what comes after it.
fn classify(input: &mut Input, adx_block_bytes: Option<u64>) -> io::Result<TrailingData> {
    if input.is_embedded {
        return Ok(TrailingData::Harmless);
    }
    if let Some(block_bytes) = adx_block_bytes {
        let head = input.peek(PROBE_BYTES)?;
        let blocks = &head[..adx::find_end(head, block_bytes as usize).unwrap_or(head.len())];
        let bytes = blocks.len() as u64;
        if bytes > PADDING_BLOCKS * block_bytes && blocks.iter().any(|&byte| byte != 0) {
            return Ok(TrailingData::Sound);
        }
        input.skip(bytes + adx::END_FRAME.len() as u64)?;
    }
    match recognise(input)? {
        TrailingData::Unknown => skip_fill(input).and_then(|()| recognise(input)),
        known => Ok(known),
    }
}

fn recognise(input: &mut Input) -> io::Result<TrailingData> {
    // Wave64 pads a chunk with the most bytes.
    const MAX_PADDING: usize = 7;
    let max_bytes = input.remaining().unwrap_or(super::metadata::MAX_BYTES);
    let head = input.peek(PROBE_BYTES)?;
    if head.len() < MIN_BYTES {
        return Ok(TrailingData::Harmless);
    }
    let is_file = |&at: &usize| match ProbeResult::of(&head[at..]) {
        // These have no header, and may be the rest of this payload.
        ProbeResult::Readable(format) => !matches!(format.name, "MP3" | "MP2" | "ADTS"),
        _ => false,
    };
    if let Some(padding) = (0..=1).find(is_file) {
        return Ok(TrailingData::NextFile(input.position() + padding as u64));
    }
    let is_metadata = |rest: &[u8]| {
        TAGS.iter().any(|tag| rest.starts_with(tag)) || starts_with_chunk(rest, max_bytes)
    };
    let is_harmless =
        (0..=MAX_PADDING).any(|at| is_metadata(&head[at..])) || input.starts_with_text();
    Ok(if is_harmless { TrailingData::Harmless } else { TrailingData::Unknown })
}

/// Whether `head` has a chunk's name, and in either byte order a size of at most `max_bytes`.
fn starts_with_chunk(head: &[u8], max_bytes: u64) -> bool {
    let [id, size, _, _, wave64_size, ..] = head.as_chunks::<4>().0 else { return false };
    let is_name = id.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte));
    let sizes = [u32::from_le_bytes(*size), u32::from_be_bytes(*size)];
    let fits = |size: u32| u64::from(size) <= max_bytes;
    TRAILING_CHUNKS.contains(&id)
        || (is_name && (sizes.into_iter().any(fits) || fits(u32::from_le_bytes(*wave64_size))))
}

/// Skips a run of one byte, which is padding or digital silence. A pad byte may come before it.
fn skip_fill(input: &mut Input) -> io::Result<()> {
    let Some(&fill) = input.peek(2)?.get(1) else { return Ok(()) };
    input.skip(1)?;
    loop {
        let run = input.peek(PROBE_BYTES)?.iter().take_while(|&&byte| byte == fill).count();
        if input.skip(run as u64)? < PROBE_BYTES as u64 {
            return Ok(());
        }
    }
}

/// Whether the bytes from `from` up to `to`, counted from the input's position, are all the same.
fn is_blank(input: &mut Input, from: u64, to: u64) -> Result<bool> {
    input.make_seekable()?;
    let start = input.position();
    input.skip(from)?;
    skip_fill(input)?;
    let is_blank = input.position() >= start + to || input.remaining() == Some(0);
    input.seek_to(start)?;
    Ok(is_blank)
}

/// Whether `bytes` of `stream` decode to a signal that changes, but less than junk does.
pub(super) fn is_smooth(mut bytes: Vec<u8>, stream: &StreamInfo) -> bool {
    let (mut buffers, mut scratch) = (SampleBuffers::default(), Vec::new());
    let samples = PayloadDecoder::new(stream).decode(&mut bytes, true, &mut buffers);
    let samples = samples.floats(&mut scratch);
    let later = samples.get(stream.channels..).unwrap_or_default();
    let total: f32 = samples.iter().zip(later).map(|(sample, next)| (next - sample).abs()).sum();
    total > 0.0 && total < MAX_MEAN_STEP * later.len() as f32
}

/// The position of the first chunk or ID3v1 tag near the input's `end`, or else `end`.
fn find_trailing_chunks(input: &mut Input, end: u64) -> io::Result<u64> {
    let start = end.saturating_sub(PROBE_BYTES as u64).max(input.position());
    let tail = input.read_at(start, PROBE_BYTES)?;
    let is_trailer = |rest: &[u8]| match rest {
        [b'T', b'A', b'G', ..] => rest.len() as u64 == id3::V1_BYTES,
        _ => TRAILING_CHUNKS.iter().any(|id| rest.starts_with(*id)),
    };
    Ok((0..tail.len()).find(|&at| is_trailer(&tail[at..])).map_or(end, |at| start + at as u64))
}
