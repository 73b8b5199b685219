//! From frames at the encoder's rate to the bytes of one or two streams.

use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::dispatch;

use super::learner::Learner;
use super::tuner::Tuner;
use crate::codec::{Effort, Encoder, Format, Lookahead, Search, Tuning};
use crate::engine::controls::{Side, Stereo};
use crate::engine::frames::{Frame, to_sample};
use crate::engine::frozen::{FrozenCodebooks, FrozenSlice};
use crate::engine::monitor::Monitor;
use crate::engine::path::{Delay, PathConfig, PathContext, Signal, Stage, SubBlock, Succession};
use crate::simd::instruction_set;

pub struct EncodeStage {
    tuner: Tuner,
    encoders: [Encoder; 2],
    learners: [Option<Learner>; 2],
    inputs: [Vec<i16>; 2],
}

impl EncodeStage {
    pub fn encoder(&self, stream: usize) -> &Encoder {
        &self.encoders[stream]
    }

    pub fn tuning(&self) -> &Tuning {
        &self.tuner.bent
    }

    /// From now on it uses the codebooks that it finds in its streams.
    pub fn stop_learning(&mut self) {
        self.learners = [None, None];
    }

    /// A silent stream has learnt nothing, and so keeps its built-in codebook.
    pub fn adapted_codebooks(&self, config: &PathConfig) -> Option<FrozenCodebooks> {
        let adapted = |stream: usize| self.learners[stream].as_ref()?.adapted_codebook();
        let books = [0, config.streams() - 1].map(adapted);
        books.iter().any(Option::is_some).then(|| FrozenCodebooks {
            codec: config.encoder.codec,
            streams: books.map(|book| *book.unwrap_or(&self.tuner.native.codebook)),
        })
    }

    /// Another codec's are left alone.
    pub fn recall_codebooks(&mut self, config: &PathConfig, kept: &FrozenCodebooks) {
        if kept.codec == config.encoder.codec {
            for (learner, &codebook) in self.learners.iter_mut().flatten().zip(&kept.streams) {
                learner.recall(codebook);
            }
        }
    }

    #[inline(always)]
    fn quantise(&mut self, frames: &[Frame], stereo: Stereo, resolution: u8) {
        let [first, second] = &mut self.inputs;
        first.resize(frames.len() * if stereo == Stereo::Joint { 2 } else { 1 }, 0);
        second.resize(frames.len(), 0);
        let shift = 16 - u32::from(resolution.clamp(2, 16));
        let sample = |x: f32| coarsened(to_sample(x), shift);
        if stereo == Stereo::Joint {
            return first
                .iter_mut()
                .zip(frames.as_flattened())
                .for_each(|(it, &x)| *it = sample(x));
        }
        // A mono stream's side is never coded.
        for ((first, second), &[left, right]) in first.iter_mut().zip(second).zip(frames) {
            (*first, *second) = match stereo {
                Stereo::Dual => (sample(left), sample(right)),
                _ => (sample(0.5 * (left + right)), sample(0.5 * (left - right))),
            };
        }
    }
}

impl Stage for EncodeStage {
    fn new(config: &PathConfig) -> EncodeStage {
        EncodeStage {
            tuner: Tuner::new(Side::Encoder, &config.encoder),
            encoders: [(); 2].map(|()| Encoder::new(&config.encoder, config.search)),
            learners: [None, None],
            inputs: [(); 2].map(|()| Vec::with_capacity(2 * Signal::max_frames(config))),
        }
    }

    fn delay(config: &PathConfig) -> Delay {
        Delay { encoder_frames: Encoder::delay(&config.encoder, config.search), ..Delay::default() }
    }

    fn restart(&mut self, now: &PathContext, signal: &mut Signal) {
        let config = &now.config;
        encode_silence(&mut self.encoders[0], &config.encoder, &mut signal.silence);
        self.tuner = Tuner::new(Side::Encoder, &config.encoder);
        for stream in 0..config.streams() {
            self.encoders[stream].restart(&config.encoder, config.search);
            self.learners[stream] = Learner::new(config.encoder.codec, config.choices.codebook);
        }
    }

    fn begin_tick(&mut self, now: &PathContext, signal: &mut Signal, _: &[u8]) {
        let (config, is_retuned) = (&now.config, self.tuner.follow(now));
        if now.is_steady() && !is_retuned && self.learners[0].is_none() {
            return;
        }
        let haste =
            config.workload.haste(config.choices.budget, now.codec_rate(), now.is_in_crossfade);
        let coders = self.encoders.iter_mut().zip(&mut self.learners);
        for ((encoder, learner), stream) in coders.zip(&mut signal.streams).take(config.streams()) {
            if let Some(learner) = learner {
                stream.codebook_is_new = learner.take_news();
                if stream.codebook_is_new {
                    stream.codebook = learner.codebook().copied();
                }
            }
            if is_retuned || stream.codebook_is_new {
                self.tuner.give(stream.codebook.as_ref(), |tuning| encoder.retune(tuning));
            }
            encoder.hurry(&haste);
        }
    }

    fn process(&mut self, now: &PathContext, signal: &mut Signal, _: &mut SubBlock) {
        if signal.sampled.is_empty() {
            return;
        }
        let (stereo, resolution) = (now.config.choices.stereo, now.settings().resolution);
        dispatch!(instruction_set(), _ => self.quantise(&signal.sampled, stereo, resolution));
        for number in 0..now.config.streams() {
            if let Some(learner) = &mut self.learners[number] {
                learner.listen(&self.inputs[number], now.settings().codebook);
            }
            if now.has_echo {
                let (channels, rate) = (now.config.encoder.channels, now.codec_rate());
                signal.gauges.encoded.take_in(number, channels, &self.inputs[number], rate);
            }
            self.encoders[number].encode(&self.inputs[number], &mut signal.streams[number].bytes);
        }
    }

    fn end_tick(&mut self, now: &PathContext, signal: &mut Signal) {
        for encoder in &mut self.encoders[..now.config.streams()] {
            signal.limits |= now.config.workload.limits_behind(encoder.take_sacrifices());
        }
    }

    fn inherit(&mut self, old: &EncodeStage, configs: Succession) {
        if configs.old.encoder.codec != configs.new.encoder.codec {
            return;
        }
        for (stream, learner) in self.learners[..configs.new.streams()].iter_mut().enumerate() {
            if let (Some(new), Some(old)) = (learner, &old.learners[configs.forerunner(stream)]) {
                new.inherit(old);
            }
        }
    }

    fn save_frozen(&self, now: &PathContext, kept: &mut FrozenSlice) {
        for (learner, kept) in self.learners[..now.config.streams()].iter().zip(&mut kept.streams) {
            kept.codebook = learner.as_ref().and_then(Learner::codebook).copied();
        }
    }

    fn restore_frozen(&mut self, now: &PathContext, kept: &FrozenSlice) {
        for (learner, kept) in
            self.learners[..now.config.streams()].iter_mut().zip(kept.for_both_streams())
        {
            if let (Some(learner), Some(codebook)) = (learner, kept.codebook) {
                learner.recall(codebook);
            }
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.encoder_step.store(self.encoders[0].step_index(), Relaxed);
    }
}

/// The nearest value whose low `shift` bits are clear.
#[inline(always)]
fn coarsened(sample: i16, shift: u32) -> i16 {
    ((i32::from(sample) + (1 << shift >> 1)).min(32767) >> shift << shift) as i16
}

/// Makes one block of coded silence, as it is once the encoder has come to rest.
fn encode_silence(encoder: &mut Encoder, format: &Format, silence: &mut Vec<u8>) {
    // A codec starts from silence, so this is ample for its idle pattern to set in: counted in
    // frames where whole blocks fit into that, and else in bytes within the block.
    const SETTLING_FRAMES: usize = 64;
    const SETTLING_BYTES: usize = 128;
    let (layout, block) = (format.layout(), format.layout().block());
    encoder.restart(format, Search { effort: Effort::Fast, lookahead: Lookahead::Short });
    let start = layout.preamble_bytes() + SETTLING_FRAMES / block.frames * block.bytes;
    let end = start + block.bytes;
    // The idle pattern repeats, so the rest of a long block is copied and not coded.
    let period = 4 * layout.stride_bytes();
    let enough = end.min(start + layout.header_bytes() + period + SETTLING_BYTES);
    silence.clear();
    while silence.len() < enough {
        encoder.encode(&[0; 128], silence);
    }
    for at in silence.len()..end {
        silence.push(silence[at - period]);
    }
    silence.truncate(end);
    silence.drain(..start);
}
