//! The bytes that a stream has sent lately.

use std::ops::Range;

pub(super) struct History {
    ring: Box<[u8]>,
    /// The stream positions that the ring holds.
    held: Range<i64>,
}

impl History {
    /// Two seconds of the widest stream at 96 kHz, in each of the engine's streams.
    pub const CAPACITY: i64 = 1 << 20;

    pub fn new() -> History {
        History { ring: vec![0; Self::CAPACITY as usize].into(), held: 0..0 }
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

    /// Takes over the newest `count` bytes of `other`.
    pub fn copy_from(&mut self, other: &History, count: i64) {
        let start = other.held.start.max(other.held.end - count);
        let count = (other.held.end - start) as usize;
        let (wrapped, first) = other.ring.split_at(Self::index(start));
        let first = &first[..count.min(first.len())];
        self.held = start..start;
        self.record(start, first);
        self.record(self.held.end, &wrapped[..count - first.len()]);
    }

    fn index(position: i64) -> usize {
        (position & (Self::CAPACITY - 1)) as usize
    }
}
