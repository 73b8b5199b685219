//! Writes `VAGp` in mono, and `VAGi` in stereo.

use anyhow::{Context, Result};

use super::{
    BLOCK_BYTES, BLOCK_FRAMES, END, HEADER_BYTES, INTERLEAVED_HEADER_BYTES, LOOP_START, NAME_BYTES,
    REPEAT,
};
use crate::file::fields::u32s_be;
use crate::file::metadata::tags::TITLE;
use crate::file::muxer::{Contents, Muxer, PacketPosition};
use crate::file::payload::PayloadSize;

const VERSION: u32 = 0x20;
/// The channels of a stereo file alternate by disc sectors.
const INTERLEAVE_BYTES: usize = 2048;

/// Each channel opens with the customary block of zeros, which clears the decoder's history.
pub struct VagMuxer {
    rate: u32,
    name: Vec<u8>,
    loop_block: Option<u64>,
    /// Each channel's blocks that are not written yet.
    pending: Vec<Vec<u8>>,
}

impl VagMuxer {
    pub fn new(contents: Contents) -> VagMuxer {
        let mut titles = contents.metadata.tags.iter().filter(|tag| tag.name == TITLE);
        let title = titles.find(|tag| tag.text.len() <= NAME_BYTES);
        VagMuxer {
            rate: contents.stream.rate,
            name: title.map(|tag| tag.text.clone().into()).unwrap_or_default(),
            loop_block: contents.first_loop().map(|frames| frames.start / BLOCK_FRAMES),
            pending: vec![vec![0; BLOCK_BYTES]; contents.stream.channels],
        }
    }

    fn is_stereo(&self) -> bool {
        self.pending.len() == 2
    }
}

impl Muxer for VagMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        let channel_bytes = size.map_or(0, |size| size.bytes) / self.pending.len() as u64;
        let bytes = u32::try_from(channel_bytes + BLOCK_BYTES as u64);
        let bytes = bytes.ok().context("VAG holds at most 4 GiB")?;
        let (magic, interleave, header_bytes) = if self.is_stereo() {
            (b"VAGi", INTERLEAVE_BYTES as u32, INTERLEAVED_HEADER_BYTES as usize)
        } else {
            (b"VAGp", 0, HEADER_BYTES)
        };
        // The interleave is the one little-endian field.
        let fields = u32s_be(&[VERSION, interleave.swap_bytes(), bytes, self.rate, 0, 0, 0]);
        let mut header = [magic, &fields[..], &self.name].concat();
        header.resize(header_bytes, 0);
        Ok(header)
    }

    fn header_needs_payload(&self) -> bool {
        true
    }

    /// There must be a block to carry the end flag.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn packet_bytes(&self) -> Option<usize> {
        Some(self.pending.len() * BLOCK_BYTES)
    }

    fn write_packet(&mut self, blocks: &mut [u8], position: PacketPosition, file: &mut Vec<u8>) {
        let loop_flags = match self.loop_block {
            Some(start) if position.index == start => REPEAT | LOOP_START,
            Some(start) if position.index > start => REPEAT,
            _ => 0,
        };
        let is_stereo = self.is_stereo();
        for (pending, block) in self.pending.iter_mut().zip(blocks.chunks_exact_mut(BLOCK_BYTES)) {
            block[1] = loop_flags | if position.is_last { END } else { 0 };
            pending.extend_from_slice(block);
            if position.is_last && is_stereo {
                pending.resize(INTERLEAVE_BYTES, 0);
            }
            if position.is_last || pending.len() == INTERLEAVE_BYTES {
                file.append(pending);
            }
        }
    }
}
