//! Demuxes a payload whose blocks hold the codes of one of our codecs in another order.

use anyhow::Result;

use super::demuxer::{DemuxEvent, Demuxer};
use super::payload::{Length, Payload, PayloadSize};
use super::{Input, StreamInfo};

/// How a container packs a codec's blocks.
#[derive(Clone, Copy)]
pub(super) struct Repacking {
    /// The size of a block as the container stores it.
    pub block: PayloadSize,
    /// Appends the codec's own form of one stored block.
    pub unpack: fn(block: &[u8], bytes: &mut Vec<u8>),
}

impl Repacking {
    /// The codec's own form of the whole blocks in `stored`.
    pub fn unpack_all(self, stored: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::new();
        for block in stored.chunks_exact(self.block.bytes as usize) {
            (self.unpack)(block, &mut bytes);
        }
        bytes
    }

    /// Describes a payload of `bytes`, of which `frames` are sound. `None` is all that there is.
    pub fn payload(self, stream: StreamInfo, bytes: Option<u64>, frames: Option<u64>) -> Payload {
        let blocks_left = bytes.map(|bytes| bytes / self.block.bytes);
        let frames = frames.or(blocks_left.map(|blocks| blocks.saturating_mul(self.block.frames)));
        let demuxer = RepackDemuxer { repacking: self, blocks_left, frames };
        Payload::Demuxed(stream, Box::new(demuxer), frames.map_or(Length::Unknown, Length::Stated))
    }
}

struct RepackDemuxer {
    repacking: Repacking,
    /// The blocks still to read, or `None` to read to the end of the input.
    blocks_left: Option<u64>,
    /// The length without padding.
    frames: Option<u64>,
}

impl Demuxer for RepackDemuxer {
    fn max_frames(&self) -> Option<u64> {
        self.frames
    }

    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<DemuxEvent> {
        const BATCH_BLOCKS: u64 = 100;
        let block_bytes = self.repacking.block.bytes as usize;
        let wanted = self.blocks_left.map_or(BATCH_BLOCKS, |left| left.min(BATCH_BLOCKS));
        let batch = input.read_up_to(wanted as usize * block_bytes)?;
        bytes.extend(self.repacking.unpack_all(&batch));
        let count = (batch.len() / block_bytes) as u64;
        self.blocks_left = self.blocks_left.map(|left| left - count);
        Ok(match self.blocks_left {
            _ if count == BATCH_BLOCKS => DemuxEvent::Bytes,
            Some(1..) => DemuxEvent::Truncated,
            _ => DemuxEvent::End,
        })
    }
}
