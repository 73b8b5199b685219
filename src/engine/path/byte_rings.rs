//! A stretch of the bytes of a path's streams.

use std::ops::Range;

/// One run of bytes, with the number of its stream.
#[derive(Clone, Copy)]
pub enum Strand {
    Own(usize),
    StepSource(usize),
}

/// Rings that grow to their capacity, so that memory which is never needed is never touched.
pub struct Strands {
    rings: [Ring; 4],
    capacity: usize,
    /// The position in the stream of the first byte that the rings got.
    start: i64,
}

struct Ring {
    bytes: Vec<u8>,
    written: usize,
}

impl Strand {
    fn index(self) -> usize {
        match self {
            Strand::Own(stream) => stream,
            Strand::StepSource(stream) => 2 + stream,
        }
    }
}

impl Strands {
    /// The capacity is a power of two.
    pub fn new(capacity: usize) -> Strands {
        let ring = |()| Ring { bytes: Vec::with_capacity(capacity), written: 0 };
        Strands { rings: [(); 4].map(ring), capacity, start: 0 }
    }

    pub fn restart(&mut self, position: i64) {
        self.start = position;
        for ring in &mut self.rings {
            ring.bytes.clear();
            ring.written = 0;
        }
    }

    pub fn push(&mut self, id: Strand, bytes: &[u8]) {
        let ring = &mut self.rings[id.index()];
        for &byte in bytes {
            match ring.bytes.get_mut(ring.written & (self.capacity - 1)) {
                Some(oldest) => *oldest = byte,
                None => ring.bytes.push(byte),
            }
            ring.written += 1;
        }
    }

    /// The positions that it holds.
    pub fn range(&self) -> Range<i64> {
        let Ring { bytes, written } = &self.rings[0];
        self.start + (written - bytes.len()) as i64..self.start + *written as i64
    }

    /// Any position gives some byte.
    #[inline(always)]
    pub fn get(&self, id: Strand, position: i64) -> u8 {
        let index = (position - self.start) as usize & (self.capacity - 1);
        self.rings[id.index()].bytes.get(index).copied().unwrap_or(0)
    }

    /// Takes what `other` holds from `position` on, as far as there is room.
    pub fn copy_from(&mut self, other: &Strands, position: i64) {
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
