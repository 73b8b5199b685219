//! The samples that a decoder has as its history when it enters a loop, and when it comes round.

use std::ops::Range;

/// As long as the longest block that a loop may have to open without history.
const OPENING_FRAMES: u64 = 28;

/// For a mono sound.
pub struct Seam {
    frames: Range<u64>,
    position: u64,
    /// Each has the later sample first.
    before_the_start: [i16; 2],
    pub before_the_end: [i16; 2],
    opening_peak: i32,
}

impl Seam {
    pub fn of(frames: Range<u64>) -> Seam {
        Seam {
            frames,
            position: 0,
            before_the_start: [0; 2],
            before_the_end: [0; 2],
            opening_peak: 0,
        }
    }

    /// Takes the whole sound, piece by piece.
    pub fn hear(&mut self, samples: &[i16]) {
        let Range { start, end } = self.frames;
        for (&sample, frame) in samples.iter().zip(self.position..end) {
            self.before_the_end = [sample, self.before_the_end[0]];
            if frame < start {
                self.before_the_start = self.before_the_end;
            } else if frame < start + OPENING_FRAMES {
                self.opening_peak = self.opening_peak.max(i32::from(sample).abs());
            }
        }
        self.position += samples.len() as u64;
    }

    /// Whether predicting from the wrong one of the two histories errs less than not predicting.
    /// A block of four-bit codes alone is off by a sixteenth of its peak, and the strongest filter
    /// turns a wrong slope into four times that error.
    pub fn is_smooth(&self) -> bool {
        let [last, earlier] = [0, 1]
            .map(|at| i32::from(self.before_the_end[at]) - i32::from(self.before_the_start[at]));
        last.abs() + 4 * (last - earlier).abs() < self.opening_peak / 32
    }
}
