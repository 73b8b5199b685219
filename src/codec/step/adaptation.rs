//! Step adaptation tables for code widths that a codec's specification does not define.

use crate::codec::tuning::Table;

/// Stretches the `native` adaptation table to the magnitudes of a wider code.
///
/// Clipping harms a wide code more than rounding does, so only half of the extra bits make the step
/// finer. The other half become headroom: the table is squeezed into the lower magnitudes, which
/// keeps the step larger, and all higher magnitudes repeat its last entry.
pub fn widened_moves(native: &[i32], bits: u32) -> Table {
    let magnitudes = 1 << (bits - 1);
    // The headroom in halves: 2 * sqrt(2)^n, rounded, for n = 0 to 4 extra bits.
    let headroom = [2, 3, 4, 6, 8][(bits - 1 - native.len().ilog2()) as usize];
    Table::from_fn(magnitudes, |magnitude| {
        native[(magnitude * native.len() * headroom / (2 * magnitudes)).min(native.len() - 1)]
    })
}

/// The multiplier that leaves the step unchanged.
pub const UNITY: i32 = 1 << 16;

/// Returns the step multipliers for codes of `bits`, given the four-bit ones in 256ths.
pub fn multipliers(four_bit: &[i32; 8], bits: u32) -> Table {
    // A narrow code says less about the error, so its largest growth is gentler.
    let in_256ths = match bits {
        1 => Table::from_slice(&[200, 320]),
        2 => Table::from_slice(&[220, 400]),
        3 => Table::from_slice(&[230, 230, 320, 480]),
        _ => widened_moves(four_bit, bits),
    };
    Table::from_fn(in_256ths.len(), |magnitude| in_256ths[magnitude] * (UNITY / 256))
}
