//! What a codec implements.

mod mosh;
mod properties;
mod running;
mod search;

pub use mosh::{Blend, MoshChunk, Share, StepBlend, StepBlendChunk, from_rank, rank_of};
pub use properties::{Coding, CodingDelay, FreezeMethod, Properties, Waveform};
pub use running::{Decodes, Encodes, RunningDecoder, RunningEncoder, StepSourceChunk};
pub use search::{Effort, LimitsHit, Lookahead, Search, SearchLimits, Searching, SlowStart};

use crate::codec::stream::{Options, Packing, Squeezer, StreamOption};
use crate::codec::tuning::{Rules, Tuning};

/// A scheme is a constant. What changes is in its own two types, which must not use the heap: the
/// registry makes one enum of all codecs' types, so that a stream can restart as another codec on
/// the audio thread.
pub trait Scheme: Copy {
    /// All that a decoder remembers. An encoder keeps the same.
    type State: Copy + PartialEq + 'static;
    /// What only an encoder remembers.
    type Workspace: Workspace;
    const PROPERTIES: Properties = Properties::ADPCM;
    const TAKES_TWINS: bool = false;

    fn packing(&self, options: &Options) -> Packing;

    fn tuning(&self, options: &Options) -> Tuning;

    fn initial(&self, options: &Options) -> Self::State;

    fn option(&self) -> Option<StreamOption> {
        None
    }

    /// Fills the piece's samples.
    fn decode(&self, rules: &Rules, state: &mut Self::State, piece: DecodeChunk);

    /// Whether it has `decode_abreast`. Its headers must then leave nothing of the block before.
    #[cfg(feature = "cli")]
    fn decodes_abreast(&self, _rules: &Rules) -> bool {
        false
    }

    /// Fills the samples of several blocks at once, which is quicker than one after another.
    #[cfg(feature = "cli")]
    fn decode_abreast(&self, _rules: &Rules, _blocks: Abreast<Self::State>) {}

    /// Fills the piece's header and codes, and leaves `state` as `decode` would.
    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodeChunk,
    );

    /// Whether, without a search, each sample is either in a header as it is, or has the nearest
    /// code from a `Searcher`. Such a codec can tell what a decoder will make, at no cost.
    fn is_plain(&self, _rules: &Rules) -> bool {
        false
    }

    /// For `TAKES_TWINS`, where it is plain: codes within a block of two mono streams at once.
    /// Each sample waits for the one before, so that takes little longer than one stream.
    fn encode_twins(&self, _rules: &Rules, _states: [&mut Self::State; 2], _twins: Twins<i16, u8>) {
    }

    /// For `TAKES_TWINS`: the same for decoders.
    fn decode_twins(&self, _rules: &Rules, _states: [&mut Self::State; 2], _twins: Twins<u8, i16>) {
    }

    /// The first channel's place in `Tuning::steps`, for the editor to show.
    fn step_index(&self, state: &Self::State) -> usize;

    /// Each channel's step, if the codec never forgets it: without a header or a leak, the same
    /// codes play at another level from another step. A frozen slice is saved with these.
    fn running_steps(&self, _state: &Self::State) -> [i32; 2] {
        [0; 2]
    }

    /// Must take any numbers.
    fn set_running_steps(&self, _state: &mut Self::State, _steps: [i32; 2]) {}

    /// What to pad a block with if the input ends when part of that block is already written.
    fn last_frame(&self, _state: &Self::State) -> [i16; 2] {
        [0; 2]
    }

    /// For a speech codec: about the power of a block's sound, in any measure, or much less if that
    /// is no vowel.
    fn vowel_power(&self, _header: &[u8], _codes: &[u8], _options: &Options) -> f32 {
        0.0
    }

    /// For a speech codec: makes a block's codes fit to be repeated for ever.
    fn steady(&self, _codes: &mut [u8]) {}

    /// For a codec whose files leave out the fields that a block does not use.
    fn squeezer(&self) -> Option<Squeezer> {
        None
    }

    /// For `Feature::StepFields`: mixes the other stream's steps into our bytes.
    fn take_steps(&self, _options: &Options, _piece: MoshChunk) {}

    /// For that and `Feature::RunningStep`: mixes the other stream's codes into ours, and leaves
    /// whatever in them is a step.
    fn take_codes(&self, _options: &Options, _piece: MoshChunk) {}

    /// For `Feature::RunningStep`: decodes our codes, each with a step and a predictor between
    /// those that the plain decoders have before it.
    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        let StepBlendChunk { codes: [codes, _], samples, .. } = piece;
        self.decode(rules, state, DecodeChunk { header: &[], codes, samples });
    }
}

pub trait Workspace: Default {
    /// The tuning has changed, so what was worked out under the old one is void.
    fn retune(&mut self) {}

    /// The search is about to be skipped for a while, so what it has looked ahead at is void.
    fn interrupt(&mut self) {}
}

/// For an encoder that remembers only each channel's last error, which noise shaping feeds back.
#[derive(Default)]
pub struct LastErrors(pub [i32; 2]);

impl Workspace for LastErrors {}

/// A part of a block for a decoder to play. Codes and samples are interleaved.
pub struct DecodeChunk<'a> {
    /// Empty inside a block.
    pub header: &'a [u8],
    pub codes: &'a [u8],
    pub samples: &'a mut [i16],
}

impl<'a> DecodeChunk<'a> {
    /// A header alone, with room for the samples that it holds.
    fn of_header(header: &'a [u8], samples: &'a mut [i16]) -> Self {
        DecodeChunk { header, codes: &[], samples }
    }
}

/// As many blocks as a vector has lanes.
#[cfg(feature = "cli")]
pub const BLOCKS_ABREAST: usize = 8;

/// Whole blocks with an even count of codes, each with the state that its header has set.
#[cfg(feature = "cli")]
pub struct Abreast<'a, State> {
    pub states: [State; BLOCKS_ABREAST],
    pub codes: [&'a [u8]; BLOCKS_ABREAST],
    pub samples: [&'a mut [i16]; BLOCKS_ABREAST],
}

/// The same stretch of two mono streams, with a code to fill for each sample, or the reverse.
pub struct Twins<'a, Input, Output> {
    pub inputs: [&'a [Input]; 2],
    pub outputs: [&'a mut [Output]; 2],
}

/// A part of a block for an encoder to fill.
pub struct EncodeChunk<'a> {
    /// Zeros at the start of a block, and empty inside it.
    pub header: &'a mut [u8],
    pub codes: &'a mut [u8],
    /// What the header and the codes stand for, then as much of the block's rest as has arrived.
    pub samples: &'a [i16],
    /// The code bytes from here to the end of the block.
    pub bytes_left: usize,
    pub search: &'a mut Searching,
}
