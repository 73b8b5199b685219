//! The geometry of a coded stream, and the packing of its codes into bytes.
//!
//! A codec turns a stream's `Options` into a `Packing`, which describes its codes and headers. From
//! both comes the `Layout`, which has every length in bytes and in frames.

mod buffer;
mod bytes;
mod compactor;
mod cursor;
mod layout;
mod options;
mod packing;
mod samples;

pub use buffer::ByteBuffer;
pub use bytes::{header_span, pack, read_s16le, unpack, write_s16le};
pub use compactor::{BitQueue, BlockCompactor};
pub use cursor::Cursor;
pub use layout::{Extent, Layout};
pub use options::{BlockLength, FrameFormat, NibbleOrder, Options, StreamOption};
pub use packing::{Blocks, Interleave, Packing, Widths};
pub use samples::OneChannel;
