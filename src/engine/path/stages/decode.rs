//! From each stream's bytes to its samples at the decoder's rate.

use std::sync::atomic::Ordering::Relaxed;

use super::bent_tuning::BentTuning;
use crate::bend::Swap;
use crate::codec::{Decoder, StepSource, Tuning};
use crate::engine::controls::Side;
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;
use crate::engine::path::{Delay, PathConfig, PathContext, Signal, Stage, Strand, SubBlock};

pub struct DecodeStage {
    tuning: BentTuning,
    decoders: [Decoder; 2],
}

impl DecodeStage {
    pub fn decoder_mut(&mut self, stream: usize) -> &mut Decoder {
        &mut self.decoders[stream]
    }

    pub fn tuning(&self) -> &Tuning {
        &self.tuning.bent
    }
}

impl Stage for DecodeStage {
    fn new(config: &PathConfig) -> DecodeStage {
        DecodeStage {
            tuning: BentTuning::new(Side::Decoder, &config.decoder),
            decoders: [(); 2].map(|()| Decoder::new(&config.decoder)),
        }
    }

    /// A matched decoder that gets every byte at once has nothing left over. Any other may wait
    /// for the rest of a code or a block, and its frames for the rest of their group.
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
        let format = &context.config.decoder;
        signal.history.restart(&context.config);
        self.tuning = BentTuning::new(Side::Decoder, format);
        self.decoders[..context.config.streams()]
            .iter_mut()
            .for_each(|decoder| decoder.restart(format));
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        let is_retuned = self.tuning.update(context);
        for (decoder, stream) in
            self.decoders.iter_mut().zip(&signal.streams[..context.config.streams()])
        {
            if is_retuned || stream.codebook_is_new {
                let learnt = stream.codebook.as_ref().filter(|_| context.config.decoder_matches());
                self.tuning.apply(learnt, |tuning| _ = decoder.retune(tuning));
            }
        }
        signal.history.begin_tick(context.notes.needs_history, &self.decoders, &signal.streams);
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, _: &mut SubBlock) {
        for (index, stream) in signal.streams[..context.config.streams()].iter_mut().enumerate() {
            let arrived = stream.bytes.len() - stream.held_back;
            let older = stream.decoded.len();
            let source = signal
                .step_blend
                .map(|graft| StepSource { bytes: &stream.step_source[..arrived], graft });
            self.decoders[index].decode_with(&stream.bytes[..arrived], source, &mut stream.decoded);
            stream.bytes.drain(..arrived);
            if signal.step_blend.is_some() {
                signal.history.record(Strand::StepSource(index), &stream.step_source[..arrived]);
                stream.step_source.drain(..arrived);
            }
            if index == 0 {
                signal.history.advance(arrived, stream.decoded.len() - older, signal.step_blend);
            }
            if context.has_echo {
                let (channels, rate) =
                    (context.config.decoder.channels, context.codec_rate() * context.config.ratio);
                signal.gauges.decoded.take_in(index, channels, &stream.decoded[older..], rate);
            }
        }
    }

    fn save_frozen(&self, context: &PathContext, saved: &mut FrozenSlice) {
        for (decoder, saved) in
            self.decoders[..context.config.streams()].iter().zip(&mut saved.streams)
        {
            saved.running_steps = decoder.running_steps();
        }
    }

    fn restore_frozen(&mut self, context: &PathContext, saved: &FrozenSlice) {
        for (decoder, saved) in
            self.decoders[..context.config.streams()].iter_mut().zip(saved.for_both_streams())
        {
            decoder.set_running_steps(saved.running_steps);
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.decoder_step.store(self.decoders[0].step_index(), Relaxed);
    }
}
