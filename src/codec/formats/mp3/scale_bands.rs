//! The scale-factor bands of Layer III, and the order in which a part's lines are coded.

use std::ops::Range;

use crate::codec::transform::mpeg::Header;
use crate::codec::transform::{Bands, Window, Windows};

/// The lines, and the samples, of a granule.
pub const LINES: usize = 576;
/// Short blocks have 13 bands in each of three windows.
pub const MAX_SCALE_BANDS: usize = 39;

/// The widths of the bands, for each of `mpeg::RATES`. The last three of MPEG-2.5 are unofficial.
#[rustfmt::skip]
const LONG_WIDTHS: [[u8; 22]; 9] = {
    const AT_16K: [u8; 22] =
        [6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 38, 46, 52, 60, 68, 58, 54];
    [
        [4, 4, 4, 4, 4, 4, 6, 6, 6, 8, 10, 12, 16, 18, 22, 28, 34, 40, 46, 54, 54, 192],
        [4, 4, 4, 4, 4, 4, 6, 6, 8, 8, 10, 12, 16, 20, 24, 28, 34, 42, 50, 54, 76, 158],
        [4, 4, 4, 4, 4, 4, 6, 6, 8, 10, 12, 16, 20, 24, 30, 38, 46, 56, 68, 84, 102, 26],
        [6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 18, 22, 26, 32, 38, 46, 54, 62, 70, 76, 36],
        AT_16K, AT_16K, AT_16K, AT_16K,
        [12, 12, 12, 12, 12, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 76, 90, 2, 2, 2, 2, 2],
    ]
};

const SHORT_WIDTHS: [[u8; 13]; 9] = {
    const AT_16K: [u8; 13] = [4, 4, 4, 6, 8, 10, 12, 14, 18, 24, 30, 40, 18];
    [
        [4, 4, 4, 4, 6, 6, 10, 12, 14, 16, 20, 26, 66],
        [4, 4, 4, 4, 6, 8, 10, 12, 14, 18, 22, 30, 56],
        [4, 4, 4, 4, 6, 8, 12, 16, 20, 26, 34, 42, 12],
        [4, 4, 4, 6, 8, 10, 12, 14, 18, 24, 32, 44, 12],
        [4, 4, 4, 6, 6, 8, 10, 14, 18, 26, 32, 42, 18],
        AT_16K,
        AT_16K,
        AT_16K,
        [8, 8, 8, 12, 16, 20, 24, 28, 36, 2, 2, 2, 26],
    ]
};

pub fn long_bands(header: Header) -> Bands {
    Bands::of_widths(LONG_WIDTHS[header.rate_index].map(usize::from))
}

/// The lines that share one scale factor.
#[derive(Clone, Copy, Default)]
pub struct ScaleBand {
    /// The place of the first line in the coded order.
    start: usize,
    width: usize,
    /// Which of three short blocks the lines are from, or `None` in a long block.
    pub block: Option<usize>,
}

impl ScaleBand {
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.width
    }

    /// The places of the lines in a `Spectrum`, where short blocks are interleaved.
    pub fn places(self) -> impl Iterator<Item = usize> {
        let (first, stride) = match self.block {
            Some(block) => (self.start - block * self.width + block, 3),
            None => (self.start, 1),
        };
        (0..self.width).map(move |line| first + stride * line)
    }

    /// The middle frequency, as a fraction of the highest.
    pub fn frequency(self) -> f32 {
        self.places().nth(self.width / 2).unwrap_or(0) as f32 / LINES as f32
    }

    /// The factor from the standard's unit of a line to that of a `Spectrum`.
    pub fn unit(self) -> f32 {
        if self.block.is_some() { 6_f32.sqrt().recip() } else { std::f32::consts::FRAC_1_SQRT_2 }
    }
}

/// A part's bands, in the coded order.
pub struct ScaleBands {
    bands: [ScaleBand; MAX_SCALE_BANDS],
    count: usize,
}

impl ScaleBands {
    /// In a *mixed* block, long bands stand in for the first three short ones.
    pub fn new(header: Header, windows: Windows) -> ScaleBands {
        let (long_count, first_short) = match windows {
            [Window::Short, ..] => (0, 0),
            [.., Window::Short] => (if header.is_mpeg1() { 8 } else { 6 }, 3),
            _ => (22, 13),
        };
        let long = LONG_WIDTHS[header.rate_index][..long_count].iter().map(|&width| (width, None));
        let short = SHORT_WIDTHS[header.rate_index][first_short..].iter();
        let short = short.flat_map(|&width| (0..3).map(move |block| (width, Some(block))));
        let mut all = ScaleBands { bands: [ScaleBand::default(); MAX_SCALE_BANDS], count: 0 };
        for (width, block) in long.chain(short) {
            let start = all.edge(all.count);
            all.bands[all.count] = ScaleBand { start, width: width.into(), block };
            all.count += 1;
        }
        all
    }

    /// The number of lines in the first `count` bands.
    pub fn edge(&self, count: usize) -> usize {
        self[..count.min(self.count)].last().map_or(0, |band| band.range().end)
    }
}

impl std::ops::Deref for ScaleBands {
    type Target = [ScaleBand];

    fn deref(&self) -> &[ScaleBand] {
        &self.bands[..self.count]
    }
}

#[test]
fn every_layout_places_each_line_once() {
    use crate::codec::transform::mpeg::{Layer, RATES};
    let mixed = [Window::Long, Window::Short, Window::Short];
    for rate in RATES {
        for windows in [[Window::Long; 3], [Window::Short; 3], mixed] {
            let bands = ScaleBands::new(Header::new(Layer::Three, rate, 1, 64), windows);
            let mut places: Vec<usize> = bands.iter().flat_map(|band| band.places()).collect();
            places.sort();
            assert!(places.into_iter().eq(0..LINES), "{rate} Hz, {windows:?}");
        }
    }
}
