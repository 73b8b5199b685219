//! Converts between standard GSM 06.10 blocks (33 bytes, most significant bit first, with a 4-bit
//! magic number) and Microsoft's WAV49 packing (two blocks in 65 bytes, least significant first).

use crate::file::payload::PayloadSize;
use crate::file::repack::Repacking;

pub const PAIR_BYTES: usize = 65;
pub const PAIR_FRAMES: u64 = 320;
pub const GSM_BLOCK_BYTES: usize = 33;
pub const REPACKING: Repacking =
    Repacking { block: PayloadSize { frames: PAIR_FRAMES, bytes: PAIR_BYTES as u64 }, unpack };
const MAGIC: u8 = 0xD0;
const MAGIC_BITS: usize = 4;

/// For each bit of a WAV49 pair, its index in the two standard blocks, counted from the top bit.
fn bit_positions() -> impl Iterator<Item = usize> {
    // Field widths: eight log-area ratios, then four subframes of lag, gain, grid, peak and pulses.
    let subframe = [7, 2, 2, 6].into_iter().chain([3; 13]);
    let widths = [6, 6, 5, 5, 4, 4, 3, 3].into_iter().chain(subframe.cycle().take(4 * 17));
    [0, 8 * GSM_BLOCK_BYTES].into_iter().flat_map(move |block| {
        let fields = widths.clone().scan(block + MAGIC_BITS, |start, width| {
            *start += width;
            Some(*start - width..*start)
        });
        fields.flat_map(Iterator::rev)
    })
}

pub fn pack(blocks: &[u8], file: &mut Vec<u8>) {
    let mut pair = [0; PAIR_BYTES];
    for (bit, position) in bit_positions().enumerate() {
        let byte = blocks.get(position / 8).unwrap_or(&0);
        pair[bit / 8] |= (byte >> (7 - position % 8) & 1) << (bit % 8);
    }
    file.extend(pair);
}

fn unpack(pair: &[u8], bytes: &mut Vec<u8>) {
    let mut blocks = [0; 2 * GSM_BLOCK_BYTES];
    blocks[0] = MAGIC;
    blocks[GSM_BLOCK_BYTES] = MAGIC;
    for (bit, position) in bit_positions().enumerate() {
        blocks[position / 8] |= (pair[bit / 8] >> (bit % 8) & 1) << (7 - position % 8);
    }
    bytes.extend(blocks);
}
