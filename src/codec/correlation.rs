//! Sums of products of a signal with its own past, from which a predictor's error follows.
//!
//! Only the four basic operations are used, which round alike on every machine.

use super::codebook::VECTOR;
use super::step::Lane;

/// Exact sums for a two-pole predictor, cheap enough to keep for every sample.
#[derive(Clone, Copy, Default)]
pub(super) struct Covariance {
    /// For the lags (0, 0), (0, 1), (0, 2), (1, 1), (1, 2) and (2, 2).
    sums: [i64; 6],
    past: [i16; 2],
}

impl Covariance {
    /// An estimate from some of a block's samples. A prime stride is unlikely to follow a tone.
    pub fn sampled(lane: Lane) -> Covariance {
        let Lane { samples, index, channels } = lane;
        let stride = if samples.len() < 128 * channels { 1 } else { 7 };
        let mut covariance = Covariance::default();
        for three in samples[index..].windows(2 * channels + 1).step_by(stride * channels) {
            covariance.past = [three[channels], three[0]];
            covariance.push(three[2 * channels]);
        }
        covariance
    }

    #[inline(always)]
    pub fn push(&mut self, sample: i16) {
        let [x0, x1, x2] = [sample, self.past[0], self.past[1]].map(i64::from);
        let products = [x0 * x0, x0 * x1, x0 * x2, x1 * x1, x1 * x2, x2 * x2];
        self.sums = std::array::from_fn(|at| self.sums[at] + products[at]);
        self.past = [sample, self.past[0]];
    }

    /// Gives the sums so far and starts new ones.
    pub fn take(&mut self) -> Covariance {
        std::mem::replace(self, Covariance { sums: [0; 6], past: self.past })
    }

    /// The energy that `c1 * x[n - 1] + c2 * x[n - 2]` fails to predict.
    pub fn residual(&self, c1: f64, c2: f64) -> f64 {
        let [r00, r01, r02, r11, r12, r22] = self.sums.map(|sum| sum as f64);
        r00 - 2.0 * (c1 * r01 + c2 * r02) + c1 * c1 * r11 + 2.0 * c1 * c2 * r12 + c2 * c2 * r22
    }
}

/// A predictor's coefficients, that of the newest sample first.
pub(super) type Filter = [f64; VECTOR];

/// The sums for all lags below `LAGS`.
#[derive(Clone, Copy)]
pub(super) struct Correlation<const LAGS: usize>([[f64; LAGS]; LAGS]);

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

    /// The energy that `filter` fails to predict.
    pub fn residual(&self, filter: &Filter, order: usize) -> f64 {
        let weight = |lag: usize| if lag == 0 { -1.0 } else { filter[lag - 1] };
        let row = |a: usize| (0..=order).map(|b| weight(b) * self.0[a][b]).sum::<f64>();
        (0..=order).map(|a| weight(a) * row(a)).sum()
    }

    /// The filter with the least residual, kept stable.
    pub fn solve(&self, order: usize) -> Filter {
        // The codec predicts from its own noisy output. A floor of about that noise keeps the
        // filter's gain in check, and the equations solvable.
        let exact = self.solve_over_noise(order, self.energy() * 1e-9);
        let noise = self.residual(&exact, order).max(0.0) / 64.0;
        let mut filter = self.solve_over_noise(order, self.energy() * 1e-9 + noise);
        if order <= 2 {
            filter[1] = filter[1].clamp(-1.0, 1.0);
            filter[0] = filter[0].clamp(filter[1] - 1.0, 1.0 - filter[1]);
        }
        filter
    }

    fn solve_over_noise(&self, order: usize, noise: f64) -> Filter {
        // Column 0 is the right-hand side.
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
