//! The encoder of the step codecs that can search.

use super::beam::Beam;
use super::greedy::{encode_greedily, trial};
use super::trellis::{TRAIL, Trellis};
use super::{Searchable, Step};
use crate::codec::scheme::{Effort, Lookahead, Searching, Workspace};
use crate::codec::stream::OneChannel;

/// How many frames judge the step that a file opens with. The step adapts within about as many,
/// so later ones say nothing about it.
const OPENING_FRAMES: usize = 16;

/// How many frames past a sample are worth waiting for.
pub fn deepest_search(effort: Effort) -> usize {
    if effort == Effort::Best { TRAIL - 1 } else { TRAIL / 2 - 1 }
}

/// `C` is the codec's state of one channel.
#[derive(Default)]
pub struct Searcher<C: Copy + Default + PartialEq> {
    /// Each channel's last error, which noise shaping feeds back.
    errors: [i32; 2],
    trellises: [Trellis<C>; 2],
}

impl<C: Copy + Default + PartialEq> Workspace for Searcher<C> {
    fn retune(&mut self) {
        self.trellises.iter_mut().for_each(Trellis::retune);
    }

    fn interrupt(&mut self) {
        self.trellises.iter_mut().for_each(Trellis::interrupt);
    }
}

impl<C: Copy + Default + PartialEq> Searcher<C> {
    /// Fills `codes` from the first of `samples`; the rest are the future.
    pub fn encode(
        &mut self,
        step: &impl Searchable<Channel = C>,
        channels: &mut [C; 2],
        search: &mut Searching,
        samples: &[i16],
        codes: &mut [u8],
    ) {
        #[cfg(feature = "cli")]
        if let Some(heard) = &mut search.heard {
            let start = heard.len();
            heard.resize(start + codes.len(), 0);
            return super::greedy::encode_and_hear(
                step,
                channels,
                samples,
                codes,
                &mut heard[start..],
            );
        }
        match runs_trellis(search) {
            true => self.encode_by_search(step, channels, search, samples, codes),
            false => encode_greedily(step, channels, &mut self.errors, samples, codes),
        }
    }

    fn encode_by_search(
        &mut self,
        step: &dyn Searchable<Channel = C>,
        states: &mut [C; 2],
        search: &mut Searching,
        samples: &[i16],
        codes: &mut [u8],
    ) {
        let (channels, beam) = (step.rules().channels, beam_for(step, search));
        for (index, channel) in states[..channels].iter_mut().enumerate() {
            let input = OneChannel { samples, index, channels };
            let mut pass = self.trellises[index].pass(step, beam, search, input);
            for code in codes.iter_mut().skip(index).step_by(channels) {
                *code = pass.decide(channel, &mut self.errors[index]);
            }
        }
    }

    /// Chooses the state for a header to set. Without a header the encoder would go on from
    /// `usual`; `choice` gives the state for each index in the steps that the header could name.
    pub fn open_block(
        &mut self,
        step: &dyn Searchable<Channel = C>,
        search: &mut Searching,
        input: OneChannel,
        mut usual: C,
        choice: &dyn Fn(usize) -> C,
    ) -> C {
        let choices = || (0..step.rules().tuning.steps.len()).map(choice);
        if search.at_start && search.lookahead == Lookahead::Unlimited {
            let step: &dyn Step<Channel = C> = step;
            let cost = |&choice: &C| trial(step, choice, input, OPENING_FRAMES);
            usual = choices().min_by_key(cost).unwrap_or(usual);
        }
        if !runs_trellis(search) {
            return usual;
        }
        let beam = beam_for(step, search);
        let pass = self.trellises[input.index].pass(step, beam, search, input);
        pass.open(usual, choices(), self.errors[input.index])
    }
}

fn runs_trellis(search: &mut Searching) -> bool {
    let is_wanted = search.depth > 0;
    search.sacrifices.skipped_search |= is_wanted && search.haste.skips_search;
    is_wanted && !search.haste.skips_search
}

fn beam_for<C: Copy + Default + PartialEq>(
    step: &dyn Searchable<Channel = C>,
    search: &mut Searching,
) -> &'static Beam {
    let wanted = Beam::of(search.effort, step.is_tabled(), step.rules().unbent);
    let most = search.haste.max_survivors.filter(|_| !step.is_tabled());
    let beam = most.map_or(wanted, |most| wanted.narrowed_to(most));
    search.sacrifices.fewer_survivors |= beam.classes < wanted.classes;
    beam
}
