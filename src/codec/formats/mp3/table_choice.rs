//! Divides a part's magnitudes into regions, chooses a Huffman table for each, and counts the bits.

use super::code_tables::{PAIR_CODES, QUAD_CODE};
use super::huffman::{ESCAPE, EXTRA_BITS, TABLE_NUMBERS, quad_entry};
use super::scale_bands::{LINES, ScaleBands};
use super::side_info::PartInfo;

/// The largest magnitude that has a code.
pub const MAX_MAGNITUDE: u16 = ESCAPE as u16 + (1 << 13) - 1;

/// For each pair, its bits with their signs under each of the 15 codes, and then the number of its
/// escapes. These sixteen numbers have 16 bits each, so that one addition serves four.
static PAIR_BITS: [[u64; 4]; 256] = {
    let (mut table, mut cell) = ([[0; 4]; 256], 0);
    while cell < 256 * 16 {
        let (x, y, column) = (cell / 256, cell / 16 % 16, cell % 16);
        let count = if column == PAIR_CODES.len() {
            (x == ESCAPE) as u64 + (y == ESCAPE) as u64
        } else if x < PAIR_CODES[column].side && y < PAIR_CODES[column].side {
            let code = &PAIR_CODES[column];
            code.lengths[x * code.side + y] as u64 + (x > 0) as u64 + (y > 0) as u64
        } else {
            0
        };
        table[16 * x + y][column / 4] |= count << (16 * (column % 4));
        cell += 1;
    }
    table
};

/// Returns the number of the table that codes `magnitudes` in the fewest bits, and those bits.
fn best_table(magnitudes: &[u16]) -> (usize, usize) {
    let max = usize::from(magnitudes.iter().fold(0, |max, &magnitude| magnitude.max(max)));
    if max == 0 {
        return (0, 0);
    }
    let mut sums = [0_u64; 4];
    for &[x, y] in magnitudes.as_chunks().0 {
        let bits = &PAIR_BITS[usize::from(x.min(15) << 4 | y.min(15))];
        sums = [0, 1, 2, 3].map(|word| sums[word].wrapping_add(bits[word]));
    }
    let sum = |column: usize| usize::from((sums[column / 4] >> (16 * (column % 4))) as u16);
    let mut best = (0, usize::MAX);
    for (column, mut number) in TABLE_NUMBERS.into_iter().enumerate() {
        let mut bits = sum(column);
        if number >= 16 {
            while number % 8 < 7 && max >= ESCAPE + (1 << EXTRA_BITS[number - 16]) {
                number += 1;
            }
            bits += sum(PAIR_CODES.len()) * EXTRA_BITS[number - 16];
        } else if max >= PAIR_CODES[column].side {
            continue;
        }
        if bits < best.1 {
            best = (number, bits);
        }
    }
    best
}

/// Sets the fields of `part` that describe its codes. Returns their bits, and the line at which the
/// quads end.
pub fn choose_tables(
    magnitudes: &[u16; LINES],
    bands: &ScaleBands,
    part: &mut PartInfo,
) -> (usize, usize) {
    let pairs = magnitudes.as_chunks::<2>().0;
    let end = 2 * pairs.iter().rposition(|&pair| pair != [0, 0]).map_or(0, |last| last + 1);
    let (mut quad_start, mut table_a_bits, mut signs) = (end, 0, 0);
    for quad in magnitudes[..end].as_rchunks::<4>().1.iter().rev() {
        if quad[0] | quad[1] | quad[2] | quad[3] > 1 {
            break;
        }
        quad_start -= 4;
        table_a_bits += usize::from(QUAD_CODE.lengths[quad_entry(quad)]);
        signs += usize::from(quad[0] + quad[1] + quad[2] + quad[3]);
    }
    let table_b_bits = end - quad_start;
    part.uses_quad_table_b = table_b_bits < table_a_bits;
    part.pairs = quad_start / 2;
    if !part.is_switched {
        part.region_counts =
            region_counts(bands.iter().filter(|it| it.range().start < quad_start).count());
    }
    let (mut bits, mut start) = (table_a_bits.min(table_b_bits) + signs, 0);
    for (region, region_end) in part.region_ends(bands).into_iter().enumerate() {
        let (table, region_bits) = best_table(&magnitudes[start..region_end]);
        part.tables[region] = table;
        bits += region_bits;
        start = region_end;
    }
    (bits, end)
}

/// Divides this many bands into three regions. The first is narrow, as magnitudes fall fastest there.
fn region_counts(bands: usize) -> [usize; 2] {
    let first = (bands * 3 / 8).max(1);
    let second = (bands * 3 / 4).saturating_sub(first).clamp(1, 8);
    [first - 1, second - 1]
}

#[test]
fn a_large_magnitude_gets_just_enough_extra_bits() {
    // Table 1 codes (1, 0) in two bits and (0, 0) in one. A sign comes on top.
    assert_eq!(best_table(&[1, 0, 0, 0]), (1, 4));
    let extra_bits = |magnitude| EXTRA_BITS[best_table(&[magnitude, 0]).0 - 16];
    assert_eq!([16, 17, 30, MAX_MAGNITUDE].map(extra_bits), [1, 2, 4, 13]);
}
