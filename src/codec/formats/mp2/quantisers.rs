//! The quantisers and scale factors of Layers I and II, and which of them each subband may have.

use crate::codec::transform::mpeg::{Header, Layer};
use crate::codec::transform::third_octaves;

/// The samples of a subband that share one scale factor.
pub const THIRD: usize = 12;

/// For each value of a subband's selection field (`scfsi`), which thirds have a new scale factor.
pub const NEW_FACTORS: [[bool; 3]; 4] =
    [[true, true, true], [true, false, true], [true, false, false], [true, true, false]];

/// The peak that a scale factor stands for: 2 for the first, and 2 dB less for each after it.
pub fn scale_of(factor: usize) -> f32 {
    third_octaves(3 - factor as i32)
}

/// The numbers of levels that a subband can have, by its allocation field. With 0 it is not sent.
pub type Choices = &'static [u16];

const LOWEST: Choices =
    &[0, 3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767, 65535];
const LOW: Choices = &[0, 3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 65535];
const MIDDLE: Choices = &[0, 3, 5, 7, 9, 15, 31, 65535];
const HIGH: Choices = &[0, 3, 5, 65535];
const NARROW_LOW: Choices =
    &[0, 3, 5, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767];
const NARROW_MIDDLE: Choices = &[0, 3, 5, 9, 15, 31, 63, 127];
const HALF_RATE_LOW: Choices =
    &[0, 3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383];
const HALF_RATE_HIGH: Choices = &[0, 3, 5, 9];

/// Runs of subbands, lowest first, and their choices. The subbands after them are never sent.
#[derive(Clone, Copy)]
pub struct AllocationTable(&'static [(usize, Choices)]);

impl AllocationTable {
    /// Tables B.2a to B.2d of ISO/IEC 11172-3, and B.1 of 13818-3.
    pub fn of(header: Header) -> AllocationTable {
        let kbits_per_channel = header.kbits() / header.channels() as u32;
        AllocationTable(match (kbits_per_channel, header.rate()) {
            _ if header.layer == Layer::One => &[(32, LOWEST)],
            (_, ..32_000) => &[(4, HALF_RATE_LOW), (7, NARROW_MIDDLE), (19, HALF_RATE_HIGH)],
            (..=48, 32_000) => &[(2, NARROW_LOW), (10, NARROW_MIDDLE)],
            (..=48, _) => &[(2, NARROW_LOW), (6, NARROW_MIDDLE)],
            (..=80, _) | (_, 48_000) => &[(3, LOWEST), (8, LOW), (12, MIDDLE), (4, HIGH)],
            _ => &[(3, LOWEST), (8, LOW), (12, MIDDLE), (7, HIGH)],
        })
    }

    /// The choices of each subband that can be sent.
    pub fn choices(self) -> impl Iterator<Item = Choices> {
        self.0.iter().flat_map(|&(count, choices)| std::iter::repeat_n(choices, count))
    }

    pub fn subbands(self) -> usize {
        self.choices().count()
    }

    /// The bits of one channel's allocation.
    pub fn bits(self) -> usize {
        self.choices().map(field_width).sum()
    }
}

/// The width of the allocation field that chooses among `choices`.
pub fn field_width(choices: Choices) -> usize {
    choices.len().ilog2() as usize
}

/// A uniform quantiser of the range from -1 to 1, with an odd number of levels or with none.
#[derive(Clone, Copy, Default)]
pub struct Quantiser {
    pub levels: usize,
    /// The codes that share a field, as the digits of one number: 1 or 3.
    pub group: usize,
    /// The width of that field.
    pub width: usize,
}

impl Quantiser {
    pub fn new(layer: Layer, levels: u16) -> Quantiser {
        let group = if layer == Layer::Two && matches!(levels, 3 | 5 | 9) { 3 } else { 1 };
        let width = usize::from(levels).pow(group).next_power_of_two().ilog2() as usize;
        Quantiser { levels: levels.into(), group: group as usize, width }
    }

    pub fn bits_for(self, samples: usize) -> usize {
        samples / self.group * self.width
    }

    pub fn code(self, value: f32) -> usize {
        (((value + 1.0) * 0.5 * self.levels as f32) as usize).min(self.levels - 1)
    }

    pub fn value(self, code: usize) -> f32 {
        ((2 * code + 1) as f32 - self.levels as f32) / self.levels as f32
    }
}

/// The samples of each subband that are sent together, before the next subband's.
pub fn round_length(layer: Layer) -> usize {
    if layer == Layer::One { 1 } else { 3 }
}

#[test]
fn three_codes_of_five_levels_share_seven_bits() {
    let quantiser = Quantiser::new(Layer::Two, 5);
    assert_eq!(quantiser.bits_for(36), 12 * 7);
    let values = [-1.0, -0.19, 0.21, 1.0].map(|value| quantiser.value(quantiser.code(value)));
    assert_eq!(values, [-0.8, 0.0, 0.4, 0.8]);
}
