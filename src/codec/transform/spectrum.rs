//! The content of one frame after its analysis or its parsing, in a form that all codecs share.

use std::ops::Range;

/// The most lines that a frame has in one channel.
pub const MAX_LINES: usize = 1152;
pub const MAX_BANDS: usize = 52;

/// The shape of an MDCT's window. MP3 passes through `Start` and `Stop` around short blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Window {
    #[default]
    Long,
    Start,
    Short,
    Stop,
}

/// The windows of a granule's low, middle and high lines.
pub type Windows = [Window; 3];

/// A frame has one or two *granules*, each a spectrum of its own stretch of time.
///
/// A granule's lines are in order of frequency. Those that share one, such as the samples of a
/// subband or the lines of short blocks, stand together in order of time. The lines are scaled so
/// that their squares add up to the mean square of the sound, whose full scale is 1.
pub struct Spectrum {
    /// Each channel's granules, one after the other.
    pub lines: [[f32; MAX_LINES]; 2],
    /// The windows of each channel's granules.
    pub windows: [[Windows; 2]; 2],
}

impl Spectrum {
    pub fn silent() -> Spectrum {
        Spectrum { lines: [[0.0; MAX_LINES]; 2], windows: Default::default() }
    }
}

/// The division of a granule into bands.
#[derive(Clone, Copy)]
pub struct Bands {
    edges: [u16; MAX_BANDS + 1],
    count: usize,
}

impl Bands {
    pub fn of_widths(widths: impl IntoIterator<Item = usize>) -> Bands {
        let mut bands = Bands { edges: [0; MAX_BANDS + 1], count: 0 };
        for width in widths {
            bands.edges[bands.count + 1] = bands.edges[bands.count] + width as u16;
            bands.count += 1;
        }
        bands
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of lines in all bands together.
    pub fn lines(&self) -> usize {
        self.edges[self.count].into()
    }

    pub fn range(&self, band: usize) -> Range<usize> {
        self.edges[band].into()..self.edges[band + 1].into()
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.count).map(|band| self.range(band))
    }

    /// Returns the root mean square of the sound in each band.
    pub fn levels(&self, lines: &[f32]) -> [f32; MAX_BANDS] {
        let mut levels = [0.0; MAX_BANDS];
        for (level, range) in levels.iter_mut().zip(self.ranges()) {
            *level = energy(&lines[range]).sqrt();
        }
        levels
    }

    /// Scales each band from its level in `levels` to that in `targets`. An empty band stays so.
    pub fn set_levels(&self, lines: &mut [f32], levels: &[f32], targets: &[f32]) {
        for ((range, &level), &target) in self.ranges().zip(levels).zip(targets) {
            if level > 0.0 {
                scale(&mut lines[range], target / level);
            }
        }
    }
}

pub fn energy(lines: &[f32]) -> f32 {
    lines.iter().map(|line| line * line).sum()
}

pub fn peak(lines: &[f32]) -> f32 {
    lines.iter().fold(0.0, |peak, line| line.abs().max(peak))
}

pub fn scale(lines: &mut [f32], gain: f32) {
    for line in lines {
        *line *= gain;
    }
}

/// Lets a frame's window fall towards its end, by a `depth` from 0 to 1. `samples` are a subband's.
pub fn fade_out(samples: &mut [f32], depth: f32) {
    if depth > 0.0 {
        // At full depth the last third is silent.
        let slope = 1.5 * depth / samples.len() as f32;
        for (index, sample) in samples.iter_mut().enumerate() {
            *sample *= (1.0 - slope * index as f32).max(0.0);
        }
    }
}
