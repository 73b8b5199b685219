//! Analogue filter prototypes of first or second order.

use std::f64::consts::{PI, TAU};

/// A transfer function in `s`, the frequency in Hz times the imaginary unit. Both polynomials begin
/// with their constant term, which is 1 in the denominator.
#[derive(Clone, Copy, Debug)]
pub struct AnalogueFilter {
    pub(super) numerator: [f64; 3],
    pub(super) denominator: [f64; 3],
}

impl AnalogueFilter {
    pub const fn one_pole_low_pass(hertz: f64) -> Self {
        Self { numerator: [1.0, 0.0, 0.0], denominator: [1.0, 1.0 / hertz, 0.0] }
    }

    pub const fn one_pole_high_pass(hertz: f64) -> Self {
        Self { numerator: [0.0, 1.0 / hertz, 0.0], ..Self::one_pole_low_pass(hertz) }
    }

    /// A first-order shelf, which starts to rise at the frequency `zero` and levels off at `pole`.
    pub const fn one_pole_shelf(zero: f64, pole: f64) -> Self {
        Self { numerator: [1.0, 1.0 / zero, 0.0], ..Self::one_pole_low_pass(pole) }
    }

    pub const fn low_pass(hertz: f64, q: f64) -> Self {
        let denominator = [1.0, 1.0 / (hertz * q), 1.0 / (hertz * hertz)];
        Self { numerator: [1.0, 0.0, 0.0], denominator }
    }

    pub const fn high_pass(hertz: f64, q: f64) -> Self {
        Self { numerator: [0.0, 0.0, 1.0 / (hertz * hertz)], ..Self::low_pass(hertz, q) }
    }

    /// A low-pass with a zero at `notch` Hz: one section of an elliptic filter.
    pub const fn notched(hertz: f64, q: f64, notch: f64) -> Self {
        Self { numerator: [1.0, 0.0, 1.0 / (notch * notch)], ..Self::low_pass(hertz, q) }
    }

    /// A second-order shelf, with its zeros and its poles at the given frequencies in Hz.
    pub const fn shelf(zero: f64, pole: f64, q: f64) -> Self {
        Self { numerator: Self::low_pass(zero, q).denominator, ..Self::low_pass(pole, q) }
    }

    pub const fn with_gain(self, gain: f64) -> Self {
        let [a, b, c] = self.numerator;
        Self { numerator: [a * gain, b * gain, c * gain], ..self }
    }

    /// An upper bound on the time constant of the filter's ringing.
    pub fn ring_seconds(&self) -> f64 {
        let [_, first, second] = self.denominator;
        first.max(2.0 * second / first) / TAU
    }

    /// The squared magnitude response.
    pub(super) fn power_at(&self, hertz: f64) -> f64 {
        squared_magnitude(self.numerator, hertz) / squared_magnitude(self.denominator, hertz)
    }
}

/// The squared magnitude of a polynomial at `frequency` times the imaginary unit.
pub(super) fn squared_magnitude([a, b, c]: [f64; 3], frequency: f64) -> f64 {
    (a - c * frequency * frequency).powi(2) + (b * frequency).powi(2)
}

/// The magnitude response of filters in series.
pub fn decibels_at(filters: impl IntoIterator<Item = AnalogueFilter>, hertz: f64) -> f64 {
    10.0 * filters.into_iter().map(|filter| filter.power_at(hertz)).product::<f64>().log10()
}

/// The Q of each pole pair of a Butterworth filter, in ascending order.
pub fn butterworth_qs<const PAIRS: usize>() -> [f64; PAIRS] {
    std::array::from_fn(|pair| 0.5 / (PI * (2 * pair + 1) as f64 / (4 * PAIRS) as f64).cos())
}
