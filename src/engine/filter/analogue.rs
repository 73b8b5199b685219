//! An analogue filter of one or two poles.

use std::f64::consts::{PI, TAU};

/// The ratio of two polynomials in `s`, which is the frequency in Hz times the imaginary unit.
/// Both begin with their constant term, and that of `poles` is 1.
#[derive(Clone, Copy, Debug)]
pub struct Analogue {
    pub(super) zeros: [f64; 3],
    pub(super) poles: [f64; 3],
}

impl Analogue {
    pub const fn one_pole_low_pass(hertz: f64) -> Analogue {
        Analogue { zeros: [1.0, 0.0, 0.0], poles: [1.0, 1.0 / hertz, 0.0] }
    }

    pub const fn one_pole_high_pass(hertz: f64) -> Analogue {
        Analogue { zeros: [0.0, 1.0 / hertz, 0.0], ..Self::one_pole_low_pass(hertz) }
    }

    /// Rises from `zero` Hz and levels off at `pole`.
    pub const fn slope(zero: f64, pole: f64) -> Analogue {
        Analogue { zeros: [1.0, 1.0 / zero, 0.0], ..Self::one_pole_low_pass(pole) }
    }

    pub const fn low_pass(hertz: f64, q: f64) -> Analogue {
        Analogue { zeros: [1.0, 0.0, 0.0], poles: [1.0, 1.0 / (hertz * q), 1.0 / (hertz * hertz)] }
    }

    pub const fn high_pass(hertz: f64, q: f64) -> Analogue {
        Analogue { zeros: [0.0, 0.0, 1.0 / (hertz * hertz)], ..Self::low_pass(hertz, q) }
    }

    /// A low-pass that lets nothing through at `notch` Hz: one part of an elliptic filter.
    pub const fn notched(hertz: f64, q: f64, notch: f64) -> Analogue {
        Analogue { zeros: [1.0, 0.0, 1.0 / (notch * notch)], ..Self::low_pass(hertz, q) }
    }

    /// Two zeros under two poles, all of one `q`.
    pub const fn shelf(zeros: f64, poles: f64, q: f64) -> Analogue {
        Analogue { zeros: Self::low_pass(zeros, q).poles, ..Self::low_pass(poles, q) }
    }

    pub const fn times(self, gain: f64) -> Analogue {
        let [a, b, c] = self.zeros;
        Analogue { zeros: [a * gain, b * gain, c * gain], ..self }
    }

    /// The time constant in which its ringing falls, or a bound on that.
    pub fn ring_seconds(&self) -> f64 {
        let [_, first, second] = self.poles;
        first.max(2.0 * second / first) / TAU
    }

    /// The square of its gain.
    pub(super) fn power_at(&self, hertz: f64) -> f64 {
        squared_size(self.zeros, hertz) / squared_size(self.poles, hertz)
    }
}

/// Of a polynomial at `frequency` times the imaginary unit.
pub(super) fn squared_size([a, b, c]: [f64; 3], frequency: f64) -> f64 {
    (a - c * frequency * frequency).powi(2) + (b * frequency).powi(2)
}

/// The gain of filters in a row.
pub fn decibels_at(filters: impl IntoIterator<Item = Analogue>, hertz: f64) -> f64 {
    10.0 * filters.into_iter().map(|filter| filter.power_at(hertz)).product::<f64>().log10()
}

/// Of the flattest filter that has so many pairs of poles, from the lowest to the highest.
pub fn butterworth_qs<const PAIRS: usize>() -> [f64; PAIRS] {
    std::array::from_fn(|pair| 0.5 / (PI * (2 * pair + 1) as f64 / (4 * PAIRS) as f64).cos())
}
