//! What the codecs share whose short frames each have a scale and a predictor.

mod passes;
pub(super) mod scales;
mod search;
pub(super) mod voices;

use std::array::from_fn;

use super::format::StreamOption;
use super::formats::vadpcm::Vectors;
use super::framing::{Blocks, Interleave, Shape};
use super::rules::Rules;
use super::scheme::{Piece, Run, Scheme, State, Workspace};
use super::step::Lane;
use super::{Adaptation, Codebook, Format, Haste, NibbleOrder, Table, Tuning};
use scales::Scales;
use search::Problem;
use voices::{Filter, Limit, Rounding, Setting, TwoPole, Voices};

pub const LONGEST_FRAME: usize = 32;

/// A frame's codes as signed numbers.
type Levels = [i32; LONGEST_FRAME];

/// What a header says.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Choice {
    pub predictor: usize,
    pub scale: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Predictor {
    TwoPole,
    Vectors,
}

/// A frame codec is data and not a type, so that all of them run the same compiled search.
pub(super) struct FrameCodec {
    pub samples: usize,
    pub header_bytes: usize,
    pub order: NibbleOrder,
    pub scales: &'static dyn Scales,
    pub predictor: Predictor,
    pub rounding: Rounding,
    pub limit: Limit,
    /// Whether the first frame must do without a prediction.
    pub opens_unpredicted: bool,
    pub option: Option<StreamOption>,
    pub codebook: fn(&Format) -> Codebook,
    /// May also change the frame's levels, where a header gives them another meaning.
    pub read: fn(header: &[u8], levels: &mut [i32]) -> Choice,
    pub write: fn(header: &mut [u8], choice: Choice),
}

impl FrameCodec {
    /// Decodes one channel's frame.
    fn play(
        &self,
        rules: &Rules,
        state: &mut State,
        channel: usize,
        choice: Choice,
        levels: &[i32],
    ) -> [i16; LONGEST_FRAME] {
        let memory = &mut state.channels[channel];
        memory.step = (self.scales.place(choice.scale) as i32) << Tuning::FRACTION_BITS;
        let step = scales::slew(rules, memory, self.scales.step(&rules.tuning.steps, choice.scale));
        let setting = Setting { predictor: choice.predictor, step };
        match self.predictor {
            Predictor::TwoPole => self.run::<TwoPole>(rules, state, channel, setting, levels),
            Predictor::Vectors => self.run::<Vectors>(rules, state, channel, setting, levels),
        }
    }

    fn run<F: Filter>(
        &self,
        rules: &Rules,
        state: &mut State,
        channel: usize,
        setting: Setting,
        levels: &[i32],
    ) -> [i16; LONGEST_FRAME] {
        let mut voice = Voices::<F, 1>::new(self, rules, state, channel, [setting]);
        let mut samples = [0; LONGEST_FRAME];
        for (at, (sample, &level)) in samples.iter_mut().zip(levels).enumerate() {
            let prediction = voice.predict(at);
            *sample = voice.advance(at, &prediction, voice.sums(&prediction, [level]))[0] as i16;
        }
        F::store(&voice.memory, state, channel);
        samples
    }
}

impl Scheme for FrameCodec {
    fn shape(&self, format: &Format) -> Shape {
        Shape {
            interleave: Interleave::Packets,
            blocks: Blocks::Frames(self.samples),
            header_bytes: self.header_bytes * format.channels,
            ..Shape::bare(format, self.order)
        }
    }

    fn tuning(&self, format: &Format) -> Tuning {
        Tuning {
            moves: Table::from_slice(&scales::MOVES),
            adaptation: Adaptation::Add { notch: scales::NOTCH },
            codebook: (self.codebook)(format),
            ..Tuning::with_steps(self.scales.native())
        }
    }

    fn option(&self) -> Option<StreamOption> {
        self.option
    }

    fn decode(&self, rules: &Rules, state: &mut State, run: Run) {
        let Run { header: headers, codes, samples } = run;
        let channels = rules.channels;
        for (channel, header) in headers.chunks_exact(self.header_bytes).enumerate() {
            let mut levels = [0; LONGEST_FRAME];
            let levels = &mut levels[..codes.len() / channels];
            for (at, level) in levels.iter_mut().enumerate() {
                *level = rules.signed(codes[at * channels + channel]);
            }
            let choice = (self.read)(header, levels);
            let played = self.play(rules, state, channel, choice, levels);
            for (at, &sample) in played[..levels.len()].iter().enumerate() {
                samples[at * channels + channel] = sample;
            }
        }
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        let channels = rules.channels;
        for (channel, header) in piece.header.chunks_exact_mut(self.header_bytes).enumerate() {
            let lane = Lane { samples: piece.samples, index: channel, channels };
            let samples: [i16; LONGEST_FRAME] = from_fn(|at| lane.get(at).unwrap_or(0));
            let unpredicted = self.opens_unpredicted && work.at_start;
            let error = &mut work.errors[channel];
            let problem = Problem {
                codec: self,
                rules,
                state,
                channel,
                samples: &samples[..self.samples],
                error: *error,
                predictors: if unpredicted { 1 } else { rules.tuning.codebook.predictors() },
                is_hurried: work.haste == Haste::NoSearch,
            };
            let (choice, levels) = match self.predictor {
                Predictor::TwoPole => problem.solve::<TwoPole>(work.search.effort),
                Predictor::Vectors => problem.solve::<Vectors>(work.search.effort),
            };
            (self.write)(header, choice);
            let played = self.play(rules, state, channel, choice, &levels[..self.samples]);
            for at in 0..self.samples {
                piece.codes[at * channels + channel] = rules.unsigned(levels[at]);
                *error = i32::from(played[at]) - rules.target(samples[at], *error);
            }
        }
    }
}
