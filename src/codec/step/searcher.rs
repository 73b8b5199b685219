//! The encoder of step codecs that can search. It runs the trellis, or else the greedy loop.

use super::beam::Beam;
use super::greedy::{encode_greedily, greedy_error};
use super::trellis::{PATH_LENGTH, Trellis};
use super::{Searchable, Step};
use crate::codec::scheme::{Effort, Lookahead, SearchState, Workspace};
use crate::codec::stream::OneChannel;

/// How many frames are encoded on trial to choose a file's first step. By then the step has
/// adapted, so later frames no longer depend on where it started.
const TRIAL_FRAMES: usize = 16;

/// The deepest lookahead that an effort uses, in frames.
pub fn max_search_depth(effort: Effort) -> usize {
    if effort == Effort::Best { PATH_LENGTH - 1 } else { PATH_LENGTH / 2 - 1 }
}

/// The workspace of a step codec that can search. `C` is the codec's state for one channel.
#[derive(Default)]
pub struct Searcher<C: Copy + Default> {
    /// Each channel's last error, which noise shaping feeds back.
    errors: [i32; 2],
    trellises: [Trellis<C>; 2],
}

impl<C: Copy + Default> Workspace for Searcher<C> {
    fn retune(&mut self) {
        for trellis in &mut self.trellises {
            trellis.retune();
        }
    }

    fn abort_search(&mut self) {
        for trellis in &mut self.trellises {
            trellis.abort_search();
        }
    }
}

impl<C: Copy + Default> Searcher<C> {
    /// Fills `codes` from the start of `samples`. Any further samples serve as lookahead.
    pub fn encode(
        &mut self,
        step: &impl Searchable<Channel = C>,
        channels: &mut [C; 2],
        search: &mut SearchState,
        samples: &[i16],
        codes: &mut [u8],
    ) {
        if runs_trellis(search) {
            self.encode_by_search(step, channels, search, samples, codes);
        } else {
            encode_greedily(step, channels, &mut self.errors, samples, codes);
        }
    }

    fn encode_by_search(
        &mut self,
        step: &dyn Searchable<Channel = C>,
        states: &mut [C; 2],
        search: &mut SearchState,
        samples: &[i16],
        codes: &mut [u8],
    ) {
        let channels = step.rules().channels;
        let beam = beam_for(step, search);
        for (index, channel) in states[..channels].iter_mut().enumerate() {
            let input = OneChannel { samples, index, channels };
            let mut pass = self.trellises[index].pass(step, beam, search, input);
            for code in codes.iter_mut().skip(index).step_by(channels) {
                *code = pass.decide(channel, &mut self.errors[index]);
            }
        }
    }

    /// Chooses the state for a block's header to set. `default` keeps the step size that the last
    /// block ended with, and `choice` returns the state for each index into `Tuning::steps`.
    pub fn choose_header_state(
        &mut self,
        step: &dyn Searchable<Channel = C>,
        search: &mut SearchState,
        input: OneChannel,
        mut default: C,
        choice: &dyn Fn(usize) -> C,
    ) -> C {
        let choices = || (0..step.rules().tuning.steps.len()).map(choice);
        if search.at_start && search.lookahead == Lookahead::Unlimited {
            let step: &dyn Step<Channel = C> = step;
            let cost = |&choice: &C| greedy_error(step, choice, input, TRIAL_FRAMES);
            default = choices().min_by_key(cost).unwrap_or(default);
        }
        if !runs_trellis(search) {
            return default;
        }
        let beam = beam_for(step, search);
        let pass = self.trellises[input.index].pass(step, beam, search, input);
        pass.choose_start(default, choices(), self.errors[input.index])
    }
}

/// Whether the trellis runs. If a limit prevents that, it is recorded in `limits_hit`.
fn runs_trellis(search: &mut SearchState) -> bool {
    let is_wanted = search.depth > 0;
    search.limits_hit.skipped_search |= is_wanted && search.limits.skips_search;
    is_wanted && !search.limits.skips_search
}

/// Returns the beam that the effort and the limits allow, and records if a limit narrowed it.
fn beam_for<C: Copy + Default>(
    step: &dyn Searchable<Channel = C>,
    search: &mut SearchState,
) -> &'static Beam {
    let wanted = Beam::for_effort(search.effort, step.is_lookup(), step.rules().unbent);
    let limit = search.limits.max_survivors.filter(|_| !step.is_lookup());
    let beam = limit.map_or(wanted, |limit| wanted.narrowed_to(limit));
    search.limits_hit.fewer_survivors |= beam.classes < wanted.classes;
    beam
}
