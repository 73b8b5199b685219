//! The block encoder's analysis-by-synthesis search.
//!
//! It ranks the predictors by peak residual, tries likely headers with greedy quantisation, and
//! then runs a beam search for the codes under the best of them.

use super::lanes::{BlockSetup, LaneDecoder};
use super::passes::{LANES, cheapest};
use super::predictor::Predictor;
use super::{BlockCodec, BlockHeader, BlockState, SignedCodes, scales};
use crate::codec::scheme::Effort;
use crate::codec::tuning::{Rules, STEP_LIMIT, Table, Tuning};

/// A header's predictor field has at most four bits.
const MAX_PREDICTORS: usize = 16;
const MAX_TRIALS: usize = 4 * LANES;

/// A pair of the step that just covers a predictor's peak residual, and that predictor's number.
type Ranked = (i32, usize);
type Encoded<const LEN: usize> = (BlockHeader, SignedCodes<LEN>);

/// The inputs to the search for one channel's next block.
pub struct BlockSearch<'a, P: Predictor, const LEN: usize> {
    pub codec: &'a BlockCodec<P, LEN>,
    pub rules: &'a Rules,
    pub state: &'a BlockState<P::Past>,
    pub input: &'a [i16],
    /// The last sample's error, which noise shaping feeds back.
    pub error: i32,
    /// How many of the codebook's predictors may be used.
    pub predictors: usize,
    /// Whether the CPU budget forces `Effort::Fast` and, under bent steps, the likeliest header.
    pub is_limited: bool,
}

/// How many predictors and headers a search tries. Headers are tried in batches of `LANES`.
struct SearchSize {
    predictors: usize,
    trials: usize,
    /// How many of the best headers get a beam search.
    finalists: usize,
}

impl SearchSize {
    fn new(effort: Effort, bits: u32) -> SearchSize {
        // The quantisation noise of narrow codes makes the right scale harder to foresee.
        match effort {
            Effort::Fast if bits < 4 => SearchSize { predictors: 4, trials: 16, finalists: 0 },
            Effort::Fast => SearchSize { predictors: 4, trials: 8, finalists: 0 },
            Effort::Good => SearchSize { predictors: 4, trials: 16, finalists: 1 },
            Effort::Best => SearchSize { predictors: 8, trials: MAX_TRIALS, finalists: 5 },
        }
    }
}

impl<P: Predictor, const LEN: usize> BlockSearch<'_, P, LEN> {
    pub fn solve(&self, effort: Effort) -> Encoded<LEN> {
        let effort = if self.is_limited { Effort::Fast } else { effort };
        let (rules, ranking) = (self.rules, self.rank_predictors());
        let ranking = &ranking[..self.predictors];
        if rules.has_native_tables {
            return self.search(&rules.tuning.steps, ranking, &SearchSize::new(effort, rules.bits));
        }
        // Under a bend the header is chosen with `assumed_steps`, halfway between the bent and the
        // native ones, so that it cannot undo the bend. A thorough search would gain nothing.
        let size = SearchSize::new(effort.min(Effort::Good), rules.bits);
        let assumed_steps = scales::assumed_steps(rules);
        let header = if self.is_limited {
            self.header_for(&assumed_steps, ranking[0], self.codec.scales.trial_ratios()[0])
        } else {
            self.search(&assumed_steps, ranking, &SearchSize { finalists: 0, ..size }).0
        };
        self.code_bent(self.limit_scale(header), ranking, effort)
    }

    /// Keeps the quantisation noise of a bent step below the block's peak. Louder noise would
    /// itself call for a larger step, and never die away.
    fn limit_scale(&self, header: BlockHeader) -> BlockHeader {
        let steps = &self.rules.tuning.steps;
        let peak = self.input.iter().map(|sample| sample.unsigned_abs()).max().unwrap_or(0);
        // The step's limit is twice the peak, so that rounding errs by the peak at most. Codes of
        // under four bits have levels further apart, so their limit is smaller to match.
        let largest = i32::from(peak) << (Tuning::FRACTION_BITS + self.rules.bits.min(4) - 3);
        if self.setup(steps, header).step <= largest {
            return header;
        }
        BlockHeader { scale: self.codec.scales.scale_at_most(steps, largest), ..header }
    }

    /// Finds the codes under a bent step. The scale stays fixed, or the search would undo the bend.
    fn code_bent(&self, header: BlockHeader, ranking: &[Ranked], effort: Effort) -> Encoded<LEN> {
        let mut setup = self.setup(&self.rules.tuning.steps, header);
        // The braces copy `slewed_step`, which only decoding the chosen block may update.
        setup.step = scales::slew(self.rules, &mut { self.state.slewed_step }, setup.step);
        if effort == Effort::Fast {
            let (_, codes) = self.code_greedily([setup; LANES]);
            return (header, codes.map(|codes| codes[0]));
        }
        let (cost, codes) = self.search_codes(setup);
        if effort == Effort::Best
            && let Some(&(_, predictor)) = ranking.iter().find(|x| x.1 != header.predictor)
            && let (rival_cost, rival_codes) = self.search_codes(BlockSetup { predictor, ..setup })
            && rival_cost < cost
        {
            return (BlockHeader { predictor, ..header }, rival_codes);
        }
        (header, codes)
    }

    /// The header for a ranked predictor, at `ratio` 64ths of the step that covers its residual.
    fn header_for(&self, steps: &Table, (fit, predictor): Ranked, ratio: i64) -> BlockHeader {
        let step = ((i64::from(fit) * ratio) >> 6).min(STEP_LIMIT.into()) as i32;
        BlockHeader { predictor, scale: self.codec.scales.scale_at_most(steps, step) }
    }

    fn setup(&self, steps: &Table, header: BlockHeader) -> BlockSetup {
        let step = self.codec.scales.step(steps, header.scale);
        BlockSetup { predictor: header.predictor, step }
    }

    #[inline(always)]
    pub fn decoder(&self, setups: [BlockSetup; LANES]) -> LaneDecoder<'_, P, LANES> {
        let arithmetic = self.codec.arithmetic(self.rules);
        LaneDecoder::new(arithmetic, self.rules, &self.state.past, setups)
    }

    /// Sorts the predictors by their peak residual, smallest first.
    fn rank_predictors(&self) -> [Ranked; MAX_PREDICTORS] {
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

    fn search(&self, steps: &Table, ranking: &[Ranked], size: &SearchSize) -> Encoded<LEN> {
        let predictors = &ranking[..size.predictors.min(self.predictors)];
        let mut tried = [(f32::INFINITY, BlockHeader::default()); MAX_TRIALS];
        let mut trials = 0;
        for &ratio in self.codec.scales.trial_ratios() {
            for &ranked in predictors.iter().take(size.trials - trials) {
                tried[trials].1 = self.header_for(steps, ranked, ratio);
                trials += 1;
            }
        }

        let mut best = (f32::INFINITY, BlockHeader::default(), [0; LEN]);
        for batch in &mut tried.as_chunks_mut::<LANES>().0[..trials.div_ceil(LANES)] {
            let setups = batch.map(|(_, header)| self.setup(steps, header));
            let (costs, codes) = self.code_greedily(setups);
            *batch = std::array::from_fn(|lane| (costs[lane], batch[lane].1));
            let lane = cheapest(costs);
            if costs[lane] < best.0 {
                best = (costs[lane], batch[lane].1, codes.map(|codes| codes[lane]));
            }
        }

        for _ in 0..size.finalists {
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
