//! How the step adapts at widths that a codec was not specified for.

use crate::codec::tuning::Table;

/// Moves for codes wider than those that `native` is for. Half of each extra bit becomes headroom,
/// since overload and not rounding is what limits a wide code.
pub fn widened_moves(native: &[i32], bits: u32) -> Table {
    let magnitudes = 1 << (bits - 1);
    // In halves, for 0 to 4 extra bits: 2 to the power of half that number, rounded.
    let headroom = [2, 3, 4, 6, 8][(bits - 1 - native.len().ilog2()) as usize];
    Table::from_fn(magnitudes, |magnitude| {
        native[(magnitude * native.len() * headroom / (2 * magnitudes)).min(native.len() - 1)]
    })
}

/// What holds the step among multipliers.
pub const UNITY: i32 = 1 << 16;

/// Step multipliers for a code of `bits`, from those in 256ths for the magnitudes of four bits.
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
