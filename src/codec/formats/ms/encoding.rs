//! MS ADPCM's encoder, which chooses a predictor and a first delta for each block.

use super::{FRACTION, LADDER, MsChannel};
use crate::codec::scheme::{Effort, EncodeChunk, Lookahead, Searching, Workspace};
use crate::codec::step::{self, Covariance, Searchable, Searcher, StepState};
use crate::codec::stream::{OneChannel, write_s16le};
use crate::codec::tuning::Rules;

#[derive(Default)]
pub struct MsWorkspace {
    searcher: Searcher<MsChannel>,
    /// The input since the last header, for a choice of predictor that cannot look ahead.
    recent: [Covariance; 2],
}

impl Workspace for MsWorkspace {
    fn retune(&mut self) {
        self.searcher.retune();
    }

    fn interrupt(&mut self) {
        self.searcher.interrupt();
    }
}

/// The predictor that leaves the least noise on a signal like this one.
fn likeliest_predictor(rules: &Rules, signal: &Covariance) -> usize {
    // The share of the residual's power that codes of one to four bits leave as noise. The
    // predictor feeds that back, so a sharp one can do worse than a gentle one.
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

fn write_header(
    step: &dyn Searchable<Channel = MsChannel>,
    state: &mut [MsChannel; 2],
    work: &mut MsWorkspace,
    search: &mut Searching,
    header: &mut [u8],
    samples: &[i16],
) {
    let rules = step.rules();
    let (channels, codebook) = (rules.channels, &rules.tuning.codebook);
    for (index, running) in state[..channels].iter_mut().enumerate() {
        let input = OneChannel { samples: &samples[2 * channels..], index, channels };
        let opening = |predictor: usize, delta: i32| MsChannel {
            core: StepState {
                h1: samples[channels + index].into(),
                h2: samples[index].into(),
                step: delta.min(i16::MAX.into()),
                signs: 0,
            },
            weights: codebook.pair(predictor),
        };
        let predictor = match (search.lookahead, search.effort) {
            (Lookahead::Unlimited, Effort::Fast) => {
                likeliest_predictor(rules, &Covariance::sampled(OneChannel { samples, ..input }))
            }
            (Lookahead::Unlimited, _) => (0..codebook.predictors())
                .min_by_key(|&predictor| {
                    step::trial(step, opening(predictor, running.core.step), input, usize::MAX)
                })
                .unwrap_or(0),
            _ => likeliest_predictor(rules, &work.recent[index].take()),
        };
        let choice = |rung: usize| opening(predictor, LADDER.step_at(rung) >> FRACTION);
        *running = work.searcher.open_block(
            step,
            search,
            input,
            opening(predictor, running.core.step),
            &choice,
        );

        header[index] = predictor as u8;
        for (field, value) in
            [running.core.step, running.core.h1, running.core.h2].into_iter().enumerate()
        {
            write_s16le(&mut header[channels..], field * channels + index, value);
        }
    }
}

pub(super) fn encode(
    step: &impl Searchable<Channel = MsChannel>,
    state: &mut [MsChannel; 2],
    work: &mut MsWorkspace,
    piece: EncodeChunk,
) {
    let channels = step.rules().channels;
    let mut first = 0;
    if !piece.header.is_empty() {
        write_header(step, state, work, piece.search, piece.header, piece.samples);
        first = 2 * channels;
    }
    work.searcher.encode(step, state, piece.search, &piece.samples[first..], piece.codes);
    if piece.search.lookahead != Lookahead::Unlimited {
        let samples = &piece.samples[..first + piece.codes.len()];
        for (index, recent) in work.recent[..channels].iter_mut().enumerate() {
            OneChannel { samples, index, channels }.iter().for_each(|sample| recent.push(sample));
        }
    }
}
