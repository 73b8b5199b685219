//! The search's runs through a block, each with eight candidates in SIMD lanes.
//!
//! Floats only choose among exact integer results, by operations that round alike on every
//! machine, so the bytes do not depend on the instruction set.

use fearless_simd::dispatch;

use super::SignedCodes;
use super::lanes::{BlockSetup, LaneDecoder, Prediction, lanes};
use super::predictor::Predictor;
use super::search::Problem;
use crate::codec::tuning::{Bounds, Rules, Tuning};

pub const LANES: usize = 8;

/// Integers that sort as the costs do, with each one's index in its low bits to break ties.
#[inline(always)]
fn keys<const N: usize>(costs: [f32; N]) -> [i32; N] {
    lanes(|at| costs[at].to_bits() as i32 & !(N as i32 - 1) | at as i32)
}

pub fn cheapest<const N: usize>(costs: [f32; N]) -> usize {
    keys(costs).into_iter().fold(i32::MAX, i32::min) as usize % N
}

/// Each pass is compiled for every instruction set.
impl<P: Predictor, const ROOM: usize> Problem<'_, P, ROOM> {
    pub fn peak_residuals(&self, first: usize) -> [i32; LANES] {
        dispatch!(self.rules.instruction_set, _ => peak_residuals(self, first))
    }

    pub fn code_greedily(
        &self,
        setups: [BlockSetup; LANES],
    ) -> ([f32; LANES], [[i32; LANES]; ROOM]) {
        dispatch!(self.rules.instruction_set, _ => code_greedily(self, setups))
    }

    pub fn search_codes(&self, setup: BlockSetup) -> (f32, SignedCodes<ROOM>) {
        dispatch!(self.rules.instruction_set, _ => search_codes(self, setup))
    }
}

/// How far the predictors from `first` on miss the block's samples at most.
#[inline(always)]
fn peak_residuals<P: Predictor, const ROOM: usize>(
    problem: &Problem<P, ROOM>,
    first: usize,
) -> [i32; LANES] {
    let mut decoder =
        problem.decoder(lanes(|lane| BlockSetup { predictor: first + lane, step: 0 }));
    let mut peaks = [0; LANES];
    for (at, &sample) in problem.samples.iter().enumerate() {
        let (sample, prediction) = (i32::from(sample), decoder.predict(at));
        peaks = lanes(|lane| {
            peaks[lane].max(sample.wrapping_sub(prediction.bent[lane]).wrapping_abs())
        });
        decoder.advance(at, &prediction, [sample; LANES]);
    }
    peaks
}

/// Finds the code nearest to a target in each lane.
struct Quantiser {
    reciprocals: [f32; LANES],
    offsets: [f32; LANES],
    lowest: i32,
}

impl Quantiser {
    /// Adding this to a small float leaves its nearest integer in the low bits.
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
            // A value too large for the rounder still gives large bits, and one far below zero
            // gives negative ones, so both clamp to the right end.
            let bits = (rounded.to_bits() as i32).max(0);
            self.clamp(bits.wrapping_sub(Self::ROUNDER.to_bits() as i32))
        })
    }

    /// Steps back from a code that overshoots full scale.
    #[inline(always)]
    fn within_range(&self, codes: [i32; LANES], sums: [i32; LANES]) -> [i32; LANES] {
        lanes(|lane| {
            let excess = i32::from(sums[lane] > Bounds::FULL.max)
                .wrapping_sub(i32::from(sums[lane] < Bounds::FULL.min));
            self.clamp(codes[lane].wrapping_sub(excess))
        })
    }
}

#[inline(always)]
fn targets(rules: &Rules, sample: i16, errors: [i32; LANES]) -> [i32; LANES] {
    match rules.tuning.noise_shape {
        0 => [sample.into(); LANES],
        _ => lanes(|lane| rules.target(sample, errors[lane])),
    }
}

/// The squared error and the codes under each setup, taking the nearest code for every sample.
#[inline(always)]
fn code_greedily<P: Predictor, const ROOM: usize>(
    problem: &Problem<P, ROOM>,
    setups: [BlockSetup; LANES],
) -> ([f32; LANES], [[i32; LANES]; ROOM]) {
    let rules = problem.rules;
    let mut decoder = problem.decoder(setups);
    let quantiser = Quantiser::new(rules, &decoder);
    let mut errors = [problem.error; LANES];
    let mut costs = [0.0; LANES];
    let mut all_codes = [[0; LANES]; ROOM];
    for (at, (codes, &sample)) in all_codes.iter_mut().zip(problem.samples).enumerate() {
        let targets = targets(rules, sample, errors);
        let prediction = decoder.predict(at);
        *codes = quantiser.nearest(&prediction, targets);
        let mut sums = decoder.sums(&prediction, *codes);
        if decoder.ceiling.wraps && sums != lanes(|lane| Bounds::FULL.clamp(sums[lane])) {
            *codes = quantiser.within_range(*codes, sums);
            sums = decoder.sums(&prediction, *codes);
        }
        let samples = decoder.advance(at, &prediction, sums);
        errors = lanes(|lane| samples[lane].wrapping_sub(targets[lane]));
        costs = lanes(|lane| costs[lane] + errors[lane] as f32 * errors[lane] as f32);
    }
    (costs, all_codes)
}

/// A beam search under one header: each lane is a run of codes, and offers the codes on both
/// sides of its target. The farther one can set the predictor up better for what follows.
#[inline(always)]
fn search_codes<P: Predictor, const ROOM: usize>(
    problem: &Problem<P, ROOM>,
    setup: BlockSetup,
) -> (f32, SignedCodes<ROOM>) {
    const OFFERS: usize = 2 * LANES;
    let rules = problem.rules;
    let mut decoder = problem.decoder([setup; LANES]);
    let quantiser = Quantiser::new(rules, &decoder);
    let mut errors = [problem.error; LANES];
    let mut costs = lanes::<f32, LANES>(|lane| if lane == 0 { 0.0 } else { f32::INFINITY });
    // For each sample and lane, the offer that it took and that offer's code.
    let mut trail = [([0; LANES], [0; LANES]); ROOM];
    for (at, ((taken, taken_codes), &sample)) in trail.iter_mut().zip(problem.samples).enumerate() {
        let targets = targets(rules, sample, errors);
        let prediction = decoder.predict(at);
        let nearest = quantiser.nearest(&prediction, targets);
        let near_sums = decoder.sums(&prediction, nearest);
        let other = lanes(|lane| {
            let across = if near_sums[lane] > targets[lane] { -1 } else { 1 };
            quantiser.clamp(nearest[lane].wrapping_add(across))
        });
        let codes = [nearest, other];
        let sums = [near_sums, decoder.sums(&prediction, other)];
        let mut offers = [[0.0; LANES]; 2];
        for (offer, sums) in offers.iter_mut().zip(sums) {
            let values = decoder.kept(sums);
            let errors: [f32; LANES] =
                lanes(|lane| Bounds::FULL.clamp(values[lane]).wrapping_sub(targets[lane]) as f32);
            *offer = lanes(|lane| costs[lane] + errors[lane] * errors[lane]);
        }
        offers[1] =
            lanes(
                |lane| if other[lane] == nearest[lane] { f32::INFINITY } else { offers[1][lane] },
            );

        let offers: [f32; OFFERS] = lanes(|offer| offers[offer / LANES][offer % LANES]);
        let keys = keys(offers);
        let mut ranks = [0_u32; OFFERS];
        for key in keys {
            ranks = lanes(|offer| ranks[offer].wrapping_add(u32::from(key < keys[offer])));
        }
        let mut by_rank = [0; OFFERS];
        for (offer, rank) in ranks.into_iter().enumerate() {
            by_rank[rank as usize % OFFERS] = offer as u8;
        }
        *taken = lanes(|lane| by_rank[lane]);

        let offer = |lane: usize| usize::from(taken[lane]) % OFFERS;
        let inherit = |row: [i32; LANES]| lanes(|lane| row[offer(lane) % LANES]);
        for row in decoder.memory.as_mut() {
            *row = inherit(*row);
        }
        costs = lanes(|lane| offers[offer(lane)]);
        *taken_codes = lanes(|lane| codes.as_flattened()[offer(lane)]);
        let prediction =
            Prediction { native: inherit(prediction.native), bent: inherit(prediction.bent) };
        let samples =
            decoder.advance(at, &prediction, lanes(|lane| sums.as_flattened()[offer(lane)]));
        let targets: [i32; LANES] = inherit(targets);
        errors = lanes(|lane| samples[lane].wrapping_sub(targets[lane]));
    }

    let mut codes = [0; ROOM];
    let mut lane = 0;
    for (code, (taken, taken_codes)) in
        codes.iter_mut().zip(&trail).take(problem.samples.len()).rev()
    {
        *code = taken_codes[lane];
        lane = usize::from(taken[lane]) % LANES;
    }
    (costs[0], codes)
}
