//! One note of `note_mode=loop` or `file`: a byte source, a decoder, a resampler and an envelope.

use super::bends::VoiceBends;
use super::decoder::{VoiceCoding, VoiceDecoder};
use super::loop_grain::LoopGrain;
use super::voice_resampler::VoiceResampler;
use super::{BATCH, VoiceInputs};
use crate::bend::{FileBends, FileLoop, FileMode, Swap, WireBends, loop_alignment};
use crate::engine::compensation::DrivenLevel;
use crate::engine::controls::NoteMode;
use crate::engine::dynamics::{Dynamics, FILE_REFERENCE};
use crate::engine::frames::Frame;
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
    /// One period, looped from the track's bytes, at a fixed number of frames per host sample.
    Loop { speed: f64 },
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
    resampler: VoiceResampler,
    /// The read position, in decoded frames since the note began.
    phase: f64,
    /// Only a file is guarded. It has no input to be compared with, so its target level is fixed.
    guard: Dynamics,
}

/// The coding of the loaded file, which is always one stream, however many the wet path has.
fn file_coding(config: &PathConfig) -> VoiceCoding {
    VoiceCoding { streams: 1, is_mid_side: false, ..VoiceCoding::new(config) }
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
        let is_loop = matches!(self.source, Some(VoiceSource::Loop { .. }));
        if is_loop { self.grain.level } else { DrivenLevel::default() }
    }

    pub fn plays_file(&self) -> bool {
        matches!(self.source, Some(VoiceSource::File { .. }))
    }

    /// Starts the note, unless there is nothing to play yet.
    pub fn start(&mut self, note: VoiceNote, bends: &mut VoiceBends, inputs: VoiceInputs) {
        let is_loop = note.mode == NoteMode::Loop;
        let path = if is_loop { inputs.current } else { inputs.newest() };
        self.source = if is_loop {
            self.start_loop(note.key, path)
        } else {
            (!inputs.file.is_empty()).then(|| self.start_file(note, path))
        };
        if self.is_sounding() {
            self.config = *path.config();
            self.phase = 0.0;
            self.gain = note.velocity * self.level().compensation().unwrap_or(1.0);
            self.resampler.restart(&self.config, self.speed(path, 0));
            self.pitch = SampleRamp::constant(bends.current().map_or(1.0, |it| it.pitch));
            self.envelope.ramp_to(1.0, note.attack);
            self.guard.restart();
            self.begin_tick(bends, inputs);
        }
    }

    fn start_loop(&mut self, key: u8, path: &WetPath) -> Option<VoiceSource> {
        let (config, history) = (path.config(), path.history());
        let pitch = key_to_hertz(key.into()) / config.timing.sample_rate;
        let pitch = Some(pitch).filter(|&pitch| pitch < MAX_PITCH)?;
        let speed =
            self.grain.capture(history, pitch, path.context().speed() * config.decoder_ratio)?;
        self.decoder.restart(VoiceCoding::new(config), key);
        self.decoder.copy_side_data(history);
        Some(VoiceSource::Loop { speed })
    }

    fn start_file(&mut self, note: VoiceNote, path: &WetPath) -> VoiceSource {
        let config = path.config();
        let alignment = loop_alignment(&config.decoder.layout()) as i64;
        self.decoder.restart(file_coding(config), note.key);
        self.decoder.seek(note.first_byte / alignment * alignment);
        // Middle C, key 60, plays the file at the wet path's own speed.
        let ratio = config.decoder_ratio * ((f64::from(note.key) - 60.0) / 12.0).exp2();
        let excess_octaves = (path.context().codec_rate() * ratio / MAX_FILE_HZ).log2().ceil();
        VoiceSource::File { ratio: ratio / excess_octaves.max(0.0).exp2() }
    }

    /// If this voice plays the file and the wet path has changed its way of decoding, returns the
    /// byte at which a new voice should take over.
    pub fn outdated_at(&self, inputs: VoiceInputs) -> Option<i64> {
        let config = inputs.newest().config();
        let is_current = self.decoder.coding == file_coding(config)
            && self.config.upsampling == config.upsampling
            && self.config.choices.guard == config.choices.guard;
        (self.plays_file() && !is_current).then_some(self.decoder.position)
    }

    /// The decoded frames per host sample without the pitch bend, at `offset` in the tick.
    fn speed(&self, path: &WetPath, offset: usize) -> f64 {
        match self.source {
            Some(VoiceSource::Loop { speed }) => speed,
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
        self.guard.begin_tick(false, FILE_REFERENCE);
    }

    /// Adds up to `BATCH` frames to `sum`, starting at `offset` in the tick.
    pub fn play(&mut self, offset: usize, sum: &mut [Frame], inputs: VoiceInputs) {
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
            self.read_file(count, inputs.file);
        } else {
            self.grain.play(count, &mut self.decoder, |frame| self.resampler.push(frame));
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

    fn read_file(&mut self, count: usize, file: &[u8]) {
        if count == 0 {
            return;
        }
        let bends = FileBends { mode: FileMode::Replace, amount: 1.0, ..self.wire.file };
        let alignment = loop_alignment(&self.config.decoder.layout());
        // Flipping bit 0 of each position swaps neighbouring bytes.
        let swap = i64::from(self.wire.swap == Swap::Bytes);
        if let Some(file) = FileLoop::new(file, bends, 0, alignment) {
            self.decoder.play(count, |_, at| file.byte(at ^ swap), |it| self.resampler.push(it));
        } else {
            // The file was unloaded while the note sounds.
            for _ in 0..count {
                self.resampler.push([0.0; 2]);
            }
        }
    }
}
