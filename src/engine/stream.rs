//! One encoder, its wire and its decoder.

use super::plan::Plan;
use super::{CodebookMode, FrozenStream, Monitor, WireByte};
use crate::bend::{Wire, WireSetup};
use crate::codec::{Codebook, CodebookFollower, Decoder, Encoder, Feature, Tuning};

/// The most that one frame can make: two channels of 32 bits, read back as 1-bit codes.
const MOST_BYTES_PER_FRAME: usize = 16;
const MOST_SAMPLES_PER_BYTE: usize = 8;

pub struct Stream {
    pub encoder: Encoder,
    pub wire: Wire,
    pub decoder: Decoder,
    /// What goes in, and what has come out and is not yet used.
    pub input: Vec<i16>,
    pub output: Vec<i16>,
    /// Between calls, at most a byte that waits for its neighbour.
    bytes: Vec<u8>,
    sent: Vec<u8>,
    learner: Option<Learner>,
    is_matched: bool,
}

#[derive(Clone)]
struct Learner {
    follower: CodebookFollower,
    codebook: Option<Codebook>,
    /// How many samples that are not silence it has had.
    heard: usize,
    /// It has run as `adaptive`, so its codebook is one that the user has chosen to freeze.
    has_adapted: bool,
}

/// A codebook that is frozen before it has learnt anything learns this much first.
const FIRST_LESSON_SAMPLES: usize = 8192;

impl Stream {
    /// For at most `frames` frames at a time.
    pub fn new(number: usize, plan: &Plan, frames: usize) -> Stream {
        let bytes = frames * MOST_BYTES_PER_FRAME + Encoder::MOST_HELD;
        let (encoder, decoder) = (plan.encoder.layout(), plan.decoder.layout());
        Stream {
            encoder: Encoder::new(&plan.encoder, plan.search),
            wire: Wire::new(number, &WireSetup { encoder, decoder, silence: &[] }),
            decoder: Decoder::new(&plan.decoder),
            input: Vec::with_capacity(2 * frames),
            output: Vec::with_capacity(bytes * MOST_SAMPLES_PER_BYTE + Decoder::MOST_HELD),
            bytes: Vec::with_capacity(bytes),
            sent: Vec::with_capacity(bytes),
            learner: None,
            is_matched: true,
        }
    }

    pub fn restart(&mut self, plan: &Plan, silence: &[u8], codebook: CodebookMode) {
        self.encoder.restart(&plan.encoder, plan.search);
        self.decoder.restart(&plan.decoder);
        let (encoder, decoder) = (plan.encoder.layout(), plan.decoder.layout());
        self.wire.restart(&WireSetup { encoder, decoder, silence });
        self.output.clear();
        self.bytes.clear();
        self.is_matched = plan.is_matched();
        let codec = plan.encoder.codec;
        self.learner = (codebook != CodebookMode::Fixed && codec.spec().offers(Feature::Codebook))
            .then(|| Learner {
                follower: codec.follower().unwrap(),
                codebook: None,
                heard: 0,
                has_adapted: false,
            });
    }

    /// Keeps what a stream of the same codec has learnt.
    pub fn inherit_codebook(&mut self, other: &Stream) {
        if self.learner.is_some() && other.learner.is_some() {
            self.learner.clone_from(&other.learner);
        }
    }

    pub fn keep(&self, kept: &mut FrozenStream) {
        self.wire.keep(&mut kept.wire);
        kept.running_steps = self.decoder.running_steps();
        kept.codebook = self.learner.as_ref().and_then(|learner| learner.codebook);
    }

    /// A `retune` must follow, for the codebook.
    pub fn recall(&mut self, kept: &FrozenStream) {
        self.wire.freeze_on(&kept.wire);
        self.decoder.set_running_steps(kept.running_steps);
        kept.codebook.into_iter().for_each(|codebook| self.recall_codebook(codebook));
    }

    pub fn adapted_codebook(&self) -> Option<Codebook> {
        self.learner.as_ref().filter(|learner| learner.has_adapted)?.codebook
    }

    /// A `retune` must follow.
    pub fn recall_codebook(&mut self, codebook: Codebook) {
        if let Some(learner) = &mut self.learner {
            (learner.codebook, learner.heard) = (Some(codebook), FIRST_LESSON_SAMPLES);
        }
    }

    /// Says whether there is a new codebook for `retune` to hand on.
    pub fn learn(&mut self) -> bool {
        let Some(learner) = &mut self.learner else { return false };
        let update = learner.follower.take_update();
        learner.codebook = update.or(learner.codebook);
        update.is_some()
    }

    pub fn retune(&mut self, encoder: &Tuning, decoder: &Tuning) {
        let Some(codebook) = self.learner.as_ref().and_then(|learner| learner.codebook) else {
            self.encoder.retune(encoder);
            return self.decoder.retune(decoder);
        };
        self.encoder.retune(&Tuning { codebook, ..*encoder });
        let codebook = if self.is_matched { codebook } else { decoder.codebook };
        self.decoder.retune(&Tuning { codebook, ..*decoder });
    }

    /// Puts the decoder back in step, and says whether that could be done now.
    pub fn resync(&mut self) -> bool {
        match self.is_matched {
            true if !self.bytes.is_empty() => return false,
            true => self.decoder.resync(&self.encoder),
            // No state is right for a wrong decoder; its first one at least is quiet.
            false => self.decoder.settle(),
        }
        true
    }

    /// Takes `input` through to the end of `output`.
    pub fn run(&mut self, codebook: CodebookMode, file: &[u8], monitor: Option<&Monitor>) {
        if let Some(learner) = &mut self.learner {
            learner.listen(&self.input, codebook);
        }
        self.encoder.encode(&self.input, &mut self.bytes);
        if self.bytes.is_empty() {
            return;
        }
        if monitor.is_some() {
            self.sent.clone_from(&self.bytes);
        }
        let count = self.wire.carry(&mut self.bytes, file);
        let received = &self.bytes[..count];
        self.decoder.decode(received, &mut self.output);
        if let Some(monitor) = monitor {
            let headers = self.wire.last_headers(count);
            for ((&value, sent), header) in received.iter().zip(&self.sent).zip(headers) {
                if monitor.wire.push(WireByte { value, damage: value ^ sent, header }).is_err() {
                    break;
                }
            }
        }
        self.bytes.drain(..count);
    }
}

impl Learner {
    fn listen(&mut self, samples: &[i16], mode: CodebookMode) {
        self.has_adapted |= mode == CodebookMode::Adaptive;
        let mut wanted = 0;
        for &sample in samples {
            if mode == CodebookMode::Adaptive || self.heard < FIRST_LESSON_SAMPLES {
                wanted += 1;
                self.heard = (self.heard + usize::from(sample != 0)).min(FIRST_LESSON_SAMPLES);
            }
        }
        self.follower.feed(&samples[..wanted]);
    }
}
