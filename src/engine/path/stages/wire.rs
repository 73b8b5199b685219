//! Passes each stream's bytes through a `Wire`, which applies the byte bends, Freeze and the file.

use std::sync::atomic::Ordering::Relaxed;

use crate::bend::{FileMode, Swap, Wire, WireSetup};
use crate::codec::{FreezeMethod, Vowel};
use crate::engine::frames::QUIET_ENERGY;
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::{Monitor, WireByte};
use crate::engine::path::{
    ConfigChange, Delay, PathConfig, PathContext, RingId, Signal, Stage, SubBlock,
};

pub struct WireStage {
    wires: [Wire; 2],
    /// The time since sound first reached the slice bends; infinite once a slice has been captured.
    sounding_seconds: f64,
    /// The file's read position has been aligned with the song since the last restart.
    file_is_synced: bool,
    /// No bend is on, and neither Freeze nor a file can start without a change of the settings.
    is_idle: bool,
    /// The first stream's bytes before the bends, for the editor to show the damage.
    sent: Vec<u8>,
}

impl WireStage {
    pub fn is_neutral(&self, file: &[u8]) -> bool {
        self.is_idle || self.wires[0].is_neutral(file)
    }

    /// Once every stream is frozen, returns how many bytes the first stream's loop needs.
    pub fn frozen_length(&self, config: &PathConfig) -> Option<usize> {
        self.wires[config.streams() - 1].frozen_length()?;
        self.wires[0].frozen_length()
    }

    /// Freeze waits until a whole slice of sound has crossed the wire, so as not to loop silence. A
    /// speech codec loops one block, and also waits until it has enough blocks to choose from.
    fn may_freeze(&self, context: &PathContext) -> bool {
        // A transform codec's frames hold a sound only once it has passed their filters.
        let filters = context.config.encoder.layout().filter_delay() as f64;
        let unsent = context.latency_model.max_unsent(context.speed()) + filters;
        let unsent_seconds = unsent / context.codec_rate();
        let mut slice_seconds = context.slice_seconds();
        if repeats_one_block(&context.config) {
            let frames = Vowel::MIN_BLOCKS * context.config.encoder.layout().block().frames;
            slice_seconds = slice_seconds.max(frames as f64 / context.codec_rate());
        }
        self.sounding_seconds > slice_seconds + unsent_seconds && !context.slice_is_muted
    }

    fn publish_bytes(&self, received: &[u8], monitor: &Monitor) {
        let headers = self.wires[0].header_flags(received.len());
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
    WireSetup { encoder: config.encoder, decoder: config.decoder.layout(), silence }
}

impl Stage for WireStage {
    fn new(config: &PathConfig) -> WireStage {
        WireStage {
            wires: [0, 1].map(|stream| Wire::new(stream, &setup(config, &[]))),
            sounding_seconds: 0.0,
            file_is_synced: false,
            is_idle: false,
            sent: Vec::with_capacity(Signal::max_bytes(config)),
        }
    }

    /// With `swap=bytes`, a byte may be held back until the next one, which it is swapped with.
    fn delay(config: &PathConfig) -> Delay {
        let waiting = f64::from(config.choices.swap == Swap::Bytes);
        let decoder_frames = (waiting * config.decoder.layout().frames_per_byte()).ceil() as usize;
        Delay { decoder_frames, ..Delay::default() }
    }

    /// The tail is endless while a frozen slice or a file plays, since they need no input.
    fn tail_seconds(&self, context: &PathContext, file: &[u8]) -> f64 {
        let plays_file = context.settings().file_mode.plays_alone() && !file.is_empty();
        if context.settings().freeze || plays_file { f64::INFINITY } else { 0.0 }
    }

    fn restart(&mut self, context: &PathContext, signal: &mut Signal) {
        let setup = setup(&context.config, &signal.silence);
        for wire in &mut self.wires[..context.config.streams()] {
            wire.restart(&setup);
        }
        self.sounding_seconds = 0.0;
        self.file_is_synced = false;
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, file: &[u8]) {
        if self.is_idle && context.is_steady() {
            return;
        }
        let mut bends = context.settings().wire_bends();
        bends.slices.freeze = bends.slices.freeze && self.may_freeze(context);
        if bends.slices.freeze {
            self.sounding_seconds = f64::INFINITY;
        }
        let timeline = context.timeline();
        for wire in &mut self.wires[..context.config.streams()] {
            wire.set_bends(&bends, &timeline);
            if context.song.jumped || !self.file_is_synced {
                wire.sync_file();
            }
        }
        self.file_is_synced = true;
        let may_begin = context.settings().freeze || bends.file.mode != FileMode::Off;
        self.is_idle = !may_begin && self.wires[0].is_neutral(file);
        let ticks = |seconds: f64| (seconds / context.config.timing.tick_seconds()) as u16;
        signal.source_mix.file_fraction = self.wires[0].file_fraction(file);
        signal.source_mix.frozen_age = self.wires[0].frozen_age().map(ticks);
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
        if signal.downsampled.is_empty() {
            return;
        }
        for (index, stream) in signal.streams[..context.config.streams()].iter_mut().enumerate() {
            if stream.bytes.is_empty() {
                continue;
            }
            let monitor = block.monitor.filter(|_| index == 0);
            if monitor.is_some() {
                self.sent.clone_from(&stream.bytes);
            }
            let tap = |bytes: &[u8]| signal.history.record(RingId::Stream(index), bytes);
            let count = self.wires[index].transmit(&mut stream.bytes, block.file, tap);
            stream.held_back = stream.bytes.len() - count;
            if let Some(monitor) = monitor {
                self.publish_bytes(&stream.bytes[..count], monitor);
            }
        }
    }

    fn end_tick(&mut self, context: &PathContext, signal: &mut Signal) {
        let sidechain = signal.source_mix.sidechain_fraction * signal.sidechain_energy;
        let has_sound = signal.driven_energy + sidechain > QUIET_ENERGY
            || signal.source_mix.has_file_in_slices(&context.config);
        if has_sound || self.sounding_seconds > 0.0 {
            self.sounding_seconds += context.config.timing.tick_seconds();
        }
    }

    /// Keeps the frozen slice and the recent bytes.
    fn inherit(&mut self, old: &WireStage, change: ConfigChange) {
        if change.same_format() {
            for (stream, wire) in self.wires[..change.new.streams()].iter_mut().enumerate() {
                wire.inherit(&old.wires[change.old_stream(stream)]);
            }
            self.sounding_seconds = old.sounding_seconds;
        }
    }

    fn save_frozen(&self, context: &PathContext, saved: &mut FrozenSlice) {
        saved.streams[1].wire.bytes.clear();
        for (wire, saved) in self.wires[..context.config.streams()].iter().zip(&mut saved.streams) {
            wire.save_frozen(&mut saved.wire);
        }
    }

    fn restore_frozen(&mut self, context: &PathContext, saved: &FrozenSlice) {
        for index in 0..context.config.streams() {
            self.wires[index].restore_frozen(&saved.stream(index).wire);
        }
        self.sounding_seconds = f64::INFINITY;
    }

    fn publish(&self, monitor: &Monitor, file: &[u8]) {
        if let Some(index) = self.wires[0].file_cursor(file) {
            monitor.file_cursor.store(index as f32 / file.len() as f32, Relaxed);
        }
    }
}
