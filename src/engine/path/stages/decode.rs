//! Decodes each stream's bytes, and keeps the `StreamHistory` up to date for the voices to replay.

use std::sync::atomic::Ordering::Relaxed;

use super::bent_tuning::BentTuning;
use crate::bend::Swap;
use crate::codec::{Decoder, StepSource};
use crate::engine::controls::Side;
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;
use crate::engine::path::{Delay, PathConfig, PathContext, RingId, Signal, Stage, SubBlock};

pub struct DecodeStage {
    pub tuning: BentTuning,
    pub decoders: [Decoder; 2],
}

impl DecodeStage {
    /// Whether the decoders now do what a clean replay of the recorded bytes would not.
    fn is_bent(&self, context: &PathContext) -> bool {
        context.settings().wire_bends().damages_bytes() || self.tuning.bent != self.tuning.native
    }
}

impl Stage for DecodeStage {
    fn new(config: &PathConfig) -> DecodeStage {
        DecodeStage {
            tuning: BentTuning::new(Side::Decoder, &config.decoder),
            decoders: [(); 2].map(|()| Decoder::new(&config.decoder)),
        }
    }

    /// A decoder that matches the encoder buffers nothing, unless byte swapping holds a byte back.
    /// A wrong decoder may wait for the rest of a code or a block, and its output frames then wait
    /// until there are `grouping` of them to average.
    fn delay(config: &PathConfig) -> Delay {
        let layout = config.decoder.layout();
        let may_wait = !config.decoder_matches() || config.choices.swap == Swap::Bytes;
        Delay {
            decoder_frames: if may_wait { layout.decoder_lag() + config.grouping } else { 0 },
            signal_delay: if config.decoder_matches() { layout.packing.signal_delay } else { 0 },
            ..Delay::default()
        }
    }

    fn restart(&mut self, context: &PathContext, signal: &mut Signal) {
        let config = &context.config;
        signal.history.restart(config);
        self.tuning = BentTuning::new(Side::Decoder, &config.decoder);
        for decoder in &mut self.decoders[..config.streams()] {
            decoder.restart(&config.decoder);
        }
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        let is_retuned = self.tuning.update(context);
        let streams = &signal.streams[..context.config.streams()];
        for (decoder, stream) in self.decoders.iter_mut().zip(streams) {
            if is_retuned || stream.codebook_is_new {
                let learnt = stream.codebook.as_ref().filter(|_| context.config.decoder_matches());
                self.tuning.apply(learnt, |tuning| _ = decoder.retune(tuning));
            }
        }
        if context.notes.needs_history {
            signal.history.begin_tick(&self.decoders, &signal.streams);
            if !context.config.decoder_matches() && self.is_bent(context) {
                signal.history.mark_diverged();
            }
        } else {
            signal.history.stop();
        }
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, _: &mut SubBlock) {
        let (config, blend) = (&context.config, signal.step_blend);
        signal.history.set_step_blend(blend);
        for (index, stream) in signal.streams[..config.streams()].iter_mut().enumerate() {
            let count = stream.bytes.len() - stream.held_back;
            let start = stream.decoded.len();
            let source =
                blend.map(|blend| StepSource { bytes: &stream.step_source[..count], blend });
            let bytes = &stream.bytes[..count];
            self.decoders[index].decode_with_source(bytes, source, &mut stream.decoded);
            stream.bytes.drain(..count);
            if blend.is_some() {
                signal.history.record(RingId::StepSource(index), &stream.step_source[..count]);
                stream.step_source.drain(..count);
            }
            let decoded = &stream.decoded[start..];
            if index == 0 {
                signal.history.advance(count, decoded.len());
            }
            if context.has_echo {
                let rate = context.codec_rate() * config.decoder_ratio;
                signal.loss_meter.decoded.push(index, config.decoder.channels, decoded, rate);
            }
        }
    }

    fn save_frozen(&self, context: &PathContext, saved: &mut FrozenSlice) {
        for index in 0..context.config.streams() {
            saved.streams[index].running_steps = self.decoders[index].running_steps();
        }
    }

    fn restore_frozen(&mut self, context: &PathContext, saved: &FrozenSlice) {
        for index in 0..context.config.streams() {
            self.decoders[index].set_running_steps(saved.stream(index).running_steps);
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.decoder_step.store(self.decoders[0].step_index(), Relaxed);
    }
}
