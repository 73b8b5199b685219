//! Small plugin hosts that need no sound card. They know Deltabend only from the outside.
//!
//! They are as strict as the specifications: a plugin that calls them on a wrong thread, or leaves
//! a handler behind, fails the test as its instance is dropped. In their `rude` mode it is the
//! hosts that break the rules.

pub mod clap;
mod messages;
mod player;
mod requests;
#[cfg(feature = "rude")]
pub mod rude;
mod track;
#[cfg(feature = "vst3")]
pub mod vst3;

pub use requests::{Edit, Menus, Popup, Requests, Resizing, Size, during_next_menu};
pub use track::{Accompaniment, HostNote, MAX_FRAMES, Setup, Sidechain, Song, Track};

/// The number that both formats know a parameter by: the framework's hash of its id.
pub fn param_number(id: &str) -> u32 {
    id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()))
        & (u32::MAX >> 1)
}
