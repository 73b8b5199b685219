//! The bytes of a frozen slice, apart from the wire that caught them.

use super::history::ByteHistory;

/// Positions count from the end of the stream's preamble, and place the bytes in its blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FrozenBytes {
    /// What the encoder sent last before the freeze: the slice, and some of what led up to it.
    pub bytes: Vec<u8>,
    /// The position of the first of them.
    pub start: u64,
    /// The position of the byte to play next, which says how far round the loop has come.
    pub next: u64,
}

impl FrozenBytes {
    pub const MAX_BYTES: usize = ByteHistory::CAPACITY as usize;
    /// Decades of the densest stream, and far from overflow in any sum.
    pub const LAST_POSITION: u64 = 1 << 50;
}
