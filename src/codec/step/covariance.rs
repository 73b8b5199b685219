//! The covariance method of linear prediction, at order 2. It gives the residual energy of any
//! two-pole predictor on a signal, without running that predictor.

use crate::codec::stream::OneChannel;

/// Sums of the products of a signal's lagged samples. They are exact, and cheap to update.
#[derive(Clone, Copy, Default)]
pub struct Covariance {
    /// The sums for the pairs of lags (0, 0), (0, 1), (0, 2), (1, 1), (1, 2) and (2, 2).
    sums: [i64; 6],
    history: [i16; 2],
}

impl Covariance {
    /// Estimates a block's covariance, from every seventh sample if the block is long. A prime
    /// stride is unlikely to lock to a tone's period.
    pub fn sampled(input: OneChannel) -> Covariance {
        let OneChannel { samples, index, channels } = input;
        let stride = if samples.len() < 128 * channels { 1 } else { 7 };
        let mut covariance = Covariance::default();
        for three in samples[index..].windows(2 * channels + 1).step_by(stride * channels) {
            covariance.history = [three[channels], three[0]];
            covariance.push(three[2 * channels]);
        }
        covariance
    }

    #[inline(always)]
    pub fn push(&mut self, sample: i16) {
        let [x0, x1, x2] = [sample, self.history[0], self.history[1]].map(i64::from);
        self.add([x0 * x0, x0 * x1, x0 * x2, x1 * x1, x1 * x2, x2 * x2]);
        self.history = [sample, self.history[0]];
    }

    /// Pushes all of `input`, with half the multiplications.
    pub fn extend(&mut self, input: OneChannel) {
        let [first1, first2] = self.history.map(i64::from);
        let (mut x1, mut x2, mut sums) = (first1, first2, [0; 3]);
        for x0 in input.iter().map(i64::from) {
            sums = [sums[0] + x0 * x0, sums[1] + x0 * x1, sums[2] + x0 * x2];
            (x1, x2) = (x0, x1);
        }
        // A sum over samples that lag by one more differs only in its first and its last term.
        let [r00, r01, r02] = sums;
        let r11 = r00 + first1 * first1 - x1 * x1;
        let (r12, r22) = (r01 + first1 * first2 - x1 * x2, r11 + first2 * first2 - x2 * x2);
        self.add([r00, r01, r02, r11, r12, r22]);
        self.history = [x1 as i16, x2 as i16];
    }

    #[inline(always)]
    fn add(&mut self, products: [i64; 6]) {
        self.sums = std::array::from_fn(|at| self.sums[at] + products[at]);
    }

    /// Returns the sums so far and starts new ones.
    pub fn take(&mut self) -> Covariance {
        std::mem::replace(self, Covariance { sums: [0; 6], history: self.history })
    }

    /// The sum of squares that the predictor `c1 * x[n - 1] + c2 * x[n - 2]` leaves as error.
    pub fn residual(&self, c1: f64, c2: f64) -> f64 {
        let [r00, r01, r02, r11, r12, r22] = self.sums.map(|sum| sum as f64);
        r00 - 2.0 * (c1 * r01 + c2 * r02) + c1 * c1 * r11 + 2.0 * c1 * c2 * r12 + c2 * c2 * r22
    }
}

#[test]
fn runs_of_any_length_give_the_sums_of_single_samples() {
    let samples = [3, -32768, 5, 32767, -7, 11, 0, 13];
    let (mut one_by_one, mut in_runs) = (Covariance::default(), Covariance::default());
    samples.into_iter().for_each(|sample| one_by_one.push(sample));
    for run in [0..1, 1..1, 1..3, 3..8] {
        in_runs.extend(OneChannel { samples: &samples[run], index: 0, channels: 1 });
    }
    assert_eq!((in_runs.sums, in_runs.history), (one_by_one.sums, one_by_one.history));
}
