//! Turns notes into what they do.
//!
//! The rate, a speech codec's pitch and the velocity's route act on the sound that goes in with
//! the note. All else is heard at the output, and so waits for one latency as a `Cue`.

use std::collections::VecDeque;

use super::keys::{HeldKeys, KeySet, Note, Stroke};
use super::pads::{HeldPads, Pad};
use crate::engine::controls::{NoteMode, Settings};
use crate::engine::time::{FADE_TICKS, Sweep, Timing, Transport};

/// A shorter attack or release would click.
const SHORTEST_MS: f32 = 1.0;
const LONGEST_MS: f32 = 2000.0;
const DIVE_OCTAVES: f32 = 4.0;
/// In a flood, the cues beyond this many are given out early. None is lost, so no note hangs.
const MAX_CUES: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub struct Cue {
    pub stroke: Stroke,
    /// How many samples it takes to act in full.
    pub samples: usize,
    /// These three are as the stroke left them.
    pub mode: NoteMode,
    pub is_held: bool,
    pub pads: HeldPads,
    time: u64,
}

pub struct Performance {
    timing: Timing,
    /// `None` until the first buffer.
    mode: Option<NoteMode>,
    was_playing: bool,
    keys: HeldKeys,
    cues: VecDeque<Cue>,
    /// In samples.
    time: u64,
    /// That of the newest key that is down.
    pub velocity: Sweep,
    /// How far the notes move the codec's rate.
    pub octaves: Sweep,
    /// The gain of the input, which gives way to the file's voices.
    pub input_gain: Sweep,
    /// The key that a speech codec sings. It counts while the second is above 0.
    sung_key: Sweep,
    sings: Sweep,
}

/// What a note acts under.
#[derive(Clone, Copy)]
pub struct NoteSetting<'a> {
    pub settings: &'a Settings,
    pub transport: Transport,
    pub has_file: bool,
}

impl Performance {
    pub fn new(timing: Timing) -> Performance {
        Performance {
            timing,
            mode: None,
            was_playing: false,
            keys: HeldKeys::new(),
            cues: VecDeque::with_capacity(2 * MAX_CUES),
            time: 0,
            velocity: Sweep::default(),
            octaves: Sweep::default(),
            input_gain: Sweep::at_rest(1.0),
            sung_key: Sweep::default(),
            sings: Sweep::default(),
        }
    }

    pub fn reset(&mut self) {
        self.keys.take(Note::ALL_OFF);
        self.cues.clear();
        (self.mode, self.was_playing) = (None, false);
        (self.velocity, self.octaves, self.sings) = Default::default();
        self.input_gain = Sweep::at_rest(1.0);
    }

    /// For each buffer: lets go of all keys if the mode has changed or the song has stopped. Gives
    /// the mode that the first buffer begins in.
    pub fn follow(&mut self, setting: NoteSetting) -> Option<NoteMode> {
        let (mode, is_playing) = (setting.settings.note_mode, setting.transport.playing);
        let has_stopped = std::mem::replace(&mut self.was_playing, is_playing) && !is_playing;
        let Some(last_mode) = self.mode.replace(mode) else { return Some(mode) };
        if mode != last_mode || has_stopped {
            let release = self.samples(setting.settings.note_release);
            let samples = if mode != last_mode { FADE_TICKS * self.timing.tick } else { release };
            self.keys.take(Note::ALL_OFF);
            self.act(Stroke::Release(KeySet(u128::MAX)), samples, setting);
        }
        None
    }

    pub fn hear(&mut self, note: Note, setting: NoteSetting) -> Option<Stroke> {
        let stroke = self.keys.take(note)?;
        let Settings { note_attack, note_release, .. } = *setting.settings;
        let ms = if matches!(stroke, Stroke::Press { .. }) { note_attack } else { note_release };
        self.act(stroke, self.samples(ms), setting);
        Some(stroke)
    }

    fn samples(&self, ms: f32) -> usize {
        self.timing.samples(f64::from(ms.clamp(SHORTEST_MS, LONGEST_MS)) / 1000.0)
    }

    fn act(&mut self, stroke: Stroke, samples: usize, setting: NoteSetting) {
        let (mode, newest) = (setting.settings.note_mode, self.keys.newest_first().next());
        // Falling back to a key that is still down is that key's attack.
        let travel =
            if newest.is_some() { self.samples(setting.settings.note_attack) } else { samples };
        self.velocity.aim(newest.map_or(0.0, |held| held.velocity), travel);
        let hushes = mode == NoteMode::File && newest.is_some() && setting.has_file;
        self.input_gain.aim(f32::from(!hushes), travel);
        match (mode, newest) {
            (NoteMode::Rate, Some(held)) => {
                self.octaves.aim((f32::from(held.key) - 60.0) / 12.0, travel);
            }
            (NoteMode::Pads, _) if self.keys.set().contains(Pad::Dive.key()) => {
                self.octaves
                    .aim(-DIVE_OCTAVES, self.timing.samples(60.0 / setting.transport.tempo()));
            }
            _ => self.octaves.aim(0.0, samples),
        }
        match newest.filter(|_| mode == NoteMode::Voice) {
            Some(held) if self.sings.rests_at(0.0) => {
                (self.sung_key, self.sings) =
                    (Sweep::at_rest(held.key.into()), Sweep::at_rest(1.0));
            }
            Some(held) => {
                self.sung_key.aim(held.key.into(), travel);
                self.sings = Sweep::at_rest(1.0);
            }
            None if self.sings.rests_at(1.0) => self.sings.aim(0.0, samples),
            None => {}
        }
        let pads =
            if mode == NoteMode::Pads { HeldPads::of(&self.keys) } else { HeldPads::default() };
        let (is_held, time) = (newest.is_some(), self.time);
        self.cues.push_back(Cue { stroke, samples, mode, is_held, pads, time });
    }

    /// To be called until it gives nothing, after each `follow` and `hear` too.
    pub fn take_cue(&mut self, latency: usize) -> Option<Cue> {
        let is_due = self.cues.len() > MAX_CUES || self.samples_to_cue(latency) == 0;
        is_due.then(|| self.cues.pop_front())?
    }

    pub fn samples_to_cue(&self, latency: usize) -> usize {
        let age = |cue: &Cue| (self.time - cue.time) as usize;
        self.cues.front().map_or(usize::MAX, |cue| latency.saturating_sub(age(cue)))
    }

    pub fn advance(&mut self, samples: usize) {
        self.time += samples as u64;
        let Performance { velocity, octaves, input_gain, sung_key, sings, .. } = self;
        for sweep in [velocity, octaves, input_gain, sung_key, sings] {
            sweep.advance(samples);
        }
    }

    /// For `note_mode=voice`, so many samples from now.
    pub fn sung_key(&self, samples: usize) -> Option<f32> {
        (!self.sings.rests_at(0.0)).then(|| self.sung_key.after(samples))
    }

    pub fn keys(&self) -> KeySet {
        self.keys.set()
    }

    /// Whether a key is down, or its cue has yet to be given out.
    pub fn is_busy(&self) -> bool {
        self.keys.newest_first().next().is_some() || !self.cues.is_empty()
    }
}
