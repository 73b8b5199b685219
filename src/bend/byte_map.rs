//! Tells header bytes from code bytes.

use super::Target;
use crate::codec::Layout;

/// A layout in the signed numbers that the wire counts in, from the end of the preamble.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ByteMap {
    pub block: i64,
    pub packet: i64,
    pub header: i64,
    pub stride: i64,
    /// The code bytes by which slices move.
    pub grain: i64,
}

/// One byte of a stream.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub position: i64,
    /// From the start of its packet.
    pub offset: i64,
    /// How many code bytes come before it.
    pub code: i64,
    pub is_header: bool,
}

impl Place {
    pub fn is_in(self, target: Target) -> bool {
        match target {
            Target::Codes => !self.is_header,
            Target::Headers => self.is_header,
            Target::All => true,
        }
    }
}

/// Up to this length a block moves whole, so that its codes keep the header made for them. Longer
/// ones would pull slices audibly off the beat.
const SHORT_BLOCK_FRAMES: usize = 64;

impl ByteMap {
    pub fn new(layout: &Layout) -> ByteMap {
        let packet = layout.packet_bytes().max(1) as i64;
        let block = (layout.block().bytes as i64).max(packet);
        let header = (layout.header_bytes() as i64).min(packet - 1);
        let stride = layout.stride_bytes().max(1) as i64;
        let short = layout.block().frames <= SHORT_BLOCK_FRAMES;
        let grain = if short { block / packet * (packet - header) } else { stride };
        ByteMap { block, packet, header, stride, grain }
    }

    pub fn codes(&self) -> i64 {
        self.packet - self.header
    }

    pub fn place(&self, position: i64) -> Place {
        let offset = position.rem_euclid(self.packet);
        let code = position.div_euclid(self.packet) * self.codes() + (offset - self.header).max(0);
        Place { position, offset, code, is_header: offset < self.header }
    }

    /// The place after `place`, without a division.
    pub fn next(&self, place: Place) -> Place {
        let offset = if place.offset + 1 == self.packet { 0 } else { place.offset + 1 };
        Place {
            position: place.position + 1,
            offset,
            code: place.code + i64::from(!place.is_header),
            is_header: offset < self.header,
        }
    }

    /// How many bytes from `place` on are of its kind, header or codes.
    pub fn run_from(&self, place: Place) -> usize {
        if self.header == 0 { usize::MAX } else { (self.run_end(place) - place.offset) as usize }
    }

    /// In a stream with headers, the first place of the other kind.
    pub fn after_run(&self, place: Place) -> Place {
        let rest = self.run_end(place) - 1 - place.offset;
        let code = if place.is_header { place.code } else { place.code + rest };
        let (position, offset) = (place.position + rest, place.offset + rest);
        self.next(Place { position, offset, code, ..place })
    }

    fn run_end(&self, place: Place) -> i64 {
        if place.is_header { self.header } else { self.packet }
    }

    pub fn places(self, first: i64) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(self.place(first)), move |&place| Some(self.next(place)))
    }

    /// The code bytes of the whole grains that come nearest to so many bytes of the stream.
    pub fn whole_grains(&self, bytes: f64) -> i64 {
        let codes = bytes * self.codes() as f64 / self.packet as f64;
        ((codes / self.grain as f64).round() as i64).max(1) * self.grain
    }

    /// The code byte that comes `index` bytes into a backward run through `length` of them.
    pub fn mirrored(&self, index: i64, length: i64) -> i64 {
        length - self.stride - index + 2 * (index % self.stride)
    }

    /// The position of the byte that stands in at `place`: code `code`, or part of its header.
    pub fn stand_in(&self, code: i64, place: Place) -> i64 {
        if place.is_header {
            self.packet_start(code) + place.offset
        } else {
            self.position_of(code)
        }
    }

    /// Whether a slice may begin here. A header belongs with the codes after it.
    pub fn starts_grain(&self, place: Place) -> bool {
        (place.offset == 0 || place.offset > self.header) && place.code % self.grain == 0
    }

    pub fn packet_start(&self, code: i64) -> i64 {
        code.div_euclid(self.codes()) * self.packet
    }

    fn position_of(&self, code: i64) -> i64 {
        self.packet_start(code) + self.header + code.rem_euclid(self.codes())
    }

    /// Whether this byte and the next are neighbours to swap. Pairs stay within a header or within
    /// the codes of a packet.
    pub fn starts_pair(&self, place: Place) -> bool {
        let (start, end) = match (self.header, place.is_header) {
            (0, _) => return place.position % 2 == 0,
            (_, true) => (0, self.header),
            (_, false) => (self.header, self.packet),
        };
        (place.offset - start) % 2 == 0 && place.offset + 1 < end
    }
}
