//! Loops the end of a recorded stream, forwards or backwards, keeping codes under their headers.

use super::byte_map::ByteMap;
use crate::codec::Layout;

/// Maps the positions played to the positions recorded. Unlike those of `ByteMap`, they include the
/// preamble, a header that only opens some streams.
#[derive(Clone, Copy)]
pub struct StreamLoop {
    map: ByteMap,
    preamble: i64,
    /// The end of the looped region. This, `length` and `skipped` count code bytes only.
    end: i64,
    length: i64,
    skipped: i64,
    backwards: bool,
}

impl StreamLoop {
    /// Loops about `length` bytes that precede `end`. The first pass starts `skipped` bytes in.
    pub fn new(layout: &Layout, end: i64, [length, skipped]: [f64; 2], backwards: bool) -> Self {
        let (map, preamble) = (ByteMap::new(layout), layout.preamble_bytes() as i64);
        let end = map.location(end - preamble).code.div_euclid(map.alignment) * map.alignment;
        let skipped = if skipped > 0.0 { map.aligned_length(skipped) } else { 0 };
        StreamLoop { map, preamble, end, length: map.aligned_length(length), skipped, backwards }
    }

    /// The position of the recorded byte to play at `position`.
    pub fn source_position(&self, position: i64) -> i64 {
        let location = self.map.location(position - self.preamble);
        if location.code < self.end {
            return position;
        }
        let index = (location.code - self.end + self.skipped) % self.length;
        let index = if self.backwards { self.map.mirrored(index, self.length) } else { index };
        self.preamble + self.map.source_position(self.end - self.length + index, location)
    }
}
