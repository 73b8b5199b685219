//! What a container puts around a stream's bytes when it is written.

use std::ops::Range;

use anyhow::Result;

use super::metadata::Metadata;
use super::sound::Length;
use super::stream::{Coded, SoundSize, Stream};
use crate::codec::Decoder;

/// What is to go into a file.
#[derive(Clone, Copy)]
pub struct Contents<'a> {
    pub stream: &'a Stream,
    pub length: Length,
    pub metadata: &'a Metadata,
    /// Whether a BRR file has its prefix even without a loop.
    pub has_loop_prefix: bool,
}

impl<'a> Contents<'a> {
    pub fn new(stream: &'a Stream, length: Length, metadata: &'a Metadata) -> Self {
        Contents { stream, length, metadata, has_loop_prefix: false }
    }

    pub(super) fn first_loop(&self) -> Option<Range<u64>> {
        self.metadata.loops.first().map(|it| it.frames.clone())
    }
}

/// Where a piece lies in the stream.
#[derive(Clone, Copy)]
pub(super) struct PiecePlace {
    pub index: u64,
    pub is_last: bool,
}

/// Every size is that of the codec's stream, before it is wrapped.
pub(super) trait Envelope {
    /// Everything before the sound, of the same length at any size. Without one it is for a pipe.
    fn header(&self, _: Option<SoundSize>) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// Whether the header cannot go out before the sound has been seen, not even to a pipe.
    fn needs_the_sound(&self) -> bool {
        false
    }

    /// How long a sound of `frames` must be made.
    fn padded(&self, frames: u64) -> u64 {
        frames
    }

    /// How much `wrap` takes at a time. With `None` the stream goes into the file as it is.
    fn piece_bytes(&self) -> Option<usize> {
        None
    }

    /// Only the last piece may be short.
    fn wrap(&mut self, piece: &mut [u8], _: PiecePlace, file: &mut Vec<u8>) {
        file.extend_from_slice(piece);
    }

    /// Everything after the sound. The size is missing if the header did not give it.
    fn trailer(&self, _: Option<SoundSize>) -> Vec<u8> {
        Vec::new()
    }
}

/// What a player will decode of some frames of a mono stream, for a header that must state them.
pub(super) struct Excerpt {
    decoder: Decoder,
    frames: Range<u64>,
    position: u64,
    decoded: Vec<i16>,
    pub samples: Vec<i16>,
}

impl Excerpt {
    pub fn new(coded: &Coded, frames: Range<u64>) -> Excerpt {
        let (decoded, samples) = Default::default();
        Excerpt { decoder: coded.decoder(), frames, position: 0, decoded, samples }
    }

    /// Takes the whole stream, piece by piece.
    pub fn hear(&mut self, bytes: &[u8]) {
        if self.position < self.frames.end {
            self.decoded.clear();
            self.decoder.decode(bytes, &mut self.decoded);
            let numbered = self.decoded.iter().zip(self.position..);
            let wanted = numbered.filter(|(_, frame)| self.frames.contains(frame));
            self.samples.extend(wanted.map(|(sample, _)| sample));
            self.position += self.decoded.len() as u64;
        }
    }
}
