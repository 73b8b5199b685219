//! One decode of a loop's bytes, from their checkpoint to the end of the period.
//!
//! It can stop and go on later. So a costly one can be spread over several ticks, and the notes of
//! a chord can all take their periods from the first note's.

use std::ops::Range;

use super::decoder::VoiceDecoder;
use crate::engine::frames::Frame;
use crate::engine::path::{ByteRings, Checkpoint};

/// The longest period. Lower notes play it more slowly instead.
pub const MAX_PERIOD_FRAMES: usize = 1024;

/// Its positions count frames from the grain's first checkpoint.
pub struct GrainPass {
    /// The position that the decoder has reached.
    position: usize,
    /// The last frames before `position`, as many as any period could need.
    frames: Vec<Frame>,
}

impl GrainPass {
    pub fn new() -> GrainPass {
        GrainPass { position: 0, frames: Vec::with_capacity(MAX_PERIOD_FRAMES) }
    }

    /// Begins at `checkpoint`, which lies at `position`.
    pub fn restart(
        &mut self,
        decoder: &mut VoiceDecoder,
        checkpoint: &Checkpoint,
        position: usize,
    ) {
        decoder.resume(checkpoint);
        self.position = position;
        self.frames.clear();
    }

    /// Decodes on towards the position `end`, by at most `max_frames`.
    pub fn advance(
        &mut self,
        decoder: &mut VoiceDecoder,
        bytes: &ByteRings,
        end: usize,
        max_frames: usize,
    ) {
        let source = |ring, position| bytes.get(ring, position);
        let count = end.saturating_sub(self.position).min(max_frames);
        let first_needed = end.saturating_sub(MAX_PERIOD_FRAMES);
        let outdated = first_needed.saturating_sub(self.first_kept()).min(self.frames.len());
        self.frames.drain(..outdated);
        let skipped = first_needed.saturating_sub(self.position).min(count);
        decoder.skip(skipped, source);
        decoder.play(count - skipped, source, |frames| self.frames.extend_from_slice(frames));
        self.position += count;
    }

    /// The frames at these positions, or `None` if they are yet to come or no longer kept.
    pub fn get(&self, span: Range<usize>) -> Option<&[Frame]> {
        self.frames.get(span.start.checked_sub(self.first_kept())?..)?.get(..span.len())
    }

    fn first_kept(&self) -> usize {
        self.position - self.frames.len()
    }
}
