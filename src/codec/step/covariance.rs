//! How well a two-pole predictor would do on a signal, without running it.

use crate::codec::stream::OneChannel;

/// Sums of products of a signal with its own past. They are exact, and cheap enough to keep for
/// every sample.
#[derive(Clone, Copy, Default)]
pub struct Covariance {
    /// For the lags (0, 0), (0, 1), (0, 2), (1, 1), (1, 2) and (2, 2).
    sums: [i64; 6],
    past: [i16; 2],
}

impl Covariance {
    /// An estimate from every seventh sample of a block that has enough to spare. A prime stride is
    /// unlikely to keep time with a tone.
    pub fn sampled(input: OneChannel) -> Covariance {
        let OneChannel { samples, index, channels } = input;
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
