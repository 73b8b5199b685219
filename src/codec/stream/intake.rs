//! Bytes on their way to becoming a header and codes.

use super::{Extent, Layout, between_headers, pack, unpack};

pub struct Intake {
    pub bytes: Vec<u8>,
    codes: Vec<u8>,
}

impl Intake {
    /// A stereo block of 4096 frames, a chunk, and room to spare.
    pub const MAX_HELD: usize = 16 * 1024;
    /// Input is taken this many bytes at a time, so that the buffers stay small and in the cache.
    pub const CHUNK: usize = 1024;

    #[allow(clippy::new_without_default, reason = "it allocates")]
    pub fn new() -> Intake {
        let buffer = || Vec::with_capacity(Self::MAX_HELD);
        Intake { bytes: buffer(), codes: buffer() }
    }

    /// The piece of `bytes` at `start`, as its channels' headers and its interleaved codes.
    #[inline(always)]
    pub fn open(
        &mut self,
        layout: &Layout,
        start: usize,
        [header, codes]: [Extent; 2],
    ) -> (&mut [u8], &mut [u8]) {
        let piece = &mut self.bytes[start..start + header.bytes + codes.bytes];
        if let Some((middle, right_header)) = between_headers(layout, piece) {
            middle.rotate_right(right_header);
        }
        let (header_bytes, code_bytes) = piece.split_at_mut(header.bytes);
        self.codes.resize(layout.packing.codes_in(codes.frames), 0);
        unpack(layout, code_bytes, &mut self.codes);
        (header_bytes, &mut self.codes)
    }

    /// Puts the piece that was last opened back into `bytes`, as it now stands.
    pub fn close(&mut self, layout: &Layout, start: usize, [header, codes]: [Extent; 2]) {
        let piece = &mut self.bytes[start..start + header.bytes + codes.bytes];
        piece[header.bytes..].fill(0);
        pack(layout, &self.codes, &mut piece[header.bytes..]);
        if let Some((middle, right_header)) = between_headers(layout, piece) {
            middle.rotate_left(right_header);
        }
    }
}
