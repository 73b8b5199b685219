//! What the codecs share that send a vocal filter and what excites it.
//!
//! The analysis is in floats. It uses only the four basic operations and the square root, in a
//! fixed order, so that every machine writes the same bytes.

mod fields;
mod filter;
mod pitch;
mod spectrum;
mod tract;

pub use fields::{join_fields, split_fields};
pub use filter::{MAX_ORDER, VocalFilter};
pub use pitch::PitchTracker;
pub use spectrum::{Choices, Likeness};
pub use tract::Tract;

use crate::codec::block::{MOVES, NOTCH};
use crate::codec::tuning::{Adaptation, Table, Tuning};

/// The gain follows its fields as a block codec's step follows its headers.
pub fn with_gains(gains: Table) -> Tuning {
    Tuning {
        moves: Table::from_slice(&MOVES),
        adaptation: Adaptation::Add { notch: NOTCH },
        ..Tuning::with_steps(gains)
    }
}

/// A logarithm that is linear within each octave, as the bits of a float are.
pub fn octaves(value: f64) -> f64 {
    f64::from((value.max(1e-9) as f32).to_bits() as i32 - 1_f32.to_bits() as i32) / 8_388_608.0
}

/// The place of the value that lies nearest by ratio.
pub fn nearest_by_ratio(values: impl Iterator<Item = f64>, wanted: f64) -> usize {
    let misses = values.map(|value| (value / wanted).max(wanted / value));
    misses.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(place, _)| place)
}

/// The last `N` samples, the oldest first.
pub struct Recent<const N: usize>(pub [i16; N]);

impl<const N: usize> Default for Recent<N> {
    fn default() -> Self {
        Recent([0; N])
    }
}

impl<const N: usize> Recent<N> {
    /// Takes up to `N`.
    pub fn push(&mut self, samples: &[i16]) {
        self.0.copy_within(samples.len().., 0);
        self.0[N - samples.len()..].copy_from_slice(samples);
    }
}
