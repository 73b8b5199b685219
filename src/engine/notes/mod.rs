//! Notes as they come in, and what they do before the codec.

mod keys;
mod pads;
mod performance;

pub use keys::{KeySet, Note, Stroke, TimedNote, hertz_of};
pub use pads::{HeldPads, Pad};
pub use performance::{Cue, NoteSetting, Performance};
