//! The bytes' way from the encoders to the decoders, on which the wire bends act.

use std::sync::atomic::Ordering::Relaxed;

use crate::bend::{FileMode, Swap, Wire, WireSetup};
use crate::codec::{FreezeMethod, Vowel};
use crate::engine::frames::QUIET;
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::{Monitor, WireByte};
use crate::engine::path::{
    Delay, PathConfig, PathContext, Signal, Stage, Strand, SubBlock, Succession,
};

pub struct WireStage {
    wires: [Wire; 2],
    /// Since the input first sounded; infinite once a slice has been caught.
    sounding_seconds: f64,
    file_is_cued: bool,
    /// No bend is on, and no file could be.
    is_idle: bool,
    /// The first stream's bytes before the bends, for the editor to show the damage.
    sent: Vec<u8>,
}

impl WireStage {
    pub fn is_neutral(&self, file: &[u8]) -> bool {
        self.is_idle || self.wires[0].is_neutral(file)
    }

    /// Once every stream is frozen: how many bytes of the past the first one's loop needs.
    pub fn frozen_length(&self, config: &PathConfig) -> Option<usize> {
        self.wires[config.streams() - 1].frozen_length()?;
        self.wires[0].frozen_length()
    }

    /// A slice that is caught must lie wholly after the first sound.
    fn may_freeze(&self, now: &PathContext) -> bool {
        let unsent_seconds = now.transit.max_unsent(now.speed()) / now.codec_rate();
        let mut slice_seconds = now.slice_seconds();
        if repeats_one_block(&now.config) {
            let frames = Vowel::MIN_BLOCKS * now.config.encoder.layout().block().frames;
            slice_seconds = slice_seconds.max(frames as f64 / now.codec_rate());
        }
        self.sounding_seconds > slice_seconds + unsent_seconds && !now.slice_waits
    }

    fn show(&self, received: &[u8], monitor: &Monitor) {
        let headers = self.wires[0].last_headers(received.len());
        for ((&value, sent), header) in received.iter().zip(&self.sent).zip(headers) {
            if monitor.wire.push(WireByte { value, damage: value ^ sent, header }).is_err() {
                break;
            }
        }
    }
}

fn repeats_one_block(config: &PathConfig) -> bool {
    config.encoder.codec.spec().properties.freeze == FreezeMethod::RepeatBlock
}

fn setup<'a>(config: &PathConfig, silence: &'a [u8]) -> WireSetup<'a> {
    let speech = repeats_one_block(config).then_some(config.encoder);
    WireSetup {
        encoder: config.encoder.layout(),
        decoder: config.decoder.layout(),
        silence,
        speech,
    }
}

impl Stage for WireStage {
    fn new(config: &PathConfig) -> WireStage {
        WireStage {
            wires: [0, 1].map(|stream| Wire::new(stream, &setup(config, &[]))),
            sounding_seconds: 0.0,
            file_is_cued: false,
            is_idle: false,
            sent: Vec::with_capacity(Signal::max_bytes(config)),
        }
    }

    /// A byte may wait for the neighbour that it is to swap with.
    fn delay(config: &PathConfig) -> Delay {
        let waiting = f64::from(config.choices.swap == Swap::Bytes);
        let decoder_frames = (waiting * config.decoder.layout().frames_per_byte()).ceil() as usize;
        Delay { decoder_frames, ..Delay::default() }
    }

    /// A frozen slice and a file need no input.
    fn tail_seconds(&self, now: &PathContext, file: &[u8]) -> f64 {
        let plays_file = now.settings().file_mode.plays_alone() && !file.is_empty();
        if now.settings().freeze || plays_file { f64::INFINITY } else { 0.0 }
    }

    fn restart(&mut self, now: &PathContext, signal: &mut Signal) {
        let setup = setup(&now.config, &signal.silence);
        self.wires[..now.config.streams()].iter_mut().for_each(|wire| wire.restart(&setup));
        (self.sounding_seconds, self.file_is_cued) = (0.0, false);
    }

    fn begin_tick(&mut self, now: &PathContext, signal: &mut Signal, file: &[u8]) {
        if self.is_idle && now.is_steady() {
            return;
        }
        let mut bends = now.settings().wire_bends();
        bends.slices.freeze = bends.slices.freeze && self.may_freeze(now);
        if bends.slices.freeze {
            self.sounding_seconds = f64::INFINITY;
        }
        let timeline = now.timeline();
        for wire in &mut self.wires[..now.config.streams()] {
            wire.bend(&bends, &timeline);
            if now.song.jumped || !self.file_is_cued {
                wire.cue_file();
            }
        }
        self.file_is_cued = true;
        let may_begin = now.settings().freeze || bends.file.mode != FileMode::Off;
        self.is_idle = !may_begin && self.wires[0].is_neutral(file);
        let ticks = |seconds: f64| (seconds / now.config.timing.tick_seconds()) as u16;
        signal.cargo.file_share = self.wires[0].file_share(file);
        signal.cargo.frozen_age = self.wires[0].frozen_age().map(ticks);
    }

    fn process(&mut self, now: &PathContext, signal: &mut Signal, part: &mut SubBlock) {
        if signal.sampled.is_empty() {
            return;
        }
        for (number, stream) in signal.streams[..now.config.streams()].iter_mut().enumerate() {
            if stream.bytes.is_empty() {
                continue;
            }
            let monitor = part.monitor.filter(|_| number == 0);
            if monitor.is_some() {
                self.sent.clone_from(&stream.bytes);
            }
            let tap = |bytes: &[u8]| signal.tape.record(Strand::Own(number), bytes);
            let count = self.wires[number].carry(&mut stream.bytes, part.file, tap);
            stream.held_back = stream.bytes.len() - count;
            if let Some(monitor) = monitor {
                self.show(&stream.bytes[..count], monitor);
            }
        }
    }

    fn end_tick(&mut self, now: &PathContext, signal: &mut Signal) {
        let energy = signal.driven_energy + signal.cargo.side_share * signal.side_energy;
        if energy > QUIET || self.sounding_seconds > 0.0 {
            self.sounding_seconds += now.config.timing.tick_seconds();
        }
    }

    /// Keeps the frozen slice and the recent bytes.
    fn inherit(&mut self, old: &WireStage, configs: Succession) {
        if configs.keeps_format() {
            for (stream, wire) in self.wires[..configs.new.streams()].iter_mut().enumerate() {
                wire.inherit(&old.wires[configs.forerunner(stream)]);
            }
            self.sounding_seconds = old.sounding_seconds;
        }
    }

    fn save_frozen(&self, now: &PathContext, kept: &mut FrozenSlice) {
        kept.streams[1].wire.bytes.clear();
        for (wire, kept) in self.wires[..now.config.streams()].iter().zip(&mut kept.streams) {
            wire.keep(&mut kept.wire);
        }
    }

    fn restore_frozen(&mut self, now: &PathContext, kept: &FrozenSlice) {
        for (wire, kept) in
            self.wires[..now.config.streams()].iter_mut().zip(kept.for_both_streams())
        {
            wire.freeze_on(&kept.wire);
        }
        self.sounding_seconds = f64::INFINITY;
    }

    fn publish(&self, monitor: &Monitor, file: &[u8]) {
        if let Some(index) = self.wires[0].file_cursor(file) {
            monitor.file_cursor.store(index as f32 / file.len() as f32, Relaxed);
        }
    }
}
