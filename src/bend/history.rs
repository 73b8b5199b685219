//! A ring buffer of a stream's recent bytes, and the copy of it that is saved for a freeze.

use std::ops::Range;

/// A frozen slice in a form that can be saved. Positions count bytes, as in `ByteMap`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FrozenBytes {
    /// The encoder's last bytes before the freeze: the slice, and some of what led up to it.
    pub bytes: Vec<u8>,
    /// The stream position of the first byte.
    pub start: u64,
    /// The stream position to play next, which gives the phase of the loop.
    pub next: u64,
}

impl FrozenBytes {
    pub const MAX_BYTES: usize = ByteHistory::CAPACITY as usize;
    /// Enough for decades of the densest stream, yet far from overflowing any sum.
    pub const MAX_POSITION: u64 = 1 << 50;
}

pub(super) struct ByteHistory {
    ring: Box<[u8]>,
    /// The stream positions that the ring holds.
    held: Range<i64>,
}

impl ByteHistory {
    /// The size in bytes, a generous bound. The longest unsynced slice, 2 s of eight-bit stereo
    /// codes at 96 kHz, takes 384,000 bytes without its headers.
    pub const CAPACITY: i64 = 1 << 20;

    pub fn new() -> ByteHistory {
        ByteHistory { ring: vec![0; Self::CAPACITY as usize].into(), held: 0..0 }
    }

    pub fn clear(&mut self) {
        self.held = 0..0;
    }

    /// The oldest position held.
    pub fn start(&self) -> i64 {
        self.held.start
    }

    pub fn get(&self, position: i64) -> u8 {
        self.ring[Self::index(position)]
    }

    /// Stores `bytes` from `position` on. If that would leave a gap, the old bytes are forgotten.
    #[inline]
    pub fn record(&mut self, position: i64, mut bytes: &[u8]) {
        if !(self.held.start..=self.held.end).contains(&position) {
            self.held.start = position;
        }
        self.held.end = position;
        // The slicer records single bytes, for which a call to `memcpy` would be slow.
        if let [byte] = *bytes {
            self.ring[Self::index(position)] = byte;
            (self.held.end, bytes) = (position + 1, &[]);
        }
        while !bytes.is_empty() {
            let space = &mut self.ring[Self::index(self.held.end)..];
            let (chunk, rest) = bytes.split_at(bytes.len().min(space.len()));
            space[..chunk.len()].copy_from_slice(chunk);
            self.held.end += chunk.len() as i64;
            bytes = rest;
        }
        self.held.start = self.held.start.max(self.held.end - Self::CAPACITY);
    }

    /// Returns the position of the newest `count` bytes (or fewer), and those bytes in two parts.
    pub fn newest(&self, count: i64) -> (i64, [&[u8]; 2]) {
        let start = self.held.start.max(self.held.end - count);
        let count = (self.held.end - start) as usize;
        let (wrapped, first) = self.ring.split_at(Self::index(start));
        let first = &first[..count.min(first.len())];
        (start, [first, &wrapped[..count - first.len()]])
    }

    /// Replaces the contents with `parts`, and returns the position after them.
    pub fn replace(&mut self, start: i64, parts: [&[u8]; 2]) -> i64 {
        self.held = start..start;
        for part in parts {
            self.record(self.held.end, part);
        }
        self.held.end
    }

    fn index(position: i64) -> usize {
        (position & (Self::CAPACITY - 1)) as usize
    }
}
