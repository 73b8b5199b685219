//! ADTS, the framing of a raw AAC file. Each frame has a sync word and a 13-bit length.

use anyhow::{Context, Result};

use super::Compression;
use crate::file::payload::Payload;
use crate::file::probe::PROBE_BYTES;
use crate::file::{Input, Metadata};

/// This many frames in a row are unlikely to occur by chance.
const PROBE_FRAMES: usize = 4;
const HEADER_BYTES: usize = 7;

/// Removes a whole frame from the front of `bytes`, and returns whether there was one.
fn take_frame(bytes: &mut &[u8]) -> bool {
    let &&[0xFF, 0xF0 | 0xF1 | 0xF8 | 0xF9, _, a, b, c, _, ..] = &*bytes else { return false };
    let length = (u32::from_be_bytes([0, a, b, c]) >> 5 & 0x1FFF) as usize;
    length > HEADER_BYTES && bytes.split_off(..length).is_some()
}

fn starts_with_chain(mut head: &[u8]) -> bool {
    (0..PROBE_FRAMES).all(|_| take_frame(&mut head))
}

/// Whether `head` starts with a chain of frames, or is a few whole frames and nothing else.
pub fn probe(mut head: &[u8]) -> bool {
    starts_with_chain(head) || (1..PROBE_FRAMES).any(|_| take_frame(&mut head) && head.is_empty())
}

/// The offset of the first frame. Unlike the probe, this accepts leading junk.
pub fn find(head: &[u8]) -> Option<usize> {
    if probe(head) { Some(0) } else { (0..head.len()).find(|&at| starts_with_chain(&head[at..])) }
}

pub fn read_header(input: &mut Input, _: &mut Metadata) -> Result<Payload> {
    let start = find(input.peek(PROBE_BYTES)?);
    input.skip(start.context("holds AAC without ADTS frames, which is not supported")? as u64)?;
    Ok(Payload::compressed(Compression::Adts, Vec::new(), None))
}
