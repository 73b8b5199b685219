//! Turns notes into ramps and delayed events, with last-note priority.
//!
//! The rate, a speech codec's pitch, the input's mute and the velocity act at once, on the sound
//! that enters with the note. All else acts at the output, and so waits one latency in a queue.

use std::collections::VecDeque;

use super::keys::{HeldKeys, KeyChange, KeySet, Note};
use super::pads::{HeldPads, Pad};
use crate::engine::controls::{Control, NoteMode, Settings};
use crate::engine::modulation::{Modulator, NoteSources};
use crate::engine::time::{FADE_TICKS, SampleRamp, Timing, Transport};

/// A shorter attack or release would click.
const MIN_MS: f32 = 1.0;
const MAX_MS: f32 = 2000.0;
/// The distance from middle C at which the source `key` reaches 1.
const KEY_OCTAVES: f32 = 5.0;
const DIVE_OCTAVES: f32 = 4.0;
/// With more events than this in the queue, the oldest are delivered early, so none is dropped.
const MAX_EVENTS: usize = 1024;

/// A key change for the mixer and the voices, delivered one latency after it happened.
#[derive(Clone, Copy, Debug)]
pub struct NoteEvent {
    pub change: KeyChange,
    /// The length of the attack or release, in host samples.
    pub samples: usize,
    /// The mode, whether any key is held, and the held pads, just after the change.
    pub mode: NoteMode,
    pub is_held: bool,
    pub pads: HeldPads,
    sent_at: u64,
}

/// Tracks the held keys, runs the ramps that notes control, and queues the `NoteEvent`s.
pub struct NoteHandler {
    timing: Timing,
    /// `None` until the first buffer.
    mode: Option<NoteMode>,
    was_playing: bool,
    keys: HeldKeys,
    events: VecDeque<NoteEvent>,
    elapsed_samples: u64,
    /// The velocity of the newest held key, or 0 if there is none.
    velocity: SampleRamp,
    /// The source `key`. It keeps its value when the key is let go, since the note may ring on.
    key: SampleRamp,
    /// The sources' values for the last key that was the newest, without the ramps.
    last_note: NoteSources,
    /// The transposition of the codec's rate, in octaves. In `note_mode=rate`, middle C gives 0.
    pub octaves: SampleRamp,
    /// The gain of the input, which is muted while notes play the file.
    pub input_gain: SampleRamp,
    /// The key that sets a speech codec's pitch. `pitch_gate` is 1 while a key is held and falls to
    /// 0 over the release, after which the codec uses its own pitch again.
    pitch_key: SampleRamp,
    pitch_gate: SampleRamp,
}

/// The state of the engine and the host that decides what a note does.
#[derive(Clone, Copy)]
pub struct NoteContext<'a> {
    pub settings: &'a Settings,
    pub transport: Transport,
    pub has_file: bool,
    pub modulator: &'a Modulator,
}

impl NoteHandler {
    pub fn new(timing: Timing) -> NoteHandler {
        NoteHandler {
            timing,
            mode: None,
            was_playing: false,
            keys: HeldKeys::new(),
            events: VecDeque::with_capacity(2 * MAX_EVENTS),
            elapsed_samples: 0,
            velocity: SampleRamp::default(),
            key: SampleRamp::default(),
            last_note: NoteSources::default(),
            octaves: SampleRamp::default(),
            input_gain: SampleRamp::constant(1.0),
            pitch_key: SampleRamp::default(),
            pitch_gate: SampleRamp::default(),
        }
    }

    pub fn reset(&mut self) {
        self.keys.apply(Note::ALL_OFF);
        self.events.clear();
        self.mode = None;
        self.was_playing = false;
        self.velocity = SampleRamp::default();
        self.key = SampleRamp::default();
        self.last_note = NoteSources::default();
        self.octaves = SampleRamp::default();
        self.pitch_gate = SampleRamp::default();
        self.input_gain = SampleRamp::constant(1.0);
    }

    /// Releases all keys if the mode has changed or the transport has stopped. Returns the mode on
    /// the first buffer after a reset, and `None` on all others.
    pub fn begin_buffer(&mut self, context: NoteContext) -> Option<NoteMode> {
        let (mode, is_playing) = (context.settings.note_mode, context.transport.playing);
        let has_stopped = std::mem::replace(&mut self.was_playing, is_playing) && !is_playing;
        let Some(last_mode) = self.mode.replace(mode) else { return Some(mode) };
        if mode != last_mode || has_stopped {
            let release = self.ramp_samples(Control::NoteRelease, context);
            let samples = if mode != last_mode { FADE_TICKS * self.timing.tick } else { release };
            self.keys.apply(Note::ALL_OFF);
            self.apply_change(KeyChange::Release(KeySet(u128::MAX)), samples, context);
            self.key.ramp_to(0.0, samples);
        }
        None
    }

    pub fn handle_note(&mut self, note: Note, context: NoteContext) -> Option<KeyChange> {
        let change = self.keys.apply(note)?;
        if let Some(held) = self.keys.newest_first().next() {
            let key = (Note::octaves(held.key) / KEY_OCTAVES).min(1.0);
            self.last_note = NoteSources { velocity: held.velocity, key };
        }
        let is_press = matches!(change, KeyChange::Press { .. });
        let time = if is_press { Control::NoteAttack } else { Control::NoteRelease };
        self.apply_change(change, self.ramp_samples(time, context), context);
        Some(change)
    }

    /// The length of the attack or the release. A route to it sees the note that it is for.
    fn ramp_samples(&self, time: Control, context: NoteContext) -> usize {
        let ms = context.modulator.sum_routes(self.last_note).value(context.settings, time);
        self.timing.samples(f64::from(ms.clamp(MIN_MS, MAX_MS)) / 1000.0)
    }

    fn apply_change(&mut self, change: KeyChange, samples: usize, context: NoteContext) {
        let mode = context.settings.note_mode;
        let newest = self.keys.newest_first().next();
        // A release that falls back to another held key uses the attack time.
        let attack = self.ramp_samples(Control::NoteAttack, context);
        let ramp = if newest.is_some() { attack } else { samples };
        self.velocity.ramp_to(newest.map_or(0.0, |held| held.velocity), ramp);
        if newest.is_some() {
            self.key.ramp_to(self.last_note.key, ramp);
        }
        let mutes = mode == NoteMode::File && newest.is_some() && context.has_file;
        self.input_gain.ramp_to(f32::from(!mutes), ramp);
        match (mode, newest) {
            (NoteMode::Rate, Some(held)) => {
                self.octaves.ramp_to(Note::octaves(held.key), ramp);
            }
            (NoteMode::Pads, _) if self.keys.set().contains(Pad::Dive.key()) => {
                let beat = self.timing.samples(60.0 / context.transport.tempo());
                self.octaves.ramp_to(-DIVE_OCTAVES, beat);
            }
            _ => self.octaves.ramp_to(0.0, samples),
        }
        match newest.filter(|_| mode == NoteMode::Voice) {
            Some(held) => {
                let glide = if self.pitch_gate.stays_at(0.0) { 0 } else { ramp };
                self.pitch_key.ramp_to(held.key.into(), glide);
                self.pitch_gate = SampleRamp::constant(1.0);
            }
            None if self.pitch_gate.stays_at(1.0) => self.pitch_gate.ramp_to(0.0, samples),
            None => {}
        }
        let pads =
            if mode == NoteMode::Pads { HeldPads::new(&self.keys) } else { HeldPads::default() };
        let (is_held, sent_at) = (newest.is_some(), self.elapsed_samples);
        self.events.push_back(NoteEvent { change, samples, mode, is_held, pads, sent_at });
    }

    /// Pops the next event that is due. Call this until it returns `None`, after every note too.
    pub fn pop_event(&mut self, latency: usize) -> Option<NoteEvent> {
        let is_due = self.events.len() > MAX_EVENTS || self.samples_to_event(latency) == 0;
        if is_due { self.events.pop_front() } else { None }
    }

    pub fn samples_to_event(&self, latency: usize) -> usize {
        let age = |event: &NoteEvent| (self.elapsed_samples - event.sent_at) as usize;
        self.events.front().map_or(usize::MAX, |event| latency.saturating_sub(age(event)))
    }

    pub fn advance(&mut self, samples: usize) {
        self.elapsed_samples += samples as u64;
        let Self { velocity, key, octaves, input_gain, pitch_key, pitch_gate, .. } = self;
        for ramp in [velocity, key, octaves, input_gain, pitch_key, pitch_gate] {
            ramp.advance(samples);
        }
    }

    /// The values of the sources that are played, `samples` from now.
    pub fn sources(&self, samples: usize) -> NoteSources {
        NoteSources { velocity: self.velocity.after(samples), key: self.key.after(samples) }
    }

    /// The key that sets the pitch in `note_mode=voice`, `samples` from now. It is fractional while
    /// the pitch glides between two keys.
    pub fn pitch_key(&self, samples: usize) -> Option<f32> {
        (!self.pitch_gate.stays_at(0.0)).then(|| self.pitch_key.after(samples))
    }

    pub fn keys(&self) -> KeySet {
        self.keys.set()
    }

    /// Whether a key is held, or an event is still queued.
    pub fn is_busy(&self) -> bool {
        self.keys.newest_first().next().is_some() || !self.events.is_empty()
    }
}
