//! The analysis-by-synthesis search for one subframe's codes.
//!
//! It minimises the excitation error after a perceptual weighting filter. A closed-loop search
//! ranks the long-term predictor's (LTP) lags and gains, and each of the best then gets its pulses.

use super::excitation::{Excitation, GAINS, MAX_LAG, PULSES, SUBFRAME_LEN, SubframeCodes};
use super::ltp_search::{LtpSearch, MAX_CHOICES, ltp_gain};
use super::pulses::{GRIDS, PulseSolver, Samples};
use super::synthesis::ORDER;
use crate::codec::block::{assumed_steps, index_at_most, lanes};
use crate::codec::scheme::Effort;
use crate::codec::speech::LpcFilter;
use crate::codec::tuning::{Rules, Table, Tuning};

/// The weighting filter is the synthesis filter with its pole radii scaled by this. At 1 the noise
/// would be least, and white; below 1 it hides under the formants.
const WEIGHTING_GAMMA: f64 = 0.8;
/// The weighting filter's order: the lattice plus the de-emphasis.
const POLES: usize = ORDER + 1;
/// A subframe counts as silent if twice its peak residual is below this.
const SILENCE: f32 = 8.0;

pub struct SubframeSearch {
    /// The weighting filter's feedback coefficients, and its last outputs, both oldest first.
    feedback: [f32; POLES],
    errors: [f32; POLES],
    /// A subframe of zeros, then the weighting filter's impulse response. `reversed` is its mirror.
    response: [f32; 2 * SUBFRAME_LEN],
    reversed: [f32; 2 * SUBFRAME_LEN],
    ltp: LtpSearch,
    solver: PulseSolver,
}

impl Default for SubframeSearch {
    fn default() -> Self {
        let (feedback, errors, ltp, solver) = Default::default();
        SubframeSearch { feedback, errors, response: [0.0; _], reversed: [0.0; _], ltp, solver }
    }
}

/// A dot product in eight running sums, which the compiler can vectorise.
#[inline(always)]
fn dot(a: &Samples, b: &Samples) -> f32 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        sums = lanes(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let [a, b, c, d] = lanes(|lane| sums[lane] + sums[lane + 4]);
    (a + c) + (b + d)
}

/// Sums copies of `shape`, each shifted by one more sample and scaled by its weight. This is a
/// convolution, or with a reversed shape a correlation. `first` is where the unshifted copy starts.
#[inline(always)]
fn convolve(weights: &Samples, shape: &[f32; 2 * SUBFRAME_LEN], first: usize) -> Samples {
    let mut sum = [0.0; SUBFRAME_LEN];
    for (index, weight) in weights.iter().enumerate() {
        let shape = &shape[first - index..][..SUBFRAME_LEN];
        sum = lanes(|i| sum[i] + weight * shape[i]);
    }
    sum
}

impl SubframeSearch {
    /// Derives the weighting filter from the synthesis filter and the de-emphasis `pole`.
    pub fn set_weighting(&mut self, filter: &LpcFilter, pole: f64) {
        let weights = filter.damped_weights(WEIGHTING_GAMMA);
        let feedback = |lag: usize| pole * WEIGHTING_GAMMA * weights[lag - 1] - weights[lag];
        self.feedback = lanes(|i| feedback(POLES - i) as f32);
        let response = self.filtered([0.0; _], &lanes(|i| f32::from(i == 0)));
        self.response[SUBFRAME_LEN..].copy_from_slice(&response);
        self.reversed = lanes(|i| self.response[2 * SUBFRAME_LEN - 1 - i]);
        self.solver.prepare(&response);
    }

    /// Runs the weighting filter over a subframe, from the state `past`.
    fn filtered(&self, past: [f32; POLES], input: &Samples) -> Samples {
        let mut line = [0.0; POLES + SUBFRAME_LEN];
        line[..POLES].copy_from_slice(&past);
        for i in 0..SUBFRAME_LEN {
            let terms = self.feedback.iter().zip(&line[i..]);
            line[POLES + i] = terms.fold(input[i], |sum, (weight, past)| sum + weight * past);
        }
        lanes(|i| line[POLES + i])
    }

    /// The long-term prediction at this lag and unit gain, after the weighting filter.
    #[inline(always)]
    fn weighted_ltp(&self, past: &[i16; MAX_LAG], lag: usize) -> Samples {
        let ltp = &past[MAX_LAG - lag..][..SUBFRAME_LEN];
        convolve(&lanes(|i| ltp[i].into()), &self.response, SUBFRAME_LEN)
    }

    /// Finds the codes for an LPC residual. It is inlined into the caller's SIMD dispatch.
    #[inline(always)]
    pub fn search(
        &mut self,
        rules: &Rules,
        effort: Effort,
        excitation: &Excitation,
        residual: &Samples,
    ) -> SubframeCodes {
        let target = self.filtered(self.errors, residual);
        // The LTP candidates to try, and the steps to try relative to the unquantised pulses' peak.
        let (ltp_count, ratios): (usize, &[f32]) = match effort {
            Effort::Fast => (1, &[1.05, 0.87]),
            Effort::Good => (3, &[1.05, 0.87, 1.25]),
            Effort::Best => (MAX_CHOICES, &[1.05, 0.87, 1.25, 0.96]),
        };
        let loudest = 2.0 * residual.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        let assumed_steps = (!rules.has_native_tables).then(|| assumed_steps(rules));
        // Under bent steps only one ratio is tried, since a search would undo the bend.
        let ratios = if rules.has_native_tables { ratios } else { &ratios[..1] };
        // In silence only the two low gains are used, so that damage in a decoder's LTP dies away.
        let gains = if loudest < SILENCE { 2 } else { GAINS.len() };

        let shortest = self.weighted_ltp(&excitation.past, SUBFRAME_LEN);
        self.ltp.predict(&excitation.past, &shortest, &self.response.as_chunks().0[1]);
        let (mut least, mut subframe) = (f32::INFINITY, SubframeCodes::default());
        for ltp in &self.ltp.rank(&target, gains, ltp_count)[..ltp_count] {
            let weighted_ltp = self.weighted_ltp(&excitation.past, ltp.lag);
            let rest: Samples = lanes(|i| target[i] - ltp_gain(ltp.gain) * weighted_ltp[i]);
            let correlation = convolve(&rest, &self.reversed, SUBFRAME_LEN - 1);
            let projection = self.solver.projection(&correlation);
            let (energy, reachable) = (dot(&rest, &rest), projection.energy());
            let peaks = self.solver.peaks(projection);
            for ratio in ratios {
                let xmax_codes: [u8; GRIDS] =
                    lanes(|grid| choose_xmax(rules, &assumed_steps, peaks[grid] * ratio, loudest));
                let steps = lanes(|grid| excitation.step(rules, xmax_codes[grid]));
                let (errors, codes) = self.solver.round(projection, steps, rules.bits);
                for grid in 0..GRIDS {
                    // The target energy that this grid cannot represent, plus the rounding error.
                    let error = energy - reachable[grid] + errors[grid];
                    if error < least {
                        least = error;
                        let fields = [ltp.lag as u8, ltp.gain as u8, grid as u8, xmax_codes[grid]];
                        subframe[..PULSES].copy_from_slice(&fields);
                        subframe[PULSES..].copy_from_slice(&codes.map(|code| code[grid] as u8));
                    }
                }
            }
        }
        subframe
    }

    /// Runs the subframe's final error through the weighting filter, to update its state.
    pub fn advance(&mut self, residual: &Samples, sent: &[i16; SUBFRAME_LEN]) {
        /// A larger error comes from an overload. It is dropped, or it would be chased for ever.
        const MAX_ERROR: f32 = 65536.0;
        let all = self.filtered(self.errors, &lanes(|i| residual[i] - f32::from(sent[i])));
        let errors: [f32; POLES] = lanes(|i| all[SUBFRAME_LEN - POLES + i]);
        self.errors = if errors.iter().all(|x| x.abs() < MAX_ERROR) { errors } else { [0.0; _] };
    }
}

/// The block maximum for pulses of this `peak`. Under a bend it is chosen from `assumed`, a step
/// table halfway between native and bent, as the real one would undo the bend. `limit` then caps
/// `peak`, so that the noise of a large step does not call for a still larger one.
#[inline(always)]
fn choose_xmax(rules: &Rules, assumed: &Option<Table>, peak: f32, limit: f32) -> u8 {
    // A narrow code has no level near zero, so most of its pulses need a smaller step.
    let factor = if rules.bits < 3 { 0.5 + 0.15 * rules.bits as f32 } else { 1.0 };
    let step = |peak: f32| (factor * peak * (1 << Tuning::FRACTION_BITS) as f32) as i32;
    if let Some(steps) = assumed {
        return index_at_most(steps, step(peak.min(limit))) as u8;
    }
    let step = step(peak);
    (rules.tuning.steps.partition_point(|&x| x <= step).max(1) - 1) as u8
}
