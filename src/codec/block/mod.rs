//! The shared decoder and encoder of the block codecs (BRR, ADX, PSX, XA, DSP, VADPCM).
//!
//! These are forward-adaptive ADPCM: each short block's header selects a predictor and a scale, and
//! a sample is its prediction plus its code times the scale's step.

mod covariance;
mod lanes;
mod online_training;
mod passes;
mod predictor;
mod scales;
mod search;
mod training;

use std::array::from_fn;

pub use lanes::{Clipping, lanes};
pub use online_training::OnlineTrainer;
pub use predictor::{Predictor, Rounding, TwoPole};
pub use scales::{OCTAVE, OctaveScales, Scales, assumed_steps, index_at_most, log2_fixed, slew};
pub use training::CodebookTrainer;

use crate::codec::scheme::{DecodeChunk, Effort, EncodeChunk, LastErrors, MoshChunk, Scheme};
use crate::codec::stream::{
    Blocks, Interleave, NibbleOrder, OneChannel, Options, Packing, StreamOption,
};
use crate::codec::tuning::{Codebook, Rules, Tuning};
use lanes::{BlockSetup, LaneDecoder};
use search::BlockSearch;

type SignedCodes<const LEN: usize> = [i32; LEN];

/// A block's parsed header: a number in the codebook, and the field that `Scales` maps to a step.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct BlockHeader {
    pub predictor: usize,
    pub scale: usize,
}

/// The decoder state of one channel.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct BlockState<Past> {
    /// The last decoded values, from which the next block is predicted.
    past: Past,
    /// The last header's scale.
    scale: usize,
    /// The logarithm of the last block's step, after Attack and Decay acted in `scales::slew`.
    slewed_step: i32,
}

/// The state of a two-pole codec after each channel's two samples in `history`, newest first.
#[cfg(feature = "files")]
pub fn state_from_history(history: [[i16; 2]; 2]) -> [BlockState<[i32; 2]>; 2] {
    history.map(|samples| BlockState { past: samples.map(i32::from), ..BlockState::default() })
}

/// A block codec, described as data so that several codecs share one compiled search. `LEN` is the
/// length of the search's buffers; a codec with longer blocks sets its own.
#[derive(Clone, Copy)]
pub struct BlockCodec<P, const LEN: usize = 32> {
    /// The samples per block and channel, at most `LEN`.
    pub samples: usize,
    pub header_bytes: usize,
    pub order: NibbleOrder,
    pub scales: &'static dyn Scales,
    #[allow(dead_code, reason = "a predictor is a type without data")]
    pub predictor: P,
    pub rounding: Rounding,
    pub clipping: Clipping,
    /// Whether the first block must use predictor 0, which predicts nothing.
    pub starts_unpredicted: bool,
    /// The number of predictors at the end of the codebook that the encoder never uses.
    pub decode_only_predictors: usize,
    pub option: Option<StreamOption>,
    pub codebook: fn(&Options) -> Codebook,
    /// Parses a header. It may also alter the block's signed codes, if the header redefines them.
    pub read: fn(bytes: &[u8], codes: &mut [i32]) -> BlockHeader,
    pub write: fn(bytes: &mut [u8], header: BlockHeader),
}

impl<P: Predictor, const LEN: usize> BlockCodec<P, LEN> {
    fn arithmetic(&self, rules: &Rules) -> (Rounding, Clipping) {
        (if rules.rounds_sum { self.rounding.of_sum() } else { self.rounding }, self.clipping)
    }

    fn decode_block(
        &self,
        rules: &Rules,
        state: &mut BlockState<P::Past>,
        header: BlockHeader,
        codes: &[i32],
    ) -> [i16; LEN] {
        let nominal_step = self.scales.step(&rules.tuning.steps, header.scale);
        let step = scales::slew(rules, &mut state.slewed_step, nominal_step);
        let setup = BlockSetup { predictor: header.predictor, step };
        let arithmetic = self.arithmetic(rules);
        let mut decoder = LaneDecoder::<P, 1>::new(arithmetic, rules, &state.past, [setup]);
        let mut samples = [0; LEN];
        for (i, (sample, &code)) in samples.iter_mut().zip(codes).enumerate() {
            let prediction = decoder.predict(i);
            let sums = decoder.sums(&prediction, [code]);
            *sample = decoder.advance(i, &prediction, sums)[0] as i16;
        }
        state.past = P::store(&decoder.memory);
        state.scale = header.scale;
        samples
    }
}

impl<P: Predictor, const LEN: usize> Scheme for BlockCodec<P, LEN> {
    type State = [BlockState<P::Past>; 2];
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            interleave: Interleave::Packets,
            blocks: Blocks::Whole(self.samples),
            header_bytes: self.header_bytes * options.channels,
            ..Packing::headerless(options, self.order)
        }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        Tuning { codebook: (self.codebook)(options), ..Tuning::slewed(self.scales.native()) }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn stream_option(&self) -> Option<StreamOption> {
        self.option
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let channels = rules.channels;
        for (channel, bytes) in chunk.header.chunks_exact(self.header_bytes).enumerate() {
            let mut codes = [0; LEN];
            let codes = &mut codes[..chunk.codes.len() / channels];
            for (i, code) in codes.iter_mut().enumerate() {
                *code = rules.signed(chunk.codes[i * channels + channel]);
            }
            let header = (self.read)(bytes, codes);
            let decoded = self.decode_block(rules, &mut state[channel], header, codes);
            for (i, &sample) in decoded[..codes.len()].iter().enumerate() {
                chunk.samples[i * channels + channel] = sample;
            }
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        LastErrors(errors): &mut LastErrors,
        chunk: EncodeChunk,
    ) {
        let (channels, search) = (rules.channels, chunk.search);
        let is_limited = search.limits.skips_search;
        search.limits_hit.skipped_search |=
            is_limited && (search.effort > Effort::Fast || !rules.has_native_tables);
        let unpredicted = search.at_start && (self.starts_unpredicted || search.is_loop_start);
        let usable = rules.tuning.codebook.predictors() - self.decode_only_predictors;
        let predictors = if unpredicted { 1 } else { usable };
        for (channel, bytes) in chunk.header.chunks_exact_mut(self.header_bytes).enumerate() {
            let input = OneChannel { samples: chunk.samples, index: channel, channels };
            let samples: [i16; LEN] = from_fn(|i| input.get(i).unwrap_or(0));
            let (state, error) = (&mut state[channel], &mut errors[channel]);
            let (codec, input) = (self, &samples[..self.samples]);
            let block =
                BlockSearch { codec, rules, state, input, error: *error, predictors, is_limited };
            let (header, codes) = block.solve(search.effort);
            (self.write)(bytes, header);
            let decoded = self.decode_block(rules, state, header, &codes[..self.samples]);
            for i in 0..self.samples {
                chunk.codes[i * channels + channel] = rules.unsigned(codes[i]);
                *error = i32::from(decoded[i]) - rules.shaped_target(samples[i], *error);
            }
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        self.scales.index(state[0].scale)
    }

    fn mosh_steps(&self, _: &Options, chunk: MoshChunk) {
        let ours = chunk.header.chunks_exact_mut(self.header_bytes);
        let theirs = chunk.their_header.chunks_exact(self.header_bytes);
        for (channel, (bytes, theirs)) in ours.zip(theirs).enumerate() {
            let [ours, theirs] = [&*bytes, theirs].map(|bytes| (self.read)(bytes, &mut []));
            // Predictors cannot be interpolated, so blocks alternate between the two in proportion.
            // The mixer's fields 0 and 1 serve the scales, and 2 and 3 the predictors.
            let takes_theirs = chunk.mixer.mix(2 + channel, 0, 1) == 1;
            let predictor = if takes_theirs { theirs.predictor } else { ours.predictor };
            let scale = self.scales.mix(chunk.mixer, channel, [ours.scale, theirs.scale]);
            (self.write)(bytes, BlockHeader { predictor, scale });
        }
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_signed(options);
    }
}
