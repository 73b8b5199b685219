//! The search of every frame codec: first for the header, then for the codes under it.
//!
//! Floats only choose among exact integer results, by operations that round alike on every
//! machine, so the bytes do not depend on the instruction set.

use multiversion::multiversion;

use super::frame::{Choice, Frame, LONGEST_FRAME, Prediction, Voices, lanes};
use super::rules::{LARGEST_STEP, Range, Rules};
use super::scheme::State;
use super::{Effort, Overflow, Tuning};

const LANES: usize = 8;
const MOST_PREDICTORS: usize = 16;
const MOST_TRIALS: usize = 32;

type Levels = [i32; LONGEST_FRAME];

/// One channel's next frame.
pub(super) struct Problem<'a> {
    pub rules: &'a Rules,
    pub state: &'a State,
    pub channel: usize,
    pub samples: &'a [i16; LONGEST_FRAME],
    /// The noise shaper's memory.
    pub error: i32,
    /// How many of the codebook's predictors may be used.
    pub predictors: usize,
}

/// How much a search tries.
struct Plan {
    predictors: usize,
    trials: usize,
    /// How many of the best headers have their codes searched too.
    finalists: usize,
}

impl Plan {
    fn new(effort: Effort, bits: u32) -> Plan {
        match effort {
            // The noise of a narrow code makes the right scale harder to foresee.
            Effort::Fast => {
                Plan { predictors: 4, trials: if bits < 4 { 16 } else { 8 }, finalists: 0 }
            }
            Effort::Good => Plan { predictors: 4, trials: 16, finalists: 1 },
            Effort::Best => Plan { predictors: 8, trials: MOST_TRIALS, finalists: 5 },
        }
    }
}

#[multiversion(targets("x86_64+avx2", "x86_64+sse4.1"))]
pub(super) fn search<F: Frame>(problem: &Problem, effort: Effort) -> (Choice, Levels) {
    let plan = Plan::new(effort, problem.rules.bits);
    let ranking = rank_predictors::<F>(problem);
    let predictors = plan.predictors.min(problem.predictors);
    let trials = plan.trials.min(predictors * F::TRIAL_RATIOS.len());

    let mut tried = [(f32::INFINITY, Choice::default()); MOST_TRIALS];
    let mut best = (f32::INFINITY, Choice::default(), [0; LONGEST_FRAME]);
    for first in (0..trials).step_by(LANES) {
        let choices = lanes(|lane| {
            let trial = (first + lane).min(trials - 1);
            let (fit, predictor) = ranking[trial % predictors];
            let step = (i64::from(fit) * F::TRIAL_RATIOS[trial / predictors]) >> 6;
            Choice {
                predictor,
                scale: F::scale_within(problem.rules, step.min(LARGEST_STEP.into()) as i32),
            }
        });
        let (costs, levels) = code_greedily::<F>(problem, choices);
        for lane in 0..LANES {
            tried[first + lane] = (costs[lane], choices[lane]);
        }
        let lane = cheapest(costs);
        if costs[lane] < best.0 {
            best = (costs[lane], choices[lane], lanes(|at| levels[at][lane]));
        }
    }

    for _ in 0..plan.finalists {
        let (cost, choice) = tried[cheapest(tried.map(|(cost, _)| cost))];
        if cost == f32::INFINITY {
            break;
        }
        tried
            .iter_mut()
            .filter(|other| other.1 == choice)
            .for_each(|other| other.0 = f32::INFINITY);
        let (cost, levels) = search_codes::<F>(problem, choice);
        if cost < best.0 {
            best = (cost, choice, levels);
        }
    }
    (best.1, best.2)
}

/// Costs as distinct integers in the same order, with their place in the low bits.
#[inline(always)]
fn keys<const N: usize>(costs: [f32; N]) -> [i32; N] {
    lanes(|at| costs[at].to_bits() as i32 & !(N as i32 - 1) | at as i32)
}

#[inline(always)]
fn cheapest<const N: usize>(costs: [f32; N]) -> usize {
    keys(costs).into_iter().fold(i32::MAX, i32::min) as usize % N
}

/// Each predictor with the step that would just hold its residual, the smallest first.
#[inline(always)]
fn rank_predictors<F: Frame>(problem: &Problem) -> [(i32, usize); MOST_PREDICTORS] {
    let mut ranking = [(0, 0); MOST_PREDICTORS];
    for first in (0..problem.predictors).step_by(LANES) {
        let choices = lanes(|lane| Choice { predictor: first + lane, scale: 0 });
        let mut voices =
            Voices::<F, LANES>::new(problem.rules, problem.state, problem.channel, choices);
        let mut peaks = [0; LANES];
        for at in 0..F::SAMPLES {
            let sample = i32::from(problem.samples[at]);
            let prediction = voices.predict(at);
            peaks = lanes(|lane| {
                peaks[lane].max(sample.wrapping_sub(prediction.bent[lane]).wrapping_abs())
            });
            voices.advance(at, &prediction, [sample; LANES]);
        }
        for lane in 0..LANES {
            // The levels reach about seven and a half steps either way.
            let fit = peaks[lane].min(1 << 20) * ((2 << Tuning::FRACTION_BITS) / 15);
            ranking[first + lane] = (fit, first + lane);
        }
    }
    ranking[..problem.predictors].sort_unstable();
    ranking
}

/// Finds the level nearest to a target in each lane.
struct Quantiser {
    reciprocals: [f32; LANES],
    offsets: [f32; LANES],
    lowest: i32,
    wraps: bool,
}

impl Quantiser {
    /// Adding this to a small float leaves its nearest integer in the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;

    #[inline(always)]
    fn new<F: Frame>(rules: &Rules, voices: &Voices<F, LANES>) -> Quantiser {
        let spacing = |lane: usize| voices.spacings[lane].max(1) as f32;
        Quantiser {
            reciprocals: lanes(|lane| (1 << Tuning::FRACTION_BITS) as f32 / spacing(lane)),
            offsets: lanes(|lane| voices.offsets[lane] as f32 / spacing(lane)),
            lowest: -i32::from(rules.sign_bit()),
            wraps: rules.overflow(F::OVERFLOW) == Overflow::Wrap,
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

/// The squared error and the levels of each choice, taking the nearest level for every sample.
#[inline(always)]
fn code_greedily<F: Frame>(
    problem: &Problem,
    choices: [Choice; LANES],
) -> ([f32; LANES], [[i32; LANES]; LONGEST_FRAME]) {
    let rules = problem.rules;
    let mut voices = Voices::<F, LANES>::new(rules, problem.state, problem.channel, choices);
    let quantiser = Quantiser::new(rules, &voices);
    let mut errors = [problem.error; LANES];
    let mut costs = [0.0; LANES];
    let mut all_levels = [[0; LANES]; LONGEST_FRAME];
    for (at, levels) in all_levels[..F::SAMPLES].iter_mut().enumerate() {
        let targets = targets(rules, problem.samples[at], errors);
        let prediction = voices.predict(at);
        *levels = quantiser.nearest(&prediction, targets);
        let mut sums = voices.sums(&prediction, *levels);
        if quantiser.wraps && sums != lanes(|lane| Range::FULL.clamp(sums[lane])) {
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
#[inline(always)]
fn search_codes<F: Frame>(problem: &Problem, choice: Choice) -> (f32, Levels) {
    const OFFERS: usize = 2 * LANES;
    let rules = problem.rules;
    let mut voices =
        Voices::<F, LANES>::new(rules, problem.state, problem.channel, [choice; LANES]);
    let quantiser = Quantiser::new(rules, &voices);
    let mut errors = [problem.error; LANES];
    let mut costs = lanes::<f32, LANES>(|lane| if lane == 0 { 0.0 } else { f32::INFINITY });
    // For each sample and path, the offer that it took and that offer's level.
    let mut trail = [([0; LANES], [0; LANES]); LONGEST_FRAME];
    for (at, (taken, taken_levels)) in trail[..F::SAMPLES].iter_mut().enumerate() {
        let targets = targets(rules, problem.samples[at], errors);
        let prediction = voices.predict(at);
        let nearest = quantiser.nearest(&prediction, targets);
        let near_sums = voices.sums(&prediction, nearest);
        let other = lanes(|lane| {
            quantiser.clamp(nearest[lane] + if near_sums[lane] > targets[lane] { -1 } else { 1 })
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
        let mut ranks = [0; OFFERS];
        for key in keys {
            ranks = lanes(|offer| ranks[offer] + u32::from(key < keys[offer]));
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
    for (level, (taken, taken_levels)) in levels.iter_mut().zip(&trail).take(F::SAMPLES).rev() {
        *level = taken_levels[lane];
        lane = usize::from(taken[lane]) % LANES;
    }
    (costs[0], levels)
}
