//! Writes WAV, or RF64 if the sound is too large for it.

use anyhow::Result;

use super::{format, gsm_pairs};
use crate::file::chunks::{UNKNOWN_FROM, put_chunk};
use crate::file::envelope::{Contents, Envelope, PiecePlace};
use crate::file::metadata::riff;
use crate::file::pcm::Endian;
use crate::file::sound::Length;
use crate::file::stream::SoundSize;

const WIDE_SIZES_BYTES: u32 = 28;

pub struct WavEnvelope {
    tag: u32,
    format: Vec<u8>,
    /// The metadata before the sound and after it.
    leading_chunks: Vec<u8>,
    trailing_chunks: Vec<u8>,
    block_frames: u64,
    /// Whether the header leaves room to become RF64 after it was begun.
    has_room: bool,
}

impl WavEnvelope {
    pub fn new(contents: Contents, can_rewrite: bool) -> Result<WavEnvelope> {
        let Contents { stream, metadata, .. } = contents;
        let (tag, format) = format::write(stream)?;
        let block_frames =
            if tag == format::GSM { gsm_pairs::PAIR_FRAMES } else { stream.block().frames };
        let (mut leading_chunks, mut trailing_chunks) =
            (riff::write_broadcast(metadata), riff::write(metadata, stream.rate)?);
        // Simple readers want the sound early, but a sound of no stated size must come last.
        if !can_rewrite && !matches!(contents.length, Length::Exact(_)) {
            leading_chunks.append(&mut trailing_chunks);
        }
        let mut envelope = WavEnvelope {
            tag,
            format,
            leading_chunks,
            trailing_chunks,
            block_frames,
            has_room: false,
        };
        envelope.has_room = can_rewrite
            && match contents.length {
                Length::Exact(frames) => envelope.is_wide(stream.size_of(envelope.padded(frames))),
                _ => true,
            };
        Ok(envelope)
    }

    fn is_wide(&self, size: SoundSize) -> bool {
        let metadata_bytes = (self.leading_chunks.len() + self.trailing_chunks.len()) as u64;
        // The margin is for the header.
        size.bytes.max(size.frames) >= u64::from(UNKNOWN_FROM) - 4096 - metadata_bytes
    }

    fn as_stored(&self, size: SoundSize) -> SoundSize {
        let pairs = size.bytes / (2 * gsm_pairs::BLOCK_BYTES as u64);
        let bytes =
            if self.tag == format::GSM { pairs * gsm_pairs::PAIR_BYTES as u64 } else { size.bytes };
        SoundSize { bytes, ..size }
    }
}

impl Envelope for WavEnvelope {
    fn header(&self, size: Option<SoundSize>) -> Result<Vec<u8>> {
        let is_wide = size.is_some_and(|size| self.is_wide(size));
        let size = size.map(|size| self.as_stored(size));
        let (wide, narrow) = if is_wide { (size, None) } else { (None, size) };
        let put = |file: &mut Vec<u8>, id, size, body: &[u8]| {
            put_chunk(file, Endian::Little, id, size, body)
        };

        let mut chunks = Vec::new();
        put(&mut chunks, b"fmt ", self.format.len() as u32, &self.format);
        if self.tag != format::INTEGER && (size.is_some() || self.has_room) {
            put(
                &mut chunks,
                b"fact",
                4,
                &narrow.map_or(u32::MAX, |it| it.frames as u32).to_le_bytes(),
            );
        }
        chunks.extend(&self.leading_chunks);
        put(&mut chunks, b"data", narrow.map_or(u32::MAX, |size| size.bytes as u32), &[]);

        let spare = if self.has_room || is_wide { 8 + u64::from(WIDE_SIZES_BYTES) } else { 0 };
        let file_bytes = |size: SoundSize| {
            4 + spare
                + (chunks.len() + self.trailing_chunks.len()) as u64
                + size.bytes.next_multiple_of(2)
        };
        let mut header = Vec::new();
        if let Some(size) = wide {
            let sizes = [file_bytes(size), size.bytes, size.frames].map(u64::to_le_bytes);
            put(&mut header, b"RF64", u32::MAX, b"WAVE");
            put(&mut header, b"ds64", WIDE_SIZES_BYTES, &[sizes.as_flattened(), &[0; 4]].concat());
        } else {
            put(
                &mut header,
                b"RIFF",
                narrow.map_or(u32::MAX, |size| file_bytes(size) as u32),
                b"WAVE",
            );
            if self.has_room {
                put(&mut header, b"JUNK", WIDE_SIZES_BYTES, &[0; WIDE_SIZES_BYTES as usize]);
            }
        }
        header.extend(chunks);
        Ok(header)
    }

    /// Some programs drop a short last block, so ours is whole.
    fn padded(&self, frames: u64) -> u64 {
        frames.div_ceil(self.block_frames).saturating_mul(self.block_frames)
    }

    fn piece_bytes(&self) -> Option<usize> {
        (self.tag == format::GSM).then_some(2 * gsm_pairs::BLOCK_BYTES)
    }

    fn wrap(&mut self, blocks: &mut [u8], _: PiecePlace, file: &mut Vec<u8>) {
        gsm_pairs::pack(blocks, file);
    }

    fn trailer(&self, size: Option<SoundSize>) -> Vec<u8> {
        let padding = size.map_or(0, |size| self.as_stored(size).bytes as usize % 2);
        [&[0][..padding], &self.trailing_chunks].concat()
    }
}
