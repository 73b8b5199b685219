//! Note input: which keys are held, and when each note takes effect.

mod keys;
mod note_handler;
mod pads;

pub use keys::{KeySet, Note, Stroke, TimedNote, hertz_of};
pub use note_handler::{Cue, NoteSetting, Performance};
pub use pads::{HeldPads, Pad};
