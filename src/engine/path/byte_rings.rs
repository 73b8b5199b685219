//! Ring buffers that hold the recent bytes of a path's streams, addressed by stream position.

use std::ops::Range;

/// Selects a ring: the bytes of stream 0 or 1, or that stream's step source. A step source is the
/// second run of bytes from which the decoder takes its step sizes during a mosh.
#[derive(Clone, Copy)]
pub enum RingId {
    Stream(usize),
    StepSource(usize),
}

/// Four parallel rings. Each grows to its capacity as it is written, so unused memory is untouched.
pub struct ByteRings {
    rings: [Ring; 4],
    capacity: usize,
    /// The stream position of the first byte written since `restart`.
    start: i64,
}

struct Ring {
    bytes: Vec<u8>,
    written: usize,
}

impl RingId {
    fn index(self) -> usize {
        match self {
            RingId::Stream(stream) => stream,
            RingId::StepSource(stream) => 2 + stream,
        }
    }
}

impl ByteRings {
    /// `capacity` is in bytes per ring, and must be a power of two.
    pub fn new(capacity: usize) -> ByteRings {
        let ring = |()| Ring { bytes: Vec::with_capacity(capacity), written: 0 };
        ByteRings { rings: [(); 4].map(ring), capacity, start: 0 }
    }

    pub fn restart(&mut self, position: i64) {
        self.start = position;
        for ring in &mut self.rings {
            ring.bytes.clear();
            ring.written = 0;
        }
    }

    pub fn push(&mut self, id: RingId, mut bytes: &[u8]) {
        let ring = &mut self.rings[id.index()];
        while !bytes.is_empty() {
            let index = ring.written & (self.capacity - 1);
            let (run, rest) = bytes.split_at(bytes.len().min(self.capacity - index));
            match ring.bytes.get_mut(index..index + run.len()) {
                Some(oldest) => oldest.copy_from_slice(run),
                None => ring.bytes.extend_from_slice(run),
            }
            ring.written += run.len();
            bytes = rest;
        }
    }

    /// The stream positions that the rings hold.
    pub fn range(&self) -> Range<i64> {
        let Ring { bytes, written } = &self.rings[0];
        self.start + (written - bytes.len()) as i64..self.start + *written as i64
    }

    /// Returns the byte at `position`. Outside `range` it returns an arbitrary one, and never
    /// panics.
    #[inline(always)]
    pub fn get(&self, id: RingId, position: i64) -> u8 {
        let index = (position - self.start) as usize & (self.capacity - 1);
        self.rings[id.index()].bytes.get(index).copied().unwrap_or(0)
    }

    /// Replaces the contents with those of `other` from `position` on, as far as they fit.
    pub fn copy_from(&mut self, other: &ByteRings, position: i64) {
        self.restart(position);
        let count = ((other.range().end - position).max(0) as usize).min(self.capacity);
        let first = (position - other.start) as usize & (other.capacity - 1);
        for (ring, other) in self.rings.iter_mut().zip(&other.rings) {
            let (wrapped, rest) = other.bytes.split_at(first.min(other.bytes.len()));
            for run in [rest, wrapped] {
                ring.bytes.extend_from_slice(&run[..run.len().min(count - ring.bytes.len())]);
            }
            ring.written = ring.bytes.len();
        }
    }
}
