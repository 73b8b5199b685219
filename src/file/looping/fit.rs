//! Works out where a loop will lie, and what must be done to the sound for that.

use std::ops::Range;

use crate::file::metadata::{LoopDirection, SampleLoop};

/// By how much a loop may be stretched: 0.87 cents, which nobody hears.
const MAX_STRETCH: f64 = 0.0005;
/// Up to this length, copies that fit exactly are preferred to fewer that must be stretched.
const CHEAP_FRAMES: u64 = 4096;

/// What a container asks of a loop. Each count is of frames.
#[derive(Clone, Copy)]
pub struct LoopGrid {
    /// The start is a multiple of this, and the length of that.
    pub start: u64,
    pub length: u64,
    pub shortest: u64,
    pub latest_start: u64,
    pub directions: &'static [LoopDirection],
    /// The chip jumps back at a flag in a block. So the loop ends the sound, and its first block is
    /// played with two different histories.
    pub is_flagged: bool,
}

impl LoopGrid {
    pub const FREE: LoopGrid = LoopGrid {
        start: 1,
        length: 1,
        shortest: 1,
        latest_start: u64::MAX,
        directions: &[],
        is_flagged: false,
    };
}

/// The new sound is silence, the old one up to the loop, the loop made anew, and the old one's end.
#[derive(Clone, Debug)]
pub struct LoopFit {
    /// At the old rate.
    pub source: SampleLoop,
    pub(super) rates: [u32; 2],
    pub padding: u64,
    /// At the new rate: the frames of the old sound that the new loop replaces.
    pub(super) replaced: Range<u64>,
    pub length: u64,
    /// How many of the old loop's periods the new one holds.
    pub copies: u64,
    pub drops_the_end: bool,
}

impl LoopFit {
    /// `None` for a loop that turns round and may go on doing so, as that has no seam to mend.
    pub fn new(source: &SampleLoop, rates: [u32; 2], grid: LoopGrid) -> Option<LoopFit> {
        if source.direction != LoopDirection::Forward && grid.directions.contains(&source.direction)
        {
            return None;
        }
        let mut fit = LoopFit {
            source: source.clone(),
            rates,
            padding: 0,
            replaced: 0..0,
            length: 0,
            copies: 1,
            drops_the_end: grid.is_flagged,
        };
        let start = LoopFit::nearest(fit.entry(), rates);
        fit.replaced = start..start + LoopFit::nearest(source.frames.end - fit.entry(), rates);
        fit.padding = start.next_multiple_of(grid.start) - start;

        let on_grid = |copies: u64| {
            let exact = fit.exact_length(copies);
            let length = (exact / grid.length as f64).round() as u64 * grid.length;
            (length >= grid.shortest).then_some((
                copies,
                length,
                (length as f64 / exact - 1.0).abs(),
            ))
        };
        let choices = || (1..).filter_map(on_grid);
        let exact = choices().take_while(|it| it.1 <= CHEAP_FRAMES).find(|it| it.2 < 1e-12);
        let near = || choices().find(|it| it.2 <= MAX_STRETCH);
        // Without a grid, an exact fit is not worth copies that the pitch does not need.
        (fit.copies, fit.length, _) = exact.filter(|_| grid.length > 1).or_else(near)?;
        Some(fit)
    }

    /// The nearest frame at the second rate.
    pub fn nearest(frame: u64, rates: [u32; 2]) -> u64 {
        let [from, to] = rates.map(u128::from);
        ((u128::from(frame) * to + from / 2) / from).min(1 << 62) as u64
    }

    /// Where the repeating begins in the old sound. A backward loop is first played through.
    pub(super) fn entry(&self) -> u64 {
        let SampleLoop { frames, direction, .. } = &self.source;
        if *direction == LoopDirection::Backward { frames.end } else { frames.start }
    }

    /// After so many frames of the old rate, the loop repeats itself.
    pub(super) fn period(&self) -> u64 {
        let frames = self.source.frames.end - self.source.frames.start;
        match self.source.direction {
            LoopDirection::Alternating => (2 * frames - 2).max(1),
            _ => frames,
        }
    }

    fn exact_length(&self, copies: u64) -> f64 {
        (copies * self.period()) as f64 * f64::from(self.rates[1]) / f64::from(self.rates[0])
    }

    /// How far the new loop's pitch is above the old one's.
    pub fn cents(&self) -> f64 {
        1200.0 * (self.exact_length(self.copies) / self.length as f64).log2()
    }

    /// Whether the new loop is made of the old one's very samples.
    pub fn is_copied(&self) -> bool {
        self.rates[0] == self.rates[1] && self.length == self.copies * self.period()
    }

    pub fn frames(&self) -> Range<u64> {
        let start = self.padding + self.replaced.start;
        start..start + self.length
    }

    /// Where a frame of the old sound is in the new one.
    pub fn place(&self, frame: u64) -> u64 {
        match LoopFit::nearest(frame, self.rates) {
            converted if frame < self.source.frames.end => self.padding + converted,
            converted => {
                self.frames().end.saturating_add(converted.saturating_sub(self.replaced.end))
            }
        }
    }

    /// How many frames follow the loop in a sound that has `converted` at the new rate.
    pub fn frames_after(&self, converted: u64) -> u64 {
        converted.saturating_sub(self.replaced.end)
    }

    /// The new sound's length.
    pub fn total(&self, converted: u64) -> u64 {
        self.frames().end + if self.drops_the_end { 0 } else { self.frames_after(converted) }
    }
}
