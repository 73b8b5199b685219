//! A second sender codes the sidechain, and its stream meets ours before the wire.

use std::f64::consts::TAU;

use super::Sender;
use crate::bend::{Crossing, CrossingBends};
use crate::codec::{Encoder, Feature, Mosh, Mosher, Share, StepBlend};
use crate::engine::controls::SideMode;
use crate::engine::frames::Frame;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};

/// The leak is a high-pass. At the full amount it is here, just under a bass drum.
const LEAK_HZ: f64 = 50.0;

pub struct SidechainStage {
    sender: Sender,
    signal: Signal,
    frames: Box<[Frame]>,
    crossings: [Crossing; 2],
    moshers: [Mosher; 2],
    bends: CrossingBends,
}

impl SidechainStage {
    /// Whether it changes the stream in this tick.
    pub fn is_active(&self, context: &PathContext) -> bool {
        context.config.choices.side_mode != SideMode::Off
            && context.has_sidechain
            && self.bends.amount > 0.0
    }

    /// The sidechain's encoder, while the decoder is getting a slice of its stream.
    pub fn spliced_encoder(&self, stream: usize) -> Option<&Encoder> {
        self.crossings[stream].is_spliced().then(|| self.sender.encode.encoder(stream))
    }
}

/// Foreign steps and codes are heard so plainly that the knob must begin slowly.
fn taper(amount: f32) -> f32 {
    amount * amount
}

/// `None` where the decoder needs no donor. Under `codes`, the donor is our own stream as it was.
fn step_blend(context: &PathContext, amount: f32) -> Option<StepBlend> {
    let steps = match context.config.choices.side_mode {
        _ if !context.config.decoder.codec.spec().offers(Feature::RunningStep) => return None,
        SideMode::Steps => Share::of(taper(amount)),
        SideMode::Codes => Share::of(amount.ceil()),
        SideMode::Off | SideMode::Splice | SideMode::Xor => return None,
    };
    let leak = TAU * LEAK_HZ * f64::from(amount) / (context.codec_rate() * context.config.ratio);
    Some(StepBlend { steps, leak: (leak.min(0.5) * 65536.0) as u16 })
}

impl Stage for SidechainStage {
    fn new(config: &PathConfig) -> SidechainStage {
        SidechainStage {
            sender: Sender::new(config),
            signal: Signal::new(config),
            frames: vec![[0.0; 2]; config.timing.tick].into(),
            crossings: [(); 2].map(|()| Crossing::new(&config.encoder.layout())),
            moshers: [(); 2].map(|()| Mosher::new(&config.encoder)),
            bends: CrossingBends::default(),
        }
    }

    fn restart(&mut self, context: &PathContext, signal: &mut Signal) {
        (signal.step_blend, signal.sidechain_energy, signal.source_mix.sidechain_share) =
            (None, 0.0, 0.0);
        self.crossings = [(); 2].map(|()| Crossing::new(&context.config.encoder.layout()));
        if context.config.choices.side_mode != SideMode::Off {
            self.signal.restart();
            self.sender.restart(context, &mut self.signal);
            // There is one decoder, so there can be only one codebook.
            self.sender.encode.stop_learning();
            self.moshers.iter_mut().for_each(|mosher| mosher.restart(&context.config.encoder));
        }
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, file: &[u8]) {
        if context.config.choices.side_mode == SideMode::Off {
            return;
        }
        for (theirs, ours) in self.signal.streams.iter_mut().zip(&signal.streams) {
            theirs.codebook_is_new = ours.codebook_is_new;
            if ours.codebook_is_new {
                theirs.codebook = ours.codebook;
            }
        }
        self.sender.begin_tick(context, &mut self.signal, file);
        let (settings, timeline) = (context.settings(), context.timeline());
        let (amount, target) = (settings.side_amount / 100.0, context.config.choices.target);
        self.bends = CrossingBends { amount, target, seed: settings.seed, timeline };
        signal.source_mix.sidechain_share = match context.config.choices.side_mode {
            SideMode::Splice if context.has_sidechain => {
                self.crossings[0].splices_next(&self.bends).into()
            }
            SideMode::Steps if context.has_sidechain => taper(amount),
            _ => 0.0,
        };
    }

    /// The sender runs while nothing is connected too, to be in step when something is.
    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        let mode = context.config.choices.side_mode;
        if mode == SideMode::Off {
            return;
        }
        let frames = &mut self.frames[..block.frames.len()];
        match block.side {
            Some(side) => frames.copy_from_slice(side.live),
            None => frames.fill([0.0; 2]),
        }
        self.sender.process(context, &mut self.signal, &mut SubBlock { frames, ..*block });

        let is_connected =
            if context.connects_at_once { block.side.is_some() } else { context.has_sidechain };
        let amount = if is_connected { self.bends.amount } else { 0.0 };
        let (bends, share) = (CrossingBends { amount, ..self.bends }, Share::of(taper(amount)));
        signal.step_blend = step_blend(context, amount);
        let streams = signal.streams.iter_mut().zip(&mut self.signal.streams);
        for (index, (stream, side)) in streams.take(context.config.streams()).enumerate() {
            let older = stream.bytes.len().saturating_sub(side.bytes.len());
            let (ours, theirs) = (&mut stream.bytes[older..], &side.bytes[..]);
            if signal.step_blend.is_some() {
                stream.step_source.extend_from_slice(if mode == SideMode::Steps {
                    theirs
                } else {
                    ours
                });
            }
            let (crossing, mosher) = (&mut self.crossings[index], &mut self.moshers[index]);
            let has_fields = context.config.encoder.codec.spec().offers(Feature::StepFields);
            match mode {
                SideMode::Splice => crossing.splice(ours, theirs, &bends),
                SideMode::Xor => crossing.xor(ours, theirs, &bends),
                SideMode::Steps if has_fields => {
                    mosher.mosh(Mosh::Steps, share, ours, theirs);
                }
                SideMode::Codes => mosher.mosh(Mosh::Codes, share, ours, theirs),
                SideMode::Steps | SideMode::Off => {}
            }
            side.bytes.clear();
        }
    }

    fn end_tick(&mut self, context: &PathContext, signal: &mut Signal) {
        if context.config.choices.side_mode != SideMode::Off {
            self.sender.end_tick(context, &mut self.signal);
            signal.sidechain_energy = self.signal.driven_energy;
            signal.limits |= std::mem::take(&mut self.signal.limits);
        }
    }
}
