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
