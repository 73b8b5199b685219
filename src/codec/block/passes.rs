//! The block search's inner loops. Each runs through a block with eight candidates in SIMD lanes.
//!
//! Floats only choose among exact integer results, by operations that round alike on every machine,
//! so the bytes do not depend on the instruction set.

use fearless_simd::dispatch;

use super::SignedCodes;
use super::lanes::{BlockSetup, LaneDecoder, Prediction, lanes};
use super::predictor::Predictor;
use super::search::BlockSearch;
use crate::codec::tuning::{Bounds, Rules, Tuning};

pub const LANES: usize = 8;

type GreedyResults<const LEN: usize> = ([f32; LANES], [[i32; LANES]; LEN]);

/// Sort keys for non-negative costs: a float's bits, with its index in the low bits to break ties.
#[inline(always)]
fn keys<const N: usize>(costs: [f32; N]) -> [i32; N] {
    lanes(|i| costs[i].to_bits() as i32 & !(N as i32 - 1) | i as i32)
}

/// The index of the lowest cost.
pub fn cheapest<const N: usize>(costs: [f32; N]) -> usize {
    keys(costs).into_iter().fold(i32::MAX, i32::min) as usize % N
}

impl<P: Predictor, const LEN: usize> BlockSearch<'_, P, LEN> {
    /// The peak error of each of the eight predictors from `first` on, predicting from the input.
    pub fn peak_residuals(&self, first: usize) -> [i32; LANES] {
        dispatch!(self.rules.instruction_set, _ => {
            let setups = lanes(|lane| BlockSetup { predictor: first + lane, step: 0 });
            let mut decoder = self.decoder(setups);
            let mut peaks = [0; LANES];
            for (i, &sample) in self.input.iter().enumerate() {
                let (sample, prediction) = (i32::from(sample), decoder.predict(i));
                let error = |lane: usize| sample.wrapping_sub(prediction.bent[lane]);
                peaks = lanes(|lane| peaks[lane].max(error(lane).wrapping_abs()));
                decoder.advance(i, &prediction, [sample; LANES]);
            }
            peaks
        })
    }

    /// Takes the nearest code for every sample. Returns each setup's squared error and codes.
    pub fn code_greedily(&self, setups: [BlockSetup; LANES]) -> GreedyResults<LEN> {
        dispatch!(self.rules.instruction_set, _ => code_greedily(self, setups))
    }

    /// Runs a beam search for the codes under one header. Returns the squared error and the codes.
    pub fn search_codes(&self, setup: BlockSetup) -> (f32, SignedCodes<LEN>) {
        dispatch!(self.rules.instruction_set, _ => search_codes(self, setup))
    }
}

/// Finds the code nearest to a target in each lane.
struct Quantiser {
    reciprocals: [f32; LANES],
    offsets: [f32; LANES],
    /// The most negative code. Its complement, `!lowest`, is the most positive one.
    lowest: i32,
}

impl Quantiser {
    /// 1.5 * 2^23. Adding this to a small float leaves its nearest integer in the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;

    #[inline(always)]
    fn new<P: Predictor>(rules: &Rules, decoder: &LaneDecoder<P, LANES>) -> Quantiser {
        let spacing = |lane: usize| decoder.spacings[lane].max(1) as f32;
        Quantiser {
            reciprocals: lanes(|lane| (1 << Tuning::FRACTION_BITS) as f32 / spacing(lane)),
            offsets: lanes(|lane| decoder.offsets[lane] as f32 / spacing(lane)),
            lowest: -i32::from(rules.sign_bit()),
        }
    }

    #[inline(always)]
    fn clamp(&self, code: i32) -> i32 {
        code.max(self.lowest).min(!self.lowest)
    }

    #[inline(always)]
    fn nearest(&self, prediction: &Prediction<LANES>, targets: [i32; LANES]) -> [i32; LANES] {
        lanes(|lane| {
            let distance = targets[lane].wrapping_sub(prediction.bent[lane]) as f32;
            let rounded = distance * self.reciprocals[lane] - self.offsets[lane] + Self::ROUNDER;
            // Out of the range where `ROUNDER` is exact, the bit pattern is still very large or
            // negative, so the code clamps to the correct end.
            let bits = (rounded.to_bits() as i32).max(0);
            self.clamp(bits.wrapping_sub(Self::ROUNDER.to_bits() as i32))
        })
    }

    /// Takes the next code towards the range where a sum overshoots full scale, to avoid a wrap.
    #[inline(always)]
    fn avoid_wrap(&self, codes: [i32; LANES], sums: [i32; LANES]) -> [i32; LANES] {
        lanes(|lane| {
            let excess = i32::from(sums[lane] > Bounds::FULL.max)
                .wrapping_sub(i32::from(sums[lane] < Bounds::FULL.min));
            self.clamp(codes[lane].wrapping_sub(excess))
        })
    }
}

/// Each lane's target value after noise shaping.
#[inline(always)]
fn targets(rules: &Rules, sample: i16, errors: [i32; LANES]) -> [i32; LANES] {
    match rules.tuning.noise_shape {
        0 => [sample.into(); LANES],
        _ => lanes(|lane| rules.shaped_target(sample, errors[lane])),
    }
}

#[inline(always)]
fn code_greedily<P: Predictor, const LEN: usize>(
    block: &BlockSearch<P, LEN>,
    setups: [BlockSetup; LANES],
) -> GreedyResults<LEN> {
    let rules = block.rules;
    let mut decoder = block.decoder(setups);
    let quantiser = Quantiser::new(rules, &decoder);
    let mut errors = [block.error; LANES];
    let mut costs = [0.0; LANES];
    let mut all_codes = [[0; LANES]; LEN];
    for (i, (codes, &sample)) in all_codes.iter_mut().zip(block.input).enumerate() {
        let targets = targets(rules, sample, errors);
        let prediction = decoder.predict(i);
        *codes = quantiser.nearest(&prediction, targets);
        let mut sums = decoder.sums(&prediction, *codes);
        if decoder.clipping.wraps && sums != lanes(|lane| Bounds::FULL.clamp(sums[lane])) {
            *codes = quantiser.avoid_wrap(*codes, sums);
            sums = decoder.sums(&prediction, *codes);
        }
        let samples = decoder.advance(i, &prediction, sums);
        errors = lanes(|lane| samples[lane].wrapping_sub(targets[lane]));
        costs = lanes(|lane| costs[lane] + errors[lane] as f32 * errors[lane] as f32);
    }
    (costs, all_codes)
}

/// Each lane holds one sequence of codes so far. At each sample it proposes the codes on both sides
/// of its target, since the farther one can predict later samples better. The best eight survive.
#[inline(always)]
fn search_codes<P: Predictor, const LEN: usize>(
    block: &BlockSearch<P, LEN>,
    setup: BlockSetup,
) -> (f32, SignedCodes<LEN>) {
    const CANDIDATES: usize = 2 * LANES;
    let rules = block.rules;
    let mut decoder = block.decoder([setup; LANES]);
    let quantiser = Quantiser::new(rules, &decoder);
    let mut errors = [block.error; LANES];
    let mut costs = lanes::<f32, LANES>(|lane| if lane == 0 { 0.0 } else { f32::INFINITY });
    // The traceback: for each sample and lane, the surviving candidate and its code.
    let mut traceback = [([0; LANES], [0; LANES]); LEN];
    for (i, ((taken, taken_codes), &sample)) in traceback.iter_mut().zip(block.input).enumerate() {
        let targets = targets(rules, sample, errors);
        let prediction = decoder.predict(i);
        let nearest = quantiser.nearest(&prediction, targets);
        let near_sums = decoder.sums(&prediction, nearest);
        let other = lanes(|lane| {
            let across = if near_sums[lane] > targets[lane] { -1 } else { 1 };
            quantiser.clamp(nearest[lane].wrapping_add(across))
        });
        let codes = [nearest, other];
        let sums = [near_sums, decoder.sums(&prediction, other)];
        let mut totals = [[0.0; LANES]; 2];
        for (choice, sums) in totals.iter_mut().zip(sums) {
            let values = decoder.clipped(sums);
            let errors: [f32; LANES] =
                lanes(|lane| Bounds::FULL.clamp(values[lane]).wrapping_sub(targets[lane]) as f32);
            *choice = lanes(|lane| costs[lane] + errors[lane] * errors[lane]);
        }
        // At the end of the code range both candidates are the same, so one is dropped.
        let is_duplicate = |lane: usize| other[lane] == nearest[lane];
        totals[1] = lanes(|lane| if is_duplicate(lane) { f32::INFINITY } else { totals[1][lane] });

        // A branch-free rank sort: a candidate's rank is the number of cheaper candidates.
        let totals: [f32; CANDIDATES] = lanes(|choice| totals[choice / LANES][choice % LANES]);
        let keys = keys(totals);
        let mut ranks = [0_u32; CANDIDATES];
        for key in keys {
            ranks = lanes(|choice| ranks[choice].wrapping_add(u32::from(key < keys[choice])));
        }
        let mut by_rank = [0; CANDIDATES];
        for (choice, rank) in ranks.into_iter().enumerate() {
            by_rank[rank as usize % CANDIDATES] = choice as u8;
        }
        *taken = lanes(|lane| by_rank[lane]);

        // Each lane continues one of the eight cheapest candidates, and copies its parent's state.
        let choice = |lane: usize| usize::from(taken[lane]) % CANDIDATES;
        let inherit = |row: [i32; LANES]| lanes(|lane| row[choice(lane) % LANES]);
        for row in decoder.memory.as_mut() {
            *row = inherit(*row);
        }
        costs = lanes(|lane| totals[choice(lane)]);
        *taken_codes = lanes(|lane| codes.as_flattened()[choice(lane)]);
        let (native, bent) = (inherit(prediction.native), inherit(prediction.bent));
        let sums = lanes(|lane| sums.as_flattened()[choice(lane)]);
        let samples = decoder.advance(i, &Prediction { native, bent }, sums);
        let targets: [i32; LANES] = inherit(targets);
        errors = lanes(|lane| samples[lane].wrapping_sub(targets[lane]));
    }

    let mut codes = [0; LEN];
    let mut lane = 0;
    for i in (0..block.input.len()).rev() {
        let (taken, taken_codes) = &traceback[i];
        codes[i] = taken_codes[lane];
        lane = usize::from(taken[lane]) % LANES;
    }
    (costs[0], codes)
}
