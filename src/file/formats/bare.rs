//! Streams without a header, as their players need them.

use super::{brr, vag};
use crate::file::envelope::{Envelope, PiecePlace};
use crate::file::stream::Stream;

/// The NES plays 16 bytes for each step of its length register, and one more.
const DMC_STEP_BYTES: u64 = 16;
pub const DMC_MAX_FRAMES: u64 = 8 * (255 * DMC_STEP_BYTES + 1);
/// The YM2610 addresses its samples in pages of 256 bytes.
const YAMAHA_PAGE_FRAMES: u64 = 2 * 256;

/// The stream and nothing else.
pub struct Untouched;

impl Envelope for Untouched {}

/// With the end flag or the padding that the codec's chip needs.
pub struct ForTheChip {
    /// Empty for codes of another width than the chip's.
    codec: &'static str,
    block_bytes: usize,
}

impl ForTheChip {
    pub fn new(stream: &Stream) -> ForTheChip {
        let format = stream.as_coded().map(|coded| coded.format).filter(|it| it.bits.is_none());
        let codec = format.map_or("", |format| format.codec.spec().id);
        ForTheChip { codec, block_bytes: stream.block().bytes as usize }
    }
}

impl Envelope for ForTheChip {
    fn padded(&self, frames: u64) -> u64 {
        match self.codec {
            "dmc" => {
                8 * (frames.div_ceil(8).saturating_sub(1).next_multiple_of(DMC_STEP_BYTES) + 1)
            }
            "ym2610a" | "ym2608" => frames.next_multiple_of(YAMAHA_PAGE_FRAMES),
            _ => frames,
        }
    }

    fn piece_bytes(&self) -> Option<usize> {
        matches!(self.codec, "psx" | "brr").then_some(self.block_bytes)
    }

    fn wrap(&mut self, block: &mut [u8], place: PiecePlace, file: &mut Vec<u8>) {
        match (place.is_last, self.codec) {
            (true, "psx") => {
                block.chunks_exact_mut(vag::BLOCK_BYTES).for_each(|it| it[1] = vag::END)
            }
            (true, _) => block[0] |= brr::END_FLAG,
            _ => {}
        }
        file.extend_from_slice(block);
    }
}
