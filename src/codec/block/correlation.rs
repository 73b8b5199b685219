//! Sums of products of a signal with its own past, from which a predictor's error follows.
//!
//! Only the four basic operations are used, which round alike on every machine.

use crate::codec::tuning::{Coefficients, VECTOR};

/// The sums for all lags below `LAGS`.
#[derive(Clone, Copy)]
pub struct Correlation<const LAGS: usize>([[f64; LAGS]; LAGS]);

impl<const LAGS: usize> Correlation<LAGS> {
    pub const ZERO: Self = Correlation([[0.0; LAGS]; LAGS]);

    /// Over the samples after the first `VECTOR`, which are their past.
    pub fn of(samples: &[i16], order: usize) -> Self {
        let mut sums = Self::ZERO;
        let lagged = |lag: usize| &samples[VECTOR - lag..samples.len() - lag];
        for a in 0..=order {
            for b in 0..=a {
                let products =
                    lagged(a).iter().zip(lagged(b)).map(|(&x, &y)| i32::from(x) * i32::from(y));
                sums.0[a][b] = products.map(i64::from).sum::<i64>() as f64;
                sums.0[b][a] = sums.0[a][b];
            }
        }
        sums
    }

    pub fn energy(&self) -> f64 {
        self.0[0][0]
    }

    pub fn add(&mut self, other: &Self) {
        let pairs = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        pairs.for_each(|(sum, other)| *sum += other);
    }

    pub fn scale(&mut self, factor: f64) {
        self.0.as_flattened_mut().iter_mut().for_each(|sum| *sum *= factor);
    }

    /// The energy that `weights` fail to predict.
    pub fn residual(&self, weights: &Coefficients, order: usize) -> f64 {
        let weight = |lag: usize| if lag == 0 { -1.0 } else { weights[lag - 1] };
        let row = |a: usize| (0..=order).map(|b| weight(b) * self.0[a][b]).sum::<f64>();
        (0..=order).map(|a| weight(a) * row(a)).sum()
    }

    /// The predictor with the least residual, kept stable.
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

    fn solve_over_noise(&self, order: usize, noise: f64) -> Coefficients {
        // Gauss-Jordan elimination, with column 0 as the right-hand side.
        let mut rows = self.0;
        (1..=order).for_each(|lag| rows[lag][lag] += noise);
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
