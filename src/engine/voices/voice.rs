//! One note of `note_mode=loop` or `file`: a byte source, a decoder, a resampler and an envelope.

use super::bends::VoiceBends;
use super::decoder::{VoiceCoding, VoiceDecoder};
use super::file_player::{FilePlayer, file_coding};
use super::loop_grain::{LoopGrain, OtherLoops};
use super::voice_resampler::VoiceResampler;
use super::{BATCH, StoredSounds, VoiceInputs};
use crate::bend::{FileBends, WireBends};
use crate::engine::compensation::DrivenLevel;
use crate::engine::controls::NoteMode;
use crate::engine::dynamics::{Dynamics, FILE_REFERENCE};
use crate::engine::frames::Frame;
use crate::engine::frozen::CaughtSound;
use crate::engine::notes::key_to_hertz;
use crate::engine::path::{PathConfig, WetPath};
use crate::engine::resampler::ClockPosition;
use crate::engine::time::SampleRamp;

/// The highest loop pitch, in periods per host sample. Notes nearer to Nyquist are silent.
const MAX_PITCH: f64 = 0.45;
/// A key that would run a file's decoder faster than this is transposed down by octaves.
const MAX_FILE_HZ: f64 = 768_000.0;

#[derive(Clone, Copy, Debug)]
pub struct VoiceNote {
    pub mode: NoteMode,
    pub key: u8,
    pub velocity: f32,
    /// The attack, in host samples.
    pub attack: usize,
    /// The byte of the file's loop at which the note starts.
    pub first_byte: i64,
}

#[derive(Clone, Copy)]
enum VoiceSource {
    /// One period, looped from the track's bytes, at a fixed number of frames per host sample. A
    /// period of the caught sound has that sound's serial number.
    Loop { speed: f64, catch_serial: Option<u64> },
    /// The loaded file, at a multiple of the wet path's speed.
    File { ratio: f64 },
}

pub struct Voice {
    /// `None` until the voice has something to play.
    source: Option<VoiceSource>,
    pub envelope: SampleRamp,
    /// The velocity, times the gain that undoes the Drive at which the grain was captured.
    gain: f32,
    /// The pitch bend, as a factor on the speed.
    pitch: SampleRamp,
    config: PathConfig,
    wire: WireBends,
    decoder: VoiceDecoder,
    grain: LoopGrain,
    file: FilePlayer,
    resampler: VoiceResampler,
    /// The read position, in decoded frames since the note began.
    phase: f64,
    /// Only a file is guarded. It has no input to be compared with, so its target level is fixed.
    guard: Dynamics,
}

/// The caught sound keeps its own codec, unless a wrong decoder is chosen.
fn caught_coding(config: &PathConfig, caught: &CaughtSound) -> VoiceCoding {
    let encoder = caught.slice.format;
    let wrong = config.choices.decoder.map(|_| config.decoder.as_wrong_decoder_of(&encoder));
    VoiceCoding {
        encoder,
        decoder: wrong.unwrap_or(encoder),
        streams: if caught.slice.streams[1].wire.bytes.is_empty() { 1 } else { 2 },
        is_mid_side: caught.is_mid_side,
        ..VoiceCoding::new(config)
    }
}

/// What two loops must have in common, besides their bytes, to decode to the same samples.
#[derive(Clone, Copy, PartialEq)]
struct LoopSetup {
    wire: WireBends,
    coding: VoiceCoding,
    catch_serial: Option<u64>,
}

fn loops_with<'a>(
    setup: Option<LoopSetup>,
    voices: impl Iterator<Item = &'a mut Voice>,
) -> impl OtherLoops<'a> {
    let alike = voices.filter(move |voice| voice.loop_setup() == setup);
    alike.map(|voice| (&mut voice.grain, &mut voice.decoder))
}

impl Voice {
    pub fn new(config: &PathConfig) -> Voice {
        Voice {
            source: None,
            envelope: SampleRamp::default(),
            gain: 0.0,
            pitch: SampleRamp::constant(1.0),
            config: *config,
            wire: WireBends::default(),
            decoder: VoiceDecoder::new(config),
            grain: LoopGrain::new(),
            file: FilePlayer::new(),
            resampler: VoiceResampler::new(),
            phase: 0.0,
            guard: Dynamics::new(config.timing.sample_rate),
        }
    }

    pub fn silence(&mut self) {
        self.source = None;
        self.envelope = SampleRamp::default();
    }

    pub fn is_sounding(&self) -> bool {
        self.source.is_some()
    }

    /// The grain's mean square at full velocity, or 0 for a file.
    pub fn level(&self) -> DrivenLevel {
        if self.plays_loop() { self.grain.level } else { DrivenLevel::default() }
    }

    fn plays_loop(&self) -> bool {
        matches!(self.source, Some(VoiceSource::Loop { .. }))
    }

    fn loop_setup(&self) -> Option<LoopSetup> {
        let VoiceSource::Loop { catch_serial, .. } = self.source? else { return None };
        Some(LoopSetup { wire: self.wire, coding: self.decoder.coding, catch_serial })
    }

    pub fn plays_file(&self) -> bool {
        matches!(self.source, Some(VoiceSource::File { .. }))
    }

    /// Starts the note, unless there is nothing to play yet. A loop may share the work of decoding
    /// with one of the `others`.
    pub fn start<'a>(
        &mut self,
        note: VoiceNote,
        bends: &mut VoiceBends,
        inputs: VoiceInputs,
        others: impl Iterator<Item = &'a mut Voice>,
    ) {
        let (stored, Some(current)) = (inputs.stored, bends.current()) else { return };
        let is_loop = note.mode == NoteMode::Loop;
        let path =
            if is_loop && stored.caught.is_none() { inputs.current } else { inputs.newest() };
        self.source = if is_loop {
            self.start_loop(note.key, path, stored)
        } else {
            (!stored.file.is_empty())
                .then(|| self.start_file(note, current.wire.file, path, stored))
        };
        if self.is_sounding() {
            self.config = *path.config();
            self.phase = 0.0;
            self.gain = note.velocity * self.level().compensation().unwrap_or(1.0);
            self.resampler.restart(&self.config, self.speed(path, 0));
            self.pitch = SampleRamp::constant(current.pitch);
            self.envelope.ramp_to(1.0, note.attack);
            self.guard.restart();
            self.begin_tick(bends, inputs);
        }
        if self.plays_loop() {
            let others = loops_with(self.loop_setup(), others);
            self.grain.decode(&mut self.decoder, others);
        }
    }

    fn start_loop(&mut self, key: u8, path: &WetPath, stored: StoredSounds) -> Option<VoiceSource> {
        let (config, history) = (path.config(), path.history());
        let pitch = key_to_hertz(key.into()) / config.timing.sample_rate;
        let pitch = Some(pitch).filter(|&pitch| pitch < MAX_PITCH)?;
        let Some(caught) = stored.caught else {
            let speed = path.context().speed() * config.decoder_ratio;
            let speed = self.grain.capture(history, pitch, speed)?;
            self.decoder.restart(VoiceCoding::new(config), key);
            self.decoder.copy_side_data(history);
            return Some(VoiceSource::Loop { speed, catch_serial: None });
        };
        if caught.is_empty() {
            return None;
        }
        self.decoder.restart(caught_coding(config, caught), key);
        for (index, stream) in
            caught.slice.streams[..self.decoder.coding.streams].iter().enumerate()
        {
            self.decoder.prime(index, stream.codebook, Some(stream.running_steps));
        }
        let speed = self.grain.load(caught, &self.decoder, pitch, config.timing.sample_rate);
        Some(VoiceSource::Loop { speed, catch_serial: Some(stored.catch_serial) })
    }

    fn start_file(
        &mut self,
        note: VoiceNote,
        region: FileBends,
        path: &WetPath,
        stored: StoredSounds,
    ) -> VoiceSource {
        let VoiceNote { key, first_byte, .. } = note;
        self.file.start(&mut self.decoder, (key, first_byte), region, path, stored.sample);
        // The root, which is middle C unless a sample has its own, plays at the wet path's speed.
        let root = stored.sample.map_or(60.0, |sample| sample.spec().root.into());
        let ratio = self.decoder.coding.decoder_ratio() * ((f64::from(key) - root) / 12.0).exp2();
        let excess_octaves = (path.context().codec_rate() * ratio / MAX_FILE_HZ).log2().ceil();
        VoiceSource::File { ratio: ratio / excess_octaves.max(0.0).exp2() }
    }

    /// If this voice plays a stored sound, and that or the way to decode it has changed, returns the
    /// byte at which a new voice should take over.
    pub fn outdated_at(&self, inputs: VoiceInputs) -> Option<i64> {
        let (config, stored) = (inputs.newest().config(), inputs.stored);
        let is_same_sound = match self.source? {
            VoiceSource::File { .. } => {
                self.decoder.coding == file_coding(config, stored.sample)
                    && self.config.choices.guard == config.choices.guard
            }
            VoiceSource::Loop { catch_serial, .. } => {
                let caught = stored.caught.filter(|caught| !caught.is_empty())?;
                catch_serial? == stored.catch_serial
                    && self.decoder.coding == caught_coding(config, caught)
            }
        };
        let is_current = is_same_sound && self.config.upsampling == config.upsampling;
        (!is_current).then_some(self.decoder.position)
    }

    /// The decoded frames per host sample without the pitch bend, at `offset` in the tick.
    fn speed(&self, path: &WetPath, offset: usize) -> f64 {
        match self.source {
            Some(VoiceSource::Loop { speed, .. }) => speed,
            Some(VoiceSource::File { ratio }) => {
                path.context().output_position(offset).speed * ratio
            }
            None => 0.0,
        }
    }

    pub fn begin_tick(&mut self, bends: &mut VoiceBends, inputs: VoiceInputs) {
        let Some(current) = bends.current().filter(|_| self.is_sounding()) else { return };
        let current = current.with_pads(bends.pads);
        self.pitch.ramp_to(current.pitch, self.config.timing.tick);
        let speed = self.speed(inputs.newest(), 0) * f64::from(current.pitch);
        let rate = speed * self.config.timing.sample_rate;
        let is_retuned = self.decoder.apply_bends(bends, rate, bends.pads);
        let is_rewired = std::mem::replace(&mut self.wire, current.wire) != current.wire;
        self.grain.is_stale |= is_retuned || is_rewired || current.wire.errors.amount > 0.0;
        if self.plays_file() {
            self.file.begin_tick(&mut self.decoder, &self.wire);
        } else {
            let kind = bends.kind(&self.decoder.coding.decoder, bends.pads);
            self.grain.begin_tick(&mut self.decoder, kind);
        }
        self.guard.begin_tick(false, FILE_REFERENCE);
    }

    /// Adds up to `BATCH` frames to `sum`, starting at `offset` in the tick.
    pub fn play<'a>(
        &mut self,
        offset: usize,
        sum: &mut [Frame],
        inputs: VoiceInputs,
        others: impl Iterator<Item = &'a mut Voice>,
    ) {
        if !self.is_sounding() {
            return;
        }
        let (mut reads, mut frames) = ([ClockPosition::default(); BATCH], [[0.0; 2]; BATCH]);
        let (reads, frames) = (&mut reads[..sum.len()], &mut frames[..sum.len()]);
        for ((read, offset), pitch) in reads.iter_mut().zip(offset..).zip(self.pitch.values()) {
            let speed = self.speed(inputs.newest(), offset) * f64::from(pitch);
            let speed = speed.min(self.resampler.max_speed());
            *read = ClockPosition { phase: self.phase, speed };
            self.phase += speed;
        }
        let count = self.resampler.frames_needed(reads);
        if self.plays_file() {
            let emit = |frames: &[Frame]| self.resampler.push(frames);
            self.file.play(count, &mut self.decoder, &self.wire, inputs.stored, emit);
        } else {
            let others = loops_with(self.loop_setup(), others);
            self.grain.play(count, &mut self.decoder, others, |frames| self.resampler.push(frames));
        }
        self.resampler.read(reads, frames);
        if self.plays_file() && self.config.choices.guard {
            self.guard.process(frames, &[FILE_REFERENCE; BATCH]);
        }
        for ((sum, frame), gain) in sum.iter_mut().zip(&*frames).zip(self.envelope.values()) {
            *sum = [0, 1].map(|ch| sum[ch] + frame[ch] * gain * self.gain);
        }
        self.envelope.advance(sum.len());
        self.pitch.advance(sum.len());
    }
}
