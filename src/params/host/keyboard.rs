//! A lock-free queue that carries what is played in the editor to the audio thread.

use crossbeam::queue::ArrayQueue;

use crate::engine::{Controller, Note};

pub struct Keyboard(ArrayQueue<Note>);

impl Default for Keyboard {
    fn default() -> Self {
        Keyboard(ArrayQueue::new(Self::CAPACITY))
    }
}

impl Keyboard {
    pub const CAPACITY: usize = 64;
    const CHANNEL: u8 = Note::EDITOR_CHANNEL;

    pub fn press(&self, key: u8, velocity: f32) {
        self.send(Note::On { key, channel: Self::CHANNEL, velocity });
    }

    /// Releases `key`, or all keys for `None`.
    pub fn release(&self, key: Option<u8>) {
        self.send(Note::Off { key, channel: Some(Self::CHANNEL) });
    }

    pub fn move_controller(&self, controller: Controller) {
        self.send(Note::Controller(controller));
    }

    /// Has the engine catch the present sound, if it has none caught.
    pub fn catch(&self) {
        self.send(Note::Catch);
    }

    /// Queues a note. The queue fills up while the host's audio is off. Its contents are then
    /// replaced by a release of all keys and of the bend, so that neither can hang.
    fn send(&self, note: Note) {
        if self.0.is_full() {
            while self.0.pop().is_some() {}
            self.release(None);
            self.move_controller(Controller::Bend(0.0));
        }
        self.0.force_push(note);
    }

    /// Removes and yields the queued notes. Called by the audio thread.
    pub fn drain(&self) -> impl Iterator<Item = Note> {
        std::iter::from_fn(|| self.has_pending().then(|| self.0.pop())?).take(Self::CAPACITY)
    }

    pub fn has_pending(&self) -> bool {
        !self.0.is_empty()
    }
}
