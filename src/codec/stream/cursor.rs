//! The position of an encoder or a decoder within its current block.

use super::{Extent, Layout};

#[derive(Clone, Copy)]
pub struct Cursor {
    /// Whether the next bytes are a block's header.
    pub header_due: bool,
    /// The codes from here to the end of the block.
    pub remaining: Extent,
}

impl Cursor {
    pub fn start(layout: &Layout) -> Cursor {
        Cursor { header_due: layout.packing.header_bytes > 0, remaining: layout.codes }
    }

    /// The size of the header that comes next, which is zero inside a block.
    pub fn header(&self, layout: &Layout) -> Extent {
        let (frames, bytes) = (layout.packing.header_frames, layout.packing.header_bytes);
        if self.header_due { Extent { frames, bytes } } else { Extent::default() }
    }

    /// The codes that `bytes` bytes hold after any header that is due, up to the end of the block.
    /// They are empty if only the header can be read, and `None` if nothing can be read yet.
    pub fn readable(&self, layout: &Layout, bytes: usize) -> Option<Extent> {
        let bytes = bytes.checked_sub(self.header(layout).bytes)?;
        if bytes >= self.remaining.bytes {
            Some(self.remaining)
        } else if bytes >= layout.quantum.bytes {
            Some(layout.quantum.times(bytes / layout.quantum.bytes))
        } else {
            (self.header_due && !layout.is_coded_whole).then(Extent::default)
        }
    }

    /// The fewest bytes from here that hold at least `frames` frames.
    pub fn bytes_for(mut self, layout: &Layout, mut frames: usize) -> usize {
        let mut bytes = 0;
        while frames > 0 {
            let header = self.header(layout);
            let quanta = frames.saturating_sub(header.frames).div_ceil(layout.quantum.frames);
            let codes = layout.quantum.times(quanta);
            let codes = if codes.frames >= self.remaining.frames { self.remaining } else { codes };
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
            self.remaining.frames -= codes.frames;
            self.remaining.bytes -= codes.bytes;
            if self.remaining.bytes == 0 {
                *self = Cursor::start(layout);
            }
        }
    }
}
