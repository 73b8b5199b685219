//! How far an encoder or a decoder has come in its block.

use super::{Extent, Layout};

#[derive(Clone, Copy)]
pub struct Cursor {
    pub header_due: bool,
    /// The codes from here to the end of the block.
    pub left: Extent,
}

impl Cursor {
    pub fn start(layout: &Layout) -> Cursor {
        Cursor { header_due: layout.packing.header_bytes > 0, left: layout.codes }
    }

    /// The header that comes next, if any.
    pub fn header(&self, layout: &Layout) -> Extent {
        let (frames, bytes) = (layout.packing.header_frames, layout.packing.header_bytes);
        if self.header_due { Extent { frames, bytes } } else { Extent::default() }
    }

    /// The codes that can be read from so many bytes, after the header if one is due.
    pub fn readable(&self, layout: &Layout, bytes: usize) -> Option<Extent> {
        let bytes = bytes.checked_sub(self.header(layout).bytes)?;
        if bytes >= self.left.bytes {
            Some(self.left)
        } else if bytes >= layout.quantum.bytes {
            Some(layout.quantum.times(bytes / layout.quantum.bytes))
        } else {
            (self.header_due && !layout.is_coded_whole).then(Extent::default)
        }
    }

    /// The fewest bytes from here that hold at least so many frames.
    pub fn bytes_for(mut self, layout: &Layout, mut frames: usize) -> usize {
        let mut bytes = 0;
        while frames > 0 {
            let header = self.header(layout);
            let quanta = frames.saturating_sub(header.frames).div_ceil(layout.quantum.frames);
            let codes = layout.quantum.times(quanta);
            let codes = if codes.frames >= self.left.frames { self.left } else { codes };
            bytes += header.bytes + codes.bytes;
            frames = frames.saturating_sub(header.frames + codes.frames);
            self.advance(layout, codes);
        }
        bytes
    }

    /// Moves past the header, if one is due, and past `codes`.
    pub fn advance(&mut self, layout: &Layout, codes: Extent) {
        self.header_due = false;
        if !layout.is_endless() {
            self.left.frames -= codes.frames;
            self.left.bytes -= codes.bytes;
            if self.left.bytes == 0 {
                *self = Cursor::start(layout);
            }
        }
    }
}
