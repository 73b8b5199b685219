//! Decides whether the first block of an ADPCM loop may use prediction.
//!
//! A decoder predicts from its history, the last two samples. At the loop's start those are the
//! samples before the loop the first time, and the loop's last samples on each repeat. If the two
//! differ much, a block that relies on prediction clicks.

use std::ops::Range;

/// The length of the loop's first block, at its longest: 28 frames, as in PlayStation ADPCM.
const OPENING_FRAMES: u64 = 28;

/// Collects the samples around the loop points of a mono sound.
#[derive(Default)]
pub struct LoopSeam {
    loop_frames: Range<u64>,
    position: u64,
    /// The two samples before the loop's start, and before its end, each with the later one first.
    start_history: [i16; 2],
    pub end_history: [i16; 2],
    /// The peak magnitude in the loop's first block.
    opening_peak: i32,
}

impl LoopSeam {
    pub fn new(loop_frames: Range<u64>) -> LoopSeam {
        LoopSeam { loop_frames, ..LoopSeam::default() }
    }

    /// Takes the next chunk of the sound.
    pub fn push(&mut self, samples: &[i16]) {
        let Range { start, end } = self.loop_frames;
        for (&sample, frame) in samples.iter().zip(self.position..end) {
            self.end_history = [sample, self.end_history[0]];
            if frame < start {
                self.start_history = self.end_history;
            } else if frame < start + OPENING_FRAMES {
                self.opening_peak = self.opening_peak.max(i32::from(sample).abs());
            }
        }
        self.position += samples.len() as u64;
    }

    /// Whether the error from predicting with the wrong history is smaller than the error from not
    /// predicting at all.
    pub fn is_smooth(&self) -> bool {
        let [last, earlier] =
            [0, 1].map(|at| i32::from(self.end_history[at]) - i32::from(self.start_history[at]));
        // The strongest prediction filter multiplies an error in the history's slope by about four.
        let prediction_error = last.abs() + 4 * (last - earlier).abs();
        // Without prediction, 4-bit codes (-8 to 7) need a step of at least an eighth of the peak.
        // Rounding errs by a quarter of a step on average, so by 1/32 of the peak or more.
        prediction_error < self.opening_peak / 32
    }
}
