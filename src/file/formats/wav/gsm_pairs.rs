//! Microsoft's packing of GSM: two blocks in 65 bytes, without their marks and from the lowest bit.

use anyhow::Result;

use crate::file::input::Input;
use crate::file::wrapped::{Unwrapped, Unwrapper};

pub const PAIR_BYTES: usize = 65;
pub const PAIR_FRAMES: u64 = 320;
/// Of the codec's own stream.
pub const BLOCK_BYTES: usize = 33;
const MARK: u8 = 0xD0;
const MARK_BITS: usize = 4;

/// For each bit of a pair: where the two blocks have it, counted from their highest bit.
fn places() -> impl Iterator<Item = usize> {
    let part = [7, 2, 2, 6].into_iter().chain([3; 13]);
    let widths = [6, 6, 5, 5, 4, 4, 3, 3].into_iter().chain(part.cycle().take(4 * 17));
    [0, 8 * BLOCK_BYTES].into_iter().flat_map(move |block| {
        let fields = widths.clone().scan(block + MARK_BITS, |start, width| {
            *start += width;
            Some(*start - width..*start)
        });
        fields.flat_map(Iterator::rev)
    })
}

pub fn pack(blocks: &[u8], file: &mut Vec<u8>) {
    let mut pair = [0; PAIR_BYTES];
    for (bit, place) in places().enumerate() {
        pair[bit / 8] |= (blocks.get(place / 8).unwrap_or(&0) >> (7 - place % 8) & 1) << (bit % 8);
    }
    file.extend(pair);
}

fn unpack(pair: &[u8; PAIR_BYTES]) -> [u8; 2 * BLOCK_BYTES] {
    let mut blocks = [0; _];
    (blocks[0], blocks[BLOCK_BYTES]) = (MARK, MARK);
    for (bit, place) in places().enumerate() {
        blocks[place / 8] |= (pair[bit / 8] >> (bit % 8) & 1) << (7 - place % 8);
    }
    blocks
}

pub struct GsmPairs {
    /// `None` reads to the end of the input.
    pub pairs_left: Option<u64>,
    pub frames: Option<u64>,
}

impl Unwrapper for GsmPairs {
    fn max_frames(&self) -> Option<u64> {
        self.frames
    }

    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<Unwrapped> {
        const BATCH_PAIRS: u64 = 100;
        let wanted = self.pairs_left.map_or(BATCH_PAIRS, |left| left.min(BATCH_PAIRS));
        let batch = input.read_up_to(wanted as usize * PAIR_BYTES)?;
        let pairs = batch.as_chunks().0;
        bytes.extend(pairs.iter().flat_map(unpack));
        self.pairs_left = self.pairs_left.map(|left| left - pairs.len() as u64);
        Ok(match self.pairs_left {
            _ if pairs.len() as u64 == BATCH_PAIRS => Unwrapped::Bytes,
            Some(1..) => Unwrapped::CutShort,
            _ => Unwrapped::End,
        })
    }
}
