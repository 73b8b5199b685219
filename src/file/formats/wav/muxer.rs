//! The muxer for WAV, which switches to RF64 when the payload nears 4 GiB.

use anyhow::Result;

use super::format;
use super::gsm_pairs::{self, GSM_BLOCK_BYTES, PAIR_BYTES, PAIR_FRAMES};
use crate::file::Endian;
use crate::file::chunks::{MIN_UNKNOWN_SIZE, chunk_header};
use crate::file::metadata::riff;
use crate::file::muxer::{Contents, Muxer, PacketPosition};
use crate::file::payload::PayloadSize;

const DS64_BYTES: u32 = 28;

pub struct WavMuxer {
    tag: u32,
    format: Vec<u8>,
    /// The metadata chunks before the payload, and those after it.
    leading_chunks: Vec<u8>,
    trailing_chunks: Vec<u8>,
    block_frames: u64,
    /// Whether the header has a `JUNK` chunk that can become `ds64` if the file grows into RF64.
    reserves_ds64: bool,
}

impl WavMuxer {
    pub fn new(contents: Contents, can_rewrite: bool) -> Result<WavMuxer> {
        let Contents { stream, metadata, .. } = contents;
        let (tag, format) = format::write(stream)?;
        let block_frames = if tag == format::GSM { PAIR_FRAMES } else { stream.block().frames };
        let mut leading_chunks = riff::write_broadcast(metadata);
        let mut trailing_chunks = riff::write(metadata, stream.rate)?;
        // Simple readers want the payload early, but a payload of unknown size must come last.
        if !can_rewrite && contents.length.exact().is_none() {
            leading_chunks.append(&mut trailing_chunks);
        }
        let mut muxer = WavMuxer {
            tag,
            format,
            leading_chunks,
            trailing_chunks,
            block_frames,
            reserves_ds64: false,
        };
        let exact = contents.length.exact().map(|it| stream.size_of(muxer.padded_frames(it)));
        muxer.reserves_ds64 = can_rewrite && exact.is_none_or(|size| muxer.needs_rf64(size));
        Ok(muxer)
    }

    fn needs_rf64(&self, size: PayloadSize) -> bool {
        let metadata_bytes = (self.leading_chunks.len() + self.trailing_chunks.len()) as u64;
        // 4096 bytes are a margin for the header.
        size.bytes.max(size.frames) >= u64::from(MIN_UNKNOWN_SIZE) - 4096 - metadata_bytes
    }

    /// Converts the size of the codec's stream to its size in the file. Only repacked GSM differs.
    fn as_stored(&self, mut size: PayloadSize) -> PayloadSize {
        if self.tag == format::GSM {
            size.bytes = size.bytes / (2 * GSM_BLOCK_BYTES as u64) * PAIR_BYTES as u64;
        }
        size
    }
}

impl Muxer for WavMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        let is_rf64 = size.is_some_and(|size| self.needs_rf64(size));
        let size = size.map(|size| self.as_stored(size));
        // A 32-bit size field is all ones if the size is unknown or is in the `ds64` chunk.
        let field = |size: Option<u64>| size.filter(|_| !is_rf64).map_or(u32::MAX, |it| it as u32);
        let chunk =
            |id, size, body: &[u8]| [&chunk_header(Endian::Little, id, size), body].concat();

        let mut chunks = chunk(b"fmt ", self.format.len() as u32, &self.format);
        if self.tag != format::INTEGER && (size.is_some() || self.reserves_ds64) {
            chunks.extend(chunk(b"fact", 4, &field(size.map(|size| size.frames)).to_le_bytes()));
        }
        chunks.extend(&self.leading_chunks);
        chunks.extend(chunk(b"data", field(size.map(|size| size.bytes)), &[]));

        let ds64_bytes = if self.reserves_ds64 || is_rf64 { 8 + u64::from(DS64_BYTES) } else { 0 };
        let overhead = 4 + ds64_bytes + (chunks.len() + self.trailing_chunks.len()) as u64;
        let riff_bytes = |size: PayloadSize| overhead + size.bytes.next_multiple_of(2);
        let id = if is_rf64 { b"RF64" } else { b"RIFF" };
        let mut header = chunk(id, field(size.map(riff_bytes)), b"WAVE");
        if let Some(size) = size.filter(|_| is_rf64) {
            let sizes = [riff_bytes(size), size.bytes, size.frames].map(u64::to_le_bytes);
            header.extend(chunk(b"ds64", DS64_BYTES, &[sizes.as_flattened(), &[0; 4]].concat()));
        } else if self.reserves_ds64 {
            header.extend(chunk(b"JUNK", DS64_BYTES, &[0; DS64_BYTES as usize]));
        }
        Ok([header, chunks].concat())
    }

    /// Pads to a whole block, because some programs drop a short last one.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.div_ceil(self.block_frames).saturating_mul(self.block_frames)
    }

    fn packet_bytes(&self) -> Option<usize> {
        (self.tag == format::GSM).then_some(2 * GSM_BLOCK_BYTES)
    }

    fn write_packet(&mut self, blocks: &mut [u8], _: PacketPosition, file: &mut Vec<u8>) {
        gsm_pairs::pack(blocks, file);
    }

    fn trailer(&self, size: Option<PayloadSize>) -> Vec<u8> {
        let padding = size.map_or(0, |size| self.as_stored(size).bytes as usize % 2);
        [&[0][..padding], &self.trailing_chunks].concat()
    }
}
