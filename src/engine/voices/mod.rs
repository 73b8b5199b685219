//! The voices: notes and pads that play codec bytes through decoders of their own.
//!
//! They belong to the engine and not to a wet path, so that they outlast a crossfade. They read the
//! loaded file or a path's `StreamHistory`, its record of recent bytes. They are mixed into every
//! running path between its guard and its filters. The *track* is the path's own sound, which the
//! voices may duck.

mod bends;
mod decoder;
mod file_player;
mod grain_pass;
mod loop_grain;
mod one_bit;
mod pad_player;
mod playhead;
mod polyphony;
mod voice;
mod voice_resampler;

use super::controls::Settings;
use super::echo::VoiceLevels;
use super::frames::{Frame, mean_square};
use super::frozen::CaughtSound;
use super::notes::{HeldPads, KeySet, NoteEvent};
use super::path::{PathConfig, WetPath};
use super::sample::Sample;
use super::time::{SampleRamp, SongTime, Timing};
use bends::VoiceBends;
use pad_player::PadPlayer;
use polyphony::Polyphony;

/// Voices render this many samples at a time, which keeps their buffers small.
const BATCH: usize = 32;
/// Starting a voice can decode thousands of frames, so starts beyond this wait for the next tick.
const MAX_STARTS_PER_TICK: usize = 8;

/// What voices can play that outlasts a wet path.
#[derive(Clone, Copy)]
pub struct StoredSounds<'a> {
    pub file: &'a [u8],
    pub sample: Option<&'a Sample>,
    /// With `note_catch=once`, the sound that all loops play. It is empty until it has been caught.
    pub caught: Option<&'a CaughtSound>,
    /// This number changes whenever the caught sound does.
    pub catch_serial: u64,
}

/// The wet paths and the stored sounds, from which the voices get their bytes and their clock.
#[derive(Clone, Copy)]
pub struct VoiceInputs<'a> {
    /// The running wet path. During a crossfade it is the older one, with the longer history.
    pub current: &'a WetPath,
    /// The path that is replacing it, once that is audible.
    pub next: Option<&'a WetPath>,
    pub stored: StoredSounds<'a>,
}

impl<'a> VoiceInputs<'a> {
    fn newest(self) -> &'a WetPath {
        self.next.unwrap_or(self.current)
    }

    fn path(self, serial: u64) -> Option<&'a WetPath> {
        [self.current, self.newest()].into_iter().find(|path| path.serial == serial)
    }
}

/// One batch of the voices' output, which starts at `offset` in the tick.
struct VoiceOutput<'a> {
    offset: usize,
    sum: &'a mut [Frame],
    track_gains: &'a mut [f32],
}

impl VoiceOutput<'_> {
    /// Lowers the track as far as `mix` has faded to the voices, and advances `mix`.
    fn duck_track(&mut self, mix: &mut SampleRamp) {
        for (gain, mix) in self.track_gains.iter_mut().zip(mix.values()) {
            *gain *= 1.0 - mix;
        }
        mix.advance(self.sum.len());
    }
}

pub struct Voices {
    timing: Timing,
    bends: VoiceBends,
    polyphony: Polyphony,
    pads: PadPlayer,
    /// No note has come since all voices were found idle, so they need not be polled.
    is_idle: bool,
    /// A note has come or a tick has begun since the last call of `start`.
    may_start: bool,
    starts_left: usize,
    /// This tick's sum of the voices, and the gain of the track under them. Valid if `has_output`.
    frames: Box<[Frame]>,
    track_gains: Box<[f32]>,
    has_output: bool,
}

impl Voices {
    /// Inlined, its large temporaries would stay on the stack while the wet paths are constructed.
    #[inline(never)]
    pub fn new(config: &PathConfig) -> Voices {
        let tick = config.timing.tick;
        Voices {
            timing: config.timing,
            bends: VoiceBends::new(config.timing),
            polyphony: Polyphony::new(config),
            pads: PadPlayer::new(config),
            is_idle: true,
            may_start: false,
            starts_left: 0,
            frames: vec![[0.0; 2]; tick].into(),
            track_gains: vec![1.0; tick].into(),
            has_output: false,
        }
    }

    pub fn reset(&mut self) {
        self.bends.clear();
        self.bends.pads = HeldPads::default();
        self.polyphony.reset();
        self.pads.reset();
    }

    /// Whether any voice is sounding, or waiting for something to play.
    pub fn is_busy(&self) -> bool {
        !self.is_idle && (self.polyphony.is_busy() || self.pads.is_busy())
    }

    pub fn handle_event(&mut self, event: &NoteEvent) {
        self.polyphony.handle_event(event);
        self.pads.handle_event(event);
        self.bends.pads = event.pads;
        self.is_idle = false;
        self.may_start = true;
    }

    /// The keys that are down and have a voice.
    pub fn held_keys(&self) -> KeySet {
        self.polyphony.held_keys()
    }

    /// Must be called after the paths' `begin_tick`. `bend` is the pitch bend, in semitones.
    pub fn begin_tick(
        &mut self,
        settings: &Settings,
        song: SongTime,
        bend: f32,
        inputs: VoiceInputs,
    ) {
        self.may_start = true;
        self.polyphony.set_max_notes(settings.voices.into());
        self.starts_left = MAX_STARTS_PER_TICK;
        self.has_output = false;
        self.is_idle = !settings.has_voices() && !self.is_busy();
        if self.is_idle {
            self.bends.clear();
            return;
        }
        self.bends.begin_tick(settings, song, (bend / 12.0).exp2(), self.timing);
        self.polyphony.begin_tick(&mut self.bends, inputs);
        self.pads.begin_tick(&mut self.bends, inputs);
    }

    /// Whether the next call of `start` will try to start a note of `note_mode=loop`.
    pub fn is_starting_loop(&self) -> bool {
        self.may_start && !self.is_idle && self.polyphony.has_waiting_loop()
    }

    /// Starts waiting voices. Must be called before the paths process the sub-block at `offset`, so
    /// that what a note captures does not depend on where that sub-block ends.
    pub fn start(&mut self, offset: usize, inputs: VoiceInputs) {
        if std::mem::take(&mut self.may_start) && self.bends.current().is_some() {
            if self.starts_left > 0 && self.pads.start(offset, &mut self.bends, inputs) {
                self.starts_left -= 1;
            }
            self.polyphony.start(&mut self.bends, inputs, &mut self.starts_left);
        }
    }

    /// Renders `count` frames from `offset` on. Must be called after the paths have decoded theirs.
    pub fn play(&mut self, offset: usize, count: usize, inputs: VoiceInputs) {
        if !self.is_busy() {
            return;
        }
        if !std::mem::replace(&mut self.has_output, true) {
            self.frames.fill([0.0; 2]);
            self.track_gains.fill(1.0);
        }
        for start in (offset..offset + count).step_by(BATCH) {
            let span = start..(offset + count).min(start + BATCH);
            let (sum, track_gains) = (&mut self.frames[span.clone()], &mut self.track_gains[span]);
            let out = &mut VoiceOutput { offset: start, sum, track_gains };
            self.pads.play(out, &mut self.bends, inputs);
            self.polyphony.play(out, inputs);
        }
    }

    /// Mixes what `play` has rendered into one path's frames.
    pub fn mix_into(&self, track: &mut [Frame], offset: usize) {
        if self.has_output {
            let voices = self.frames[offset..].iter().zip(&self.track_gains[offset..]);
            for (frame, (voices, gain)) in track.iter_mut().zip(voices) {
                *frame = [0, 1].map(|ch| frame[ch] * gain + voices[ch]);
            }
        }
    }

    /// The voices' levels in the tick that is ending.
    pub fn levels(&self) -> VoiceLevels {
        if !self.has_output {
            return VoiceLevels::NONE;
        }
        let squares: f32 = self.track_gains.iter().map(|gain| gain * gain).sum();
        VoiceLevels {
            energy: mean_square(&self.frames),
            captured: self.polyphony.level().max(self.pads.level()),
            plays_file: self.polyphony.plays_file(),
            track_power: squares / self.frames.len() as f32,
        }
    }
}
