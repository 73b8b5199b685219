//! A step table for codecs whose step is a running number and not an index.
//!
//! The rungs lie eight to an octave, evenly within each octave like the values of a small float.
//! A step is mapped by interpolating between its two rungs, which is exactly the identity for the
//! native table.

use super::{LARGEST_STEP, Table};

#[derive(Clone, Copy)]
pub struct Ladder {
    first: i32,
    last: i32,
}

/// The number of the highest rung at or below a step.
#[inline(always)]
pub const fn rung(step: i32) -> i32 {
    let step = if step < 8 { 8 } else { step };
    // A float's exponent and top three mantissa bits are that number. Finding the top bit by
    // counting leading zeros would be slower on plain x86-64.
    (((step as f64).to_bits() - 8_f64.to_bits()) >> 49) as i32
}

#[inline(always)]
const fn height(rung: i32) -> i32 {
    (8 + (rung & 7)) << (rung >> 3)
}

impl Ladder {
    pub const fn spanning(smallest: i32, largest: i32) -> Ladder {
        Ladder { first: rung(smallest), last: rung(largest - 1) + 1 }
    }

    pub fn native(self) -> Table {
        Table::from_fn((self.last - self.first + 1) as usize, |index| self.step_at(index))
    }

    pub fn step_at(self, index: usize) -> i32 {
        height(self.first + index as i32)
    }

    pub fn index(self, step: i32) -> usize {
        (rung(step).clamp(self.first, self.last) - self.first) as usize
    }

    /// Beyond the ladder's ends a step is scaled as the end is.
    #[inline(always)]
    pub fn map(self, steps: &Table, step: i32) -> i32 {
        let rung = rung(step);
        if rung < self.first || rung >= self.last {
            let end = self.index(step);
            let scaled = i64::from(step) * i64::from(steps.at(end)) / i64::from(self.step_at(end));
            let largest = i64::from(step.saturating_abs().max(LARGEST_STEP));
            return scaled.clamp(-largest, largest) as i32;
        }
        let index = (rung - self.first) as usize;
        let (below, above) = (steps.at(index), steps.at(index + 1));
        let rise = i64::from(above - below) * i64::from(step - height(rung));
        below + (rise >> (rung >> 3)) as i32
    }
}
