//! The SNES's BRR sample files: bare blocks, sometimes after two bytes that give the loop's start.

use anyhow::{Result, ensure};

use super::input::Input;

pub(super) const BLOCK_BYTES: usize = 9;
const BLOCK_FRAMES: u64 = 16;
const PREFIX_BYTES: usize = 2;
const END_FLAG: u8 = 1;
const LOOP_FLAG: u8 = 2;

/// Where a sample loops back to, as the byte offset that its prefix holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoopStart(u16);

impl LoopStart {
    pub fn at_frame(frame: u64) -> Result<LoopStart> {
        let last = u64::from(u16::MAX) / BLOCK_BYTES as u64 * BLOCK_FRAMES;
        ensure!(frame <= last, "a BRR loop starts at sample {last} at the latest");
        let before = frame - frame % BLOCK_FRAMES;
        let after = before + BLOCK_FRAMES;
        ensure!(
            frame == before,
            "a BRR loop starts on a multiple of 16, such as {before} or {after}"
        );
        Ok(LoopStart((frame / BLOCK_FRAMES * BLOCK_BYTES as u64) as u16))
    }

    pub fn frame(self) -> u64 {
        u64::from(self.0) / BLOCK_BYTES as u64 * BLOCK_FRAMES
    }

    pub(super) fn prefix(self) -> [u8; PREFIX_BYTES] {
        self.0.to_le_bytes()
    }
}

/// The length tells whether there is a prefix. In a pipe or a truncated file it cannot, but then
/// only one of the two alignments has sound block headers.
pub(super) fn skip_prefix(input: &mut Input) -> Result<()> {
    const EXAMINED: usize = 512 * BLOCK_BYTES;
    let length = input.remaining();
    let head = input.peek(EXAMINED)?;
    let length = length.or((head.len() < EXAMINED).then_some(head.len() as u64));
    let looks_right = |start: usize| {
        let mut headers = head.iter().skip(start).step_by(BLOCK_BYTES).rev().skip(1);
        headers.all(|header| header >> 4 <= 12 && header & END_FLAG == 0)
    };
    let points_at_a_block =
        head.first_chunk().is_some_and(|&it| u16::from_le_bytes(it) % BLOCK_BYTES as u16 == 0);
    let prefixed = match (looks_right(0), points_at_a_block && looks_right(PREFIX_BYTES)) {
        (true, false) if head.len() > 8 * BLOCK_BYTES => false,
        (false, true) if head.len() > 8 * BLOCK_BYTES => true,
        _ => length.is_some_and(|length| length % BLOCK_BYTES as u64 == PREFIX_BYTES as u64),
    };
    if prefixed {
        input.skip(PREFIX_BYTES as u64)?;
    }
    Ok(())
}

/// Without these flags the console would play on into whatever follows in its memory.
pub(super) fn mark_last(block: &mut [u8], looping: bool) {
    if let Some(header) = block.first_mut() {
        *header |= END_FLAG | if looping { LOOP_FLAG } else { 0 };
    }
}
