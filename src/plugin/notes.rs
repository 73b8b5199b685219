//! Notes on their way from the host and the editor to the engine.

use crate::engine::{Note, TimedNote};
use crate::params::Keyboard;

/// In one buffer. If more come, the rest are dropped and every key is let go.
const MAX_NOTES: usize = 2048;
const KEYS: usize = 128;
const CHANNELS: u8 = 16;

/// A note, with the id that the host may have given it.
#[derive(Clone, Copy)]
pub(super) struct HostNote {
    pub note: Note,
    pub id: Option<u32>,
}

impl HostNote {
    /// In both formats, a negative id means that there is none.
    pub fn new(note: Note, id: i32) -> HostNote {
        HostNote { note, id: id.try_into().ok() }
    }
}

/// The notes that have yet to be played. Their frames count from the start of the next piece.
pub(super) struct NoteList {
    notes: Vec<TimedNote>,
    /// The id of the latest note on each key, channel after channel.
    ids: Vec<Option<u32>>,
}

impl Default for NoteList {
    fn default() -> Self {
        NoteList {
            notes: Vec::with_capacity(MAX_NOTES + Keyboard::MAX_WAITING + 1),
            ids: vec![None; KEYS * usize::from(CHANNELS)],
        }
    }
}

impl NoteList {
    pub fn clear(&mut self) {
        self.notes.clear();
    }

    pub fn collect(&mut self, keyboard: &Keyboard) {
        keyboard.take().for_each(|note| self.add(0, note));
    }

    pub fn add_from_host(&mut self, frame: usize, HostNote { note, id }: HostNote) {
        match note {
            Note::On { key, channel, .. } if usize::from(key) < KEYS && channel < CHANNELS => {
                self.ids[usize::from(channel) * KEYS + usize::from(key)] = id;
                self.add(frame, note);
            }
            // "Any key" or "any channel" means only the notes that have this id.
            Note::Off { key, channel } if id.is_some() && (key.is_none() || channel.is_none()) => {
                for index in 0..self.ids.len() {
                    let (its_key, its_channel) = ((index % KEYS) as u8, (index / KEYS) as u8);
                    if self.ids[index] == id
                        && key.is_none_or(|key| key == its_key)
                        && channel.is_none_or(|channel| channel == its_channel)
                    {
                        self.ids[index] = None;
                        self.add(
                            frame,
                            Note::Off { key: Some(its_key), channel: Some(its_channel) },
                        );
                    }
                }
            }
            _ => self.add(frame, note),
        }
    }

    /// The editor's keys stay down.
    pub fn release_host_notes(&mut self) {
        for channel in 0..CHANNELS {
            self.add(0, Note::Off { key: None, channel: Some(channel) });
        }
    }

    /// Not every host sorts them.
    fn add(&mut self, frame: usize, note: Note) {
        if self.notes.len() + 1 >= self.notes.capacity() {
            return self.end_all();
        }
        let place = self.notes.partition_point(|earlier| earlier.frame <= frame);
        self.notes.insert(place, TimedNote { frame, note });
    }

    fn end_all(&mut self) {
        let frame = self.notes.last().map_or(0, |last| last.frame);
        self.notes.truncate(self.notes.capacity() - 1);
        self.notes.push(TimedNote { frame, note: Note::ALL_OFF });
    }

    /// Those within the next so many frames.
    pub fn within(&self, frames: usize) -> &[TimedNote] {
        &self.notes[..self.notes.partition_point(|note| note.frame < frames)]
    }

    pub fn advance(&mut self, frames: usize) {
        if self.notes.is_empty() {
            return;
        }
        self.notes.drain(..self.within(frames).len());
        self.notes.iter_mut().for_each(|note| note.frame -= frames);
    }
}
