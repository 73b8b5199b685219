//! Maps stream positions to header bytes and code bytes, so that bends can respect the framing.
//!
//! A position counts all bytes after the preamble, a header that only opens some streams. A code
//! index counts code bytes only. A packet is one header and its codes; a stereo block may hold one
//! packet for each channel.

use super::Target;
use crate::codec::Layout;

/// The lengths in a stream's `Layout`, as signed byte counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ByteMap {
    pub block: i64,
    pub packet: i64,
    pub header: i64,
    /// The smallest run of code bytes that can move without splitting a code or swapping channels.
    pub stride: i64,
    /// The multiple of code bytes at which slices start and end.
    pub alignment: i64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ByteLocation {
    pub position: i64,
    /// The distance from the start of the packet.
    pub offset: i64,
    /// The code index: the number of code bytes before this byte.
    pub code: i64,
    pub is_header: bool,
}

impl ByteLocation {
    pub fn is_in(self, target: Target) -> bool {
        match target {
            Target::Codes => !self.is_header,
            Target::Headers => self.is_header,
            Target::All => true,
        }
    }
}

/// Blocks of up to this length move whole, so that their codes keep the header made for them.
/// Aligning to longer blocks would pull slices audibly off the beat.
const SHORT_BLOCK_FRAMES: usize = 64;

impl ByteMap {
    pub fn new(layout: &Layout) -> ByteMap {
        let packet = layout.packet_bytes().max(1) as i64;
        let block = (layout.block().bytes as i64).max(packet);
        let header = (layout.header_bytes() as i64).min(packet - 1);
        let stride = layout.stride_bytes().max(1) as i64;
        let short = layout.block().frames <= SHORT_BLOCK_FRAMES;
        let alignment = if short { block / packet * (packet - header) } else { stride };
        ByteMap { block, packet, header, stride, alignment }
    }

    /// The number of code bytes in a packet.
    pub fn codes(&self) -> i64 {
        self.packet - self.header
    }

    pub fn location(&self, position: i64) -> ByteLocation {
        let offset = position.rem_euclid(self.packet);
        let code = position.div_euclid(self.packet) * self.codes() + (offset - self.header).max(0);
        ByteLocation { position, offset, code, is_header: offset < self.header }
    }

    /// The location of the following byte, found without a division.
    pub fn next(&self, location: ByteLocation) -> ByteLocation {
        let offset = if location.offset + 1 == self.packet { 0 } else { location.offset + 1 };
        let position = location.position + 1;
        let code = location.code + i64::from(!location.is_header);
        ByteLocation { position, offset, code, is_header: offset < self.header }
    }

    /// Cuts `bytes`, which start at `position`, into runs that are all header or all codes.
    pub fn runs(
        self,
        mut bytes: &mut [u8],
        mut position: i64,
    ) -> impl Iterator<Item = (&mut [u8], ByteLocation)> {
        std::iter::from_fn(move || {
            let location = (!bytes.is_empty()).then(|| self.location(position))?;
            let end = if location.is_header { self.header } else { self.packet };
            let length =
                if self.header == 0 { usize::MAX } else { (end - location.offset) as usize };
            let run = bytes.split_off_mut(..length.min(bytes.len()))?;
            position += run.len() as i64;
            Some((run, location))
        })
    }

    pub fn locations(self, first: i64) -> impl Iterator<Item = ByteLocation> {
        std::iter::successors(Some(self.location(first)), move |&last| Some(self.next(last)))
    }

    /// Converts a length in stream bytes to code bytes, rounded to a multiple of the alignment.
    pub fn aligned_length(&self, bytes: f64) -> i64 {
        let codes = bytes * self.codes() as f64 / self.packet as f64;
        ((codes / self.alignment as f64).round() as i64).max(1) * self.alignment
    }

    /// Maps `index` within `length` code bytes for reverse playback. Each stride keeps its order.
    pub fn mirrored(&self, index: i64, length: i64) -> i64 {
        length - self.stride - index + 2 * (index % self.stride)
    }

    /// The position of the byte that replaces `location` when playback is at code index `code`. A
    /// code byte is replaced by that code byte, and a header byte from that code's header.
    pub fn source_position(&self, code: i64, location: ByteLocation) -> i64 {
        if self.header == 0 {
            return code;
        }
        let code_offset = || self.header + code.rem_euclid(self.codes());
        self.packet_start(code) + if location.is_header { location.offset } else { code_offset() }
    }

    /// Whether a slice may begin at this byte. A header belongs with the codes after it.
    pub fn is_slice_boundary(&self, ByteLocation { offset, code, .. }: ByteLocation) -> bool {
        (offset == 0 || offset > self.header) && code % self.alignment == 0
    }

    /// The position of the packet that holds code index `code`.
    pub fn packet_start(&self, code: i64) -> i64 {
        code.div_euclid(self.codes()) * self.packet
    }

    /// Whether the byte swap pairs this byte with the next. No pair crosses a header's edge.
    pub fn starts_pair(&self, location: ByteLocation) -> bool {
        let (start, end) = match (self.header, location.is_header) {
            (0, _) => return location.position % 2 == 0,
            (_, true) => (0, self.header),
            (_, false) => (self.header, self.packet),
        };
        (location.offset - start) % 2 == 0 && location.offset + 1 < end
    }
}
