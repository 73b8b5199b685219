//! Random bit errors, optionally in bursts. They are hashed from the song position, so that they
//! fall at the same times on every playback.

use super::byte_map::{ByteLocation, ByteMap};
use super::timeline::cell;
use super::{HashRng, RngDomain, Timeline, WireBends};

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
/// Up to this rate, most runs of `CHUNK_BYTES` have no error.
const RARE_ERROR_RATE: f32 = 0.004;
const CHUNK_BYTES: usize = 16;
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
                *value ^= self.mask(&self.headers, self.flips.branch(offset), packet_start);
            }
            return;
        }
        let start_of = |code: i64| packet_start + code as f64 * self.codes.spacing;
        let firsts = (location.offset - self.map.header..).step_by(CHUNK_BYTES);
        for (chunk, first) in run.chunks_mut(CHUNK_BYTES).zip(firsts) {
            if self.may_hit(start_of(first), start_of(first + chunk.len() as i64)) {
                for (value, code) in chunk.iter_mut().zip(first..) {
                    *value ^= self.mask(&self.codes, self.flips, start_of(code));
                }
            }
        }
    }

    /// Whether the code bytes between two byte numbers can have an error. Most have none, and this
    /// is far quicker than finding each byte's cells.
    fn may_hit(&self, start: f64, end: f64) -> bool {
        if self.rate > RARE_ERROR_RATE {
            return true;
        }
        // One more cell allows for rounding in `end`, and the cap for a song position past `i64`.
        let [first, last] = [start, end].map(|byte| self.cell_at(&self.codes, byte));
        let count = last.wrapping_sub(first).clamp(0, 3 * CHUNK_BYTES as i64) + 2;
        let draw = |number: i64| self.flips.bits(first.wrapping_add(number)) as u32;
        (0..count).any(|number| draw(number) < self.codes.threshold)
    }

    #[inline(always)]
    fn cell_at(&self, grid: &TimeGrid, byte: f64) -> i64 {
        cell(self.timeline.seconds_at(byte) * grid.cells_per_second)
    }

    /// The bits to flip in the byte whose span of the timeline begins at byte number `start`.
    #[inline(always)]
    fn mask(&self, grid: &TimeGrid, rng: HashRng, start: f64) -> u8 {
        let in_burst = |cell_index: i64| {
            let burst = || cell(cell_index as f64 * grid.bursts_per_cell);
            self.duty >= 1.0 || self.bursts.uniform(burst()) < self.duty
        };
        let first = self.cell_at(grid, start);
        if self.rate > DENSE_ERROR_RATE {
            let mask = bytes_below(rng.bits(first), self.dense_threshold);
            return if in_burst(first) { mask } else { 0 };
        }
        // A byte spans at most three cells. Each may flip the bit that its draw's top bits select.
        let cells = self.cell_at(grid, start + grid.spacing).wrapping_sub(first);
        let flip = |number: i64| {
            let draw = rng.bits(first.wrapping_add(number));
            let is_hit = (number < cells) & ((draw as u32) < grid.threshold);
            let is_hit = if self.duty >= 1.0 { is_hit } else { is_hit && in_burst(first + number) };
            u8::from(is_hit) << (draw >> 61)
        };
        // One cell or two is a toss-up, so a branch between those would be mispredicted.
        flip(0) ^ flip(1) ^ if cells > 2 { flip(2) } else { 0 }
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
