//! The bytes that a stream has sent lately.

use std::ops::Range;

pub(super) struct ByteHistory {
    ring: Box<[u8]>,
    /// The stream positions that the ring holds.
    held: Range<i64>,
}

impl ByteHistory {
    /// Two seconds of the widest stream at 96 kHz, in each of the engine's streams.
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

    /// Stores `bytes` from `position` on. After a gap, what came before it is forgotten.
    pub fn record(&mut self, position: i64, mut bytes: &[u8]) {
        if !(self.held.start..=self.held.end).contains(&position) {
            self.held.start = position;
        }
        self.held.end = position;
        while !bytes.is_empty() {
            let room = &mut self.ring[Self::index(self.held.end)..];
            let (now, later) = bytes.split_at(bytes.len().min(room.len()));
            room[..now.len()].copy_from_slice(now);
            self.held.end += now.len() as i64;
            bytes = later;
        }
        self.held.start = self.held.start.max(self.held.end - Self::CAPACITY);
    }

    /// The newest `count` bytes, or all that there are: their position, and they in two parts.
    pub fn newest(&self, count: i64) -> (i64, [&[u8]; 2]) {
        let start = self.held.start.max(self.held.end - count);
        let count = (self.held.end - start) as usize;
        let (wrapped, first) = self.ring.split_at(Self::index(start));
        let first = &first[..count.min(first.len())];
        (start, [first, &wrapped[..count - first.len()]])
    }

    /// Forgets all else, and gives the position after the parts.
    pub fn replace(&mut self, start: i64, parts: [&[u8]; 2]) -> i64 {
        self.held = start..start;
        parts.into_iter().for_each(|part| self.record(self.held.end, part));
        self.held.end
    }

    fn index(position: i64) -> usize {
        (position & (Self::CAPACITY - 1)) as usize
    }
}
