//! SNES BRR sample files: raw blocks, optionally after a two-byte prefix with the loop's offset.

use anyhow::{Context, Result};

use crate::file::muxer::{Contents, Muxer, PacketPosition};
use crate::file::payload::PayloadSize;
use crate::file::{Input, Metadata, SampleLoop};

const BLOCK_BYTES: usize = 9;
pub const BLOCK_FRAMES: u64 = 16;
const PREFIX_BYTES: usize = 2;
pub(super) const END_FLAG: u8 = 1;
const LOOP_FLAG: u8 = 2;
/// The last frame at which a loop can start, since the prefix is a 16-bit byte offset.
pub const MAX_LOOP_START: u64 = u16::MAX as u64 / BLOCK_BYTES as u64 * BLOCK_FRAMES;

/// Reads the loop from the prefix and the block flags, and leaves `input` at the first block.
pub fn read_loop(input: &mut Input, metadata: &mut Metadata) -> Result<()> {
    input.make_seekable()?;
    let prefix = if has_prefix(input)? { input.read_up_to(PREFIX_BYTES)? } else { Vec::new() };
    let (mut blocks, mut flags) = (0, 0);
    input.scan(BLOCK_BYTES, u64::MAX, |block| {
        blocks += 1;
        flags = block[0];
        flags & END_FLAG == 0
    })?;
    if flags & (END_FLAG | LOOP_FLAG) != END_FLAG | LOOP_FLAG {
        return Ok(());
    }
    let offset = prefix.first_chunk().map(|&bytes| u64::from(u16::from_le_bytes(bytes)));
    let offset = offset.filter(|offset| offset.is_multiple_of(BLOCK_BYTES as u64));
    let start = offset.map(|offset| offset / BLOCK_BYTES as u64 * BLOCK_FRAMES);
    match start.and_then(|start| SampleLoop::forward(start..blocks * BLOCK_FRAMES)) {
        Some(found) => metadata.loops.push(found),
        // An end flag in mid-file means that this is not a single sample, so say nothing.
        None if input.remaining() != Some(blocks * BLOCK_BYTES as u64) => {}
        None => metadata.note_unread("the loop, as no prefix says where it starts".into()),
    }
    Ok(())
}

/// Guesses whether the file has a prefix. If it has over eight blocks and only one of the two
/// alignments gives valid block headers, that decides. Otherwise its length does.
fn has_prefix(input: &mut Input) -> Result<bool> {
    const EXAMINED: usize = 512 * BLOCK_BYTES;
    let length = input.remaining();
    let head = input.peek(EXAMINED)?;
    let has_valid_headers = |start: usize| {
        let mut headers = head.iter().skip(start).step_by(BLOCK_BYTES).rev().skip(1);
        // Before the last block, a valid header has a shift of at most 12 and no end flag.
        headers.all(|header| header >> 4 <= 12 && header & END_FLAG == 0)
    };
    let points_at_a_block =
        head.first_chunk().is_some_and(|&it| u16::from_le_bytes(it) % BLOCK_BYTES as u16 == 0);
    Ok(match (has_valid_headers(0), points_at_a_block && has_valid_headers(PREFIX_BYTES)) {
        (true, false) if head.len() > 8 * BLOCK_BYTES => false,
        (false, true) if head.len() > 8 * BLOCK_BYTES => true,
        _ => length.is_some_and(|length| length % BLOCK_BYTES as u64 == PREFIX_BYTES as u64),
    })
}

pub struct BrrMuxer {
    prefix: Option<u16>,
    last_flags: u8,
}

impl BrrMuxer {
    pub fn new(contents: Contents) -> Result<BrrMuxer> {
        let start = contents.first_loop().map(|it| it.start / BLOCK_FRAMES * BLOCK_BYTES as u64);
        let prefix = start.or(contents.has_loop_prefix.then_some(0)).map(u16::try_from).transpose();
        Ok(BrrMuxer {
            prefix: prefix.ok().context("its loop starts too late for the prefix")?,
            last_flags: END_FLAG | if start.is_some() { LOOP_FLAG } else { 0 },
        })
    }
}

impl Muxer for BrrMuxer {
    fn header(&self, _: Option<PayloadSize>) -> Result<Vec<u8>> {
        Ok(self.prefix.into_iter().flat_map(u16::to_le_bytes).collect())
    }

    fn packet_bytes(&self) -> Option<usize> {
        Some(BLOCK_BYTES)
    }

    /// Sets the end flag, without which the console would play on into the following memory.
    fn write_packet(&mut self, block: &mut [u8], position: PacketPosition, file: &mut Vec<u8>) {
        if position.is_last {
            block[0] |= self.last_flags;
        }
        file.extend_from_slice(block);
    }
}
