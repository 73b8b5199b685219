//! Files that are only a run of frames, each with a sync word and its format: MP3, MP2 and SBC.

use anyhow::{Context, Result};

use crate::codec::{Codec, SyncedDecoder};
use crate::file::muxer::Muxer;
use crate::file::payload::{Payload, PayloadEnd};
use crate::file::probe::PROBE_BYTES;
use crate::file::{CodecParams, Input, Metadata, StreamInfo};

/// MP2's and SBC's sync words are common bytes in quiet PCM, so their chain must be this long.
pub const PROBE_FRAMES: usize = 8;

/// The formats of the whole frames that `bytes` start with, and each one's end.
pub fn frames(codec: Codec, bytes: &[u8]) -> impl Iterator<Item = (crate::codec::Format, usize)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let format = SyncedDecoder::probe(codec, &bytes[end..], 1)?;
        end += format.frame?.bytes();
        Some((format, end))
    })
}

/// Whether `head` starts with a chain of frames, or is a few whole frames and nothing else.
pub fn probe(codec: Codec, head: &[u8]) -> bool {
    SyncedDecoder::probe(codec, head, PROBE_FRAMES).is_some()
        || frames(codec, head).take(PROBE_FRAMES).any(|(_, end)| end == head.len())
}

/// The offset of the first chain of `count` frames.
pub fn find(codec: Codec, head: &[u8], count: usize) -> Option<usize> {
    (0..head.len()).find(|&start| SyncedDecoder::probe(codec, &head[start..], count).is_some())
}

/// The bit rate in kbit/s, if all frames in `head` have the same.
pub fn constant_kbits(codec: Codec, head: &[u8]) -> Option<u32> {
    let mut all = frames(codec, head).map(|(format, _)| format.kbits());
    all.next()?.filter(|&first| all.all(|kbits| kbits == Some(first)))
}

/// The stream's parameters are those of its first frame, at which `input` must stand.
pub fn read_params(
    codec: Codec,
    input: &mut Input,
    metadata: &mut Metadata,
) -> Result<CodecParams> {
    let head = input.peek(PROBE_BYTES)?;
    let format = SyncedDecoder::probe(codec, head, 1).context("has no whole frame")?;
    metadata.kbits = constant_kbits(codec, head);
    Ok(CodecParams { format, ..CodecParams::new(codec, format.sample_rate, format.channels) })
}

pub fn read_header(
    codec: Codec,
    input: &mut Input,
    metadata: &mut Metadata,
    bytes: Option<u64>,
) -> Result<Payload> {
    let params = read_params(codec, input, metadata)?;
    let channels = params.format.channels;
    Ok(Payload::Contiguous(StreamInfo::coded(params, channels), PayloadEnd::after_bytes(bytes)))
}

pub struct SbcMuxer;

impl Muxer for SbcMuxer {
    /// A file needs at least one frame, or it could not be recognised.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.max(1)
    }
}
