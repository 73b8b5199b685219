//! Converts between a loop and the cues by which game engines such as GoldSrc mark one.

use std::ops::Range;

use super::{CuePoint, Metadata, SampleLoop};

impl Metadata {
    /// The loop that a game engine takes from the cues of a sound of `frames`. It goes from the
    /// first cue to the end of its region, or else to the only other cue, or else to the end.
    pub fn loop_in_cues(&self, frames: u64) -> Option<SampleLoop> {
        SampleLoop::forward(match &self.cues[..] {
            [region, ..] if region.length > 0 => {
                region.frame..region.frame.saturating_add(region.length).min(frames)
            }
            [a, b] if a.frame != b.frame => a.frame.min(b.frame)..a.frame.max(b.frame).min(frames),
            cues => cues.first()?.frame..frames,
        })
    }

    /// Makes the first loop of a sound of `frames` the first cue too. It is a region if it ends
    /// early.
    pub fn add_loop_cue(&mut self, frames: u64) {
        let Some(Range { start, end }) = self.loops.first().map(|it| it.frames.clone()) else {
            return;
        };
        let existing = self.cues.iter().position(|cue| cue.frame == start);
        let cue = existing.map(|index| self.cues.remove(index)).unwrap_or_default();
        let length = if end < frames { end - start } else { 0 };
        self.cues.insert(0, CuePoint { frame: start, length, ..cue });
        self.is_edited = true;
    }
}
