//! One channel's ATRAC1 frame: a byte of windows, a byte with the number of units, each unit's code
//! width, each unit's scale factor, the codes, and the first two bytes again.

use super::filter_bank::{BANDS, SHORT_LINES};
use crate::codec::transform::{
    AllocationBends, BandBits, BitReader, BitWriter, Window, Windows, allocate, energy,
    noise_priority, peak, third_octaves,
};

pub const BYTES: usize = 212;
const UNITS: usize = 52;
#[rustfmt::skip]
pub const UNIT_LINES: [usize; UNITS] = [
    8, 8, 8, 8, 4, 4, 4, 4, 8, 8, 8, 8, 6, 6, 6, 6, 6, 6, 6, 6,
    6, 6, 6, 6, 7, 7, 7, 7, 9, 9, 9, 9, 10, 10, 10, 10,
    12, 12, 12, 12, 12, 12, 12, 12, 20, 20, 20, 20, 20, 20, 20, 20,
];
/// How many units a frame sends, by the top three bits of its second byte.
const UNIT_COUNTS: [usize; 8] = [20, 28, 32, 36, 40, 44, 48, UNITS];
/// Our encoder always sends all units, so that its codes always begin here.
pub const HEADER_BYTES: usize = 2 + UNITS * (4 + 6) / 8;
const CODE_BITS: usize = 8 * (BYTES - HEADER_BYTES - 2);
/// Each band's window field for a long block. It is 0 for short ones.
const LONG_FIELDS: [usize; 3] = [2, 2, 3];
const MAX_FACTOR: usize = 63;
const MAX_WIDTH: usize = 16;
/// Enough for two-bit codes in the loudest two units.
const MIN_BITS: usize = 32;

/// Where a unit's lines lie in a `Spectrum`.
#[derive(Clone, Copy, Default)]
struct BlockFloatingUnit {
    first: usize,
    /// The number of blocks in its band, which are interleaved.
    stride: usize,
    lines: usize,
}

impl BlockFloatingUnit {
    /// With short blocks, neighbouring units hold the same frequencies of one block after another.
    fn all(windows: Windows) -> [BlockFloatingUnit; UNITS] {
        let (mut start, mut number) = (0, 0);
        UNIT_LINES.map(|lines| {
            let band = BANDS.iter().position(|band| band.contains(&start)).unwrap_or(0);
            if start == BANDS[band].start {
                number = 0;
            }
            let stride =
                if windows[band] == Window::Short { BANDS[band].len() / SHORT_LINES } else { 1 };
            let block = number % stride;
            let unit = BlockFloatingUnit { first: start - block * lines + block, stride, lines };
            start += lines;
            number += 1;
            unit
        })
    }

    fn places(self) -> impl Iterator<Item = usize> {
        (0..self.lines).map(move |line| self.first + line * self.stride)
    }

    /// The largest line that a scale factor allows, in the unit of a `Spectrum`.
    fn scale(self, factor: usize) -> f32 {
        third_octaves(factor as i32 - MAX_FACTOR as i32) * (2.0 / self.stride as f32).sqrt()
    }
}

/// The largest code of a width.
fn max_code(width: usize) -> f32 {
    ((1 << (width - 1)) - 1) as f32
}

/// Fills `lines`, and returns the windows. Where the widths overrun the frame, the lines are zero.
pub fn read(bytes: &[u8], lines: &mut [f32]) -> Windows {
    let bits = &mut BitReader::new(bytes);
    let windows = [(); 3].map(|()| if bits.read(2) < 2 { Window::Short } else { Window::Long });
    bits.position += 2;
    let count = UNIT_COUNTS[bits.read(3)];
    bits.position += 5;
    let [widths, factors]: [[usize; UNITS]; 2] = [4, 6]
        .map(|width| std::array::from_fn(|unit| if unit < count { bits.read(width) } else { 0 }));
    for ((unit, field), factor) in
        BlockFloatingUnit::all(windows).into_iter().zip(widths).zip(factors)
    {
        if field == 0 {
            continue;
        }
        let (width, sign_bit) = (field + 1, 1 << field);
        let step = unit.scale(factor) / max_code(width);
        for place in unit.places() {
            lines[place] = ((bits.read(width) as i32 ^ sign_bit) - sign_bit) as f32 * step;
        }
    }
    windows
}

/// Also adds each unit's bits to `band_bits`.
pub fn write(
    (lines, windows): (&[f32], Windows),
    allocation: &AllocationBends,
    bytes: &mut [u8],
    band_bits: &mut BandBits,
) {
    let units = BlockFloatingUnit::all(windows);
    // Each unit's weight, and its mean square for each line.
    let (mut factors, mut measures) = ([0; UNITS], [(0.0, 0.0); UNITS]);
    for (number, unit) in units.into_iter().enumerate() {
        let values = &mut [0.0; 20][..unit.lines];
        for (value, place) in values.iter_mut().zip(unit.places()) {
            *value = lines[place];
        }
        let (peak, density) =
            (peak(values) / unit.scale(MAX_FACTOR), energy(values) / unit.lines as f32);
        let is_too_low = |&factor: &usize| third_octaves(factor as i32 - MAX_FACTOR as i32) < peak;
        factors[number] = (0..MAX_FACTOR).take_while(is_too_low).count();
        let frequency = (unit.first + unit.lines * unit.stride / 2) as f32 / BANDS[2].end as f32;
        measures[number] = (allocation.weight(frequency, density), density);
    }

    let (mut widths, mut budget) = ([0; UNITS], allocation.budget(CODE_BITS, MIN_BITS));
    allocate(&mut measures.map(|(weight, density)| weight * density), |number| {
        let (unit, width, (weight, density)) = (units[number], widths[number], measures[number]);
        let wider =
            Some((width + 1).max(2)).filter(|&it| it <= allocation.max_width.min(MAX_WIDTH))?;
        budget = budget.checked_sub((wider - width) * unit.lines)?;
        widths[number] = wider;
        Some(noise_priority(weight, density, unit.scale(factors[number]), (1 << wider) - 2))
    });

    let bits = &mut BitWriter::new(bytes);
    for (window, long_field) in windows.into_iter().zip(LONG_FIELDS) {
        bits.write(if window == Window::Short { 0 } else { long_field }, 2);
    }
    bits.position += 2;
    bits.write(UNIT_COUNTS.len() - 1, 3);
    bits.position += 5;
    for width in widths {
        bits.write(width.saturating_sub(1), 4);
    }
    for factor in factors {
        bits.write(factor, 6);
    }
    for (number, unit) in units.into_iter().enumerate().filter(|&(number, _)| widths[number] > 0) {
        let (width, scale) = (widths[number], unit.scale(factors[number]));
        for place in unit.places() {
            let code = ((lines[place] / scale).clamp(-1.0, 1.0) * max_code(width)).round() as isize;
            bits.write(code as usize, width);
        }
        band_bits[number] += (width * unit.lines) as u16;
    }
    bytes[BYTES - 2] = bytes[1];
    bytes[BYTES - 1] = bytes[0];
}
