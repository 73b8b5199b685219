//! Note input: which keys are held, where the controllers stand, and when each note takes effect.

mod controllers;
mod keys;
mod message;
mod note_handler;
mod pads;
mod ramps;
mod roll;
mod zones;

pub use keys::{KeyChange, KeySet};
pub use message::{Controller, Note, TimedNote, cc, key_to_hertz};
pub use note_handler::{NoteContext, NoteEvent, NoteHandler};
pub use pads::{CROSSFADE_SECONDS, HISTORY_BYTES, HISTORY_TICKS, HeldPads, Pad};
pub use zones::KeyZones;
