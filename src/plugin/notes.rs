//! Merges the notes and controllers of the host and of the editor into one sorted queue.

use std::mem::discriminant;

use crate::engine::{Controller, Note, TimedNote};
use crate::params::Keyboard;

/// The most notes in one buffer. If more come, the rest are dropped and all notes are released.
const MAX_NOTES: usize = 2048;
/// The most moves of controllers in one buffer. Past that, each replaces the last of its kind.
const MAX_CONTROLLERS: usize = 4096;
/// The room that must stay for one move of each kind of controller.
const CONTROLLER_KINDS: usize = 5;
const NOTE_CAPACITY: usize = MAX_NOTES + Keyboard::CAPACITY + 1;
const KEYS: usize = 128;
const CHANNELS: u8 = 16;

/// A note, with the id that the host may have given it.
#[derive(Clone, Copy)]
pub(super) struct HostNote {
    pub note: Note,
    pub id: Option<u32>,
}

impl HostNote {
    /// Takes a note id as CLAP and VST3 give it, where a negative number means that there is none.
    pub fn new(note: Note, id: i32) -> HostNote {
        HostNote { note, id: id.try_into().ok() }
    }
}

/// The notes that have yet to be played. Their frames count from the start of the next chunk, the
/// part of the host's buffer that the engine gets in one call.
pub(super) struct NoteQueue {
    notes: Vec<TimedNote>,
    /// How many of `notes` are moves of controllers.
    controllers: usize,
    /// The host's id of the latest note on each key, indexed by `channel * KEYS + key`.
    ids: Vec<Option<u32>>,
}

impl Default for NoteQueue {
    fn default() -> Self {
        NoteQueue {
            notes: Vec::with_capacity(NOTE_CAPACITY + MAX_CONTROLLERS + CONTROLLER_KINDS),
            controllers: 0,
            ids: vec![None; KEYS * usize::from(CHANNELS)],
        }
    }
}

impl NoteQueue {
    pub fn clear(&mut self) {
        self.notes.clear();
        self.controllers = 0;
    }

    pub fn add_from_editor(&mut self, keyboard: &Keyboard) {
        for note in keyboard.drain() {
            self.add(0, note);
        }
    }

    pub fn add_from_host(&mut self, frame: usize, HostNote { note, id }: HostNote) {
        match note {
            Note::On { key, channel, .. } if usize::from(key) < KEYS && channel < CHANNELS => {
                self.ids[usize::from(channel) * KEYS + usize::from(key)] = id;
                self.add(frame, note);
            }
            // A note-off with an id and a wildcard key or channel ends only the notes with that id.
            Note::Off { key, channel } if id.is_some() && (key.is_none() || channel.is_none()) => {
                for index in 0..self.ids.len() {
                    let (its_key, its_channel) = ((index % KEYS) as u8, (index / KEYS) as u8);
                    if self.ids[index] == id
                        && key.is_none_or(|key| key == its_key)
                        && channel.is_none_or(|channel| channel == its_channel)
                    {
                        self.ids[index] = None;
                        let off = Note::Off { key: Some(its_key), channel: Some(its_channel) };
                        self.add(frame, off);
                    }
                }
            }
            _ => self.add(frame, note),
        }
    }

    /// Releases the notes on every MIDI channel, and the controllers. Keys held in the editor stay
    /// down.
    pub fn release_host_notes(&mut self) {
        self.add(0, Note::Controller(Controller::Reset));
        for channel in 0..CHANNELS {
            self.add(0, Note::Off { key: None, channel: Some(channel) });
        }
    }

    fn add(&mut self, frame: usize, note: Note) {
        if let Note::Controller(controller) = note {
            self.add_controller(frame, controller);
        } else if self.notes.len() - self.controllers + 1 < NOTE_CAPACITY {
            self.insert(TimedNote { frame, note });
        } else {
            // The queue is full and must not allocate. The dropped note may be a note-off, so end
            // all notes rather than leave one stuck.
            let frame = self.notes.last().map_or(0, |last| last.frame);
            if self.notes.len() - self.controllers == NOTE_CAPACITY {
                self.remove_last(|note| !matches!(note, Note::Controller(_)));
            }
            self.notes.push(TimedNote { frame, note: Note::ALL_OFF });
        }
    }

    /// In a flood, a controller skips some positions. It still ends at its last one, and no note
    /// is lost.
    fn add_controller(&mut self, frame: usize, controller: Controller) {
        let mut newest = TimedNote { frame, note: Note::Controller(controller) };
        let is_same_kind = |note: Note| matches!(note, Note::Controller(other) if discriminant(&other) == discriminant(&controller));
        let is_full = self.controllers >= MAX_CONTROLLERS;
        match is_full.then(|| self.remove_last(is_same_kind)).flatten() {
            Some(replaced) if replaced.frame > frame => newest = replaced,
            Some(_) => {}
            None => self.controllers += 1,
        }
        self.insert(newest);
    }

    /// Inserts a note in time order, since not every host sorts its events.
    fn insert(&mut self, note: TimedNote) {
        let index = self.notes.partition_point(|earlier| earlier.frame <= note.frame);
        self.notes.insert(index, note);
    }

    fn remove_last(&mut self, matches: impl Fn(Note) -> bool) -> Option<TimedNote> {
        let index = self.notes.iter().rposition(|timed| matches(timed.note))?;
        Some(self.notes.remove(index))
    }

    /// The notes that fall within the next `frames` frames.
    pub fn within(&self, frames: usize) -> &[TimedNote] {
        &self.notes[..self.notes.partition_point(|note| note.frame < frames)]
    }

    pub fn advance(&mut self, frames: usize) {
        if self.notes.is_empty() {
            return;
        }
        let played = self.notes.drain(..self.within(frames).len());
        self.controllers -= played.filter(|it| matches!(it.note, Note::Controller(_))).count();
        self.notes.iter_mut().for_each(|note| note.frame -= frames);
    }
}
