//! The geometry of a stream of bytes.
//!
//! From a stream's `Options`, its codec gives a `Packing`: the order and the widths of its codes,
//! and what headers it has. The two make a `Layout`, which has every length in bytes and in frames.

mod bytes;
mod cursor;
mod intake;
mod layout;
mod options;
mod packing;
mod samples;
mod squeezer;

pub use bytes::{between_headers, pack, read_s16le, unpack, write_s16le};
pub use cursor::Cursor;
pub use intake::Intake;
pub use layout::{Extent, Layout};
pub use options::{BlockLength, NibbleOrder, Options, StreamOption};
pub use packing::{Blocks, Interleave, Packing, Widths};
pub use samples::OneChannel;
pub use squeezer::{Squeezer, WaitingBits};
