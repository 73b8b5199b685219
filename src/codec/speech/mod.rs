//! Linear predictive coding (LPC) and pitch estimation, shared by the speech codecs.
//!
//! The analysis is in floats. It uses only the four basic operations and the square root, in a
//! fixed order, so that every machine writes the same bytes.

mod autocorrelation;
mod filter;
mod filter_bend;
mod pitch;

pub use autocorrelation::{Autocorrelation, ReflectionQuantiser};
pub use filter::{LpcFilter, MAX_ORDER};
pub use filter_bend::FilterBend;
pub use pitch::PitchTracker;

use crate::codec::block::{OCTAVE, log2_fixed};

/// A piecewise-linear base-2 logarithm.
pub fn log2_approx(value: f64) -> f64 {
    f64::from(log2_fixed(value.max(1e-9) as f32)) / f64::from(OCTAVE)
}

/// The index of the value whose ratio to `wanted` is nearest to 1.
pub fn nearest_by_ratio(values: impl Iterator<Item = f64>, wanted: f64) -> usize {
    let misses = values.map(|value| (value / wanted).max(wanted / value));
    misses.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
}

/// Reads a big-endian header of up to 8 bytes: its leading bits, then fields of these widths.
pub fn split_fields<const N: usize>(header: &[u8], widths: [u8; N]) -> (u8, [u8; N]) {
    let bits = header.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    let mut left: u8 = widths.iter().sum();
    let leading = (bits >> left) as u8;
    let fields = widths.map(|width| {
        left -= width;
        (bits >> left & ((1 << width) - 1)) as u8
    });
    (leading, fields)
}

/// Writes the header that `split_fields` reads.
pub fn join_fields(header: &mut [u8], leading: u8, widths: &[u8], fields: &[u8]) {
    let join = |bits: u64, (&field, &width): (&u8, &u8)| bits << width | u64::from(field);
    let bytes = fields.iter().zip(widths).fold(leading.into(), join).to_be_bytes();
    header.copy_from_slice(&bytes[bytes.len() - header.len()..]);
}

/// The last `N` samples, oldest first.
pub struct SampleHistory<const N: usize>(pub [i16; N]);

impl<const N: usize> Default for SampleHistory<N> {
    fn default() -> Self {
        SampleHistory([0; N])
    }
}

impl<const N: usize> SampleHistory<N> {
    /// Appends at most `N` samples.
    pub fn push(&mut self, samples: &[i16]) {
        self.0.copy_within(samples.len().., 0);
        self.0[N - samples.len()..].copy_from_slice(samples);
    }
}
