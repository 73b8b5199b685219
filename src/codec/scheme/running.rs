//! A scheme together with its state, behind traits that are the same for every codec.

use std::any::Any;

#[cfg(feature = "cli")]
use super::{Abreast, BLOCKS_ABREAST};
use super::{DecodeChunk, EncodeChunk, Scheme, StepBlend, StepBlendChunk, Twins, Workspace};
use crate::codec::stream::{Options, Packing};
use crate::codec::tuning::Rules;

pub struct RunningEncoder<S: Scheme> {
    scheme: S,
    state: S::State,
    work: S::Workspace,
}

#[derive(Clone, Copy)]
pub struct RunningDecoder<S: Scheme> {
    scheme: S,
    state: S::State,
    initial: S::State,
    /// Under a graft: `StepBlendChunk::plain`.
    plain: [S::State; 2],
    last_frame: [i16; 2],
}

/// The donor's share of a `DecodeChunk`.
pub struct StepSourceChunk<'a> {
    pub header: &'a [u8],
    pub codes: &'a [u8],
    pub graft: StepBlend,
    pub packing: &'a Packing,
}

impl<S: Scheme> RunningDecoder<S> {
    /// Changes the state, and what it would be without a graft.
    fn restate(&mut self, change: impl Fn(&S, &mut S::State)) {
        change(&self.scheme, &mut self.state);
        change(&self.scheme, &mut self.plain[0]);
    }
}

impl<S: Scheme> RunningEncoder<S> {
    pub fn new(scheme: S, options: &Options) -> Self {
        RunningEncoder { state: scheme.initial(options), work: Default::default(), scheme }
    }
}

impl<S: Scheme> RunningDecoder<S> {
    pub fn new(scheme: S, options: &Options) -> Self {
        let initial = scheme.initial(options);
        RunningDecoder { scheme, state: initial, initial, plain: [initial; 2], last_frame: [0; 2] }
    }
}

/// `Scheme` and `Workspace` say what these do.
pub trait Encodes {
    fn encode(&mut self, rules: &Rules, piece: EncodeChunk);
    fn is_plain(&self, rules: &Rules) -> bool;
    /// `other` is the `state_mut` of the second stream's encoder.
    fn encode_twins(&mut self, rules: &Rules, other: &mut dyn Any, twins: Twins<i16, u8>);
    fn takes_twins(&self) -> bool;
    fn retune(&mut self);
    fn interrupt(&mut self);
    fn state(&self) -> &dyn Any;
    fn state_mut(&mut self) -> &mut dyn Any;
    /// Takes a state, if that is of its own type.
    fn adopt(&mut self, state: &dyn Any);
    fn step_index(&self) -> usize;
    fn last_frame(&self) -> [i16; 2];
}

pub trait Decodes {
    fn decode(&mut self, rules: &Rules, piece: DecodeChunk);
    /// `other` is the `state_mut` of the second stream's decoder.
    fn decode_twins(&mut self, rules: &Rules, other: &mut dyn Any, twins: Twins<u8, i16>);
    fn takes_twins(&self) -> bool;
    fn state_mut(&mut self) -> &mut dyn Any;
    #[cfg(feature = "cli")]
    fn decodes_abreast(&self, rules: &Rules) -> bool;
    /// The pieces are whole blocks. The decoder's own state stays as it was.
    #[cfg(feature = "cli")]
    fn decode_abreast(&self, rules: &Rules, blocks: [DecodeChunk; BLOCKS_ABREAST]);
    /// A stream is grafted from its start or not at all.
    fn decode_grafted(&mut self, rules: &Rules, piece: DecodeChunk, donor: StepSourceChunk);
    /// Takes an encoder's state, if that is of its own type.
    fn adopt(&mut self, state: &dyn Any);
    #[cfg(feature = "internals")]
    fn has(&self, state: &dyn Any) -> bool;
    /// Returns to the state that a stream begins with.
    fn settle(&mut self);
    fn step_index(&self) -> usize;
    fn running_steps(&self) -> [i32; 2];
    fn set_running_steps(&mut self, steps: [i32; 2]);
}

impl<S: Scheme> Encodes for RunningEncoder<S> {
    fn encode(&mut self, rules: &Rules, piece: EncodeChunk) {
        self.scheme.encode(rules, &mut self.state, &mut self.work, piece);
    }

    fn is_plain(&self, rules: &Rules) -> bool {
        self.scheme.is_plain(rules)
    }

    fn encode_twins(&mut self, rules: &Rules, other: &mut dyn Any, twins: Twins<i16, u8>) {
        if let Some(other) = other.downcast_mut() {
            self.scheme.encode_twins(rules, [&mut self.state, other], twins);
        }
    }

    fn takes_twins(&self) -> bool {
        S::TAKES_TWINS
    }

    fn state_mut(&mut self) -> &mut dyn Any {
        &mut self.state
    }

    fn retune(&mut self) {
        self.work.retune();
    }

    fn interrupt(&mut self) {
        self.work.interrupt();
    }

    fn state(&self) -> &dyn Any {
        &self.state
    }

    fn adopt(&mut self, state: &dyn Any) {
        self.state = state.downcast_ref().copied().unwrap_or(self.state);
    }

    fn step_index(&self) -> usize {
        self.scheme.step_index(&self.state)
    }

    fn last_frame(&self) -> [i16; 2] {
        self.scheme.last_frame(&self.state)
    }
}

impl<S: Scheme> Decodes for RunningDecoder<S> {
    fn decode(&mut self, rules: &Rules, piece: DecodeChunk) {
        self.scheme.decode(rules, &mut self.state, piece);
    }

    fn decode_twins(&mut self, rules: &Rules, other: &mut dyn Any, twins: Twins<u8, i16>) {
        if let Some(other) = other.downcast_mut() {
            self.scheme.decode_twins(rules, [&mut self.state, other], twins);
        }
    }

    fn takes_twins(&self) -> bool {
        S::TAKES_TWINS
    }

    fn state_mut(&mut self) -> &mut dyn Any {
        &mut self.state
    }

    #[cfg(feature = "cli")]
    fn decodes_abreast(&self, rules: &Rules) -> bool {
        self.scheme.decodes_abreast(rules)
    }

    #[cfg(feature = "cli")]
    fn decode_abreast(&self, rules: &Rules, blocks: [DecodeChunk; BLOCKS_ABREAST]) {
        let (mut states, mut lane) = ([self.initial; BLOCKS_ABREAST], 0);
        let codes = blocks.each_ref().map(|block| block.codes);
        let samples = blocks.map(|DecodeChunk { header, codes, samples }| {
            let (samples, rest) = samples.split_at_mut(samples.len() - codes.len());
            self.scheme.decode(rules, &mut states[lane], DecodeChunk::of_header(header, samples));
            lane += 1;
            rest
        });
        self.scheme.decode_abreast(rules, Abreast { states, codes, samples });
    }

    fn decode_grafted(&mut self, rules: &Rules, piece: DecodeChunk, donor: StepSourceChunk) {
        let RunningDecoder { scheme, state, plain, last_frame, .. } = self;
        let (Packing { group_codes, group_frames, .. }, channels) =
            (*donor.packing, rules.channels);
        let coded = piece.codes.len() / group_codes * group_frames * channels;
        let (first, rest) = piece.samples.split_at_mut(piece.samples.len() - coded);
        if !piece.header.is_empty() {
            scheme.decode(rules, &mut plain[0], DecodeChunk::of_header(piece.header, first));
            scheme.decode(rules, &mut plain[1], DecodeChunk::of_header(donor.header, first));
            if donor.graft == StepBlend::default() {
                scheme.decode(rules, state, DecodeChunk::of_header(piece.header, first));
            } else {
                // The header's value is that of another sound by now, and would click.
                first.iter_mut().enumerate().for_each(|(at, it)| *it = last_frame[at % channels]);
            }
        }
        let (codes, graft) = ([piece.codes, donor.codes], donor.graft);
        scheme.decode_grafted(rules, state, StepBlendChunk { plain, codes, samples: rest, graft });
        if let Some(frame) = piece.samples.rchunks_exact(channels).next() {
            last_frame[..channels].copy_from_slice(frame);
        }
    }

    fn adopt(&mut self, state: &dyn Any) {
        if let Some(&adopted) = state.downcast_ref() {
            self.restate(|_, state| *state = adopted);
        }
    }

    #[cfg(feature = "internals")]
    fn has(&self, state: &dyn Any) -> bool {
        state.downcast_ref() == Some(&self.state)
    }

    fn settle(&mut self) {
        let initial = self.initial;
        self.restate(|_, state| *state = initial);
    }

    fn step_index(&self) -> usize {
        self.scheme.step_index(&self.state)
    }

    fn running_steps(&self) -> [i32; 2] {
        self.scheme.running_steps(&self.state)
    }

    fn set_running_steps(&mut self, steps: [i32; 2]) {
        self.restate(|scheme, state| scheme.set_running_steps(state, steps));
    }
}
