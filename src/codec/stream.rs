//! Streaming encoders and decoders for every codec.
//!
//! Samples are interleaved. Output is appended to a `Vec`, which never grows if it has room for
//! `MOST_HELD` items beyond what the input alone makes. Only `new` allocates; `restart` reuses
//! that memory for any format whose block is at most 4096 frames. How the input is split over
//! calls changes nothing.

use super::{Format, Tuning};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Fast,
    Good,
    Best,
}

/// How much of the future an encoder may wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookahead {
    /// Whole blocks and more, for files.
    Unlimited,
    /// A delay of at most 50 frames, unless joint framing needs more.
    Aligned,
    /// What the framing needs, and a few frames more above `Effort::Fast`.
    Short,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    pub effort: Effort,
    pub lookahead: Lookahead,
}

/// Holds back samples, never codes: every byte that a call gives was coded under the present
/// tuning, and a decoder that has read them all has nothing left over. So the two stay in step
/// when both are retuned between calls.
pub struct Encoder {}

impl Encoder {
    pub const MOST_HELD: usize = 16 * 1024;

    pub fn new(format: &Format, search: Search) -> Encoder {
        todo!("{format:?}{search:?}")
    }

    /// Begins a new stream with the native tuning.
    pub fn restart(&mut self, format: &Format, search: Search) {
        todo!("{format:?}{search:?}")
    }

    pub fn retune(&mut self, tuning: &Tuning) {
        todo!("{tuning:?}")
    }

    /// Takes whole frames.
    pub fn encode(&mut self, samples: &[i16], bytes: &mut Vec<u8>) {
        todo!("{samples:?}{bytes:?}")
    }

    /// Ends the stream with as little padding as the framing allows; the last block may be short.
    pub fn finish(&mut self, bytes: &mut Vec<u8>) {
        todo!("{bytes:?}")
    }

    /// The most frames that can have gone in without having come out of the matching decoder.
    pub fn delay(&self) -> usize {
        todo!()
    }

    /// The first channel's place in `Tuning::steps`.
    pub fn step_index(&self) -> usize {
        todo!()
    }
}

/// Takes any bytes for ever. Their count alone decides how many frames come out.
pub struct Decoder {}

impl Decoder {
    pub const MOST_HELD: usize = 16 * 1024;

    pub fn new(format: &Format) -> Decoder {
        todo!("{format:?}")
    }

    /// Begins a new stream with the native tuning.
    pub fn restart(&mut self, format: &Format) {
        todo!("{format:?}")
    }

    pub fn retune(&mut self, tuning: &Tuning) {
        todo!("{tuning:?}")
    }

    /// Gives whole frames.
    pub fn decode(&mut self, bytes: &[u8], samples: &mut Vec<i16>) {
        todo!("{bytes:?}{samples:?}")
    }

    /// Gives what a short last block holds.
    pub fn finish(&mut self, samples: &mut Vec<i16>) {
        todo!("{samples:?}")
    }

    /// Takes the state that `encoder` believes this decoder to have. The two share a format, and
    /// the decoder has read as many bytes as the encoder gave.
    pub fn resync(&mut self, encoder: &Encoder) {
        todo!("{}", encoder.delay())
    }

    pub fn is_in_step_with(&self, encoder: &Encoder) -> bool {
        todo!("{}", encoder.delay())
    }

    /// Returns predictor and step to their initial values, keeping the place in the framing.
    pub fn settle(&mut self) {
        todo!()
    }

    /// The first channel's place in `Tuning::steps`.
    pub fn step_index(&self) -> usize {
        todo!()
    }
}
