//! Computes how a loop is aligned, unrolled and stretched to fit a new sample rate and a
//! container's block grid. Leading silence aligns the start. The length is the fewest copies of the
//! loop that come close to a multiple of the grid, and resampling removes the remaining error.

use std::ops::Range;

use crate::file::RATES;
use crate::file::metadata::{LoopDirection, SampleLoop};

/// The largest relative change in a loop's length. It is 0.87 cents of pitch, which is inaudible.
const MAX_STRETCH: f64 = 0.0005;
/// A loop is unrolled up to this many frames if that avoids stretching it to fit the blocks.
const MAX_EXACT_FRAMES: u64 = 4096;

/// A container's constraints on a loop, in frames.
#[derive(Clone, Copy)]
pub struct LoopGrid {
    /// Granularities: the loop's start must be a multiple of `start`, and its length of `length`.
    pub start: u64,
    pub length: u64,
    pub min_length: u64,
    pub max_start: u64,
    /// The directions that the container can store. A loop in another is unrolled to a forward one.
    pub directions: &'static [LoopDirection],
    /// Whether the chip loops at a flag in a block. The loop must then end the file, and its first
    /// block is predicted from other samples on entry than on each repeat.
    pub uses_flags: bool,
    /// Whether a short loop is unrolled to fit exactly, although fewer copies would be in tune.
    pub prefers_exact: bool,
}

impl LoopGrid {
    pub const FREE: LoopGrid = LoopGrid {
        start: 1,
        length: 1,
        min_length: 1,
        max_start: u64::MAX,
        directions: &[],
        uses_flags: false,
        prefers_exact: true,
    };

    /// The fewest copies of `source` that are long enough for a loop. `rates` are the old and the
    /// new.
    pub fn min_copies(self, source: &SampleLoop, rates: [u32; 2]) -> u64 {
        let min_length = self.min_length.max(self.length) as f64 - self.length as f64 / 2.0;
        (min_length / exact_length(source.period(), rates)).ceil().max(1.0) as u64
    }

    /// Whether one copy of a loop of `frames` fits in tune.
    pub fn holds_once(self, frames: u64, rates: [u32; 2]) -> bool {
        let exact = exact_length(frames, rates);
        (self.nearest_length(exact) as f64 / exact - 1.0).abs() <= MAX_STRETCH
    }

    /// The rate in Hz near the second of `rates` at which `source` fits without being unrolled.
    pub fn rate_for(self, source: &SampleLoop, rates: [u32; 2]) -> u32 {
        let frames = self.min_copies(source, rates) * source.period();
        if self.holds_once(frames, rates) {
            return rates[1];
        }
        let exact = exact_length(frames, rates);
        let rate = f64::from(rates[1]) * self.nearest_length(exact) as f64 / exact;
        (rate.round() as u32).clamp(*RATES.start(), *RATES.end())
    }

    fn nearest_length(self, exact: f64) -> u64 {
        (exact / self.length as f64).round() as u64 * self.length
    }
}

/// The layout of the output: silence, the audio before the loop, the rebuilt loop, then the tail.
#[derive(Clone, Debug)]
pub struct LoopFit {
    /// The original loop, at the old rate. All other frame counts are at the new rate.
    pub source: SampleLoop,
    /// The old and the new sample rate, in Hz.
    pub(super) rates: [u32; 2],
    /// The frames of silence in front.
    pub padding: u64,
    /// The part of the resampled input that the rebuilt loop replaces.
    pub(super) replaced: Range<u64>,
    /// The length of the rebuilt loop, which holds `copies` periods of the original. The period of
    /// an alternating loop is its way there and back.
    pub length: u64,
    pub copies: u64,
    /// The frames of the original that the rebuilt loop spans, at the old rate.
    pub(super) source_frames: u64,
    /// Whether the audio after the loop is left out, as the chip would never reach it.
    pub drops_tail: bool,
}

impl LoopFit {
    /// Returns `None` for an alternating or backward loop that the container supports as it is.
    pub fn new(source: &SampleLoop, rates: [u32; 2], grid: LoopGrid) -> Option<LoopFit> {
        let direction = source.direction;
        if direction != LoopDirection::Forward && grid.directions.contains(&direction) {
            return None;
        }
        // Each candidate is a number of copies, its length on the grid, and the stretch it needs.
        let candidates = (1..).filter_map(|copies| {
            let exact = exact_length(copies * source.period(), rates);
            let length = grid.nearest_length(exact);
            let stretch = (length as f64 / exact - 1.0).abs();
            (length >= grid.min_length).then_some((copies, length, stretch))
        });
        let mut short = candidates.clone().take_while(|&(_, length, _)| length <= MAX_EXACT_FRAMES);
        // Without a block grid, an exact fit is not worth extra copies.
        let wants_exact = grid.prefers_exact && grid.length > 1;
        let exact = wants_exact.then(|| short.find(|&(.., stretch)| stretch < 1e-12)).flatten();
        let near = || candidates.clone().find(|&(.., stretch)| stretch <= MAX_STRETCH);
        let (copies, length, _) = exact.or_else(near)?;
        // The entry is where the repetition begins: the loop's start, or a backward loop's end.
        let start = LoopFit::rescale(source.entry(), rates);
        Some(LoopFit {
            source: source.clone(),
            rates,
            padding: start.next_multiple_of(grid.start) - start,
            replaced: start..start + LoopFit::rescale(source.frames.end - source.entry(), rates),
            length,
            copies,
            source_frames: copies * source.period(),
            drops_tail: grid.uses_flags,
        })
    }

    /// The layout of a sound at `rate` Hz whose loop is played `count` times before its tail.
    pub fn repeated(source: &SampleLoop, rate: u32, count: u64) -> LoopFit {
        let replaced = source.entry()..source.frames.end;
        let length = replaced.end - replaced.start + (count - 1) * source.period();
        LoopFit {
            source: source.clone(),
            rates: [rate; 2],
            padding: 0,
            replaced,
            length,
            copies: count,
            source_frames: length,
            drops_tail: false,
        }
    }

    /// Converts a position from the first of `rates` to the nearest frame at the second.
    pub fn rescale(frame: u64, rates: [u32; 2]) -> u64 {
        let [from, to] = rates.map(u128::from);
        ((u128::from(frame) * to + from / 2) / from).min(1 << 62) as u64
    }

    /// The pitch shift that the stretch causes, in cents.
    pub fn cents(&self) -> f64 {
        1200.0 * (exact_length(self.source_frames, self.rates) / self.length as f64).log2()
    }

    /// Whether the rebuilt loop consists of the original samples, without resampling.
    pub fn is_copied(&self) -> bool {
        self.rates[0] == self.rates[1] && self.length == self.source_frames
    }

    /// The rebuilt loop's position in the output.
    pub fn frames(&self) -> Range<u64> {
        let start = self.padding + self.replaced.start;
        start..start + self.length
    }

    /// Maps a frame of the input, at the old rate, to its position in the output.
    pub fn map_frame(&self, frame: u64) -> u64 {
        let converted = LoopFit::rescale(frame, self.rates);
        if frame < self.source.frames.end {
            return self.padding + converted;
        }
        self.frames().end.saturating_add(self.tail_frames(converted))
    }

    /// The length of the tail after the loop, if the resampled input has `converted` frames.
    pub fn tail_frames(&self, converted: u64) -> u64 {
        converted.saturating_sub(self.replaced.end)
    }

    /// The length of the output, if the resampled input has `converted` frames.
    pub fn total_frames(&self, converted: u64) -> u64 {
        self.frames().end + if self.drops_tail { 0 } else { self.tail_frames(converted) }
    }
}

fn exact_length(frames: u64, [from, to]: [u32; 2]) -> f64 {
    frames as f64 * f64::from(to) / f64::from(from)
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCKS: LoopGrid = LoopGrid { start: 16, length: 16, ..LoopGrid::FREE };

    fn fit(frames: Range<u64>, rates: [u32; 2], grid: LoopGrid) -> LoopFit {
        LoopFit::new(&SampleLoop::forward(frames).unwrap(), rates, grid).unwrap()
    }

    #[test]
    fn a_short_loop_is_unrolled_until_it_fits_exactly() {
        // 10 + 6 = 16, and 4 * 100 = 25 * 16. Frame 115 stays 5 frames after the loop.
        let fit = fit(10..110, [32_000; 2], BLOCKS);
        assert_eq!((fit.padding, fit.copies, fit.frames()), (6, 4, 16..416));
        assert_eq!((fit.map_frame(5), fit.map_frame(115), fit.is_copied()), (11, 421, true));
    }

    #[test]
    fn a_long_loop_is_stretched() {
        // 4001 becomes 4000 = 250 * 16, and 1200 * log2(4001 / 4000) = 0.43 cents.
        let fit = fit(0..4001, [32_000; 2], BLOCKS);
        assert_eq!((fit.copies, fit.length, (fit.cents() * 100.0).round()), (1, 4000, 43.0));
    }

    #[test]
    fn a_nearby_rate_makes_one_copy_fit() {
        // 100 frames at 32000 Hz are 96 = 6 * 16 at 30720 Hz. A loop of 5 needs two copies for a
        // block.
        let rate_for = |end| BLOCKS.rate_for(&SampleLoop::forward(0..end).unwrap(), [32_000; 2]);
        assert_eq!([100, 4001, 5].map(rate_for), [30_720, 32_000, 51_200]);
    }

    #[test]
    fn a_fractional_length_at_the_new_rate_takes_two_copies() {
        // At half the rate, 101 frames are 50.5, which is 1 % from a whole number.
        let fit = fit(20..121, [44_100, 22_050], LoopGrid::FREE);
        assert_eq!((fit.copies, fit.frames()), (2, 10..111));
    }
}
