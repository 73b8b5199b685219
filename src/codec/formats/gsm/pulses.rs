//! Finds the 13 RPE pulses whose filtered sum is nearest to a target, on all four grids at once. A
//! grid is every third sample of the subframe, starting at an offset from 0 to 3.
//!
//! This is integer least squares. The normal equations are solved by Cholesky factorisation, and
//! the back substitution rounds each pulse in turn, so that later pulses make up for the rounding
//! of earlier ones (Babai's nearest-plane method).

use super::excitation::{PULSE_COUNT, SUBFRAME_LEN};
use crate::codec::block::lanes;
use crate::codec::tuning::Tuning;

pub const GRIDS: usize = 4;

/// The samples of one subframe.
pub type Samples = [f32; SUBFRAME_LEN];
pub type PerGrid = [f32; GRIDS];
/// One value per pulse, last pulse first, so that back substitution proceeds in the order of time.
type Pulses = [PerGrid; PULSE_COUNT];

/// A pulse's sample offset on grid 0.
fn pulse_offset(pulse: usize) -> usize {
    3 * (PULSE_COUNT - 1 - pulse)
}

#[inline(always)]
fn sub_product(sum: PerGrid, a: PerGrid, b: PerGrid) -> PerGrid {
    lanes(|grid| sum[grid] - a[grid] * b[grid])
}

#[inline(always)]
fn product(a: PerGrid, b: PerGrid) -> PerGrid {
    lanes(|grid| a[grid] * b[grid])
}

/// The lower Cholesky factor of the correlation matrix of the pulses' impulse responses.
#[derive(Default)]
pub struct PulseSolver {
    rows: [Pulses; PULSE_COUNT],
    /// The reciprocals of the diagonal.
    reciprocals: Pulses,
}

/// A target in the orthonormal basis of the filtered pulses, where squared errors simply add.
#[derive(Clone, Copy)]
pub struct Projection(Pulses);

impl Projection {
    pub fn energy(&self) -> PerGrid {
        self.0.iter().fold([0.0; _], |sum, x| lanes(|grid| sum[grid] + x[grid] * x[grid]))
    }
}

impl PulseSolver {
    /// Builds and factorises the matrix for the weighting filter's impulse response.
    pub fn prepare(&mut self, response: &Samples) {
        for apart in 0..PULSE_COUNT {
            // The correlation of two responses this many pulses apart, by the later one's offset.
            // Each earlier offset leaves one more sample of both within the subframe.
            let (mut products, mut sum) = ([0.0; SUBFRAME_LEN], 0.0);
            for (i, (late, early)) in response.iter().zip(&response[3 * apart..]).enumerate() {
                sum += late * early;
                products[SUBFRAME_LEN - 1 - i] = sum;
            }
            for (column, row) in self.rows[apart..].iter_mut().enumerate() {
                row[column] = lanes(|grid| products[pulse_offset(column) + grid]);
            }
        }
        for row in 0..PULSE_COUNT {
            for column in 0..=row {
                let known = self.rows[row][..column].iter().zip(&self.rows[column]);
                let sum = self.rows[row][column];
                let rest = known.fold(sum, |sum, (&a, &b)| sub_product(sum, a, b));
                if column < row {
                    self.rows[row][column] = product(rest, self.reciprocals[column]);
                } else {
                    // A response begins with 1, so a smaller pivot can only be rounding error.
                    self.rows[row][row] = lanes(|grid| rest[grid].max(1.0).sqrt());
                    self.reciprocals[row] = lanes(|grid| self.rows[row][row][grid].recip());
                }
            }
        }
    }

    /// Forward substitution. `correlation` is that of target and impulse response, at each offset.
    pub fn projection(&self, correlation: &Samples) -> Projection {
        let mut projection = Pulses::default();
        for (pulse, row) in self.rows.iter().enumerate() {
            let own = lanes(|grid| correlation[pulse_offset(pulse) + grid]);
            let known = row[..pulse].iter().zip(&projection);
            let rest = known.fold(own, |sum, (&weight, &entry)| sub_product(sum, weight, entry));
            projection[pulse] = product(rest, self.reciprocals[pulse]);
        }
        Projection(projection)
    }

    /// Runs the back substitution. `choose` gets each pulse's number in time and its exact values,
    /// and returns the values to use. The result is the remaining error.
    #[inline(always)]
    fn substitute(
        &self,
        Projection(mut projection): Projection,
        mut choose: impl FnMut(usize, PerGrid) -> PerGrid,
    ) -> Projection {
        for (pulse, row) in self.rows.iter().enumerate().rev() {
            let wanted = product(projection[pulse], self.reciprocals[pulse]);
            let values = choose(PULSE_COUNT - 1 - pulse, wanted);
            for (entry, &weight) in projection[..=pulse].iter_mut().zip(row) {
                *entry = sub_product(*entry, values, weight);
            }
        }
        Projection(projection)
    }

    /// The peak of the unquantised pulses on each grid.
    pub fn peaks(&self, projection: Projection) -> PerGrid {
        let mut peaks: PerGrid = [0.0; _];
        self.substitute(projection, |_, wanted| {
            peaks = lanes(|grid| peaks[grid].max(wanted[grid].abs()));
            wanted
        });
        peaks
    }

    /// Quantises the pulses under each grid's step. Returns the squared errors, and the codes with
    /// the first pulse first.
    pub fn round(&self, target: Projection, steps: [i32; GRIDS], bits: u32) -> (PerGrid, Pulses) {
        /// Adding this to a small float and taking it away again leaves the nearest whole number.
        const ROUNDER: f32 = (3 << 22) as f32;
        let top = ((1 << bits) - 1) as f32;
        let unit = (1 << (Tuning::FRACTION_BITS + bits - 1)) as f32;
        let spacings: PerGrid = lanes(|grid| steps[grid].max(1) as f32 / unit);
        let reciprocals: PerGrid = lanes(|grid| spacings[grid].recip());
        let mut codes = Pulses::default();
        let left = self.substitute(target, |pulse, wanted| {
            let exact = |grid: usize| wanted[grid] * reciprocals[grid] + 0.5 * top;
            codes[pulse] = lanes(|grid| (exact(grid).max(0.0).min(top) + ROUNDER) - ROUNDER);
            lanes(|grid| (codes[pulse][grid] - 0.5 * top) * spacings[grid])
        });
        (left.energy(), codes)
    }
}
