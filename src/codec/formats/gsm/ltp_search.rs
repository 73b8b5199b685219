//! The closed-loop search for the long-term predictor's (LTP) lag and gain, eight lags at a time.
//!
//! A lag's *start* is the index in the past excitation of its prediction's first sample.

use super::excitation::{GAINS, MAX_LAG, SUBFRAME_LEN};
use super::pulses::Samples;
use crate::codec::block::lanes;

pub const MAX_CHOICES: usize = 8;
const LANES: usize = 8;
/// The start of the shortest lag.
const LAST_START: usize = MAX_LAG - SUBFRAME_LEN;
/// The last group of lanes reaches past the shortest lag.
const ROW_LEN: usize = MAX_LAG + LANES;

#[derive(Clone, Copy)]
pub struct LtpChoice {
    /// The squared error that this lag and gain remove.
    benefit: f32,
    pub lag: usize,
    pub gain: usize,
}

pub fn ltp_gain(gain: usize) -> f32 {
    f32::from(GAINS[gain]) / 32768.0
}

pub struct LtpSearch {
    /// Sample `i` of a lag's weighted prediction is at `[i][start + i]`.
    rows: [[f32; ROW_LEN]; SUBFRAME_LEN],
}

impl Default for LtpSearch {
    fn default() -> Self {
        LtpSearch { rows: [[0.0; _]; _] }
    }
}

impl LtpSearch {
    /// Passes every lag's prediction through the weighting filter, whose impulse response is
    /// `response`. `shortest` is the result for the shortest lag.
    #[inline(always)]
    pub fn predict(&mut self, past: &[i16; MAX_LAG], shortest: &Samples, response: &Samples) {
        // Each lag's result is the last lag's, delayed, plus the response to one more sample.
        let (mut added, mut initial) = ([0.0; SUBFRAME_LEN + ROW_LEN], [0.0; ROW_LEN]);
        for (added, &sample) in added[SUBFRAME_LEN..].iter_mut().zip(&past[..LAST_START]) {
            *added = sample.into();
        }
        initial[LAST_START..MAX_LAG].copy_from_slice(shortest);
        for (group, mut sums) in initial.as_chunks::<SUBFRAME_LEN>().0.iter().copied().enumerate() {
            let first = group * SUBFRAME_LEN;
            for (i, (row, weight)) in self.rows.iter_mut().zip(response).enumerate() {
                let added = &added[SUBFRAME_LEN + first - i..][..SUBFRAME_LEN];
                sums = lanes(|lane| sums[lane] + added[lane] * weight);
                row[first..][..SUBFRAME_LEN].copy_from_slice(&sums);
            }
        }
    }

    /// The correlations with `target` and the energies of the predictions from start `first` on.
    #[inline(always)]
    fn measure(&self, target: &Samples, first: usize) -> [[f32; LANES]; 2] {
        type Sums = [[f32; LANES]; 2];
        let add = |a: Sums, b: Sums| [0, 1].map(|at| lanes(|lane| a[at][lane] + b[at][lane]));
        // The order of the additions is that of a dot product in eight running sums.
        let mut partial = [[[0.0; LANES]; 2]; 8];
        for (phase, sums) in partial.iter_mut().enumerate() {
            for i in (0..SUBFRAME_LEN / 8).map(|round| phase + 8 * round) {
                let ltp = &self.rows[i][first + i..][..LANES];
                let products = [lanes(|at| target[i] * ltp[at]), lanes(|at| ltp[at] * ltp[at])];
                *sums = add(*sums, products);
            }
        }
        let pair = |at: usize| add(partial[at], partial[at + 4]);
        add(add(pair(0), pair(2)), add(pair(1), pair(3)))
    }

    /// Tries every lag with each of the first `gains` gains. The best `count` come first, in order.
    #[inline(always)]
    pub fn rank(&self, target: &Samples, gains: usize, count: usize) -> [LtpChoice; MAX_CHOICES] {
        let mut ranking = [LtpChoice { benefit: f32::MIN, lag: SUBFRAME_LEN, gain: 0 }; _];
        for first in (0..=LAST_START / LANES).rev().map(|group| group * LANES) {
            let [correlations, energies] = self.measure(target, first);
            let benefits: [[f32; LANES]; GAINS.len()] = lanes(|gain| {
                let gain = ltp_gain(gain);
                lanes(|lane| gain * (2.0 * correlations[lane] - gain * energies[lane]))
            });
            let worst = ranking[count - 1].benefit;
            if !benefits.as_flattened().iter().fold(false, |any, &it| any | (it > worst)) {
                continue;
            }
            for start in (first..(first + LANES).min(LAST_START + 1)).rev() {
                for (gain, benefits) in benefits[..gains].iter().enumerate() {
                    let (benefit, lag) = (benefits[start - first], MAX_LAG - start);
                    insert(&mut ranking[..count], LtpChoice { benefit, lag, gain });
                }
            }
        }
        ranking
    }
}

/// Inserts `choice` into the sorted ranking, behind any that are as good.
#[inline(always)]
fn insert(ranking: &mut [LtpChoice], choice: LtpChoice) {
    let mut index = ranking.len();
    while index > 0 && choice.benefit > ranking[index - 1].benefit {
        ranking[index.min(ranking.len() - 1)] = ranking[index - 1];
        ranking[index - 1] = choice;
        index -= 1;
    }
}

#[test]
fn the_best_choice_is_the_lag_and_gain_that_made_the_target() {
    let past: [i16; MAX_LAG] = lanes(|i| (i * i * 37 % 201) as i16 - 100);
    // This filter adds half of the sample before.
    let response: Samples = lanes(|i| [1.0, 0.5].get(i).copied().unwrap_or(0.0));
    let weighted = |lag: usize| -> Samples {
        let ltp = &past[MAX_LAG - lag..];
        lanes(|i| f32::from(ltp[i]) + if i > 0 { 0.5 * f32::from(ltp[i - 1]) } else { 0.0 })
    };
    let mut search = LtpSearch::default();
    search.predict(&past, &weighted(SUBFRAME_LEN), &response);
    for lag in SUBFRAME_LEN..=MAX_LAG {
        let target = weighted(lag).map(|sample| ltp_gain(2) * sample);
        let best = search.rank(&target, GAINS.len(), 1)[0];
        assert_eq!((best.lag, best.gain), (lag, 2));
    }
}
