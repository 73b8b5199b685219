//! Layer III's power-law quantiser, and the encoder's search for the finest step that fits.

use super::scale_bands::{LINES, ScaleBands};
use super::scale_factors::{FactorLayout, ScaleFactors};
use super::side_info::PartInfo;
use super::table_choice::{MAX_MAGNITUDE, choose_tables};
use crate::codec::transform::mpeg::Header;
use crate::codec::transform::{AllocationBends, Window, Windows};

/// The global gain at which a code of 1 is a line of 1. A unit of gain is a quarter of an octave.
pub const UNITY_GAIN: i32 = 210;
/// The most that `PartInfo::length` can say.
const MAX_PART_BITS: usize = 4095;

/// What is added before a magnitude is rounded down. The standard has 0.4054, which gives the least
/// noise for a step. Less makes small lines cheaper, and so may pay for a finer step.
const ROUNDINGS: [f32; 4] = [0.4054, 0.37, 0.335, 0.3];

/// Returns 2^(`quarters` / 4), for a result that a float can hold.
pub fn quarter_octaves(quarters: i32) -> f32 {
    const ROOTS: [f32; 4] = [1.0, 1.189_207_1, std::f32::consts::SQRT_2, 1.681_792_9];
    ROOTS[(quarters & 3) as usize] * f32::from_bits(((127 + (quarters >> 2)) as u32) << 23)
}

/// Raises a code to the power of 4/3, and keeps its sign.
#[inline(always)]
pub fn expand(code: i16) -> f32 {
    static POWERS: [f32; 256] = {
        let (mut powers, mut magnitude) = ([0.0; 256], 1);
        while magnitude < powers.len() {
            powers[magnitude] = four_thirds_power(magnitude as f64);
            magnitude += 1;
        }
        powers
    };
    let magnitude = code.unsigned_abs();
    let known = POWERS.get(usize::from(magnitude)).copied();
    known.unwrap_or_else(|| four_thirds_power(magnitude.into())).copysign(code.into())
}

/// Finds the cube root by Newton's method, which can run at compile time.
const fn four_thirds_power(value: f64) -> f32 {
    let (mut root, mut rounds) = (10.0, 0);
    while rounds < 12 {
        root = (2.0 * root + value / (root * root)) / 3.0;
        rounds += 1;
    }
    (value * root) as f32
}

#[inline(always)]
fn three_quarters_power(value: f32) -> f32 {
    (value * value.sqrt()).sqrt()
}

/// One part on its way from lines to codes. Its arrays are in the coded order.
pub struct PartQuantiser {
    pub info: PartInfo,
    pub bands: ScaleBands,
    pub factors: ScaleFactors,
    factor_bits: usize,
    /// Each line's magnitude with its scale factor, to the power of 3/4.
    compressed: [f32; LINES],
    peak: f32,
    pub is_negative: [bool; LINES],
    pub magnitudes: [u16; LINES],
    /// The line at which the quads end.
    pub end: usize,
}

impl PartQuantiser {
    /// The scale factors carry the allocation's tilt, unless they would take over `max_factor_bits`.
    pub fn new(
        header: Header,
        (lines, windows): (&[f32], Windows),
        allocation: &AllocationBends,
        max_factor_bits: usize,
    ) -> PartQuantiser {
        let bands = ScaleBands::new(header, windows);
        let is_switched = windows != [Window::Long; 3];
        let mut info =
            PartInfo { windows, is_switched, has_wide_steps: true, ..PartInfo::default() };
        let mut factors: ScaleFactors = [0; _];
        let top_bands = if windows[2] == Window::Short { 3 } else { 1 };
        for (factor, band) in factors.iter_mut().zip(&bands[..bands.len() - top_bands]) {
            *factor = allocation.finer_octaves(band.frequency()).round() as u8;
        }
        // Halving the tilt saves a bit on each scale factor.
        let factor_bits = loop {
            info.packing = FactorLayout::packing_for(header, windows, &factors);
            match FactorLayout::new(header, &info, false).bits() {
                bits if bits <= max_factor_bits => break bits,
                _ => factors = factors.map(|factor| factor / 2),
            }
        };

        let (mut compressed, mut is_negative) = ([0.0; LINES], [false; LINES]);
        for (band, &factor) in bands.iter().zip(&factors) {
            let gain = f32::from(1_u8 << factor) / band.unit();
            for (index, place) in band.range().zip(band.places()) {
                compressed[index] = gain * lines[place].abs();
                is_negative[index] = lines[place] < 0.0;
            }
        }
        let compressed = compressed.map(three_quarters_power);
        let peak =
            compressed.iter().fold(0.0, |peak, &value| if value > peak { value } else { peak });
        let magnitudes = [0; LINES];
        PartQuantiser {
            info,
            bands,
            factors,
            factor_bits,
            compressed,
            peak,
            is_negative,
            magnitudes,
            end: 0,
        }
    }

    /// Quantises with a gain and a rounding. Returns the part's bits, or `None` if it has too many
    /// or too large codes.
    fn quantise(&mut self, gain: usize, rounding: f32) -> Option<usize> {
        let per_step = three_quarters_power(quarter_octaves(UNITY_GAIN - gain as i32));
        if self.peak * per_step >= f32::from(MAX_MAGNITUDE) {
            return None;
        }
        // Adding 1.5 * 2^23 rounds to the nearest whole number, which is then in the low bits.
        let offset = rounding - 0.5;
        for (magnitude, value) in self.magnitudes.iter_mut().zip(&self.compressed) {
            *magnitude = (value * per_step + offset + 12_582_912.0).to_bits() as u16;
        }
        let (bits, end) = choose_tables(&self.magnitudes, &self.bands, &mut self.info);
        self.end = end;
        self.info.global_gain = gain;
        self.info.length = self.factor_bits + bits;
        (self.info.length <= MAX_PART_BITS).then_some(self.info.length)
    }
}

/// Quantises all parts with the finest step whose codes fit in `budget` bits. One step for all
/// gives the least noise, and lends a quiet part's bits to a loud one.
pub fn fit(parts: &mut [Option<PartQuantiser>], budget: usize) {
    let mut fits = |gain: usize, rounding: f32| {
        let parts = parts.iter_mut().flatten();
        parts
            .map(|part| part.quantise(gain, rounding))
            .sum::<Option<usize>>()
            .is_some_and(|bits| bits <= budget)
    };
    // The highest gain leaves only zeros. The lowest that is tried is far finer than 16 bits.
    let (mut too_fine, mut gain) = (127_usize, 255);
    while gain - too_fine > 1 {
        let middle = too_fine.midpoint(gain);
        if fits(middle, ROUNDINGS[0]) { gain = middle } else { too_fine = middle }
    }
    if !ROUNDINGS[1..].iter().any(|&rounding| fits(too_fine, rounding)) {
        fits(gain, ROUNDINGS[0]);
    }
}

#[test]
fn the_powers_are_exact_for_cubes() {
    assert_eq!([1, -8, 216, 8000].map(expand), [1.0, -16.0, 1296.0, 160_000.0]);
    assert_eq!([-8, 2, 4].map(quarter_octaves), [0.25, std::f32::consts::SQRT_2, 2.0]);
}
