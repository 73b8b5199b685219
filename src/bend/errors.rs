//! Bit flips that fall at fixed places in the song.

use super::byte_map::{ByteMap, Place};
use super::timeline::cell;
use super::{HashRng, Timeline, Topic};

/// Both from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ErrorBends {
    pub amount: f32,
    pub burst: f32,
}

/// The share of bits that flip at a knob position from 0 to 1.
fn bit_error_rate(amount: f32) -> f32 {
    // Positions and powers of ten. Rates under 1 in 10^5 are rarely heard and those over 1 in 10
    // all sound alike, so both ends pass quickly.
    const CURVE: [(f32, f32); 4] = [(0.0, -6.0), (0.06, -4.6), (0.85, -1.5), (1.0, -0.301)];
    if amount <= 0.0 {
        return 0.0;
    }
    let segment = CURVE[1..3].iter().filter(|(position, _)| amount > *position).count();
    let ((x0, y0), (x1, y1)) = (CURVE[segment], CURVE[segment + 1]);
    10_f32.powf(y0 + (y1 - y0) * (amount - x0) / (x1 - x0))
}

/// Above this rate a byte often takes several flips, and nobody can tell one from the next.
const DENSE: f32 = 0.02;
const BURSTS_PER_SECOND: f64 = 16.0;

pub(super) struct Flipper {
    flips: HashRng,
    bursts: HashRng,
    /// The share of time inside bursts, and the bit error rate there.
    duty: f32,
    rate: f32,
    /// The same rate in 256ths.
    dense_threshold: u8,
    codes: Grid,
    headers: Grid,
    map: ByteMap,
    timeline: Timeline,
}

/// Cells of song time, each with its own draw. Their length is a power of two just under the time
/// between two bytes, so a flip stays in place when the rate or the block length moves a little.
struct Grid {
    cells_per_second: f64,
    bursts_per_cell: f64,
    /// The stream bytes from one of these bytes to the next.
    spacing: f64,
    threshold: u32,
}

impl Grid {
    fn new(spacing: f64, timeline: &Timeline, rate: f32) -> Grid {
        let per_second = (spacing * timeline.seconds_per_byte).recip();
        let cells_per_second = per_second.log2().ceil().exp2();
        let chance = 8.0 * f64::from(rate) * per_second / cells_per_second;
        Grid {
            cells_per_second,
            bursts_per_cell: BURSTS_PER_SECOND / cells_per_second,
            spacing,
            threshold: (chance * f64::from(u32::MAX)) as u32,
        }
    }
}

impl Flipper {
    pub fn new(
        bends: ErrorBends,
        seed: u16,
        stream: usize,
        map: ByteMap,
        timeline: Timeline,
    ) -> Flipper {
        let duty = 16_f32.powf(-bends.burst);
        let rate = (bit_error_rate(bends.amount) / duty).min(0.5);
        Flipper {
            flips: HashRng::new(seed, Topic::Errors).branch(stream),
            bursts: HashRng::new(seed, Topic::Burst),
            duty,
            rate,
            dense_threshold: (rate * 256.0).round() as u8,
            codes: Grid::new(map.packet as f64 / map.codes() as f64, &timeline, rate),
            headers: Grid::new(map.packet as f64, &timeline, rate),
            map,
            timeline,
        }
    }

    /// `run` is all header or all codes. It begins at `place`, which is number `byte` on the
    /// timeline.
    pub fn flip(&self, run: &mut [u8], place: Place, byte: i64) {
        let packet_start = (byte - place.offset) as f64;
        if place.is_header {
            for (value, offset) in run.iter_mut().zip(place.offset as usize..) {
                *value ^= self.mask(&self.headers, self.flips.branch(offset), packet_start);
            }
            return;
        }
        let mut codes_before = (place.offset - self.map.header) as f64;
        for value in run {
            let start = packet_start + codes_before * self.codes.spacing;
            *value ^= self.mask(&self.codes, self.flips, start);
            codes_before += 1.0;
        }
    }

    /// The bits to flip in the byte whose share of the timeline begins at `start`.
    #[inline(always)]
    fn mask(&self, grid: &Grid, chance: HashRng, start: f64) -> u8 {
        let cell_at = |byte| cell(self.timeline.seconds_at(byte) * grid.cells_per_second);
        let in_burst = |at: i64| {
            let burst = || cell(at as f64 * grid.bursts_per_cell);
            self.duty >= 1.0 || self.bursts.share(burst()) < self.duty
        };
        let first = cell_at(start);
        if self.rate > DENSE {
            let mask = bytes_under(chance.bits(first), self.dense_threshold);
            return if in_burst(first) { mask } else { 0 };
        }
        (first..cell_at(start + grid.spacing)).take(3).fold(0, |mask, at| {
            let draw = chance.bits(at);
            let hit = (draw as u32) < grid.threshold && in_burst(at);
            mask ^ u8::from(hit) << (draw >> 61)
        })
    }
}

/// A bit for each of the eight bytes, the lowest first, that lies under a threshold of up to 128.
fn bytes_under(bytes: u64, threshold: u8) -> u8 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    const TOPS: u64 = 0x80 * ONES;
    // With its top bit set, a byte loses that bit in the subtraction just if the rest is too small.
    let under = !(((bytes | TOPS) - u64::from(threshold) * ONES) | bytes) & TOPS;
    ((under >> 7).wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8
}
