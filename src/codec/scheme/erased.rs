//! Type erasure: a `Scheme` with its state, behind object-safe traits that all codecs share.

use std::any::Any;

use super::{BlendChunk, DecodeChunk, EncodeChunk, Scheme, StepBlend, Workspace};
use crate::codec::stream::{Options, Packing};
use crate::codec::transform::BandBits;
use crate::codec::tuning::Rules;

/// A codec together with its encoder's state.
pub struct SchemeEncoder<S: Scheme> {
    scheme: S,
    state: S::State,
    workspace: S::Workspace,
}

/// A codec together with its decoder's state.
#[derive(Clone, Copy)]
pub struct SchemeDecoder<S: Scheme> {
    scheme: S,
    state: S::State,
    initial: S::State,
    /// The states of plain decoders of our stream and of the step source. They only run in a step
    /// blend, where `state` decodes our codes with a step size between those of these two.
    unblended: [S::State; 2],
    /// The last output frame of a step blend.
    last_frame: [i16; 2],
}

/// The counterpart of a `DecodeChunk` in the step source, the stream whose steps are blended in.
pub struct StepSourceChunk<'a> {
    pub header: &'a [u8],
    pub codes: &'a [u8],
    pub blend: StepBlend,
    pub packing: &'a Packing,
}

impl<S: Scheme> SchemeEncoder<S> {
    pub fn new(scheme: S, options: &Options) -> Self {
        SchemeEncoder {
            state: scheme.initial_state(options),
            workspace: Default::default(),
            scheme,
        }
    }
}

impl<S: Scheme> SchemeDecoder<S> {
    pub fn new(scheme: S, options: &Options) -> Self {
        let initial = scheme.initial_state(options);
        SchemeDecoder {
            scheme,
            state: initial,
            initial,
            unblended: [initial; 2],
            last_frame: [0; 2],
        }
    }

    /// Applies a change both to `state` and to our own stream's unblended state.
    fn update_states(&mut self, change: impl Fn(&S, &mut S::State)) {
        change(&self.scheme, &mut self.state);
        change(&self.scheme, &mut self.unblended[0]);
    }
}

/// A `SchemeEncoder` of any codec.
pub trait ErasedEncoder {
    /// Encodes the chunk's samples into its header and codes.
    fn encode(&mut self, rules: &Rules, chunk: EncodeChunk);
    /// Discards whatever was computed under the old tuning.
    fn retune(&mut self);
    /// Discards the search's lookahead.
    fn abort_search(&mut self);
    /// Returns the `Scheme::State` that a decoder has after reading all the output.
    fn state(&self) -> &dyn Any;
    /// Copies `state`, or does nothing if that is not this codec's `Scheme::State`.
    fn set_state(&mut self, state: &dyn Any);
    /// Returns the index of the first channel's step in `Tuning::steps`.
    fn step_index(&self) -> usize;
    /// Returns the frame with which to pad an unfinished block.
    fn last_frame(&self) -> [i16; 2];
    /// Returns the bits that each band got in a transform codec's last frame.
    fn band_bits(&self) -> Option<&BandBits>;
}

/// A `SchemeDecoder` of any codec.
pub trait ErasedDecoder {
    /// Decodes the chunk's header and codes into its samples.
    fn decode(&mut self, rules: &Rules, chunk: DecodeChunk);
    /// Runs the codec's fast path for files, `Scheme::decode_blocks`.
    #[cfg(feature = "files")]
    fn decode_blocks(&self, rules: &Rules, blocks: super::WholeBlocks) -> usize;
    /// Decodes with a step blend. A stream must use this from its start, or never.
    fn decode_blend(&mut self, rules: &Rules, chunk: DecodeChunk, source: StepSourceChunk);
    /// Copies `state`, or does nothing if that is not this codec's `Scheme::State`.
    fn set_state(&mut self, state: &dyn Any);
    /// Returns whether the decoder's state equals `state`.
    #[cfg(feature = "internals")]
    fn has_state(&self, state: &dyn Any) -> bool;
    /// Restores the state that a stream starts with.
    fn reset_state(&mut self);
    /// Returns the index of the first channel's step in `Tuning::steps`.
    fn step_index(&self) -> usize;
    /// Returns each channel's adapted step, or 0 if headers reset it or it decays.
    fn running_steps(&self) -> [i32; 2];
    /// Sets each channel's step, clamped to the codec's range.
    fn set_running_steps(&mut self, steps: [i32; 2]);
}

impl<S: Scheme> ErasedEncoder for SchemeEncoder<S> {
    fn encode(&mut self, rules: &Rules, chunk: EncodeChunk) {
        self.scheme.encode(rules, &mut self.state, &mut self.workspace, chunk);
    }

    fn retune(&mut self) {
        self.workspace.retune();
    }

    fn abort_search(&mut self) {
        self.workspace.abort_search();
    }

    fn state(&self) -> &dyn Any {
        &self.state
    }

    fn set_state(&mut self, state: &dyn Any) {
        self.state = state.downcast_ref().copied().unwrap_or(self.state);
    }

    fn step_index(&self) -> usize {
        self.scheme.step_index(&self.state)
    }

    fn last_frame(&self) -> [i16; 2] {
        self.scheme.last_frame(&self.state)
    }

    fn band_bits(&self) -> Option<&BandBits> {
        self.workspace.band_bits()
    }
}

impl<S: Scheme> ErasedDecoder for SchemeDecoder<S> {
    fn decode(&mut self, rules: &Rules, chunk: DecodeChunk) {
        self.scheme.decode(rules, &mut self.state, chunk);
    }

    #[cfg(feature = "files")]
    fn decode_blocks(&self, rules: &Rules, blocks: super::WholeBlocks) -> usize {
        self.scheme.decode_blocks(rules, blocks)
    }

    fn decode_blend(&mut self, rules: &Rules, chunk: DecodeChunk, source: StepSourceChunk) {
        let SchemeDecoder { scheme, state, unblended, last_frame, .. } = self;
        let Packing { group_codes, group_frames, .. } = *source.packing;
        let channels = rules.channels;
        let coded_samples = chunk.codes.len() / group_codes * group_frames * channels;
        let (first, rest) = chunk.samples.split_at_mut(chunk.samples.len() - coded_samples);
        if !chunk.header.is_empty() {
            scheme.decode(rules, &mut unblended[0], DecodeChunk::header_only(chunk.header, first));
            scheme.decode(rules, &mut unblended[1], DecodeChunk::header_only(source.header, first));
            if source.blend == StepBlend::default() {
                scheme.decode(rules, state, DecodeChunk::header_only(chunk.header, first));
            } else {
                // The blended output has drifted away from the samples that the header stores.
                // Playing them would click, so repeat the last frame instead.
                for (at, sample) in first.iter_mut().enumerate() {
                    *sample = last_frame[at % channels];
                }
            }
        }
        let codes = [chunk.codes, source.codes];
        let blended = BlendChunk { unblended, codes, samples: rest, blend: source.blend };
        scheme.decode_blend(rules, state, blended);
        if let Some(frame) = chunk.samples.rchunks_exact(channels).next() {
            last_frame[..channels].copy_from_slice(frame);
        }
    }

    fn set_state(&mut self, state: &dyn Any) {
        if let Some(&new) = state.downcast_ref() {
            self.update_states(|_, state| *state = new);
        }
    }

    #[cfg(feature = "internals")]
    fn has_state(&self, state: &dyn Any) -> bool {
        state.downcast_ref() == Some(&self.state)
    }

    fn reset_state(&mut self) {
        let initial = self.initial;
        self.update_states(|_, state| *state = initial);
    }

    fn step_index(&self) -> usize {
        self.scheme.step_index(&self.state)
    }

    fn running_steps(&self) -> [i32; 2] {
        self.scheme.running_steps(&self.state)
    }

    fn set_running_steps(&mut self, steps: [i32; 2]) {
        self.update_states(|scheme, state| scheme.set_running_steps(state, steps));
    }
}
