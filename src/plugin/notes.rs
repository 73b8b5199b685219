//! Notes on their way from the host and the editor to the engine.
//!
//! The framework's own list of events grows on the audio thread when it is full, and takes a key
//! out of range to mean all keys. So each relay reads the host's notes itself, and hides them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crossbeam::queue::ArrayQueue;
use nice_plug::prelude::NoteEvent;

use crate::engine::{Note, TimedNote};
use crate::params::Keyboard;

/// In one buffer. If more come, the rest are dropped and every key is let go.
const MOST_NOTES: usize = 2048;

/// From a relay to the plugin, within one call of the audio thread.
pub(super) struct HostNotes {
    queue: ArrayQueue<TimedNote>,
    has_overflowed: AtomicBool,
}

impl Default for HostNotes {
    fn default() -> Self {
        HostNotes { queue: ArrayQueue::new(MOST_NOTES), has_overflowed: AtomicBool::new(false) }
    }
}

impl HostNotes {
    /// For a frame of a buffer of so many.
    pub fn push(&self, note: Note, frame: usize, frames: usize) {
        if self.queue.push(TimedNote { frame: frame.min(frames.saturating_sub(1)), note }).is_err()
        {
            self.has_overflowed.store(true, Relaxed);
        }
    }
}

/// The notes of the host's buffer that have yet to be played. The framework cuts that buffer at
/// each automation point, and their frames count from the start of the next piece.
pub(super) struct NoteList(Vec<TimedNote>);

impl Default for NoteList {
    fn default() -> Self {
        NoteList(Vec::with_capacity(MOST_NOTES + Keyboard::MOST_WAITING + 1))
    }
}

impl NoteList {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn collect(&mut self, host: &HostNotes, keyboard: &Keyboard) {
        keyboard.take().for_each(|note| self.add(TimedNote { frame: 0, note }));
        if host.queue.is_empty() && !host.has_overflowed.load(Relaxed) {
            return;
        }
        std::iter::from_fn(|| host.queue.pop()).for_each(|note| self.add(note));
        if host.has_overflowed.swap(false, Relaxed) {
            self.end_all();
        }
    }

    /// The standalone program's come through the framework.
    pub fn add_event(&mut self, event: NoteEvent<()>) {
        let frame = event.timing() as usize;
        let note = match event {
            NoteEvent::NoteOn { key, channel, velocity, .. } => {
                let numbers = key.number().zip(channel.number());
                numbers.map(|(key, channel)| Note::On { key, channel, velocity })
            }
            NoteEvent::NoteOff { key, channel, .. } => {
                Some(Note::Off { key: key.number(), channel: channel.number() })
            }
            _ => None,
        };
        note.into_iter().for_each(|note| self.add(TimedNote { frame, note }));
    }

    /// Not every host sorts them.
    fn add(&mut self, note: TimedNote) {
        if self.0.len() + 1 >= self.0.capacity() {
            return self.end_all();
        }
        self.0.insert(self.0.partition_point(|earlier| earlier.frame <= note.frame), note);
    }

    fn end_all(&mut self) {
        let frame = self.0.last().map_or(0, |last| last.frame);
        self.0.truncate(self.0.capacity() - 1);
        self.0.push(TimedNote { frame, note: Note::ALL_OFF });
    }

    /// Those within the next so many frames.
    pub fn within(&self, frames: usize) -> &[TimedNote] {
        &self.0[..self.0.partition_point(|note| note.frame < frames)]
    }

    pub fn advance(&mut self, frames: usize) {
        if self.0.is_empty() {
            return;
        }
        self.0.drain(..self.within(frames).len());
        self.0.iter_mut().for_each(|note| note.frame -= frames);
    }
}
