//! Frame synchronisation: cuts a file's bytes into frames, whose sizes and formats may vary.
//!
//! A header counts if it directly follows a good frame of its kind, or else if another header
//! follows its own frame. Bytes without a header are played as a frame of the last format, so that
//! damage is heard and keeps the time.

use super::codec::{MAX_FRAME_BYTES, TransformCodec};
use crate::codec::stream::FrameFormat;

/// What was wrong with a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StreamFaults {
    pub frames_without_header: u64,
    pub is_truncated: bool,
}

/// The result does not depend on how the bytes are split over calls. It allocates.
pub struct FrameSplitter {
    codec: &'static dyn TransformCodec,
    pending: Vec<u8>,
    /// The format of the last frame that had a header, or else the one that is assumed.
    format: FrameFormat,
    has_found_header: bool,
    /// The last frame had a header, and nothing has been skipped since.
    is_in_sync: bool,
    pub faults: StreamFaults,
}

/// The bytes that decide where a frame begins: a damaged frame, a whole one, and a header.
const LOOKAHEAD: usize = 2 * MAX_FRAME_BYTES + 8;

impl FrameSplitter {
    pub fn new(codec: &'static dyn TransformCodec, assumed: FrameFormat) -> FrameSplitter {
        FrameSplitter {
            codec,
            pending: Vec::new(),
            format: assumed,
            has_found_header: false,
            is_in_sync: false,
            faults: StreamFaults::default(),
        }
    }

    /// Passes each frame that `bytes` complete to `emit`. `is_last` ends the stream.
    pub fn split(&mut self, bytes: &[u8], is_last: bool, mut emit: impl FnMut(FrameFormat, &[u8])) {
        let mut pending = std::mem::take(&mut self.pending);
        pending.extend(bytes);
        let mut rest = &pending[..];
        while rest.len() >= if is_last { 1 } else { LOOKAHEAD } {
            let (length, is_frame) = self.next(&rest[..rest.len().min(LOOKAHEAD)]);
            if is_frame {
                emit(self.format, &rest[..length]);
            }
            rest = &rest[length..];
        }
        self.pending = rest.to_vec();
    }

    /// Returns the length of what `bytes` start with, and whether to play that as a frame.
    fn next(&mut self, bytes: &[u8]) -> (usize, bool) {
        let expected =
            self.header_at(bytes).filter(|&it| self.is_in_sync && self.is_alike(it, self.format));
        if let Some(format) = expected.or_else(|| self.confirmed_header(bytes)) {
            self.format = format;
            self.has_found_header = true;
            self.is_in_sync = true;
            self.faults.is_truncated = bytes.len() < format.bytes();
            return (format.bytes().min(bytes.len()), true);
        }
        self.is_in_sync = false;
        // A frame may be one byte longer than the last.
        let usual = self.format.bytes();
        let find = |end: usize| {
            (1..end.min(bytes.len())).find(|&at| self.confirmed_header(&bytes[at..]).is_some())
        };
        let (length, is_frame) = match find(usual + 2) {
            // Junk before the first frame, or a few stray bytes, are no frame.
            Some(start) => (start, self.has_found_header && 2 * start >= usual),
            // What follows the last frame of a real stream is a tag.
            None if self.has_found_header
                && bytes.len() < LOOKAHEAD
                && find(LOOKAHEAD).is_none() =>
            {
                (bytes.len(), false)
            }
            None => (self.mended_size(bytes).unwrap_or(usual).min(bytes.len()), true),
        };
        self.faults.frames_without_header += u64::from(is_frame);
        (length, is_frame)
    }

    /// Takes on the format of a header in which only one of the first two bytes is wrong, and
    /// returns its frame's size. Without that, a run of damaged frames would drift out of step.
    fn mended_size(&mut self, bytes: &[u8]) -> Option<usize> {
        let ([first, second, ..], header) = (self.format.header, bytes.first_chunk::<4>()?);
        let is_near = self.has_found_header && (header[0] == first || header[1] == second);
        let format = self.codec.parse_header([first, second, header[2], header[3]]);
        self.format = format.filter(|&it| is_near && self.is_alike(it, self.format))?;
        Some(self.format.bytes())
    }

    fn header_at(&self, bytes: &[u8]) -> Option<FrameFormat> {
        self.codec.parse_header(*bytes.first_chunk()?)
    }

    /// The format of the frame that `bytes` start with, if the stream ends or goes on after it.
    fn confirmed_header(&self, bytes: &[u8]) -> Option<FrameFormat> {
        let format = self.header_at(bytes)?;
        let rest = bytes.get(format.bytes()..)?;
        let goes_on = || self.header_at(rest).is_some_and(|next| self.is_alike(format, next));
        (rest.is_empty() || goes_on()).then_some(format)
    }

    fn is_alike(&self, one: FrameFormat, other: FrameFormat) -> bool {
        let kind = |format| self.codec.shape(format).map(|it| (it.rate, it.samples()));
        kind(one) == kind(other)
    }
}
