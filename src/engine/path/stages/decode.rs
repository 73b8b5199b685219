//! From each stream's bytes to its samples at the decoder's rate.

use std::sync::atomic::Ordering::Relaxed;

use super::tuner::Tuner;
use crate::bend::Swap;
use crate::codec::{Decoder, StepSource, Tuning};
use crate::engine::controls::Side;
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;
use crate::engine::path::{Delay, PathConfig, PathContext, Signal, Stage, Strand, SubBlock};

pub struct DecodeStage {
    tuner: Tuner,
    decoders: [Decoder; 2],
}

impl DecodeStage {
    pub fn decoder_mut(&mut self, stream: usize) -> &mut Decoder {
        &mut self.decoders[stream]
    }

    pub fn tuning(&self) -> &Tuning {
        &self.tuner.bent
    }
}

impl Stage for DecodeStage {
    fn new(config: &PathConfig) -> DecodeStage {
        DecodeStage {
            tuner: Tuner::new(Side::Decoder, &config.decoder),
            decoders: [(); 2].map(|()| Decoder::new(&config.decoder)),
        }
    }

    /// A matched decoder that gets every byte at once has nothing left over. Any other may wait
    /// for the rest of a code or a block, and its frames for the rest of their group.
    fn delay(config: &PathConfig) -> Delay {
        let layout = config.decoder.layout();
        let may_wait = !config.is_matched() || config.choices.swap == Swap::Bytes;
        Delay {
            decoder_frames: if may_wait { layout.decoder_lag() + config.grouping } else { 0 },
            in_sound: if config.is_matched() { layout.packing.signal_delay } else { 0 },
            ..Delay::default()
        }
    }

    fn restart(&mut self, now: &PathContext, signal: &mut Signal) {
        let format = &now.config.decoder;
        signal.tape.restart(&now.config);
        self.tuner = Tuner::new(Side::Decoder, format);
        self.decoders[..now.config.streams()]
            .iter_mut()
            .for_each(|decoder| decoder.restart(format));
    }

    fn begin_tick(&mut self, now: &PathContext, signal: &mut Signal, _: &[u8]) {
        let is_retuned = self.tuner.follow(now);
        for (decoder, stream) in
            self.decoders.iter_mut().zip(&signal.streams[..now.config.streams()])
        {
            if is_retuned || stream.codebook_is_new {
                let learnt = stream.codebook.as_ref().filter(|_| now.config.is_matched());
                self.tuner.give(learnt, |tuning| _ = decoder.retune(tuning));
            }
        }
        signal.tape.begin_tick(now.playing.is_taping, &self.decoders, &signal.streams);
    }

    fn process(&mut self, now: &PathContext, signal: &mut Signal, _: &mut SubBlock) {
        for (number, stream) in signal.streams[..now.config.streams()].iter_mut().enumerate() {
            let arrived = stream.bytes.len() - stream.held_back;
            let older = stream.decoded.len();
            let donor =
                signal.graft.map(|graft| StepSource { bytes: &stream.donor[..arrived], graft });
            self.decoders[number].decode_with(&stream.bytes[..arrived], donor, &mut stream.decoded);
            stream.bytes.drain(..arrived);
            if signal.graft.is_some() {
                signal.tape.record(Strand::StepSource(number), &stream.donor[..arrived]);
                stream.donor.drain(..arrived);
            }
            if number == 0 {
                signal.tape.count(arrived, stream.decoded.len() - older, signal.graft);
            }
            if now.has_echo {
                let (channels, rate) =
                    (now.config.decoder.channels, now.codec_rate() * now.config.ratio);
                signal.gauges.decoded.take_in(number, channels, &stream.decoded[older..], rate);
            }
        }
    }

    fn save_frozen(&self, now: &PathContext, kept: &mut FrozenSlice) {
        for (decoder, kept) in self.decoders[..now.config.streams()].iter().zip(&mut kept.streams) {
            kept.running_steps = decoder.running_steps();
        }
    }

    fn restore_frozen(&mut self, now: &PathContext, kept: &FrozenSlice) {
        for (decoder, kept) in
            self.decoders[..now.config.streams()].iter_mut().zip(kept.for_both_streams())
        {
            decoder.set_running_steps(kept.running_steps);
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.decoder_step.store(self.decoders[0].step_index(), Relaxed);
    }
}
