//! The search's runs through a frame, each with eight candidates in SIMD lanes.
//!
//! Floats only choose among exact integer results, by operations that round alike on every
//! machine, so the bytes do not depend on the instruction set.

use multiversion::multiversion;

use super::search::Problem;
use super::voices::{Filter, Prediction, Setting, Voices, lanes};
use super::{LONGEST_FRAME, Levels};
use crate::codec::Tuning;
use crate::codec::rules::{Range, Rules};

pub(super) const LANES: usize = 8;

/// Costs as distinct integers in the same order, with their place in the low bits.
#[inline(always)]
fn keys<const N: usize>(costs: [f32; N]) -> [i32; N] {
    lanes(|at| costs[at].to_bits() as i32 & !(N as i32 - 1) | at as i32)
}

pub(super) fn cheapest<const N: usize>(costs: [f32; N]) -> usize {
    keys(costs).into_iter().fold(i32::MAX, i32::min) as usize % N
}

/// How far the predictors from `first` on miss the frame's samples at most.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn peak_residuals<F: Filter>(problem: &Problem, first: usize) -> [i32; LANES] {
    let mut voices =
        problem.voices::<F>(lanes(|lane| Setting { predictor: first + lane, step: 0 }));
    let mut peaks = [0; LANES];
    for (at, &sample) in problem.samples.iter().enumerate() {
        let (sample, prediction) = (i32::from(sample), voices.predict(at));
        peaks = lanes(|lane| {
            peaks[lane].max(sample.wrapping_sub(prediction.bent[lane]).wrapping_abs())
        });
        voices.advance(at, &prediction, [sample; LANES]);
    }
    peaks
}

/// Finds the level nearest to a target in each lane.
struct Quantiser {
    reciprocals: [f32; LANES],
    offsets: [f32; LANES],
    lowest: i32,
}

impl Quantiser {
    /// Adding this to a small float leaves its nearest integer in the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;

    #[inline(always)]
    fn new<F: Filter>(rules: &Rules, voices: &Voices<F, LANES>) -> Quantiser {
        let spacing = |lane: usize| voices.spacings[lane].max(1) as f32;
        Quantiser {
            reciprocals: lanes(|lane| (1 << Tuning::FRACTION_BITS) as f32 / spacing(lane)),
            offsets: lanes(|lane| voices.offsets[lane] as f32 / spacing(lane)),
            lowest: -i32::from(rules.sign_bit()),
        }
    }

    #[inline(always)]
    fn clamp(&self, level: i32) -> i32 {
        level.max(self.lowest).min(!self.lowest)
    }

    #[inline(always)]
    fn nearest(&self, prediction: &Prediction<LANES>, targets: [i32; LANES]) -> [i32; LANES] {
        lanes(|lane| {
            let distance = targets[lane].wrapping_sub(prediction.bent[lane]) as f32;
            let rounded = distance * self.reciprocals[lane] - self.offsets[lane] + Self::ROUNDER;
            // Beyond the rounder's reach the bits still rise with the value, or have turned negative.
            let bits = (rounded.to_bits() as i32).max(0);
            self.clamp(bits.wrapping_sub(Self::ROUNDER.to_bits() as i32))
        })
    }

    /// Steps back from a level that overshoots full scale.
    #[inline(always)]
    fn within_range(&self, levels: [i32; LANES], sums: [i32; LANES]) -> [i32; LANES] {
        lanes(|lane| {
            let excess = i32::from(sums[lane] > Range::FULL.max)
                .wrapping_sub(i32::from(sums[lane] < Range::FULL.min));
            self.clamp(levels[lane].wrapping_sub(excess))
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

/// The squared error and the levels under each setting, taking the nearest level for every sample.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn code_greedily<F: Filter>(
    problem: &Problem,
    settings: [Setting; LANES],
) -> ([f32; LANES], [[i32; LANES]; LONGEST_FRAME]) {
    let rules = problem.rules;
    let mut voices = problem.voices::<F>(settings);
    let quantiser = Quantiser::new(rules, &voices);
    let mut errors = [problem.error; LANES];
    let mut costs = [0.0; LANES];
    let mut all_levels = [[0; LANES]; LONGEST_FRAME];
    for (at, (levels, &sample)) in all_levels.iter_mut().zip(problem.samples).enumerate() {
        let targets = targets(rules, sample, errors);
        let prediction = voices.predict(at);
        *levels = quantiser.nearest(&prediction, targets);
        let mut sums = voices.sums(&prediction, *levels);
        if voices.limit.wraps && sums != lanes(|lane| Range::FULL.clamp(sums[lane])) {
            *levels = quantiser.within_range(*levels, sums);
            sums = voices.sums(&prediction, *levels);
        }
        let samples = voices.advance(at, &prediction, sums);
        errors = lanes(|lane| samples[lane].wrapping_sub(targets[lane]));
        costs = lanes(|lane| costs[lane] + errors[lane] as f32 * errors[lane] as f32);
    }
    (costs, all_levels)
}

/// A beam search under one header: each lane is a path, and offers the levels on both sides of its
/// target. The farther one can set the predictor up better for what follows.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn search_codes<F: Filter>(problem: &Problem, setting: Setting) -> (f32, Levels) {
    const OFFERS: usize = 2 * LANES;
    let rules = problem.rules;
    let mut voices = problem.voices::<F>([setting; LANES]);
    let quantiser = Quantiser::new(rules, &voices);
    let mut errors = [problem.error; LANES];
    let mut costs = lanes::<f32, LANES>(|lane| if lane == 0 { 0.0 } else { f32::INFINITY });
    // For each sample and path, the offer that it took and that offer's level.
    let mut trail = [([0; LANES], [0; LANES]); LONGEST_FRAME];
    for (at, ((taken, taken_levels), &sample)) in trail.iter_mut().zip(problem.samples).enumerate()
    {
        let targets = targets(rules, sample, errors);
        let prediction = voices.predict(at);
        let nearest = quantiser.nearest(&prediction, targets);
        let near_sums = voices.sums(&prediction, nearest);
        let other = lanes(|lane| {
            let across = if near_sums[lane] > targets[lane] { -1 } else { 1 };
            quantiser.clamp(nearest[lane].wrapping_add(across))
        });
        let levels = [nearest, other];
        let sums = [near_sums, voices.sums(&prediction, other)];
        let mut offers = [[0.0; LANES]; 2];
        for (offer, sums) in offers.iter_mut().zip(sums) {
            let values = voices.kept(sums);
            let errors: [f32; LANES] =
                lanes(|lane| Range::FULL.clamp(values[lane]).wrapping_sub(targets[lane]) as f32);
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
        for row in voices.memory.as_mut() {
            *row = inherit(*row);
        }
        costs = lanes(|lane| offers[offer(lane)]);
        *taken_levels = lanes(|lane| levels.as_flattened()[offer(lane)]);
        let prediction =
            Prediction { native: inherit(prediction.native), bent: inherit(prediction.bent) };
        let samples =
            voices.advance(at, &prediction, lanes(|lane| sums.as_flattened()[offer(lane)]));
        let targets: [i32; LANES] = inherit(targets);
        errors = lanes(|lane| samples[lane].wrapping_sub(targets[lane]));
    }

    let mut levels = [0; LONGEST_FRAME];
    let mut lane = 0;
    for (level, (taken, taken_levels)) in
        levels.iter_mut().zip(&trail).take(problem.samples.len()).rev()
    {
        *level = taken_levels[lane];
        lane = usize::from(taken[lane]) % LANES;
    }
    (costs[0], levels)
}
