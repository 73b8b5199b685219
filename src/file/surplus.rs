//! Examines the bytes that follow the end which a header states for its payload.
//!
//! A recorder that crashes leaves a count that is too low, but many sound files also end in tags or
//! junk. So those bytes are played if they decode to a smooth signal, as junk does not. A warning
//! says what was done with them.

use std::io;

use anyhow::Result;

use super::formats::adx;
use super::payload::{Payload, PayloadEnd};
use super::payload_decoder::PayloadDecoder;
use super::pcm::SampleBuffers;
use super::probe::PROBE_BYTES;
use super::{Input, Metadata, ProbeResult, StreamInfo};

/// Fewer bytes than these cannot be told from padding.
const MIN_BYTES: usize = 32;
/// Less junk than this is common, and gets no warning.
const MIN_REPORTED_BYTES: usize = 256;
const EXAMINED_BYTES: usize = 4096;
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
enum Surplus {
    /// Nothing, padding, a chunk or a tag.
    Harmless,
    NextFile,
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
    let Some(stored) = input.remaining() else {
        let end = PayloadEnd { bytes: Some(stated), reports_surplus: true, ..end };
        return Ok(Payload::Contiguous(stream, end));
    };

    let start = input.position();
    input.skip(stated)?;
    let surplus = classify(input, end.end_marker.then_some(block_bytes))?;
    let first_block = start + (input.position() - start) / block_bytes * block_bytes;
    if surplus == Surplus::Sound
        || (surplus == Surplus::Unknown && is_smooth(input, first_block, &stream)?)
    {
        let bytes = find_trailing_chunks(input, start + stored)? - start;
        end = PayloadEnd { bytes: Some(bytes), frames: None, ..end };
        metadata.add_fault(COUNT_IS_LOW);
    } else if let Some(fault) = describe(surplus, input)? {
        metadata.add_fault(fault);
    }
    input.seek_to(start)?;
    Ok(Payload::Contiguous(stream, end))
}

/// Returns a warning if the rest of `input`, which is left out, may hold sound. It consumes input.
/// `adx_block_bytes` is given if an ADX end marker comes first.
pub(super) fn report(
    input: &mut Input,
    adx_block_bytes: Option<u64>,
) -> io::Result<Option<String>> {
    let surplus = classify(input, adx_block_bytes)?;
    describe(surplus, input)
}

/// Adds the warning of `report` for what follows the next `bytes` of a file, without moving.
pub(super) fn report_after(input: &mut Input, bytes: u64, metadata: &mut Metadata) -> Result<()> {
    if input.remaining().is_some() {
        let start = input.position();
        input.skip(bytes)?;
        if let Some(fault) = report(input, None)? {
            metadata.add_fault(fault);
        }
        input.seek_to(start)?;
    }
    Ok(())
}

pub(super) fn next_file_fault(position: u64) -> String {
    format!("is followed by another file, which decode --offset {position} reads")
}

fn describe(surplus: Surplus, input: &mut Input) -> io::Result<Option<String>> {
    let position = input.position();
    let is_long = input.peek(MIN_REPORTED_BYTES)?.len() == MIN_REPORTED_BYTES;
    Ok(match surplus {
        Surplus::NextFile => Some(next_file_fault(position)),
        Surplus::Sound | Surplus::Unknown if is_long => {
            Some(format!("goes on past its stated end; all from byte {position} was left out"))
        }
        _ => None,
    })
}

/// Skips any padding, and says what comes after it.
fn classify(input: &mut Input, adx_block_bytes: Option<u64>) -> io::Result<Surplus> {
    if input.is_embedded {
        return Ok(Surplus::Harmless);
    }
    if let Some(block_bytes) = adx_block_bytes {
        let head = input.peek(PROBE_BYTES)?;
        let blocks = &head[..adx::find_end(head, block_bytes as usize).unwrap_or(head.len())];
        let bytes = blocks.len() as u64;
        if bytes > PADDING_BLOCKS * block_bytes && blocks.iter().any(|&byte| byte != 0) {
            return Ok(Surplus::Sound);
        }
        input.skip(bytes + adx::END_FRAME.len() as u64)?;
    }
    match recognise(input)? {
        Surplus::Unknown => skip_fill(input).and_then(|()| recognise(input)),
        known => Ok(known),
    }
}

fn recognise(input: &mut Input) -> io::Result<Surplus> {
    // Wave64 pads a chunk with the most bytes.
    const MAX_PADDING: usize = 7;
    let max_bytes = input.remaining().unwrap_or(super::metadata::MAX_BYTES);
    let head = input.peek(PROBE_BYTES)?;
    if head.len() < MIN_BYTES {
        return Ok(Surplus::Harmless);
    }
    let is_file = |&at: &usize| matches!(ProbeResult::of(&head[at..]), ProbeResult::Readable(_));
    if let Some(padding) = (0..=1).find(is_file) {
        return input.skip(padding as u64).map(|_| Surplus::NextFile);
    }
    let is_metadata = |rest: &[u8]| {
        TAGS.iter().any(|tag| rest.starts_with(tag)) || starts_with_chunk(rest, max_bytes)
    };
    let is_harmless = (0..=MAX_PADDING).any(|at| is_metadata(&head[at..]));
    Ok(if is_harmless { Surplus::Harmless } else { Surplus::Unknown })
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

fn is_smooth(input: &mut Input, position: u64, stream: &StreamInfo) -> io::Result<bool> {
    let block_bytes = stream.block().bytes as usize;
    let mut bytes = input.read_at(position, EXAMINED_BYTES.next_multiple_of(block_bytes))?;
    let (mut buffers, mut scratch) = (SampleBuffers::default(), Vec::new());
    let samples = PayloadDecoder::new(stream).decode(&mut bytes, true, &mut buffers);
    let samples = samples.floats(&mut scratch);
    let later = samples.get(stream.channels..).unwrap_or_default();
    let total: f32 = samples.iter().zip(later).map(|(sample, next)| (next - sample).abs()).sum();
    Ok(total > 0.0 && total < MAX_MEAN_STEP * later.len() as f32)
}

/// The position of the first chunk or ID3v1 tag near the input's `end`, or else `end`.
fn find_trailing_chunks(input: &mut Input, end: u64) -> io::Result<u64> {
    const ID3V1_BYTES: usize = 128;
    let start = end.saturating_sub(PROBE_BYTES as u64).max(input.position());
    let tail = input.read_at(start, PROBE_BYTES)?;
    let is_trailer = |rest: &[u8]| match rest {
        [b'T', b'A', b'G', ..] => rest.len() == ID3V1_BYTES,
        _ => TRAILING_CHUNKS.iter().any(|id| rest.starts_with(*id)),
    };
    Ok((0..tail.len()).find(|&at| is_trailer(&tail[at..])).map_or(end, |at| start + at as u64))
}
