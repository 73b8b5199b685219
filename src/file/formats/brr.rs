//! The SNES's BRR sample files: bare blocks, sometimes after two bytes that give the loop's start.

use anyhow::{Context, Result};

use crate::file::envelope::{Contents, Envelope, PiecePlace};
use crate::file::input::Input;
use crate::file::metadata::{Metadata, SampleLoop};
use crate::file::stream::SoundSize;

const BLOCK_BYTES: usize = 9;
pub const BLOCK_FRAMES: u64 = 16;
const PREFIX_BYTES: usize = 2;
pub(super) const END_FLAG: u8 = 1;
const LOOP_FLAG: u8 = 2;
/// The prefix counts bytes.
pub const LATEST_LOOP_START: u64 = u16::MAX as u64 / BLOCK_BYTES as u64 * BLOCK_FRAMES;

/// Leaves `input` at the first block.
pub fn read_loop(input: &mut Input, metadata: &mut Metadata) -> Result<()> {
    input.make_seekable()?;
    let prefix = if has_prefix(input)? { input.read_up_to(PREFIX_BYTES)? } else { Vec::new() };
    let (mut blocks, mut flags) = (0, 0);
    input.survey(BLOCK_BYTES, u64::MAX, |block| {
        (blocks, flags) = (blocks + 1, block[0]);
        flags & END_FLAG == 0
    })?;
    if flags & (END_FLAG | LOOP_FLAG) != END_FLAG | LOOP_FLAG {
        return Ok(());
    }
    let offset = prefix.first_chunk().map(|&bytes| u64::from(u16::from_le_bytes(bytes)));
    let start =
        offset.filter(|it| it.is_multiple_of(BLOCK_BYTES as u64)).map(|it| it / BLOCK_BYTES as u64);
    match start.and_then(|start| SampleLoop::forward(start * BLOCK_FRAMES..blocks * BLOCK_FRAMES)) {
        Some(found) => metadata.loops.push(found),
        // Flags in the middle of the file belong to some other bytes than one sample's.
        None if input.remaining() != Some(blocks * BLOCK_BYTES as u64) => {}
        None => metadata.note_unread("the loop, as no prefix says where it starts".into()),
    }
    Ok(())
}

/// The length tells whether there is a prefix. In a truncated file it cannot, but then only one of
/// the two alignments has sound block headers.
fn has_prefix(input: &mut Input) -> Result<bool> {
    const EXAMINED: usize = 512 * BLOCK_BYTES;
    let length = input.remaining();
    let head = input.peek(EXAMINED)?;
    let looks_right = |start: usize| {
        let mut headers = head.iter().skip(start).step_by(BLOCK_BYTES).rev().skip(1);
        headers.all(|header| header >> 4 <= 12 && header & END_FLAG == 0)
    };
    let points_at_a_block =
        head.first_chunk().is_some_and(|&it| u16::from_le_bytes(it) % BLOCK_BYTES as u16 == 0);
    Ok(match (looks_right(0), points_at_a_block && looks_right(PREFIX_BYTES)) {
        (true, false) if head.len() > 8 * BLOCK_BYTES => false,
        (false, true) if head.len() > 8 * BLOCK_BYTES => true,
        _ => length.is_some_and(|length| length % BLOCK_BYTES as u64 == PREFIX_BYTES as u64),
    })
}

pub struct BrrEnvelope {
    prefix: Option<u16>,
    last_flags: u8,
}

impl BrrEnvelope {
    pub fn new(contents: Contents) -> Result<BrrEnvelope> {
        let start = contents.first_loop().map(|it| it.start / BLOCK_FRAMES * BLOCK_BYTES as u64);
        let prefix = start.or(contents.has_loop_prefix.then_some(0)).map(u16::try_from).transpose();
        Ok(BrrEnvelope {
            prefix: prefix.ok().context("its loop starts too late for the prefix")?,
            last_flags: END_FLAG | if start.is_some() { LOOP_FLAG } else { 0 },
        })
    }
}

impl Envelope for BrrEnvelope {
    fn header(&self, _: Option<SoundSize>) -> Result<Vec<u8>> {
        Ok(self.prefix.into_iter().flat_map(u16::to_le_bytes).collect())
    }

    fn piece_bytes(&self) -> Option<usize> {
        Some(BLOCK_BYTES)
    }

    /// Without the end flag the console would play on into whatever follows in its memory.
    fn wrap(&mut self, block: &mut [u8], place: PiecePlace, file: &mut Vec<u8>) {
        if place.is_last {
            block[0] |= self.last_flags;
        }
        file.extend_from_slice(block);
    }
}
