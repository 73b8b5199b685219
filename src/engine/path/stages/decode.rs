//! From each stream's bytes to its samples at the decoder's rate.

use std::sync::atomic::Ordering::Relaxed;

use super::tuner::Tuner;
use crate::bend::Swap;
use crate::codec::{Decoder, Donor, Tuning};
use crate::engine::controls::Side;
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;
use crate::engine::path::{Conditions, Delay, Part, Plan, Signal, Stage, Strand};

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
    fn new(plan: &Plan) -> DecodeStage {
        DecodeStage {
            tuner: Tuner::new(Side::Decoder, &plan.decoder),
            decoders: [(); 2].map(|()| Decoder::new(&plan.decoder)),
        }
    }

    /// A matched decoder that gets every byte at once has nothing left over. Any other may wait
    /// for the rest of a code or a block, and its frames for the rest of their group.
    fn delay(plan: &Plan) -> Delay {
        let layout = plan.decoder.layout();
        let may_wait = !plan.is_matched() || plan.choices.swap == Swap::Bytes;
        Delay {
            decoder_frames: if may_wait { layout.decoder_lag() + plan.grouping } else { 0 },
            in_sound: if plan.is_matched() { layout.packing.signal_delay } else { 0 },
            ..Delay::default()
        }
    }

    fn restart(&mut self, now: &Conditions, signal: &mut Signal) {
        let format = &now.plan.decoder;
        signal.tape.restart(&now.plan);
        self.tuner = Tuner::new(Side::Decoder, format);
        self.decoders[..now.plan.streams()].iter_mut().for_each(|decoder| decoder.restart(format));
    }

    fn begin_tick(&mut self, now: &Conditions, signal: &mut Signal, _: &[u8]) {
        let is_retuned = self.tuner.follow(now);
        for (decoder, stream) in self.decoders.iter_mut().zip(&signal.streams[..now.plan.streams()])
        {
            if is_retuned || stream.codebook_is_new {
                let learnt = stream.codebook.as_ref().filter(|_| now.plan.is_matched());
                self.tuner.give(learnt, |tuning| _ = decoder.retune(tuning));
            }
        }
        signal.tape.begin_tick(now.playing.is_taping, &self.decoders, &signal.streams);
    }

    fn process(&mut self, now: &Conditions, signal: &mut Signal, _: &mut Part) {
        for (number, stream) in signal.streams[..now.plan.streams()].iter_mut().enumerate() {
            let arrived = stream.bytes.len() - stream.held_back;
            let older = stream.decoded.len();
            let donor = signal.graft.map(|graft| Donor { bytes: &stream.donor[..arrived], graft });
            self.decoders[number].decode_with(&stream.bytes[..arrived], donor, &mut stream.decoded);
            stream.bytes.drain(..arrived);
            if signal.graft.is_some() {
                signal.tape.record(Strand::Donor(number), &stream.donor[..arrived]);
                stream.donor.drain(..arrived);
            }
            if number == 0 {
                signal.tape.count(arrived, stream.decoded.len() - older, signal.graft);
            }
            if now.has_echo {
                let (channels, rate) =
                    (now.plan.decoder.channels, now.codec_rate() * now.plan.ratio);
                signal.gauges.decoded.take_in(number, channels, &stream.decoded[older..], rate);
            }
        }
    }

    fn keep(&self, now: &Conditions, kept: &mut FrozenSlice) {
        for (decoder, kept) in self.decoders[..now.plan.streams()].iter().zip(&mut kept.streams) {
            kept.running_steps = decoder.running_steps();
        }
    }

    fn recall(&mut self, now: &Conditions, kept: &FrozenSlice) {
        for (decoder, kept) in
            self.decoders[..now.plan.streams()].iter_mut().zip(kept.for_both_streams())
        {
            decoder.set_running_steps(kept.running_steps);
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.decoder_step.store(self.decoders[0].step_index(), Relaxed);
    }
}
