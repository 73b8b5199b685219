//! Finds the thirteen pulses that come nearest to a target after a filter, on all four grids at once.
//!
//! The pulses that would fit best are solved for. They are then rounded in turn, and each makes up
//! for the rounding of those before it.

use super::excitation::{PART_SAMPLES, PULSE_COUNT};
use crate::codec::block::lanes;
use crate::codec::tuning::Tuning;

pub const GRIDS: usize = 4;

pub type Span = [f32; PART_SAMPLES];
pub type PerGrid = [f32; GRIDS];
/// The last pulse comes first, since the rounding goes from the end of this to its start.
type Pulses = [PerGrid; PULSE_COUNT];

/// On the first grid.
fn place_of(pulse: usize) -> usize {
    3 * (PULSE_COUNT - 1 - pulse)
}

#[inline(always)]
fn less_product(sum: PerGrid, a: PerGrid, b: PerGrid) -> PerGrid {
    lanes(|grid| sum[grid] - a[grid] * b[grid])
}

#[inline(always)]
fn product(a: PerGrid, b: PerGrid) -> PerGrid {
    lanes(|grid| a[grid] * b[grid])
}

/// Cholesky's lower triangle, whose square holds the products of the pulses' responses.
#[derive(Default)]
pub struct PulseSolver {
    rows: [Pulses; PULSE_COUNT],
    /// Of the diagonal.
    reciprocals: Pulses,
}

/// A target, in the measure in which each pulse's error counts by itself.
#[derive(Clone, Copy)]
pub struct Aims(Pulses);

impl Aims {
    pub fn energy(&self) -> PerGrid {
        self.0.iter().fold([0.0; _], |sum, aim| lanes(|grid| sum[grid] + aim[grid] * aim[grid]))
    }
}

impl PulseSolver {
    /// `response` is what one pulse adds to the error.
    pub fn prepare(&mut self, response: &Span) {
        for apart in 0..PULSE_COUNT {
            // The product of two responses so far apart, by the place of the later one. An earlier
            // place leaves one more sample of both within the part.
            let (mut products, mut sum) = ([0.0; PART_SAMPLES], 0.0);
            for (at, (late, early)) in response.iter().zip(&response[3 * apart..]).enumerate() {
                sum += late * early;
                products[PART_SAMPLES - 1 - at] = sum;
            }
            for column in 0..PULSE_COUNT - apart {
                self.rows[column + apart][column] = lanes(|grid| products[place_of(column) + grid]);
            }
        }
        for row in 0..PULSE_COUNT {
            for column in 0..=row {
                let known = self.rows[row][..column].iter().zip(&self.rows[column]);
                let rest =
                    known.fold(self.rows[row][column], |sum, (&a, &b)| less_product(sum, a, b));
                if column < row {
                    self.rows[row][column] = product(rest, self.reciprocals[column]);
                } else {
                    // A response begins with 1, so no less than that can truly be left.
                    self.rows[row][row] = lanes(|grid| rest[grid].max(1.0).sqrt());
                    self.reciprocals[row] = lanes(|grid| self.rows[row][row][grid].recip());
                }
            }
        }
    }

    /// `likeness` is the target's product with the response of a pulse at each place.
    pub fn aims(&self, likeness: &Span) -> Aims {
        let mut aims = Pulses::default();
        for (pulse, row) in self.rows.iter().enumerate() {
            let own = lanes(|grid| likeness[place_of(pulse) + grid]);
            let known = row[..pulse].iter().zip(&aims);
            let rest = known.fold(own, |sum, (&weight, &aim)| less_product(sum, weight, aim));
            aims[pulse] = product(rest, self.reciprocals[pulse]);
        }
        Aims(aims)
    }

    /// Lets `choose` take values near those that are wanted for each pulse, which it gets in the
    /// order of time. Gives what is left of the aims.
    #[inline(always)]
    fn settle(
        &self,
        Aims(mut aims): Aims,
        mut choose: impl FnMut(usize, PerGrid) -> PerGrid,
    ) -> Aims {
        for (pulse, row) in self.rows.iter().enumerate().rev() {
            let wanted = product(aims[pulse], self.reciprocals[pulse]);
            let values = choose(PULSE_COUNT - 1 - pulse, wanted);
            for (aim, &weight) in aims[..=pulse].iter_mut().zip(row) {
                *aim = less_product(*aim, values, weight);
            }
        }
        Aims(aims)
    }

    /// The largest of the pulses that would fit best.
    pub fn peaks(&self, aims: Aims) -> PerGrid {
        let mut peaks: PerGrid = [0.0; _];
        self.settle(aims, |_, wanted| {
            peaks = lanes(|grid| peaks[grid].max(wanted[grid].abs()));
            wanted
        });
        peaks
    }

    /// The squared error and the codes under each grid's step.
    pub fn round(&self, aims: Aims, steps: [i32; GRIDS], bits: u32) -> (PerGrid, Pulses) {
        /// Adding this to a small float and taking it away again leaves the nearest whole number.
        const ROUNDER: f32 = (3 << 22) as f32;
        let top = ((1 << bits) - 1) as f32;
        let spacing =
            |step: i32| step.max(1) as f32 / (1 << (Tuning::FRACTION_BITS + bits - 1)) as f32;
        let spacings: PerGrid = lanes(|grid| spacing(steps[grid]));
        let reciprocals: PerGrid = lanes(|grid| spacings[grid].recip());
        let mut codes = Pulses::default();
        let left = self.settle(aims, |pulse, wanted| {
            let exact = |grid: usize| wanted[grid] * reciprocals[grid] + 0.5 * top;
            codes[pulse] = lanes(|grid| (exact(grid).max(0.0).min(top) + ROUNDER) - ROUNDER);
            lanes(|grid| (codes[pulse][grid] - 0.5 * top) * spacings[grid])
        });
        (left.energy(), codes)
    }
}
