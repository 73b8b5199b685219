//! Muxers for headerless streams.

use super::{brr, vag};
use crate::file::muxer::{Muxer, PacketPosition};
use crate::file::stream::StreamInfo;

/// The NES plays 16 bytes for each step of its 8-bit length register, plus one. A byte is 8 frames.
const DMC_STEP_BYTES: u64 = 16;
pub const DMC_MAX_FRAMES: u64 = 8 * (255 * DMC_STEP_BYTES + 1);
/// The YM2610 addresses its samples in pages of 256 bytes.
const YAMAHA_PAGE_FRAMES: u64 = 2 * 256;

/// Writes the stream and nothing else.
pub struct PlainMuxer;

impl Muxer for PlainMuxer {}

/// Adds the end flag or the padding that the codec's sound chip needs.
pub struct ChipMuxer {
    /// The codec's id, or empty if the code width was changed, so that no chip could play it.
    codec: &'static str,
    block_bytes: usize,
}

impl ChipMuxer {
    pub fn new(stream: &StreamInfo) -> ChipMuxer {
        let format = stream.codec_params().map(|params| params.format);
        let codec = format.filter(|it| it.bits.is_none()).map_or("", |it| it.codec.spec().id);
        ChipMuxer { codec, block_bytes: stream.block().bytes as usize }
    }
}

impl Muxer for ChipMuxer {
    fn padded_frames(&self, frames: u64) -> u64 {
        let dmc_steps = frames.div_ceil(8).saturating_sub(1).div_ceil(DMC_STEP_BYTES);
        match self.codec {
            "dmc" => 8 * (dmc_steps * DMC_STEP_BYTES + 1),
            "ym2610a" | "ym2608" => frames.next_multiple_of(YAMAHA_PAGE_FRAMES),
            _ => frames,
        }
    }

    fn packet_bytes(&self) -> Option<usize> {
        matches!(self.codec, "psx" | "brr").then_some(self.block_bytes)
    }

    fn write_packet(&mut self, block: &mut [u8], position: PacketPosition, file: &mut Vec<u8>) {
        if position.is_last && self.codec == "psx" {
            for channel_block in block.chunks_exact_mut(vag::BLOCK_BYTES) {
                channel_block[1] = vag::END;
            }
        } else if position.is_last {
            block[0] |= brr::END_FLAG;
        }
        file.extend_from_slice(block);
    }
}
