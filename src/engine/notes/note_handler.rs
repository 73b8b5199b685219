//! Turns notes and controllers into ramps and delayed events, with last-note priority.
//!
//! The rate, a speech codec's pitch, the input's mute and the routes' sources act at once, on the
//! sound that enters with the note. All else acts at the output, and so waits one latency in a
//! queue.

use std::collections::VecDeque;

use super::controllers::Controllers;
use super::keys::{HeldKeys, KeyChange, KeySet};
use super::message::{Controller, Note};
use super::pads::{HeldPads, Pad};
use super::ramps::{KeyRamps, RampTimes, key_source};
use super::roll::{PressTime, RollScheduler};
use super::zones::KeyZones;
use crate::engine::controls::{Control, NoteMode, Settings};
use crate::engine::modulation::{Modulator, NoteSources};
use crate::engine::time::{FADE_TICKS, SampleRamp, SongClock, Timing, Transport};

/// A shorter attack or release would click.
const MIN_MS: f32 = 1.0;
const MAX_MS: f32 = 2000.0;
/// The fade of All Sound Off.
const CUT_SECONDS: f64 = 0.004;
const DIVE_OCTAVES: f32 = 4.0;
/// With more events than this in the queue, the oldest are delivered early, so none is dropped.
const MAX_EVENTS: usize = 1024;

/// A change of the keys for the mixer and the voices, delivered one latency after it happened.
#[derive(Clone, Copy, Debug)]
pub struct NoteEvent {
    /// The change of the keys that the mode plays, or `None` if only the pads have changed.
    pub change: Option<KeyChange>,
    /// The length of the attack or release, in host samples.
    pub samples: usize,
    /// The mode, whether any key is held, and the held pads, just after the change.
    pub mode: NoteMode,
    pub is_held: bool,
    pub pads: HeldPads,
    /// How many host samples into its repeat a roll starts, if it takes over after the grid's line.
    pub roll_offset: usize,
    sent_at: u64,
}

/// Tracks the held keys, runs the ramps that notes control, and queues the `NoteEvent`s.
pub struct NoteHandler {
    timing: Timing,
    /// The mode and the pads' keys in the last buffer, or `None` before the first.
    layout: Option<(NoteMode, KeySet)>,
    was_playing: bool,
    keys: HeldKeys,
    controllers: Controllers,
    /// The `bend_range` of this tick, in semitones.
    pub bend_range: f32,
    ramps: KeyRamps,
    rolls: RollScheduler,
    events: VecDeque<NoteEvent>,
    elapsed_samples: u64,
    /// The sources' values for the last key that was the newest, without the ramps.
    last_note: NoteSources,
}

/// The state of the engine and the host that decides what a note does.
#[derive(Clone, Copy)]
pub struct NoteContext<'a> {
    pub settings: &'a Settings,
    pub transport: Transport,
    pub song: &'a SongClock,
    pub has_file: bool,
    pub modulator: &'a Modulator,
}

impl NoteHandler {
    pub fn new(timing: Timing) -> NoteHandler {
        NoteHandler {
            timing,
            layout: None,
            was_playing: false,
            keys: HeldKeys::new(),
            controllers: Controllers::default(),
            bend_range: 0.0,
            ramps: KeyRamps::new(),
            rolls: RollScheduler::default(),
            events: VecDeque::with_capacity(2 * MAX_EVENTS),
            elapsed_samples: 0,
            last_note: NoteSources::default(),
        }
    }

    pub fn reset(&mut self) {
        self.keys.release(KeySet::ALL, None);
        self.events.clear();
        self.layout = None;
        self.was_playing = false;
        self.controllers = Controllers::default();
        self.ramps = KeyRamps::new();
        self.rolls = RollScheduler::default();
        self.last_note = NoteSources::default();
    }

    /// Releases the keys whose job has changed, and lets go of everything if the transport has
    /// stopped. Returns the mode on the first buffer after a reset, and `None` on all others.
    pub fn begin_buffer(&mut self, context: NoteContext) -> Option<NoteMode> {
        let (mode, is_playing) = (context.settings.note_mode, context.transport.playing);
        let pads = KeyZones::new(context.settings).pads;
        let has_stopped = std::mem::replace(&mut self.was_playing, is_playing) && !is_playing;
        let Some((last_mode, last_pads)) = self.layout.replace((mode, pads)) else {
            return Some(mode);
        };
        if has_stopped {
            self.controllers.set(Controller::Reset, self.elapsed_samples, self.fade_samples());
        }
        if mode != last_mode || has_stopped {
            let release = self.ramp_samples(Control::NoteRelease, context);
            let samples = if mode != last_mode { self.fade_samples() } else { release };
            self.keys.release(KeySet::ALL, None);
            self.apply_change(KeyChange::Release(KeySet::ALL), samples, context);
            self.ramps.key.ramp_to(0.0, samples);
        } else if pads != last_pads {
            self.keys.release(Pad::KEYS, None);
            self.apply_change(KeyChange::Release(Pad::KEYS), self.fade_samples(), context);
        }
        None
    }

    fn fade_samples(&self) -> usize {
        FADE_TICKS * self.timing.tick
    }

    pub fn handle_note(&mut self, note: Note, context: NoteContext) -> Option<KeyChange> {
        let played = KeyZones::new(context.settings).played;
        let change = self.change_keys(note, played)?;
        if let Some(held) = self.keys.newest_of(played) {
            self.last_note = NoteSources {
                velocity: held.velocity,
                key: key_source(held.key),
                ..self.last_note
            };
        }
        let samples = match change {
            KeyChange::Press { .. } => self.ramp_samples(Control::NoteAttack, context),
            KeyChange::Release(_) => self.ramp_samples(Control::NoteRelease, context),
            KeyChange::Cut(_) => self.timing.samples(CUT_SECONDS),
        };
        self.apply_change(change, samples, context);
        Some(change)
    }

    /// Applies a message to the keys and the controllers. The pedal holds only the `played` keys.
    fn change_keys(&mut self, note: Note, played: KeySet) -> Option<KeyChange> {
        let now = self.elapsed_samples;
        let released = match note {
            Note::On { key, channel, velocity } => return self.keys.press(key, channel, velocity),
            Note::SoundOff { channel } => {
                return Some(KeyChange::Cut(self.keys.release(KeySet::ALL, channel)));
            }
            Note::Off { key: None, channel } => self.keys.release(KeySet::ALL, channel),
            Note::Off { key: Some(key), channel } => {
                if self.controllers.sustains_at(now) && played.contains(key) {
                    self.keys.sustain(key, channel);
                    return None;
                }
                self.keys.release(KeySet::from_iter([key]), channel)
            }
            Note::Catch => return None,
            Note::Controller(controller) => {
                self.controllers.set(controller, now, self.fade_samples());
                if self.controllers.is_pedal_down() { KeySet::NONE } else { self.keys.lift_pedal() }
            }
        };
        (released != KeySet::NONE).then_some(KeyChange::Release(released))
    }

    /// The length of the attack or the release. A route to it sees the note that it is for.
    fn ramp_samples(&self, time: Control, context: NoteContext) -> usize {
        let NoteSources { velocity, key, .. } = self.last_note;
        let offsets =
            context.modulator.sum_routes(NoteSources { velocity, key, ..self.sources(0) });
        let ms = offsets.value(context.settings, time);
        self.timing.samples(f64::from(ms.clamp(MIN_MS, MAX_MS)) / 1000.0)
    }

    fn apply_change(&mut self, change: KeyChange, samples: usize, context: NoteContext) {
        let NoteContext { settings, transport, has_file, .. } = context;
        let zones = KeyZones::new(settings);
        let attack = self.ramp_samples(Control::NoteAttack, context);
        let is_played = match change {
            KeyChange::Press { key, .. } => zones.played.contains(key),
            KeyChange::Release(_) | KeyChange::Cut(_) => true,
        };
        if is_played {
            let (newest, times) =
                (self.keys.newest_of(zones.played), RampTimes { change: samples, attack });
            self.ramps.follow(newest, settings.note_mode, has_file, times);
        }
        if let KeyChange::Cut(_) = change {
            self.ramps.cut_pitch(samples);
        }
        if self.keys.set().intersection(zones.pads).contains(Pad::Dive.key()) {
            self.ramps.dive.ramp_to(-DIVE_OCTAVES, self.timing.samples(60.0 / transport.tempo()));
        } else {
            self.ramps.dive.ramp_to(0.0, samples);
        }
        let (sample, song) = (self.elapsed_samples, context.song.now());
        let time = PressTime { sample, song, is_playing: transport.playing };
        self.rolls.hold(self.newest_replay(zones), time, settings, self.timing);
        self.queue_event(is_played.then_some(change), samples, settings);
    }

    fn newest_replay(&self, zones: KeyZones) -> Option<Pad> {
        let keys = self.keys.newest_first().filter(|held| zones.pads.contains(held.key));
        keys.filter_map(|held| Pad::from_key(held.key)).find(|pad| pad.replays())
    }

    fn queue_event(&mut self, change: Option<KeyChange>, samples: usize, settings: &Settings) {
        let roll_offset = self.rolls.start_if_due(self.elapsed_samples).unwrap_or(0);
        let keys = self.keys.set();
        self.events.push_back(NoteEvent {
            change,
            samples,
            mode: settings.note_mode,
            is_held: keys != KeySet::NONE,
            pads: HeldPads::new(keys.intersection(KeyZones::new(settings).pads), self.rolls.active),
            roll_offset,
            sent_at: self.elapsed_samples,
        });
    }

    /// Queues the start of a roll, if one is due at this sample.
    pub fn start_due_roll(&mut self, context: NoteContext) {
        if self.rolls.samples_to_next(self.elapsed_samples) == Some(0) {
            self.queue_event(
                None,
                self.ramp_samples(Control::NoteAttack, context),
                context.settings,
            );
        }
    }

    /// Pops the next event that is due. Call this until it returns `None`, after every note too.
    pub fn pop_event(&mut self, latency: usize) -> Option<NoteEvent> {
        let is_due = self.events.len() > MAX_EVENTS || self.samples_to_queued(latency) == 0;
        if is_due { self.events.pop_front() } else { None }
    }

    fn samples_to_queued(&self, latency: usize) -> usize {
        let age = |event: &NoteEvent| (self.elapsed_samples - event.sent_at) as usize;
        self.events.front().map_or(usize::MAX, |event| latency.saturating_sub(age(event)))
    }

    /// The samples until a queued event or a roll is due.
    pub fn samples_to_event(&self, latency: usize) -> usize {
        let to_roll = self.rolls.samples_to_next(self.elapsed_samples);
        self.samples_to_queued(latency).min(to_roll.unwrap_or(usize::MAX))
    }

    pub fn advance(&mut self, samples: usize) {
        self.elapsed_samples += samples as u64;
        self.ramps.advance(samples);
        self.controllers.advance(samples);
    }

    /// The values of the sources that are played, `samples` from now.
    pub fn sources(&self, samples: usize) -> NoteSources {
        NoteSources {
            velocity: self.ramps.velocity.after(samples),
            key: self.ramps.key.after(samples),
            wheel: self.controllers.wheel.after(samples),
            pressure: self.controllers.pressure.after(samples),
            bend: self.controllers.bend.after(samples),
        }
    }

    /// The pitch bend `samples` from now, in semitones.
    pub fn bend(&self, samples: usize) -> f32 {
        self.controllers.bend.after(samples) * self.bend_range
    }

    /// The transposition of the codec's rate `samples` from now, in octaves.
    pub fn octaves(&self, samples: usize) -> f32 {
        self.ramps.octaves(samples, self.bend(samples))
    }

    /// The bent key that sets the pitch in `note_mode=voice`, `samples` from now.
    pub fn pitch_key(&self, samples: usize) -> Option<f32> {
        self.ramps.pitch_key(samples).map(|key| key + self.bend(samples))
    }

    pub fn input_gain(&self) -> SampleRamp {
        self.ramps.input_gain
    }

    /// The held keys that are being heard. `voiced` are those that have a voice.
    pub fn heard_keys(&self, settings: &Settings, voiced: KeySet) -> KeySet {
        let zones = KeyZones::new(settings);
        let held = self.keys.set();
        let newest = KeySet::from_iter(self.keys.newest_of(zones.played).map(|held| held.key));
        let played = match settings.note_mode {
            NoteMode::Gate => held,
            NoteMode::Loop | NoteMode::File => voiced.intersection(held),
            NoteMode::Off | NoteMode::Rate | NoteMode::Pads | NoteMode::Voice => newest,
        };
        let replay = self.newest_replay(zones);
        let pads = Pad::ALL.into_iter().map(|row| row.0);
        let pads = pads.filter(|&pad| !pad.replays() || Some(pad) == replay).map(Pad::key);
        let pads = KeySet::from_iter(pads).intersection(zones.pads).intersection(held);
        played.without(zones.pads).union(pads)
    }

    /// Whether a key is held, or an event is still queued.
    pub fn is_busy(&self) -> bool {
        self.keys.newest_first().next().is_some() || !self.events.is_empty()
    }
}
