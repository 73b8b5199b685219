//! Quantises the resampled frames to 16 bits or fewer, and encodes them into one or two streams.

use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::dispatch;

use super::bent_tuning::BentTuning;
use super::codebook_trainer::CodebookTrainer;
use crate::codec::Encoder;
use crate::engine::controls::{Side, Stereo};
use crate::engine::frames::{Frame, to_i16};
use crate::engine::frozen::{FrozenCodebooks, FrozenSlice};
use crate::engine::monitor::Monitor;
use crate::engine::path::{ConfigChange, Delay, PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::simd::instruction_set;

pub struct EncodeStage {
    pub tuning: BentTuning,
    pub encoders: [Encoder; 2],
    /// Without a trainer, an encoder uses whatever codebook is in its `LiveStream`.
    pub trainers: [Option<CodebookTrainer>; 2],
    /// Scratch buffers for the 16-bit samples that each encoder gets.
    inputs: [Vec<i16>; 2],
}

impl EncodeStage {
    /// Returns what `codebook=adaptive` has learnt. A silent stream keeps the built-in codebook.
    pub fn adapted_codebooks(&self, config: &PathConfig) -> Option<FrozenCodebooks> {
        let trainers = [0, config.streams() - 1].map(|index| self.trainers[index].as_ref());
        let books = trainers.map(|it| it.filter(|it| it.has_adapted)?.codebook.as_ref());
        books.iter().any(Option::is_some).then(|| FrozenCodebooks {
            codec: config.encoder.codec,
            streams: books.map(|book| *book.unwrap_or(&self.tuning.native.codebook)),
        })
    }

    pub fn restore_codebooks(&mut self, config: &PathConfig, saved: &FrozenCodebooks) {
        if saved.codec == config.encoder.codec {
            for (trainer, &codebook) in self.trainers.iter_mut().flatten().zip(&saved.streams) {
                trainer.restore(codebook);
            }
        }
    }

    /// Fills `inputs` with interleaved stereo, left and right, or mid and side. Mono uses only mid.
    #[inline(always)]
    fn quantise(&mut self, frames: &[Frame], stereo: Stereo, resolution: u8) {
        let [first, second] = &mut self.inputs;
        first.resize(frames.len() * if stereo == Stereo::Joint { 2 } else { 1 }, 0);
        second.resize(frames.len(), 0);
        let shift = 16 - u32::from(resolution.clamp(2, 16));
        let sample = |x: f32| round_to_resolution(to_i16(x), shift);
        if stereo == Stereo::Joint {
            for (input, &x) in first.iter_mut().zip(frames.as_flattened()) {
                *input = sample(x);
            }
            return;
        }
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
            tuning: BentTuning::new(Side::Encoder, &config.encoder),
            encoders: [(); 2].map(|()| Encoder::new(&config.encoder, config.search)),
            trainers: [None, None],
            inputs: [(); 2].map(|()| Vec::with_capacity(2 * Signal::max_frames(config))),
        }
    }

    fn delay(config: &PathConfig) -> Delay {
        Delay { encoder_frames: Encoder::delay(&config.encoder, config.search), ..Delay::default() }
    }

    fn restart(&mut self, context: &PathContext, signal: &mut Signal) {
        let config = &context.config;
        self.encoders[0].encode_silence(&config.encoder, &mut signal.silence);
        self.tuning = BentTuning::new(Side::Encoder, &config.encoder);
        for index in 0..config.streams() {
            self.encoders[index].restart(&config.encoder, config.search);
            self.trainers[index] =
                CodebookTrainer::new(config.encoder.codec, config.choices.codebook);
        }
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        let is_retuned = self.tuning.update(context);
        if context.is_steady() && !is_retuned && self.trainers[0].is_none() {
            return;
        }
        let config = &context.config;
        let (budget, rate) = (config.choices.budget, context.codec_rate());
        let limits = config.workload.search_limits(budget, rate, context.is_in_crossfade);
        let coders = self.encoders.iter_mut().zip(&mut self.trainers);
        for ((encoder, trainer), stream) in coders.zip(&mut signal.streams).take(config.streams()) {
            if let Some(trainer) = trainer {
                stream.codebook_is_new = trainer.take_changed();
                if stream.codebook_is_new {
                    stream.codebook = trainer.codebook;
                }
            }
            if is_retuned || stream.codebook_is_new {
                self.tuning.apply(stream.codebook.as_ref(), |tuning| encoder.retune(tuning));
            }
            encoder.set_limits(&limits);
        }
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, _: &mut SubBlock) {
        if signal.downsampled.is_empty() {
            return;
        }
        let (stereo, resolution) = (context.config.choices.stereo, context.settings().resolution);
        dispatch!(instruction_set(), _ => self.quantise(&signal.downsampled, stereo, resolution));
        for index in 0..context.config.streams() {
            if let Some(trainer) = &mut self.trainers[index] {
                trainer.train(&self.inputs[index], context.settings().codebook);
            }
            if context.has_echo {
                let (channels, rate) = (context.config.encoder.channels, context.codec_rate());
                signal.loss_meter.encoded.push(index, channels, &self.inputs[index], rate);
            }
            self.encoders[index].encode(&self.inputs[index], &mut signal.streams[index].bytes);
        }
    }

    fn end_tick(&mut self, context: &PathContext, signal: &mut Signal) {
        for encoder in &mut self.encoders[..context.config.streams()] {
            signal.limits |= context.config.workload.limits_for(encoder.take_limits_hit());
        }
    }

    fn inherit(&mut self, old: &EncodeStage, change: ConfigChange) {
        if change.old.encoder.codec != change.new.encoder.codec {
            return;
        }
        for (stream, trainer) in self.trainers[..change.new.streams()].iter_mut().enumerate() {
            if let (Some(new), Some(old)) = (trainer, &old.trainers[change.old_stream(stream)]) {
                new.inherit(old);
            }
        }
    }

    fn save_frozen(&self, context: &PathContext, saved: &mut FrozenSlice) {
        for index in 0..context.config.streams() {
            saved.streams[index].codebook =
                self.trainers[index].as_ref().and_then(|it| it.codebook);
        }
    }

    fn restore_frozen(&mut self, context: &PathContext, saved: &FrozenSlice) {
        for (index, trainer) in self.trainers[..context.config.streams()].iter_mut().enumerate() {
            if let (Some(trainer), Some(codebook)) = (trainer, saved.stream(index).codebook) {
                trainer.restore(codebook);
            }
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.encoder_step.store(self.encoders[0].step_index(), Relaxed);
        for (slot, &bits) in
            monitor.band_bits.iter().zip(self.encoders[0].band_bits().into_iter().flatten())
        {
            slot.store(bits, Relaxed);
        }
    }
}

/// Rounds to the nearest multiple of `1 << shift`, without overflowing.
#[inline(always)]
fn round_to_resolution(sample: i16, shift: u32) -> i16 {
    ((i32::from(sample) + (1 << shift >> 1)).min(32767) >> shift << shift) as i16
}
