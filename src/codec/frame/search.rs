//! The search of every frame codec: first for the header, then for the codes under it.
//!
//! Floats only choose among exact integer results, by operations that round alike on every
//! machine, so the bytes do not depend on the instruction set.

use multiversion::multiversion;

use super::voices::{Filter, Prediction, Setting, Voices, lanes};
use super::{Choice, FrameCodec, LONGEST_FRAME, Levels, scales};
use crate::codec::rules::{LARGEST_STEP, Range, Rules};
use crate::codec::scheme::State;
use crate::codec::{Effort, Table, Tuning};

const LANES: usize = 8;
const MOST_PREDICTORS: usize = 16;
const MOST_TRIALS: usize = 32;

/// One channel's next frame.
pub(super) struct Problem<'a> {
    pub codec: &'a FrameCodec,
    pub rules: &'a Rules,
    pub state: &'a State,
    pub channel: usize,
    pub samples: &'a [i16],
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

impl Problem<'_> {
    pub fn solve<F: Filter>(&self, effort: Effort) -> (Choice, Levels) {
        let (rules, ranking) = (self.rules, self.rank_predictors::<F>());
        let ranking = &ranking[..self.predictors];
        if rules.has_native_tables {
            return self.search::<F>(&rules.tuning.steps, ranking, &Plan::new(effort, rules.bits));
        }
        let plan = Plan { finalists: 0, ..Plan::new(effort.min(Effort::Good), rules.bits) };
        let (choice, _) = self.search::<F>(&scales::believed(rules), ranking, &plan);
        self.code_under_bent_step::<F>(self.within_the_sound(choice), ranking, effort)
    }

    /// Keeps the noise of a bent step under the frame's own peak. Beyond that it would call for a
    /// larger step itself, and never die away.
    fn within_the_sound(&self, choice: Choice) -> Choice {
        let steps = &self.rules.tuning.steps;
        let peak = self.samples.iter().map(|sample| sample.unsigned_abs()).max().unwrap_or(0);
        let largest = i32::from(peak) << (Tuning::FRACTION_BITS + self.rules.bits.min(4) - 3);
        if self.setting(steps, choice).step <= largest {
            return choice;
        }
        Choice { scale: self.codec.scales.within(steps, largest), ..choice }
    }

    /// The scale stays as it is, or the search would undo the bend.
    fn code_under_bent_step<F: Filter>(
        &self,
        choice: Choice,
        ranking: &[(i32, usize)],
        effort: Effort,
    ) -> (Choice, Levels) {
        let asked = self.setting(&self.rules.tuning.steps, choice);
        let step = scales::slew(self.rules, &mut { self.state.channels[self.channel] }, asked.step);
        if effort == Effort::Fast {
            let (_, levels) = code_greedily::<F>(self, [Setting { step, ..asked }; LANES]);
            return (choice, levels.map(|levels| levels[0]));
        }
        let mut best = (choice, search_codes::<F>(self, Setting { step, ..asked }));
        let rivals = ranking.iter().filter(|rival| rival.1 != choice.predictor);
        for &(_, predictor) in rivals.take(usize::from(effort == Effort::Best)) {
            let found = search_codes::<F>(self, Setting { predictor, step });
            if found.0 < best.1.0 {
                best = (Choice { predictor, ..choice }, found);
            }
        }
        (best.0, best.1.1)
    }

    fn setting(&self, steps: &Table, choice: Choice) -> Setting {
        Setting { predictor: choice.predictor, step: self.codec.scales.step(steps, choice.scale) }
    }

    #[inline(always)]
    fn voices<F: Filter>(&self, settings: [Setting; LANES]) -> Voices<'_, F, LANES> {
        Voices::new(self.codec, self.rules, self.state, self.channel, settings)
    }

    /// Each predictor with the step that would just hold its residual, the smallest first.
    fn rank_predictors<F: Filter>(&self) -> [(i32, usize); MOST_PREDICTORS] {
        let mut ranking = [(0, 0); MOST_PREDICTORS];
        for first in (0..self.predictors).step_by(LANES) {
            for (predictor, peak) in (first..).zip(peak_residuals::<F>(self, first)) {
                // The levels reach about seven and a half steps either way.
                let fit = peak.min(1 << 20) * ((2 << Tuning::FRACTION_BITS) / 15);
                ranking[predictor] = (fit, predictor);
            }
        }
        ranking[..self.predictors].sort_unstable();
        ranking
    }

    fn search<F: Filter>(
        &self,
        steps: &Table,
        ranking: &[(i32, usize)],
        plan: &Plan,
    ) -> (Choice, Levels) {
        let scales = self.codec.scales;
        let predictors = &ranking[..plan.predictors.min(self.predictors)];
        let mut tried = [(f32::INFINITY, Choice::default()); MOST_TRIALS];
        let mut trials = 0;
        for &ratio in scales.trial_ratios() {
            for &(fit, predictor) in predictors.iter().take(plan.trials - trials) {
                let step = ((i64::from(fit) * ratio) >> 6).min(LARGEST_STEP.into()) as i32;
                tried[trials].1 = Choice { predictor, scale: scales.within(steps, step) };
                trials += 1;
            }
        }

        let mut best = (f32::INFINITY, Choice::default(), [0; LONGEST_FRAME]);
        for batch in &mut tried.as_chunks_mut::<LANES>().0[..trials.div_ceil(LANES)] {
            let settings = batch.map(|(_, choice)| self.setting(steps, choice));
            let (costs, levels) = code_greedily::<F>(self, settings);
            batch.iter_mut().zip(costs).for_each(|(trial, cost)| trial.0 = cost);
            let lane = cheapest(costs);
            if costs[lane] < best.0 {
                best = (costs[lane], batch[lane].1, levels.map(|levels| levels[lane]));
            }
        }

        for _ in 0..plan.finalists {
            let (cost, choice) = tried[cheapest(tried.map(|(cost, _)| cost))];
            if cost == f32::INFINITY {
                break;
            }
            for same in tried.iter_mut().filter(|trial| trial.1 == choice) {
                same.0 = f32::INFINITY;
            }
            let (cost, levels) = search_codes::<F>(self, self.setting(steps, choice));
            if cost < best.0 {
                best = (cost, choice, levels);
            }
        }
        (best.1, best.2)
    }
}

/// Costs as distinct integers in the same order, with their place in the low bits.
#[inline(always)]
fn keys<const N: usize>(costs: [f32; N]) -> [i32; N] {
    lanes(|at| costs[at].to_bits() as i32 & !(N as i32 - 1) | at as i32)
}

fn cheapest<const N: usize>(costs: [f32; N]) -> usize {
    keys(costs).into_iter().fold(i32::MAX, i32::min) as usize % N
}

/// How far the predictors from `first` on miss the frame's samples at most.
#[multiversion(targets("x86_64+avx2"))]
fn peak_residuals<F: Filter>(problem: &Problem, first: usize) -> [i32; LANES] {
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
fn code_greedily<F: Filter>(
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
fn search_codes<F: Filter>(problem: &Problem, setting: Setting) -> (f32, Levels) {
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
