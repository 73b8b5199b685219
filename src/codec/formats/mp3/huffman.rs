//! The Huffman coding of a part's lines: pairs of any size, then quads of 0 and ±1, then zeros.

use std::hint::select_unpredictable;

use super::code_tables::{PAIR_CODES, PairCode, QUAD_CODE};
use super::scale_bands::LINES;
use super::side_info::PartInfo;
use crate::codec::transform::{BitReader, BitWriter};
use crate::codec::tuning::with_sign;

/// In the tables from 16 on, this magnitude is followed by extra bits that add to it (`linbits`).
pub const ESCAPE: usize = 15;
pub const EXTRA_BITS: [usize; 16] = [1, 2, 3, 4, 6, 8, 10, 13, 4, 5, 6, 7, 8, 9, 11, 13];
/// The table number of each of `PAIR_CODES`.
pub const TABLE_NUMBERS: [usize; 15] = [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 24];

/// Returns a table's place in `PAIR_CODES`, and its extra bits. Table 0 has only zeros and no
/// codes. Tables 4 and 14 do not exist, and count as that one.
fn table_of(number: usize) -> Option<(usize, usize)> {
    let (first, extra) =
        if number >= 16 { (number & !7, EXTRA_BITS[number - 16]) } else { (number, 0) };
    Some((TABLE_NUMBERS.iter().position(|&it| it == first)?, extra))
}

/// A prefix code as a binary tree, with a lookup table for the first eight bits.
///
/// A link is the number of a node, or `LEAF` plus the two magnitudes, four bits each.
struct HuffmanTree {
    nodes: [[u16; 2]; 256],
    /// The link that each eight bits lead to, and how many of them that takes.
    shortcuts: [(u16, u8); 256],
}

const LEAF: u16 = 0x100;

impl HuffmanTree {
    const fn new(code: &PairCode) -> HuffmanTree {
        let mut tree = HuffmanTree { nodes: [[0; 2]; 256], shortcuts: [(0, 0); 256] };
        let (mut entry, mut count) = (0, 1);
        while entry < code.codes.len() {
            let (mut node, mut bits_left) = (0, code.lengths[entry]);
            while bits_left > 1 {
                bits_left -= 1;
                let link = &mut tree.nodes[node][code.codes[entry] as usize >> bits_left & 1];
                if *link == 0 {
                    *link = count;
                    count += 1;
                }
                node = *link as usize;
            }
            let pair = ((entry / code.side) << 4) | (entry % code.side);
            tree.nodes[node][code.codes[entry] as usize & 1] = LEAF | pair as u16;
            entry += 1;
        }
        let mut byte = 0;
        while byte < 256 {
            let (mut link, mut used) = (0, 0);
            while link < LEAF && used < 8 {
                used += 1;
                link = tree.nodes[link as usize][byte >> (8 - used) & 1];
            }
            tree.shortcuts[byte] = (link, used);
            byte += 1;
        }
        tree
    }

    #[inline(always)]
    fn read(&self, bits: &mut BitReader) -> [usize; 2] {
        let word = bits.peek() as usize;
        let (mut link, mut used) = self.shortcuts[word >> 24];
        while link < LEAF {
            used += 1;
            link = self.nodes[usize::from(link)][word >> (32 - used) & 1];
        }
        bits.position += usize::from(used);
        [usize::from(link >> 4 & 15), usize::from(link & 15)]
    }
}

static QUAD_TREE: HuffmanTree = HuffmanTree::new(&QUAD_CODE);
static PAIR_TREES: [HuffmanTree; 15] = {
    let (mut trees, mut index) = ([const { HuffmanTree::new(&QUAD_CODE) }; 15], 0);
    while index < trees.len() {
        trees[index] = HuffmanTree::new(&PAIR_CODES[index]);
        index += 1;
    }
    trees
};

/// The width of what follows a magnitude's code: any extra bits, and a sign unless it is zero.
#[inline(always)]
fn tail_width(magnitude: usize, extra: usize) -> usize {
    select_unpredictable(magnitude >= ESCAPE, extra, 0) + usize::from(magnitude > 0)
}

#[inline(always)]
fn read_signed(bits: &mut BitReader, magnitude: usize, extra: usize) -> i16 {
    let tail = bits.read(tail_width(magnitude, extra));
    with_sign((magnitude + (tail >> 1)) as i32, tail & 1 == 1) as i16
}

/// Appends a magnitude's extra bits and sign to a code and its width, so that one write takes all.
#[inline(always)]
fn with_tail((code, width): (usize, usize), line: (&u16, &bool), extra: usize) -> (usize, usize) {
    let (magnitude, is_negative) = (usize::from(*line.0), *line.1);
    let tail = magnitude.saturating_sub(ESCAPE) << 1 | usize::from(is_negative);
    let added = tail_width(magnitude, extra);
    (code << added | tail & ((1 << added) - 1), width + added)
}

/// Reads codes up to the bit position `end`. The lines after them are zero.
pub fn read_codes(
    bits: &mut BitReader,
    end: usize,
    part: &PartInfo,
    region_ends: [usize; 3],
) -> [i16; LINES] {
    let (mut codes, mut start) = ([0; LINES], 0);
    for (number, region_end) in part.tables.into_iter().zip(region_ends) {
        let region = &mut codes[std::mem::replace(&mut start, region_end)..region_end];
        let Some((table, extra)) = table_of(number) else { continue };
        for pair in region.as_chunks_mut::<2>().0 {
            if bits.position >= end {
                return codes;
            }
            for (code, magnitude) in pair.iter_mut().zip(PAIR_TREES[table].read(bits)) {
                *code = read_signed(bits, magnitude, extra);
            }
        }
    }
    for quad in codes[start..].chunks_mut(4) {
        let entry = if part.uses_quad_table_b {
            15 - bits.read(4)
        } else {
            let [high, low] = QUAD_TREE.read(bits);
            4 * high + low
        };
        let values = [3, 2, 1, 0].map(|bit| read_signed(bits, entry >> bit & 1, 0));
        if bits.position > end {
            break;
        }
        quad.copy_from_slice(&values[..quad.len()]);
    }
    codes
}

/// Writes a pair's magnitudes with table `number`. `is_negative` has their signs.
pub fn write_pairs(bits: &mut BitWriter, number: usize, magnitudes: &[u16], is_negative: &[bool]) {
    let Some((table, extra)) = table_of(number) else { return };
    let PairCode { side, lengths, codes } = PAIR_CODES[table];
    for (pair, signs) in magnitudes.as_chunks::<2>().0.iter().zip(is_negative.as_chunks::<2>().0) {
        let [x, y] = pair.map(|magnitude| usize::from(magnitude).min(ESCAPE));
        let code = (codes[x * side + y].into(), lengths[x * side + y].into());
        let (field, width) =
            pair.iter().zip(signs).fold(code, |it, line| with_tail(it, line, extra));
        bits.write(field, width);
    }
}

/// The number of the quad code's entry for four magnitudes of 0 or 1.
#[inline(always)]
pub fn quad_entry(quad: &[u16; 4]) -> usize {
    usize::from(quad[0] << 3 | quad[1] << 2 | quad[2] << 1 | quad[3])
}

pub fn write_quads(
    bits: &mut BitWriter,
    uses_table_b: bool,
    magnitudes: &[u16],
    is_negative: &[bool],
) {
    for (quad, signs) in magnitudes.as_chunks().0.iter().zip(is_negative.as_chunks::<4>().0) {
        let entry = quad_entry(quad);
        let code = if uses_table_b {
            (15 - entry, 4)
        } else {
            (QUAD_CODE.codes[entry].into(), QUAD_CODE.lengths[entry].into())
        };
        let (field, width) = quad.iter().zip(signs).fold(code, |it, line| with_tail(it, line, 0));
        bits.write(field, width);
    }
}

#[test]
fn every_code_reads_back_as_its_pair() {
    for (code, tree) in PAIR_CODES.iter().zip(&PAIR_TREES) {
        for (entry, (&word, &length)) in code.codes.iter().zip(code.lengths).enumerate() {
            let bytes = (u32::from(word) << (32 - length)).to_be_bytes();
            let bits = &mut BitReader::new(&bytes);
            assert_eq!(tree.read(bits), [entry / code.side, entry % code.side]);
            assert_eq!(bits.position, usize::from(length));
        }
    }
}
