//! Note input: which keys are held, and when each note takes effect.

mod keys;
mod note_handler;
mod pads;

pub use keys::{KeyChange, KeySet, Note, TimedNote, key_to_hertz};
pub use note_handler::{NoteContext, NoteEvent, NoteHandler};
pub use pads::{HeldPads, Pad};
