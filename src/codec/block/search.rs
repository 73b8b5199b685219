//! The search of every block codec: first for the header, then for the codes under it.

use super::lanes::{BlockSetup, LaneDecoder};
use super::passes::{LANES, cheapest};
use super::predictor::Predictor;
use super::{BlockCodec, BlockHeader, BlockState, SignedCodes, scales};
use crate::codec::scheme::Effort;
use crate::codec::tuning::{LARGEST_STEP, Rules, Table, Tuning};

/// As many as four bits of a header can name.
const MAX_PREDICTORS: usize = 16;
const MAX_TRIALS: usize = 4 * LANES;

/// One channel's next block.
pub struct Problem<'a, P: Predictor, const ROOM: usize> {
    pub codec: &'a BlockCodec<P, ROOM>,
    pub rules: &'a Rules,
    pub state: &'a BlockState<P::Past>,
    pub samples: &'a [i16],
    /// The last sample's error, which noise shaping feeds back.
    pub error: i32,
    /// How many of the codebook's predictors may be used.
    pub predictors: usize,
    /// The effort is `Fast`, and under bent steps the likeliest header is taken without a trial.
    pub is_hurried: bool,
}

/// How much a search tries. Trials come in batches of `LANES`.
struct Breadth {
    predictors: usize,
    trials: usize,
    /// How many of the best headers have their codes searched too.
    finalists: usize,
}

impl Breadth {
    fn new(effort: Effort, bits: u32) -> Breadth {
        match effort {
            // The noise of a narrow code makes the right scale harder to foresee.
            Effort::Fast => {
                Breadth { predictors: 4, trials: if bits < 4 { 16 } else { 8 }, finalists: 0 }
            }
            Effort::Good => Breadth { predictors: 4, trials: 16, finalists: 1 },
            Effort::Best => Breadth { predictors: 8, trials: MAX_TRIALS, finalists: 5 },
        }
    }
}

impl<P: Predictor, const ROOM: usize> Problem<'_, P, ROOM> {
    pub fn solve(&self, effort: Effort) -> (BlockHeader, SignedCodes<ROOM>) {
        let effort = if self.is_hurried { Effort::Fast } else { effort };
        let (rules, ranking) = (self.rules, self.rank_predictors());
        let ranking = &ranking[..self.predictors];
        if rules.has_native_tables {
            return self.search(&rules.tuning.steps, ranking, &Breadth::new(effort, rules.bits));
        }
        // The header is meant to miss the real step, so refining its choice would gain nothing.
        let breadth =
            Breadth { finalists: 0, ..Breadth::new(effort.min(Effort::Good), rules.bits) };
        let believed = scales::believed(rules);
        let header = match self.is_hurried {
            true => self.header_for(&believed, ranking[0], self.codec.scales.trial_ratios()[0]),
            false => self.search(&believed, ranking, &breadth).0,
        };
        self.code_under_bent_step(self.within_the_sound(header), ranking, effort)
    }

    /// Keeps the noise of a bent step under the block's own peak. Beyond that it would call for a
    /// larger step itself, and never die away.
    fn within_the_sound(&self, header: BlockHeader) -> BlockHeader {
        let steps = &self.rules.tuning.steps;
        let peak = self.samples.iter().map(|sample| sample.unsigned_abs()).max().unwrap_or(0);
        // Twice the peak, so that rounding errs by the peak at most. A narrower code's values lie
        // further apart, and get a step that is smaller to match.
        let largest = i32::from(peak) << (Tuning::FRACTION_BITS + self.rules.bits.min(4) - 3);
        if self.setup(steps, header).step <= largest {
            return header;
        }
        BlockHeader { scale: self.codec.scales.within(steps, largest), ..header }
    }

    /// The scale stays as it is, or the search would undo the bend.
    fn code_under_bent_step(
        &self,
        header: BlockHeader,
        ranking: &[(i32, usize)],
        effort: Effort,
    ) -> (BlockHeader, SignedCodes<ROOM>) {
        let asked = self.setup(&self.rules.tuning.steps, header);
        let step = scales::slew(self.rules, &mut { self.state.slewed_step }, asked.step);
        if effort == Effort::Fast {
            let (_, codes) = self.code_greedily([BlockSetup { step, ..asked }; LANES]);
            return (header, codes.map(|codes| codes[0]));
        }
        let mut best = (header, self.search_codes(BlockSetup { step, ..asked }));
        let rivals = ranking.iter().filter(|rival| rival.1 != header.predictor);
        for &(_, predictor) in rivals.take(usize::from(effort == Effort::Best)) {
            let found = self.search_codes(BlockSetup { predictor, step });
            if found.0 < best.1.0 {
                best = (BlockHeader { predictor, ..header }, found);
            }
        }
        (best.0, best.1.1)
    }

    /// For a ranked predictor, with `ratio` 64ths of the step that would just hold its residual.
    fn header_for(&self, steps: &Table, (fit, predictor): (i32, usize), ratio: i64) -> BlockHeader {
        let step = ((i64::from(fit) * ratio) >> 6).min(LARGEST_STEP.into()) as i32;
        BlockHeader { predictor, scale: self.codec.scales.within(steps, step) }
    }

    fn setup(&self, steps: &Table, header: BlockHeader) -> BlockSetup {
        BlockSetup {
            predictor: header.predictor,
            step: self.codec.scales.step(steps, header.scale),
        }
    }

    #[inline(always)]
    pub fn decoder(&self, setups: [BlockSetup; LANES]) -> LaneDecoder<'_, P, LANES> {
        let arithmetic = (self.codec.rounding, self.codec.ceiling);
        LaneDecoder::new(arithmetic, self.rules, &self.state.past, setups)
    }

    /// Each predictor with the step that would just hold its residual, the smallest first.
    fn rank_predictors(&self) -> [(i32, usize); MAX_PREDICTORS] {
        let mut ranking = [(0, 0); MAX_PREDICTORS];
        for first in (0..self.predictors).step_by(LANES) {
            for (predictor, peak) in (first..).zip(self.peak_residuals(first)) {
                // Four-bit codes reach about seven and a half steps either way.
                let fit = peak.min(1 << 20) * ((2 << Tuning::FRACTION_BITS) / 15);
                ranking[predictor] = (fit, predictor);
            }
        }
        ranking[..self.predictors].sort_unstable();
        ranking
    }

    fn search(
        &self,
        steps: &Table,
        ranking: &[(i32, usize)],
        breadth: &Breadth,
    ) -> (BlockHeader, SignedCodes<ROOM>) {
        let predictors = &ranking[..breadth.predictors.min(self.predictors)];
        let mut tried = [(f32::INFINITY, BlockHeader::default()); MAX_TRIALS];
        let mut trials = 0;
        for &ratio in self.codec.scales.trial_ratios() {
            for &ranked in predictors.iter().take(breadth.trials - trials) {
                tried[trials].1 = self.header_for(steps, ranked, ratio);
                trials += 1;
            }
        }

        let mut best = (f32::INFINITY, BlockHeader::default(), [0; ROOM]);
        for batch in &mut tried.as_chunks_mut::<LANES>().0[..trials.div_ceil(LANES)] {
            let setups = batch.map(|(_, header)| self.setup(steps, header));
            let (costs, codes) = self.code_greedily(setups);
            batch.iter_mut().zip(costs).for_each(|(trial, cost)| trial.0 = cost);
            let lane = cheapest(costs);
            if costs[lane] < best.0 {
                best = (costs[lane], batch[lane].1, codes.map(|codes| codes[lane]));
            }
        }

        for _ in 0..breadth.finalists {
            let (cost, header) = tried[cheapest(tried.map(|(cost, _)| cost))];
            if cost == f32::INFINITY {
                break;
            }
            for same in tried.iter_mut().filter(|trial| trial.1 == header) {
                same.0 = f32::INFINITY;
            }
            let (cost, codes) = self.search_codes(self.setup(steps, header));
            if cost < best.0 {
                best = (cost, header, codes);
            }
        }
        (best.1, best.2)
    }
}
