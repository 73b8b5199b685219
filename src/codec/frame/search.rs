//! The search of every frame codec: first for the header, then for the codes under it.

use super::passes::{LANES, cheapest, code_greedily, peak_residuals, search_codes};
use super::voices::{Filter, Setting, Voices};
use super::{Choice, FrameCodec, LONGEST_FRAME, Levels, scales};
use crate::codec::rules::{LARGEST_STEP, Rules};
use crate::codec::scheme::State;
use crate::codec::{Effort, Table, Tuning};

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
    /// The effort is `Fast`, and under bent steps the likeliest header is taken without a trial.
    pub is_hurried: bool,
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
        let effort = if self.is_hurried { Effort::Fast } else { effort };
        let (rules, ranking) = (self.rules, self.rank_predictors::<F>());
        let ranking = &ranking[..self.predictors];
        if rules.has_native_tables {
            return self.search::<F>(&rules.tuning.steps, ranking, &Plan::new(effort, rules.bits));
        }
        let plan = Plan { finalists: 0, ..Plan::new(effort.min(Effort::Good), rules.bits) };
        let believed = scales::believed(rules);
        let choice = match self.is_hurried {
            true => self.header(&believed, ranking[0], self.codec.scales.trial_ratios()[0]),
            false => self.search::<F>(&believed, ranking, &plan).0,
        };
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

    /// For a ranked predictor, with `ratio` 64ths of the step that would just hold its residual.
    fn header(&self, steps: &Table, (fit, predictor): (i32, usize), ratio: i64) -> Choice {
        let step = ((i64::from(fit) * ratio) >> 6).min(LARGEST_STEP.into()) as i32;
        Choice { predictor, scale: self.codec.scales.within(steps, step) }
    }

    fn setting(&self, steps: &Table, choice: Choice) -> Setting {
        Setting { predictor: choice.predictor, step: self.codec.scales.step(steps, choice.scale) }
    }

    #[inline(always)]
    pub fn voices<F: Filter>(&self, settings: [Setting; LANES]) -> Voices<'_, F, LANES> {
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
        let predictors = &ranking[..plan.predictors.min(self.predictors)];
        let mut tried = [(f32::INFINITY, Choice::default()); MOST_TRIALS];
        let mut trials = 0;
        for &ratio in self.codec.scales.trial_ratios() {
            for &ranked in predictors.iter().take(plan.trials - trials) {
                tried[trials].1 = self.header(steps, ranked, ratio);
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
