//! A fixed-capacity table of steps or adaptation moves.

use super::Tuning;

/// Up to 128 integers, stored inline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    values: [i32; Table::CAPACITY],
    len: usize,
}

impl Table {
    pub const CAPACITY: usize = 128;
    pub const EMPTY: Table = Table { values: [0; Self::CAPACITY], len: 0 };

    pub fn from_fn(len: usize, mut value: impl FnMut(usize) -> i32) -> Table {
        let len = len.min(Self::CAPACITY);
        Table { values: std::array::from_fn(|i| if i < len { value(i) } else { 0 }), len }
    }

    pub fn from_slice(values: &[i32]) -> Table {
        Table::from_fn(values.len(), |i| values[i])
    }

    /// Reads without a branch or a panic. An index past the end gives an arbitrary entry or 0.
    #[inline(always)]
    pub fn at(&self, index: usize) -> i32 {
        self.values[index % Self::CAPACITY]
    }

    /// Interpolates at a fixed-point index with `Tuning::FRACTION_BITS` fractional bits. The
    /// table's values must not be negative.
    #[inline]
    pub fn interpolate(&self, position: i32) -> i32 {
        let index = (position >> Tuning::FRACTION_BITS) as usize;
        let fraction = position & ((1 << Tuning::FRACTION_BITS) - 1);
        self.at(index) + ((self.at(index + 1) - self.at(index)) >> Tuning::FRACTION_BITS) * fraction
    }

    /// Overwrites the entries with `other`'s, clamped. The length does not change.
    pub fn copy_clamped(&mut self, other: &Table, min: i32, max: i32) {
        for (value, new) in self.values[..self.len].iter_mut().zip(other.iter()) {
            *value = (*new).max(min).min(max);
        }
    }
}

impl std::ops::Deref for Table {
    type Target = [i32];

    fn deref(&self) -> &[i32] {
        &self.values[..self.len]
    }
}
