//! What the codecs share whose short blocks each have a scale and a predictor of their own.

mod correlation;
mod following;
mod lanes;
mod passes;
mod predictor;
mod scales;
mod search;
mod training;

use std::array::from_fn;

pub use following::CodebookFollower;
pub use lanes::{Ceiling, lanes};
pub use predictor::{Predictor, Rounding, TwoPole};
pub use scales::{MOVES, NOTCH, Octaves, Scales, believed, place_within, slew};
pub use training::CodebookTrainer;

use crate::codec::scheme::{DecodeChunk, Effort, EncodeChunk, LastErrors, MoshChunk, Scheme};
use crate::codec::stream::{
    Blocks, Interleave, NibbleOrder, OneChannel, Options, Packing, StreamOption,
};
use crate::codec::tuning::{Adaptation, Codebook, Rules, Table, Tuning};
use lanes::{BlockSetup, LaneDecoder};
use search::Problem;

type SignedCodes<const ROOM: usize> = [i32; ROOM];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct BlockHeader {
    pub predictor: usize,
    pub scale: usize,
}

/// What a decoder remembers of one channel.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct BlockState<Past> {
    past: Past,
    /// Of the last header.
    scale: usize,
    /// The step that the last block really had; see `scales::slew`.
    slewed_step: i32,
}

/// The state of a two-pole codec that has just played `history`, the later sample first.
#[cfg(feature = "cli")]
pub fn state_after(history: [i16; 2]) -> [BlockState<[i32; 2]>; 2] {
    [BlockState { past: history.map(i32::from), ..BlockState::default() }; 2]
}

/// A block codec is mostly data, so that several run the same compiled search. `ROOM` is the
/// length of that search's buffers: a codec whose blocks are longer names its own.
#[derive(Clone, Copy)]
pub struct BlockCodec<P, const ROOM: usize = 32> {
    /// In a block; at most `ROOM`.
    pub samples: usize,
    pub header_bytes: usize,
    pub order: NibbleOrder,
    pub scales: &'static dyn Scales,
    #[allow(dead_code, reason = "a predictor is a type without data")]
    pub predictor: P,
    pub rounding: Rounding,
    pub ceiling: Ceiling,
    /// Whether the first block must do without a prediction.
    pub opens_unpredicted: bool,
    /// How many predictors at the end of the codebook only a decoder knows.
    pub unwritten_predictors: usize,
    pub option: Option<StreamOption>,
    pub codebook: fn(&Options) -> Codebook,
    /// May also change the block's signed codes, where a header gives them another meaning.
    pub read: fn(bytes: &[u8], codes: &mut [i32]) -> BlockHeader,
    pub write: fn(bytes: &mut [u8], header: BlockHeader),
}

impl<P: Predictor, const ROOM: usize> BlockCodec<P, ROOM> {
    /// Decodes one channel's block.
    fn play(
        &self,
        rules: &Rules,
        state: &mut BlockState<P::Past>,
        header: BlockHeader,
        codes: &[i32],
    ) -> [i16; ROOM] {
        let asked = self.scales.step(&rules.tuning.steps, header.scale);
        let step = scales::slew(rules, &mut state.slewed_step, asked);
        let (arithmetic, setup) =
            ((self.rounding, self.ceiling), BlockSetup { predictor: header.predictor, step });
        let mut decoder = LaneDecoder::<P, 1>::new(arithmetic, rules, &state.past, [setup]);
        let mut samples = [0; ROOM];
        for (at, (sample, &code)) in samples.iter_mut().zip(codes).enumerate() {
            let prediction = decoder.predict(at);
            let sums = decoder.sums(&prediction, [code]);
            *sample = decoder.advance(at, &prediction, sums)[0] as i16;
        }
        (state.past, state.scale) = (P::store(&decoder.memory), header.scale);
        samples
    }
}

impl<P: Predictor, const ROOM: usize> Scheme for BlockCodec<P, ROOM> {
    type State = [BlockState<P::Past>; 2];
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            interleave: Interleave::Packets,
            blocks: Blocks::Whole(self.samples),
            header_bytes: self.header_bytes * options.channels,
            ..Packing::bare(options, self.order)
        }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        Tuning {
            moves: Table::from_slice(&scales::MOVES),
            adaptation: Adaptation::Add { notch: scales::NOTCH },
            codebook: (self.codebook)(options),
            ..Tuning::with_steps(self.scales.native())
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn option(&self) -> Option<StreamOption> {
        self.option
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, piece: DecodeChunk) {
        let channels = rules.channels;
        for (channel, bytes) in piece.header.chunks_exact(self.header_bytes).enumerate() {
            let mut codes = [0; ROOM];
            let codes = &mut codes[..piece.codes.len() / channels];
            for (at, code) in codes.iter_mut().enumerate() {
                *code = rules.signed(piece.codes[at * channels + channel]);
            }
            let header = (self.read)(bytes, codes);
            let played = self.play(rules, &mut state[channel], header, codes);
            for (at, &sample) in played[..codes.len()].iter().enumerate() {
                piece.samples[at * channels + channel] = sample;
            }
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        LastErrors(errors): &mut LastErrors,
        piece: EncodeChunk,
    ) {
        let (channels, search) = (rules.channels, piece.search);
        let is_hurried = search.haste.skips_search;
        search.sacrifices.skipped_search |=
            is_hurried && (search.effort > Effort::Fast || !rules.has_native_tables);
        let predictors = match search.at_start && (self.opens_unpredicted || search.opens_a_loop) {
            true => 1,
            false => rules.tuning.codebook.predictors() - self.unwritten_predictors,
        };
        for (channel, bytes) in piece.header.chunks_exact_mut(self.header_bytes).enumerate() {
            let input = OneChannel { samples: piece.samples, index: channel, channels };
            let samples: [i16; ROOM] = from_fn(|at| input.get(at).unwrap_or(0));
            let (state, error) = (&mut state[channel], &mut errors[channel]);
            let problem = Problem {
                codec: self,
                rules,
                state,
                samples: &samples[..self.samples],
                error: *error,
                predictors,
                is_hurried,
            };
            let (header, codes) = problem.solve(search.effort);
            (self.write)(bytes, header);
            let played = self.play(rules, state, header, &codes[..self.samples]);
            for at in 0..self.samples {
                piece.codes[at * channels + channel] = rules.unsigned(codes[at]);
                *error = i32::from(played[at]) - rules.target(samples[at], *error);
            }
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        self.scales.place(state[0].scale)
    }

    fn take_steps(&self, _: &Options, piece: MoshChunk) {
        let ours = piece.header.chunks_exact_mut(self.header_bytes);
        let theirs = piece.their_header.chunks_exact(self.header_bytes);
        for (channel, (bytes, theirs)) in ours.zip(theirs).enumerate() {
            let [ours, theirs] = [&*bytes, theirs].map(|bytes| (self.read)(bytes, &mut []));
            let takes_theirs = piece.blend.mix(2 + channel, 0, 1) == 1;
            let predictor = if takes_theirs { theirs.predictor } else { ours.predictor };
            let scale = self.scales.mix(piece.blend, channel, [ours.scale, theirs.scale]);
            (self.write)(bytes, BlockHeader { predictor, scale });
        }
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        piece.mix_signed(options);
    }
}
