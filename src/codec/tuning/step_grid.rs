//! Gives a bendable step table to codecs that adapt the step size itself, and not a table index.
//!
//! The table's entries stand for a logarithmic grid of steps: eight points per octave, evenly
//! spaced within it like the values of a small float. A step is bent by interpolating between its
//! two neighbouring entries, which for the native table is exactly the identity.

use super::{Rules, STEP_LIMIT, Table};

/// The range of grid points that a codec's step table covers.
#[derive(Clone, Copy)]
pub struct StepGrid {
    first: i32,
    last: i32,
}

/// The number of the highest grid point at or below `step`. Point 0 is a step of 8.
#[inline(always)]
pub const fn grid_point(step: i32) -> i32 {
    let step = if step < 8 { 8 } else { step };
    // A float's exponent and top three mantissa bits are that number. Finding the top bit by
    // counting leading zeros would be slower on plain x86-64.
    (((step as f64).to_bits() - 8_f64.to_bits()) >> 49) as i32
}

#[inline(always)]
const fn step_at_point(point: i32) -> i32 {
    (8 + (point & 7)) << (point >> 3)
}

impl StepGrid {
    pub const fn spanning(smallest: i32, largest: i32) -> StepGrid {
        StepGrid { first: grid_point(smallest), last: grid_point(largest - 1) + 1 }
    }

    pub fn native(self) -> Table {
        Table::from_fn((self.last - self.first + 1) as usize, |index| self.step_at(index))
    }

    /// The native step of a table entry.
    pub fn step_at(self, index: usize) -> i32 {
        step_at_point(self.first + index as i32)
    }

    /// The index of the table entry at or below `step`.
    pub fn index(self, step: i32) -> usize {
        (grid_point(step).clamp(self.first, self.last) - self.first) as usize
    }

    /// Bends `step` through the step table of `rules`.
    #[inline(always)]
    pub fn map(self, rules: &Rules, step: i32) -> i32 {
        if rules.has_native_tables { step } else { self.look_up(&rules.tuning.steps, step) }
    }

    /// Interpolates `step` in the table `steps`. Outside the grid it is scaled like the nearest end.
    #[inline(always)]
    pub fn look_up(self, steps: &Table, step: i32) -> i32 {
        let point = grid_point(step);
        if point < self.first || point >= self.last {
            let end = self.index(step);
            let scaled = i64::from(step) * i64::from(steps.at(end)) / i64::from(self.step_at(end));
            let largest = i64::from(step.saturating_abs().max(STEP_LIMIT));
            return scaled.clamp(-largest, largest) as i32;
        }
        let index = (point - self.first) as usize;
        let (below, above) = (steps.at(index), steps.at(index + 1));
        let rise = i64::from(above - below) * i64::from(step - step_at_point(point));
        below + (rise >> (point >> 3)) as i32
    }
}
