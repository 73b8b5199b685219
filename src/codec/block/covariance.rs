//! Least-squares fitting of a linear predictor by the covariance method.
//!
//! Only the four basic float operations are used, so results are identical on every machine.

use crate::codec::tuning::{Coefficients, VECTOR_LEN};

/// A covariance matrix: entry `[a][b]` is the sum of `x[n - a] * x[n - b]` over a block.
#[derive(Clone, Copy)]
pub struct Covariance<const LAGS: usize>([[f64; LAGS]; LAGS]);

impl<const LAGS: usize> Covariance<LAGS> {
    pub const ZERO: Self = Covariance([[0.0; LAGS]; LAGS]);

    /// Sums over the samples after the first `VECTOR_LEN`, which serve only as history.
    pub fn new(samples: &[i16], order: usize) -> Self {
        let mut sums = Self::ZERO;
        let lagged = |lag: usize| &samples[VECTOR_LEN - lag..samples.len() - lag];
        for a in 0..=order {
            for b in 0..=a {
                let product = |(&x, &y)| i64::from(i32::from(x) * i32::from(y));
                sums.0[a][b] = lagged(a).iter().zip(lagged(b)).map(product).sum::<i64>() as f64;
                sums.0[b][a] = sums.0[a][b];
            }
        }
        sums
    }

    pub fn energy(&self) -> f64 {
        self.0[0][0]
    }

    pub fn add(&mut self, other: &Self) {
        for (sum, other) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *sum += other;
        }
    }

    pub fn scale(&mut self, factor: f64) {
        self.0 = self.0.map(|row| row.map(|sum| sum * factor));
    }

    /// The energy of the prediction error that `weights` leave.
    pub fn residual(&self, weights: &Coefficients, order: usize) -> f64 {
        let weight = |lag: usize| if lag == 0 { -1.0 } else { weights[lag - 1] };
        let row = |a: usize| (0..=order).map(|b| weight(b) * self.0[a][b]).sum::<f64>();
        (0..=order).map(|a| weight(a) * row(a)).sum()
    }

    /// The least-squares predictor. Up to order 2 its weights are clamped to keep it stable.
    pub fn solve(&self, order: usize) -> Coefficients {
        // The codec predicts from its own noisy output. Allowing for that noise, which four-bit
        // codes leave about 18 dB under the residual, keeps the predictor's gain in check. The
        // floor at -90 dB keeps the equations solvable for a pure tone.
        let exact = self.solve_over_noise(order, self.energy() * 1e-9);
        let noise = self.residual(&exact, order).max(0.0) / 64.0;
        let mut weights = self.solve_over_noise(order, self.energy() * 1e-9 + noise);
        if order <= 2 {
            weights[1] = weights[1].clamp(-1.0, 1.0);
            weights[0] = weights[0].clamp(weights[1] - 1.0, 1.0 - weights[1]);
        }
        weights
    }

    /// Solves the normal equations with `noise` added to the diagonal.
    fn solve_over_noise(&self, order: usize, noise: f64) -> Coefficients {
        // Gauss-Jordan elimination, with column 0 as the right-hand side.
        let mut rows = self.0;
        for (lag, row) in (1..=order).zip(&mut rows[1..]) {
            row[lag] += noise;
        }
        for lag in 1..=order {
            let pivot = rows[lag][lag];
            let unit = rows[lag].map(|value| if pivot > 1e-6 { value / pivot } else { 0.0 });
            for row in &mut rows[1..=order] {
                *row = std::array::from_fn(|column| row[column] - row[lag] * unit[column]);
            }
            rows[lag] = unit;
        }
        std::array::from_fn(|lag| if lag < order { rows[lag + 1][0] } else { 0.0 })
    }
}

#[test]
fn fits_the_two_poles_of_a_tone() {
    // A tone at a sixth of the sample rate obeys x[n] = x[n - 1] - x[n - 2].
    let tone = [0, 100, 100, 0, -100, -100].repeat(4);
    let [c1, c2, ..] = Covariance::<3>::new(&tone, 2).solve(2);
    assert!((c1 - 1.0).abs() < 1e-6 && (c2 + 1.0).abs() < 1e-6);
}
