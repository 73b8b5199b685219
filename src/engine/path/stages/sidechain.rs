//! Encodes the sidechain with a second `Sender`, and splices, XORs or moshes its bytes into the
//! track's stream before the wire. In this file "ours" is the track, and "theirs" the sidechain.

use std::f64::consts::TAU;

use super::Sender;
use crate::bend::{CombinerBends, StreamCombiner};
use crate::codec::{Encoder, Feature, MixAmount, Mosh, Mosher, StepBlend};
use crate::engine::controls::SideMode;
use crate::engine::frames::Frame;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};

/// Moshed streams build up DC, so the decoded value leaks towards zero. The leak acts as a
/// high-pass with this cutoff at the full amount, just below a bass drum.
const LEAK_HZ: f64 = 50.0;

pub struct SidechainStage {
    sender: Sender,
    signal: Signal,
    frames: Box<[Frame]>,
    /// Per stream, a combiner splices or XORs bytes, and a mosher blends steps or codes.
    combiners: [StreamCombiner; 2],
    moshers: [Mosher; 2],
    bends: CombinerBends,
}

impl SidechainStage {
    /// Whether the sidechain changes the stream in this tick.
    pub fn is_active(&self, context: &PathContext) -> bool {
        let is_on = context.config.choices.side_mode != SideMode::Off;
        is_on && context.has_sidechain && self.bends.amount > 0.0
    }

    /// Returns the sidechain's encoder while a slice of its stream is spliced in.
    pub fn spliced_encoder(&self, stream: usize) -> Option<&Encoder> {
        self.combiners[stream].is_spliced().then(|| &self.sender.encode.encoders[stream])
    }
}

/// Gives the knob a square-law taper, because even a little moshing is very audible.
fn taper(amount: f32) -> f32 {
    amount * amount
}

/// For codecs whose step size is decoder state and not in the bytes: returns how far the decoder
/// takes its step size from a second stream, the step source. With `side_mode=steps` that is their
/// stream. With `codes` it is our stream as it was before the mosh.
fn step_blend(context: &PathContext, amount: f32) -> Option<StepBlend> {
    let blend = match context.config.choices.side_mode {
        _ if !context.config.decoder.codec.spec().offers(Feature::RunningStep) => return None,
        SideMode::Steps => MixAmount::from_fraction(taper(amount)),
        // With any amount above 0, the step size comes wholly from our unmoshed stream.
        SideMode::Codes => MixAmount::from_fraction(amount.ceil()),
        SideMode::Off | SideMode::Splice | SideMode::Xor => return None,
    };
    // The leak per decoder frame, as a 16-bit fraction.
    let leak =
        TAU * LEAK_HZ * f64::from(amount) / (context.codec_rate() * context.config.decoder_ratio);
    Some(StepBlend { amount: blend, leak: (leak.min(0.5) * 65536.0) as u16 })
}

impl Stage for SidechainStage {
    fn new(config: &PathConfig) -> SidechainStage {
        SidechainStage {
            sender: Sender::new(config),
            signal: Signal::new(config),
            frames: vec![[0.0; 2]; config.timing.tick].into(),
            combiners: [(); 2].map(|()| StreamCombiner::new(&config.encoder.layout())),
            moshers: [(); 2].map(|()| Mosher::new(&config.encoder)),
            bends: CombinerBends::default(),
        }
    }

    fn restart(&mut self, context: &PathContext, signal: &mut Signal) {
        signal.step_blend = None;
        signal.sidechain_energy = 0.0;
        signal.source_mix.sidechain_fraction = 0.0;
        self.combiners = [(); 2].map(|()| StreamCombiner::new(&context.config.encoder.layout()));
        if context.config.choices.side_mode != SideMode::Off {
            self.signal.restart(&context.config);
            self.sender.restart(context, &mut self.signal);
            // Both streams go to one decoder, so their encoder must use our codebook.
            self.sender.encode.trainers = [None, None];
            for mosher in &mut self.moshers {
                mosher.restart(&context.config.encoder);
            }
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
        self.bends = CombinerBends { amount, target, seed: settings.seed, timeline };
        signal.source_mix.sidechain_fraction = match context.config.choices.side_mode {
            _ if !context.has_sidechain => 0.0,
            SideMode::Splice => self.combiners[0].splices_next(&self.bends).into(),
            SideMode::Steps => taper(amount),
            _ => 0.0,
        };
    }

    /// The sender also runs while nothing is connected, so that the two streams stay aligned.
    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        let mode = context.config.choices.side_mode;
        if mode == SideMode::Off {
            return;
        }
        let frames = &mut self.frames[..block.frames.len()];
        match block.sidechain {
            Some(sidechain) => frames.copy_from_slice(sidechain.live),
            None => frames.fill([0.0; 2]),
        }
        self.sender.process(context, &mut self.signal, &mut SubBlock { frames, ..*block });

        let is_connected = if context.connects_at_once {
            block.sidechain.is_some()
        } else {
            context.has_sidechain
        };
        let amount = if is_connected { self.bends.amount } else { 0.0 };
        let bends = CombinerBends { amount, ..self.bends };
        let blend = MixAmount::from_fraction(taper(amount));
        signal.step_blend = step_blend(context, amount);
        for index in 0..context.config.streams() {
            let stream = &mut signal.streams[index];
            let theirs = &mut self.signal.streams[index].bytes;
            // Skip any byte that the wire has held back from the last sub-block.
            let start = stream.bytes.len().saturating_sub(theirs.len());
            let ours = &mut stream.bytes[start..];
            if signal.step_blend.is_some() {
                let source = if mode == SideMode::Steps { &theirs[..] } else { &ours[..] };
                stream.step_source.extend_from_slice(source);
            }
            let (combiner, mosher) = (&mut self.combiners[index], &mut self.moshers[index]);
            let has_fields = context.config.encoder.codec.spec().offers(Feature::StepFields);
            match mode {
                SideMode::Splice => combiner.splice(ours, theirs, &bends),
                SideMode::Xor => combiner.xor(ours, theirs, &bends),
                SideMode::Steps if has_fields => mosher.mosh(Mosh::Steps, blend, ours, theirs),
                SideMode::Codes => mosher.mosh(Mosh::Codes, blend, ours, theirs),
                SideMode::Steps | SideMode::Off => {}
            }
            theirs.clear();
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
