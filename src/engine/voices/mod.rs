//! The notes that have decoders of their own.
//!
//! They belong to no wet path, so that they outlast a crossfade. They take their bytes from a
//! path's `StreamHistory` or from the file, and join every running path between its guard and its filters.

mod bends;
mod deck;
mod head;
mod one_bit;
mod outlet;
mod playback;
mod polyphony;
mod scrap;
mod supply;
mod voice;

pub use supply::Supply;

use super::controls::Settings;
use super::echo::VoiceLevels;
use super::frames::{Frame, energy_of};
use super::notes::Cue;
use super::path::PathConfig;
use super::time::{SongTime, Timing};
use bends::VoiceBends;
use deck::PadDeck;
use polyphony::Polyphony;

/// Voices are worked out this many samples at a time, which keeps their memory small.
const RUN: usize = 32;
/// Starting a voice decodes up to some thousands of frames. In a flood of notes, the rest wait
/// for the next tick.
const STARTS_IN_A_TICK: usize = 8;

pub struct Voices {
    timing: Timing,
    bends: VoiceBends,
    polyphony: Polyphony,
    deck: PadDeck,
    /// No note has come since they were last found idle. This spares looking at each of them.
    are_resting: bool,
    /// Since the last look, a note has come or a tick has begun.
    may_start: bool,
    starts_left: usize,
    /// For the present tick: the voices' sum, and the gain of the track beside them. They mean
    /// nothing until `are_heard`.
    frames: Box<[Frame]>,
    track_gains: Box<[f32]>,
    are_heard: bool,
}

impl Voices {
    pub fn new(config: &PathConfig) -> Voices {
        let tick = config.timing.tick;
        Voices {
            timing: config.timing,
            bends: VoiceBends::new(),
            polyphony: Polyphony::new(config),
            deck: PadDeck::new(config),
            are_resting: true,
            may_start: false,
            starts_left: 0,
            frames: vec![[0.0; 2]; tick].into(),
            track_gains: vec![1.0; tick].into(),
            are_heard: false,
        }
    }

    pub fn reset(&mut self) {
        self.bends.forget();
        self.polyphony.reset();
        self.deck.reset();
    }

    /// Whether any sounds, or waits for something to play.
    pub fn are_busy(&self) -> bool {
        !self.are_resting && (self.polyphony.is_busy() || self.deck.is_busy())
    }

    pub fn take(&mut self, cue: &Cue) {
        self.polyphony.take(cue);
        self.deck.take(cue);
        (self.are_resting, self.may_start) = (false, true);
    }

    /// Follows the paths' `begin_tick`.
    pub fn begin_tick(&mut self, settings: &Settings, song: SongTime, supply: Supply) {
        (self.may_start, self.starts_left, self.are_heard) = (true, STARTS_IN_A_TICK, false);
        self.are_resting = !settings.note_mode.has_voices() && !self.are_busy();
        if self.are_resting {
            return self.bends.forget();
        }
        self.bends.begin_tick(settings, song, self.timing);
        self.polyphony.begin_tick(&mut self.bends, supply);
        self.deck.begin_tick(&mut self.bends, supply);
    }

    /// Comes before the paths play the part at `offset`, so that what a note catches does not
    /// depend on where that part ends.
    pub fn start(&mut self, offset: usize, supply: Supply) {
        if std::mem::take(&mut self.may_start) && self.bends.are_known() {
            self.deck.start(offset, &mut self.bends, supply, &mut self.starts_left);
            self.polyphony.start(&mut self.bends, supply, &mut self.starts_left);
        }
    }

    /// Works out `count` frames from `offset` on, once the paths have decoded theirs.
    pub fn play(&mut self, offset: usize, count: usize, supply: Supply) {
        if !self.are_busy() {
            return;
        }
        if !std::mem::replace(&mut self.are_heard, true) {
            self.frames.fill([0.0; 2]);
            self.track_gains.fill(1.0);
        }
        for start in (offset..offset + count).step_by(RUN) {
            let run = start..(offset + count).min(start + RUN);
            let (frames, gains) = (&mut self.frames[run.clone()], &mut self.track_gains[run]);
            self.deck.play(start, (frames, gains), &mut self.bends, supply);
            self.polyphony.play(start, (frames, gains), supply);
        }
    }

    /// Puts what `play` has made over one path's sound.
    pub fn join(&self, track: &mut [Frame], offset: usize) {
        if self.are_heard {
            let voices = self.frames[offset..].iter().zip(&self.track_gains[offset..]);
            for (frame, (voices, gain)) in track.iter_mut().zip(voices) {
                *frame = [0, 1].map(|side| frame[side] * gain + voices[side]);
            }
        }
    }

    /// Of the tick that is ending.
    pub fn levels(&self) -> VoiceLevels {
        if !self.are_heard {
            return VoiceLevels::NONE;
        }
        let squares: f32 = self.track_gains.iter().map(|gain| gain * gain).sum();
        VoiceLevels {
            energy: energy_of(&self.frames),
            caught: self.polyphony.level().max(self.deck.level()),
            plays_file: self.polyphony.plays_file(),
            track_share: squares / self.frames.len() as f32,
        }
    }
}
