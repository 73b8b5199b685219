//! Bends of a codec's step table, adaptation and predictor.

/// The user's own tables, which `table=drawn` stretches over those of any codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DrawnTables {
    /// Step sizes in 16-bit sample units, from the first step index to the last.
    pub steps: [u16; Self::STEPS],
    /// How far the index moves after a code, from the smallest magnitude to the largest, in IMA
    /// steps of about a tenth each.
    pub moves: [i8; Self::MOVES],
}

impl DrawnTables {
    pub const STEPS: usize = 64;
    pub const MOVES: usize = 8;
    pub const STEP_RANGE: std::ops::RangeInclusive<u16> = 1..=32767;
    pub const MOVE_RANGE: std::ops::RangeInclusive<i8> = -16..=16;
}

impl Default for DrawnTables {
    /// Close to IMA's tables.
    fn default() -> Self {
        let mut step = 7.0_f64;
        let steps = std::array::from_fn(|_| {
            let this = step.round().min(32767.0) as u16;
            step *= 1.14357;
            this
        });
        Self { steps, moves: [-1, -1, -1, -1, 2, 4, 6, 8] }
    }
}
