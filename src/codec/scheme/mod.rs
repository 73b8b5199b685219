//! The trait that every codec implements, and the chunks of a stream that it works on.

mod erased;
mod mosh;
mod properties;
mod search;

pub use erased::{ErasedDecoder, ErasedEncoder, SchemeDecoder, SchemeEncoder, StepSourceChunk};
pub use mosh::{BlendChunk, FieldMixer, MixAmount, MoshChunk, StepBlend, from_rank, to_rank};
pub use properties::{Coding, CodingDelay, FreezeMethod, Properties, Waveform};
pub use search::{Effort, LimitsHit, Lookahead, Search, SearchLimits, SearchState, SlowStart};

use crate::codec::stream::{BlockCompactor, Options, Packing, StreamOption};
use crate::codec::transform::{BandBits, FrameDecoder, TransformCodec};
use crate::codec::tuning::{Rules, Tuning};

/// One codec's algorithm. The value is a constant, and all that changes is in `State` and
/// `Workspace`. Those must not use the heap, so that the audio thread can switch codec.
pub trait Scheme: Copy {
    /// The decoder's state. An encoder keeps a copy, to know what the decoder will output.
    type State: Copy + PartialEq + 'static;
    /// The extra state that only an encoder needs.
    type Workspace: Workspace;
    const PROPERTIES: Properties = Properties::ADPCM;

    /// Describes how the codec's headers and codes are packed into bytes.
    fn packing(&self, options: &Options) -> Packing;

    /// Returns the codec's native tables.
    fn tuning(&self, options: &Options) -> Tuning;

    /// Returns the state at the start of a stream.
    fn initial_state(&self, options: &Options) -> Self::State;

    /// Names the option, such as ADX's cutoff, that this codec reads and most others ignore.
    fn stream_option(&self) -> Option<StreamOption> {
        None
    }

    /// Returns a transform codec's own steps, for what works on whole frames.
    fn transform(&self) -> Option<&'static dyn TransformCodec> {
        None
    }

    /// Decodes the chunk's header and codes into its samples.
    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk);

    /// An optional fast path for files, for a codec whose headers reset its whole state. It decodes
    /// some leading blocks, and returns the bytes consumed. It must leave at least one whole block
    /// to `decode`, which updates the state.
    #[cfg(feature = "files")]
    fn decode_blocks(&self, _rules: &Rules, _blocks: WholeBlocks) -> usize {
        0
    }

    /// Encodes the chunk's samples into its header and codes, and leaves `state` as `decode` would.
    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    );

    /// Returns the index of the first channel's step in `Tuning::steps`, for the editor to show.
    fn step_index(&self, state: &Self::State) -> usize;

    /// Returns each channel's adapted step, if no header resets it and it does not decay. The
    /// starting step then sets the level of all that follows, so a frozen slice is saved with it.
    fn running_steps(&self, _state: &Self::State) -> [i32; 2] {
        [0; 2]
    }

    /// Restores `running_steps`, and must accept any values.
    fn set_running_steps(&self, _state: &mut Self::State, _steps: [i32; 2]) {}

    /// Returns the last decoded frame, to pad a block if the input ends in the middle of it.
    fn last_frame(&self, _state: &Self::State) -> [i16; 2] {
        [0; 2]
    }

    /// Estimates the power of a speech block in any unit, and rates it far lower if it is no vowel.
    /// Freeze uses this to choose the block that it repeats.
    fn vowel_power(&self, _header: &[u8], _codes: &[u8], _options: &Options) -> f32 {
        0.0
    }

    /// Edits a speech block's codes so that its sound stays stable when repeated indefinitely.
    fn make_repeatable(&self, _codes: &mut [u8]) {}

    /// Returns the converter for a codec whose files omit the unused fields of each block.
    fn compactor(&self) -> Option<BlockCompactor> {
        None
    }

    /// Mixes the step sizes that another stream states into ours, for `Feature::StepFields`.
    fn mosh_steps(&self, _options: &Options, _chunk: MoshChunk) {}

    /// Mixes the other stream's codes into ours, except for any step fields in them. A codec with
    /// `Feature::StepFields` or `Feature::RunningStep` needs this.
    fn mosh_codes(&self, _options: &Options, _chunk: MoshChunk) {}

    /// Decodes our codes, each with a step (and in some codecs a predictor) between those of two
    /// plain decoders: one of our stream and one of the sidechain's. A codec with
    /// `Feature::RunningStep` needs this; the default does not blend.
    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        let BlendChunk { codes: [codes, _], samples, .. } = chunk;
        self.decode(rules, state, DecodeChunk::new(&[], codes, samples));
    }
}

/// An encoder's private state, such as its search and its analysis buffers.
pub trait Workspace: Default {
    /// Discards whatever was computed under the old tuning.
    fn retune(&mut self) {}

    /// Discards the search's lookahead, because the search is about to be skipped for a while.
    fn abort_search(&mut self) {}

    /// The bits that each band got in a transform codec's last frame.
    fn band_bits(&self) -> Option<&BandBits> {
        None
    }
}

/// The workspace of an encoder that only needs each channel's last error, for noise shaping.
#[derive(Default)]
pub struct LastErrors(pub [i32; 2]);

impl Workspace for LastErrors {}

/// A part of a block to decode. Codes and samples are interleaved.
pub struct DecodeChunk<'a> {
    /// The block's header, or empty if the chunk starts inside a block.
    pub header: &'a [u8],
    pub codes: &'a [u8],
    pub samples: &'a mut [i16],
    /// A transform codec's state, which is too large for `Scheme::State`.
    pub frame_decoder: Option<&'a mut FrameDecoder>,
}

impl<'a> DecodeChunk<'a> {
    pub fn new(header: &'a [u8], codes: &'a [u8], samples: &'a mut [i16]) -> Self {
        DecodeChunk { header, codes, samples, frame_decoder: None }
    }

    /// Returns a chunk of only a header, with the buffer for the samples that the header stores.
    pub fn header_only(header: &'a [u8], samples: &'a mut [i16]) -> Self {
        DecodeChunk::new(header, &[], samples)
    }
}

/// Bytes that start at a block's header, and the buffer to append their samples to.
#[cfg(feature = "files")]
pub struct WholeBlocks<'a> {
    pub layout: &'a crate::codec::stream::Layout,
    pub bytes: &'a [u8],
    pub samples: &'a mut Vec<i16>,
}

/// A part of a block to encode. Codes and samples are interleaved.
pub struct EncodeChunk<'a> {
    /// The zeroed header to fill, or empty if the chunk starts inside a block.
    pub header: &'a mut [u8],
    pub codes: &'a mut [u8],
    /// The samples for the header and the codes, then as much of the block's rest as has arrived.
    pub samples: &'a [i16],
    /// The code bytes from here to the end of the block.
    pub bytes_left: usize,
    pub search: &'a mut SearchState,
}
