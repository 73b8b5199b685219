//! A stream that goes on by repeating its last stretch, forwards or backwards.

use super::byte_map::ByteMap;
use crate::codec::Layout;

/// Positions count from the start of the stream, its preamble included.
#[derive(Clone, Copy)]
pub struct Rerun {
    map: ByteMap,
    preamble: i64,
    /// These three count code bytes.
    end: i64,
    length: i64,
    skipped: i64,
    backwards: bool,
}

impl Rerun {
    /// Repeats about `length` bytes from about `end` on, and begins `skipped` bytes into them.
    pub fn new(layout: &Layout, end: i64, [length, skipped]: [f64; 2], backwards: bool) -> Rerun {
        let (map, preamble) = (ByteMap::new(layout), layout.preamble_bytes() as i64);
        let end = map.place(end - preamble).code.div_euclid(map.grain) * map.grain;
        let skipped = if skipped > 0.0 { map.whole_grains(skipped) } else { 0 };
        Rerun { map, preamble, end, length: map.whole_grains(length), skipped, backwards }
    }

    /// Where the byte comes from that stands at `position`.
    pub fn source(&self, position: i64) -> i64 {
        let place = self.map.place(position - self.preamble);
        if place.code < self.end {
            return position;
        }
        let index = (place.code - self.end + self.skipped) % self.length;
        let index = if self.backwards { self.map.mirrored(index, self.length) } else { index };
        self.preamble + self.map.stand_in(self.end - self.length + index, place)
    }
}
