//! MS ADPCM's encoder, which chooses a predictor and an initial delta for each block's header.

use super::{FRACTION, MsChannel, STEP_GRID};
use crate::codec::scheme::{Effort, EncodeChunk, Lookahead, SearchState, Workspace};
use crate::codec::step::{self, Covariance, Searchable, Searcher, StepState};
use crate::codec::stream::{OneChannel, write_s16le};
use crate::codec::tuning::Rules;

#[derive(Default)]
pub struct MsWorkspace {
    searcher: Searcher<MsChannel>,
    /// Each channel's covariance since the last header. A live encoder cannot see the next block,
    /// so it chooses that block's predictor from this.
    recent: [Covariance; 2],
}

impl Workspace for MsWorkspace {
    fn retune(&mut self) {
        self.searcher.retune();
    }

    fn abort_search(&mut self) {
        self.searcher.abort_search();
    }
}

/// Returns the predictor that leaves the least noise on a signal with this covariance.
fn best_predictor(rules: &Rules, signal: &Covariance) -> usize {
    // Roughly the fraction of the residual's power that codes of one to four bits leave as noise.
    // The predictor amplifies that noise, so large coefficients can do worse than small ones.
    let noise = [0.6, 0.2, 0.05, 0.015].get(rules.bits as usize - 1).copied().unwrap_or(0.0);
    let cost = |predictor: usize| {
        let [c1, c2] = rules.tuning.codebook.pair(predictor).map(|c| f64::from(c) / 256.0);
        let margin = 1.0 - noise * (c1 * c1 + c2 * c2);
        if margin > 0.0 { signal.residual(c1, c2) / margin } else { f64::INFINITY }
    };
    let costs =
        (0..rules.tuning.codebook.predictors()).map(|predictor| (predictor, cost(predictor)));
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(predictor, _)| predictor)
}

/// Chooses each channel's predictor and first delta, and writes them with the first two samples.
fn write_header(
    step: &dyn Searchable<Channel = MsChannel>,
    state: &mut [MsChannel; 2],
    workspace: &mut MsWorkspace,
    search: &mut SearchState,
    header: &mut [u8],
    samples: &[i16],
) {
    let rules = step.rules();
    let channels = rules.channels;
    let codebook = &rules.tuning.codebook;
    for (index, current) in state[..channels].iter_mut().enumerate() {
        let input = OneChannel { samples: &samples[2 * channels..], index, channels };
        let initial = |predictor: usize, delta: i32| MsChannel {
            core: StepState {
                h1: samples[channels + index].into(),
                h2: samples[index].into(),
                step: delta.min(i16::MAX.into()),
                signs: 0,
            },
            coefficients: codebook.pair(predictor),
        };
        let predictor = match (search.lookahead, search.effort) {
            (Lookahead::Unlimited, Effort::Fast) => {
                best_predictor(rules, &Covariance::sampled(OneChannel { samples, ..input }))
            }
            (Lookahead::Unlimited, _) => {
                let error = |&predictor: &usize| {
                    let channel = initial(predictor, current.core.step);
                    step::greedy_error(step, channel, input, usize::MAX)
                };
                (0..codebook.predictors()).min_by_key(error).unwrap_or(0)
            }
            _ => best_predictor(rules, &workspace.recent[index].take()),
        };
        let choice = |index: usize| initial(predictor, STEP_GRID.step_at(index) >> FRACTION);
        let default = initial(predictor, current.core.step);
        *current = workspace.searcher.choose_header_state(step, search, input, default, &choice);

        header[index] = predictor as u8;
        let StepState { step: delta, h1, h2, .. } = current.core;
        for (field, value) in [delta, h1, h2].into_iter().enumerate() {
            write_s16le(&mut header[channels..], field * channels + index, value);
        }
    }
}

pub(super) fn encode(
    step: &impl Searchable<Channel = MsChannel>,
    state: &mut [MsChannel; 2],
    workspace: &mut MsWorkspace,
    chunk: EncodeChunk,
) {
    let channels = step.rules().channels;
    let mut first = 0;
    if !chunk.header.is_empty() {
        write_header(step, state, workspace, chunk.search, chunk.header, chunk.samples);
        first = 2 * channels;
    }
    workspace.searcher.encode(step, state, chunk.search, &chunk.samples[first..], chunk.codes);
    if chunk.search.lookahead != Lookahead::Unlimited {
        let samples = &chunk.samples[..first + chunk.codes.len()];
        for (index, recent) in workspace.recent[..channels].iter_mut().enumerate() {
            recent.extend(OneChannel { samples, index, channels });
        }
    }
}
