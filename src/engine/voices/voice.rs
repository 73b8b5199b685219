//! One note of `note_mode=loop` or `file`.

use super::bends::VoiceBends;
use super::outlet::Outlet;
use super::playback::{Playback, VoiceCoding};
use super::scrap::LoopGrain;
use super::{RUN, Supply};
use crate::bend::{FileBends, FileLoop, FileMode, Swap, WireBends, loop_grain};
use crate::engine::compensation::DrivenLevel;
use crate::engine::controls::NoteMode;
use crate::engine::converter::ClockPosition;
use crate::engine::dynamics::{Dynamics, FILE_REFERENCE};
use crate::engine::frames::Frame;
use crate::engine::notes::hertz_of;
use crate::engine::path::{PathConfig, WetPath};
use crate::engine::time::Sweep;

/// In periods for each of the host's samples. A higher note has no room under the host's rate.
const HIGHEST_PITCH: f64 = 0.45;
/// A key that would run a file's decoder faster sounds whole octaves lower.
const FASTEST_FILE_HZ: f64 = 768_000.0;

#[derive(Clone, Copy, Debug)]
pub struct VoiceNote {
    pub mode: NoteMode,
    pub key: u8,
    pub velocity: f32,
    /// In samples.
    pub attack: usize,
    /// The byte of the file's loop that it begins at.
    pub first_byte: i64,
}

#[derive(Clone, Copy)]
enum VoiceSource {
    /// With the speed of its clock.
    LoopGrain(f64),
    /// With the speed of its clock against the path's.
    File(f64),
}

pub struct Voice {
    /// `None` until it has something to play.
    source: Option<VoiceSource>,
    pub envelope: Sweep,
    /// The velocity, times the gain that undoes the Drive that its scrap was caught at.
    gain: f32,
    config: PathConfig,
    wire: WireBends,
    playback: Playback,
    scrap: LoopGrain,
    outlet: Outlet,
    phase: f64,
    dynamics: Dynamics,
}

/// A file is one stream, whatever the track has.
fn file_coding(config: &PathConfig) -> VoiceCoding {
    VoiceCoding { streams: 1, is_mid_side: false, ..VoiceCoding::of(config) }
}

impl Voice {
    pub fn new(config: &PathConfig) -> Voice {
        Voice {
            source: None,
            envelope: Sweep::default(),
            gain: 0.0,
            config: *config,
            wire: WireBends::default(),
            playback: Playback::new(config),
            scrap: LoopGrain::new(),
            outlet: Outlet::new(),
            phase: 0.0,
            dynamics: Dynamics::new(config.timing.sample_rate),
        }
    }

    pub fn silence(&mut self) {
        (self.source, self.envelope) = (None, Sweep::default());
    }

    pub fn is_sounding(&self) -> bool {
        self.source.is_some()
    }

    /// The mean square that its scrap has at full velocity. It is 0 for a file.
    pub fn level(&self) -> DrivenLevel {
        match self.source {
            Some(VoiceSource::LoopGrain(_)) => self.scrap.level,
            Some(VoiceSource::File(_)) | None => DrivenLevel::default(),
        }
    }

    pub fn plays_file(&self) -> bool {
        matches!(self.source, Some(VoiceSource::File(_)))
    }

    /// Does nothing while there is nothing to play.
    pub fn start(&mut self, note: VoiceNote, bends: &mut VoiceBends, supply: Supply) {
        let is_loop = note.mode == NoteMode::Loop;
        let path = if is_loop { supply.present } else { supply.newest() };
        self.source = match is_loop {
            true => self.catch(note.key, path),
            false => (!supply.file.is_empty()).then(|| self.cue_file(note, path)),
        };
        if self.is_sounding() {
            (self.config, self.phase) = (*path.config(), 0.0);
            self.gain = note.velocity * self.level().compensation().unwrap_or(1.0);
            self.outlet.restart(&self.config, self.speed(path, 0));
            self.envelope.aim(1.0, note.attack);
            self.dynamics.restart();
            self.begin_tick(bends, supply);
        }
    }

    fn catch(&mut self, key: u8, path: &WetPath) -> Option<VoiceSource> {
        let (config, tape) = (path.config(), path.tape());
        let pitch = hertz_of(key.into()) / config.timing.sample_rate;
        let pitch = Some(pitch).filter(|&pitch| pitch < HIGHEST_PITCH)?;
        let speed = self.scrap.catch(tape, pitch, path.context().speed() * config.ratio)?;
        self.playback.restart(VoiceCoding::of(config), key);
        self.playback.take_after(tape);
        Some(VoiceSource::LoopGrain(speed))
    }

    fn cue_file(&mut self, note: VoiceNote, path: &WetPath) -> VoiceSource {
        let config = path.config();
        let grain = loop_grain(&config.decoder.layout()) as i64;
        self.playback.restart(file_coding(config), note.key);
        self.playback.jump(note.first_byte / grain * grain);
        let ratio = config.ratio * ((f64::from(note.key) - 60.0) / 12.0).exp2();
        let excess = (path.context().codec_rate() * ratio / FASTEST_FILE_HZ).log2().ceil();
        VoiceSource::File(ratio / excess.max(0.0).exp2())
    }

    /// The file's next byte, if the path now reads files in another way than this voice does.
    pub fn outdated_at(&self, supply: Supply) -> Option<i64> {
        let config = supply.newest().config();
        let is_current = self.playback.coding == file_coding(config)
            && (self.config.reading, self.config.choices.guard)
                == (config.reading, config.choices.guard);
        (matches!(self.source, Some(VoiceSource::File(_))) && !is_current)
            .then_some(self.playback.position)
    }

    /// In frames for each of the host's samples.
    fn speed(&self, path: &WetPath, offset: usize) -> f64 {
        match self.source {
            Some(VoiceSource::LoopGrain(speed)) => speed,
            Some(VoiceSource::File(ratio)) => path.context().due(offset).speed * ratio,
            None => 0.0,
        }
    }

    pub fn begin_tick(&mut self, bends: &mut VoiceBends, supply: Supply) {
        let Some(due) = bends.due().filter(|_| self.is_sounding()) else { return };
        let rate = self.speed(supply.newest(), 0) * self.config.timing.sample_rate;
        let is_retuned = self.playback.bend(bends, rate, |_| ());
        let is_rewired = std::mem::replace(&mut self.wire, due.wire) != due.wire;
        self.scrap.is_stale |= is_retuned || is_rewired || due.wire.errors.amount > 0.0;
        self.dynamics.tick(false, FILE_REFERENCE);
    }

    /// Adds a run of its sound to `sum`.
    pub fn play(&mut self, offset: usize, sum: &mut [Frame], supply: Supply) {
        let Some(source) = self.source else { return };
        let (mut reads, mut frames) = ([ClockPosition::default(); RUN], [[0.0; 2]; RUN]);
        let (reads, frames) = (&mut reads[..sum.len()], &mut frames[..sum.len()]);
        for (read, offset) in reads.iter_mut().zip(offset..) {
            let speed = self.speed(supply.newest(), offset).min(self.outlet.fastest());
            *read = ClockPosition { phase: self.phase, speed };
            self.phase += speed;
        }
        let lack = self.outlet.lack(reads);
        match source {
            VoiceSource::LoopGrain(_) => {
                self.scrap.play(lack, &mut self.playback, |it| self.outlet.push(it))
            }
            VoiceSource::File(_) => self.read_file(lack, supply.file),
        }
        self.outlet.read(reads, frames);
        if matches!(source, VoiceSource::File(_)) && self.config.choices.guard {
            self.dynamics.process(frames, &[FILE_REFERENCE; RUN]);
        }
        for ((sum, frame), gain) in sum.iter_mut().zip(&*frames).zip(self.envelope.values()) {
            *sum = [0, 1].map(|side| sum[side] + frame[side] * gain * self.gain);
        }
        self.envelope.advance(sum.len());
    }

    fn read_file(&mut self, count: usize, file: &[u8]) {
        if count == 0 {
            return;
        }
        let whole = FileBends { mode: FileMode::Replace, amount: 1.0, ..self.wire.file };
        let grain = loop_grain(&self.config.decoder.layout());
        let swap = i64::from(self.wire.swap == Swap::Bytes);
        match FileLoop::new(file, whole, 0, grain) {
            Some(file) => {
                self.playback.play(count, |_, at| file.byte(at ^ swap), |it| self.outlet.push(it))
            }
            // It has been taken away under the note.
            None => (0..count).for_each(|_| self.outlet.push([0.0; 2])),
        }
    }
}
