//! A buffer of coded bytes, from which chunks are unpacked. A chunk is a part of one block: its
//! header, if that is due, and some codes.

use super::{Extent, Layout, header_span, pack, unpack};

pub struct ByteBuffer {
    pub bytes: Vec<u8>,
    /// The codes of the last unpacked chunk, one in each byte.
    codes: Vec<u8>,
}

impl ByteBuffer {
    /// The capacity in bytes: a stereo block of 4096 frames, `CHUNK` more bytes, and a margin.
    pub const MAX_BUFFERED: usize = 16 * 1024;
    /// Input is taken this many bytes at a time, so that the buffers stay small and in the cache.
    pub const CHUNK: usize = 1024;

    #[allow(clippy::new_without_default, reason = "it allocates")]
    pub fn new() -> ByteBuffer {
        let buffer = || Vec::with_capacity(Self::MAX_BUFFERED);
        ByteBuffer { bytes: buffer(), codes: buffer() }
    }

    /// Unpacks the chunk at `start` in `bytes`, and returns its header and its interleaved codes.
    #[inline(always)]
    pub fn unpack(
        &mut self,
        layout: &Layout,
        start: usize,
        [header, codes]: [Extent; 2],
    ) -> (&mut [u8], &mut [u8]) {
        let chunk = &mut self.bytes[start..start + header.bytes + codes.bytes];
        // If the order is left header, left codes, right header, right codes, swap the middle two.
        if let Some((middle, right_header)) = header_span(layout, chunk) {
            middle.rotate_right(right_header);
        }
        let (header_bytes, code_bytes) = chunk.split_at_mut(header.bytes);
        self.codes.resize(layout.packing.codes_in(codes.frames), 0);
        unpack(layout, code_bytes, &mut self.codes);
        (header_bytes, &mut self.codes)
    }

    /// Packs the last unpacked chunk back into `bytes`, with any changes made to it.
    pub fn repack(&mut self, layout: &Layout, start: usize, [header, codes]: [Extent; 2]) {
        let chunk = &mut self.bytes[start..start + header.bytes + codes.bytes];
        chunk[header.bytes..].fill(0);
        pack(layout, &self.codes, &mut chunk[header.bytes..]);
        if let Some((middle, right_header)) = header_span(layout, chunk) {
            middle.rotate_left(right_header);
        }
    }
}
