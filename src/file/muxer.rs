//! The `Muxer` trait: the header, packet framing and trailer that a container adds to a payload.

use std::ops::Range;

use anyhow::Result;

use super::payload::PayloadSize;
use super::{CodecParams, Length, Metadata, StreamInfo};
use crate::codec::Decoder;

/// A description of the file that is about to be written.
#[derive(Clone, Copy)]
pub struct Contents<'a> {
    pub stream: &'a StreamInfo,
    pub length: Length,
    pub metadata: &'a Metadata,
    /// Whether a BRR file gets its two-byte loop prefix even if it has no loop.
    pub has_loop_prefix: bool,
}

impl<'a> Contents<'a> {
    pub fn new(stream: &'a StreamInfo, length: Length, metadata: &'a Metadata) -> Self {
        Contents { stream, length, metadata, has_loop_prefix: false }
    }

    pub(super) fn first_loop(&self) -> Option<Range<u64>> {
        self.metadata.loops.first().map(|it| it.frames.clone())
    }
}

#[derive(Clone, Copy)]
pub(super) struct PacketPosition {
    pub index: u64,
    pub is_last: bool,
}

/// The writing side of a container. Sizes are those of the codec's stream, without packet framing.
pub(super) trait Muxer {
    /// The bytes before the payload. The size is `None` if not yet known. If the output can be
    /// rewritten, the header is replaced in place, so its length must not depend on the size.
    fn header(&self, _: Option<PayloadSize>) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// Whether the header can only be completed after the payload. A pipe is then spooled.
    fn header_needs_payload(&self) -> bool {
        false
    }

    /// The length to which audio of `frames` must be padded.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames
    }

    /// The payload bytes per call of `write_packet`. With `None`, the payload is written unframed.
    fn packet_bytes(&self) -> Option<usize> {
        None
    }

    /// Appends `packet` to `file` with its framing or flags. Only the last packet may be short.
    fn write_packet(&mut self, packet: &mut [u8], _: PacketPosition, file: &mut Vec<u8>) {
        file.extend_from_slice(packet);
    }

    /// The bytes after the payload. The size is `None` if the header does not state it.
    fn trailer(&self, _: Option<PayloadSize>) -> Vec<u8> {
        Vec::new()
    }
}

/// Decodes a range of frames from a mono stream, for a header that stores the samples at a loop.
pub(super) struct DecodedExcerpt {
    decoder: Decoder,
    frames: Range<u64>,
    position: u64,
    scratch: Vec<i16>,
    pub samples: Vec<i16>,
}

impl DecodedExcerpt {
    pub fn new(params: &CodecParams, frames: Range<u64>) -> Self {
        let decoder = params.decoder();
        Self { decoder, frames, position: 0, scratch: Vec::new(), samples: Vec::new() }
    }

    /// Takes the next bytes of the stream, which must be fed from its start.
    pub fn push(&mut self, bytes: &[u8]) {
        if self.position < self.frames.end {
            self.decoder.decode(bytes, &mut self.scratch);
            for sample in self.scratch.drain(..) {
                if self.frames.contains(&self.position) {
                    self.samples.push(sample);
                }
                self.position += 1;
            }
        }
    }
}
