//! Random bit errors, optionally in bursts. They are hashed from the song position, so that they
//! fall at the same times on every playback.

use fearless_simd::dispatch;

use super::byte_map::{ByteLocation, ByteMap};
use super::timeline::{cell, cell_after};
use super::{HashRng, RngDomain, Timeline, WireBends};
use crate::simd::instruction_set;

/// The Errors and Burst knobs, each from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ErrorBends {
    pub amount: f32,
    pub burst: f32,
}

/// The probability that a bit flips, for a knob position from 0 to 1.
fn bit_error_rate(amount: f32) -> f32 {
    // Breakpoints of (knob, log10 of the rate). Rates under 1 in 10^5 are rarely heard and those
    // over 1 in 10 all sound alike, so both ends pass quickly.
    const CURVE: [(f32, f32); 4] = [(0.0, -6.0), (0.06, -4.6), (0.85, -1.5), (1.0, -0.301)];
    if amount <= 0.0 {
        return 0.0;
    }
    let segment = CURVE[1..3].iter().filter(|(position, _)| amount > *position).count();
    let ((x0, y0), (x1, y1)) = (CURVE[segment], CURVE[segment + 1]);
    10_f32.powf(y0 + (y1 - y0) * (amount - x0) / (x1 - x0))
}

/// Above this bit error rate a byte often has several errors, so each bit is drawn separately.
const DENSE_ERROR_RATE: f32 = 0.02;
/// The code bytes that are damaged at a time. They span fewer than 256 cells.
const BATCH: usize = 64;
const BURSTS_PER_SECOND: f64 = 16.0;

/// Flips random bits in one stream.
pub(super) struct BitErrors {
    flips: HashRng,
    bursts: HashRng,
    /// The fraction of the time that lies inside bursts.
    duty: f32,
    /// The bit error rate inside a burst.
    rate: f32,
    /// `rate` in 256ths.
    dense_threshold: u8,
    codes: TimeGrid,
    headers: TimeGrid,
    map: ByteMap,
    timeline: Timeline,
}

/// Divides song time into cells, each with one random draw. A cell's length in seconds is the
/// largest power of two within the time between two bytes. The cells, and so the errors, then stay
/// put when the sample rate or the block length changes a little.
struct TimeGrid {
    cells_per_second: f64,
    bursts_per_cell: f64,
    /// The mean distance in stream bytes from one code byte, or one header, to the next.
    spacing: f64,
    /// The probability of an error in one cell, scaled to `u32::MAX`.
    threshold: u32,
}

impl TimeGrid {
    fn new(spacing: f64, timeline: &Timeline, rate: f32) -> TimeGrid {
        let per_second = (spacing * timeline.seconds_per_byte).recip();
        let cells_per_second = per_second.log2().ceil().exp2();
        let probability = 8.0 * f64::from(rate) * per_second / cells_per_second;
        let threshold = (probability * f64::from(u32::MAX)) as u32;
        let bursts_per_cell = BURSTS_PER_SECOND / cells_per_second;
        TimeGrid { cells_per_second, bursts_per_cell, spacing, threshold }
    }

    /// The number of the stretch of time, all in a burst or all outside one, that holds a cell.
    fn burst_of(&self, cell_index: i64) -> i64 {
        cell(cell_index as f64 * self.bursts_per_cell)
    }
}

impl BitErrors {
    pub fn new(bends: &WireBends, stream: usize, map: ByteMap, timeline: Timeline) -> BitErrors {
        let duty = 16_f32.powf(-bends.errors.burst);
        let rate = (bit_error_rate(bends.errors.amount) / duty).min(0.5);
        BitErrors {
            flips: HashRng::new(bends.seed, RngDomain::Errors).branch(stream),
            bursts: HashRng::new(bends.seed, RngDomain::Burst),
            duty,
            rate,
            dense_threshold: (rate * 256.0).round() as u8,
            codes: TimeGrid::new(map.packet as f64 / map.codes() as f64, &timeline, rate),
            headers: TimeGrid::new(map.packet as f64, &timeline, rate),
            map,
            timeline,
        }
    }

    /// Flips bits in a run of header or code bytes. The first is the `Timeline`'s `byte`.
    pub fn flip(&self, run: &mut [u8], location: ByteLocation, byte: i64) {
        let packet_start = (byte - location.offset) as f64;
        if location.is_header {
            for (value, offset) in run.iter_mut().zip(location.offset as usize..) {
                *value ^= self.header_mask(self.flips.branch(offset), packet_start);
            }
            return;
        }
        let firsts = (location.offset - self.map.header..).step_by(BATCH);
        for (codes, first) in run.chunks_mut(BATCH).zip(firsts) {
            let code = |number: usize| first as f64 + f64::from(number as i32);
            self.flip_codes(codes, |number| packet_start + code(number) * self.codes.spacing);
        }
    }

    fn is_dense(&self) -> bool {
        self.rate > DENSE_ERROR_RATE
    }

    /// The position of a byte number in `grid`'s cells.
    #[inline(always)]
    fn position(&self, grid: &TimeGrid, byte: f64) -> f64 {
        self.timeline.seconds_at(byte) * grid.cells_per_second
    }

    fn is_in_burst(&self, grid: &TimeGrid, cell: i64) -> bool {
        self.duty >= 1.0 || self.bursts.uniform(grid.burst_of(cell)) < self.duty
    }

    /// The bits that a cell flips during a burst. Sparse errors flip at most one, which the draw's
    /// top bits select.
    #[inline(always)]
    fn cell_mask(&self, grid: &TimeGrid, draw: u64) -> u8 {
        if self.is_dense() {
            bytes_below(draw, self.dense_threshold)
        } else {
            u8::from((draw as u32) < grid.threshold) << (draw >> 61)
        }
    }

    /// The bits to flip in a byte of the header of the packet that begins at byte number `start`.
    /// Dense errors take only the first of a byte's cells, and sparse ones take all, up to three.
    fn header_mask(&self, rng: HashRng, start: f64) -> u8 {
        let grid = &self.headers;
        let [first, end] = [start, start + grid.spacing].map(|it| cell(self.position(grid, it)));
        let count = if self.is_dense() { 1 } else { end.wrapping_sub(first).min(3) };
        let cells = (0..count).map(|number| first.wrapping_add(number));
        let cells = cells.filter(|&cell| self.is_in_burst(grid, cell));
        cells.fold(0, |mask, cell| mask ^ self.cell_mask(grid, rng.bits(cell)))
    }

    /// Does the same for up to `BATCH` code bytes, with one draw for each cell. `start` gives the
    /// byte number at which each of them begins.
    fn flip_codes(&self, codes: &mut [u8], start: impl Fn(usize) -> f64) {
        let grid = &self.codes;
        let [first, last] = [0, codes.len()].map(|it| cell(self.position(grid, start(it))));
        // Two more cells allow for rounding.
        let count = last.wrapping_sub(first).clamp(0, 3 * BATCH as i64) + 2;
        let is_one_burst = grid.burst_of(first) == grid.burst_of(first.wrapping_add(count));
        if is_one_burst && !self.is_in_burst(grid, first) {
            return;
        }
        // Each entry is the XOR of the masks of all cells before it.
        let (mut sums, mut sum, mut flipped) = ([0; 256], 0, 0);
        for (number, entry) in (0..count).zip(&mut sums[1..]) {
            let cell = first.wrapping_add(number);
            if is_one_burst || self.is_in_burst(grid, cell) {
                sum ^= self.cell_mask(grid, self.flips.bits(cell));
            }
            *entry = sum;
            flipped |= sum;
        }
        if flipped == 0 {
            return;
        }
        // Each byte's first cell, and the one after its last, counted from `first`.
        let (mut firsts, mut ends) = ([0; BATCH], [0; BATCH]);
        dispatch!(instruction_set(), _ => {
            let cell_at = |byte: f64| cell_after(first, self.position(grid, byte));
            for number in 0..codes.len().next_multiple_of(8).min(BATCH) {
                firsts[number] = cell_at(start(number));
                ends[number] = cell_at(start(number) + grid.spacing);
            }
        });
        for ((value, first), end) in codes.iter_mut().zip(firsts).zip(ends) {
            let end = if self.is_dense() { first.wrapping_add(1) } else { end };
            *value ^= sums[usize::from(first as u8)] ^ sums[usize::from(end as u8)];
        }
    }
}

/// Compares eight packed bytes with a threshold of up to 128, all at once (SWAR). A result bit is
/// set for each byte below it; the lowest byte gives the highest bit.
fn bytes_below(bytes: u64, threshold: u8) -> u8 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    const TOPS: u64 = 0x80 * ONES;
    // With its top bit set, a byte loses that bit in the subtraction only if it is too small.
    let under = !(((bytes | TOPS) - u64::from(threshold) * ONES) | bytes) & TOPS;
    // The multiplication gathers the eight flags in the top byte.
    ((under >> 7).wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8
}
