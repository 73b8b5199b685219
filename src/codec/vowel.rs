//! One block of a speech codec. Sent again and again, it is a held vowel.

use super::format::Format;
use super::stream::{pack, unpack};

/// More than a block of either codec has, at any width.
const MAX_BYTES: usize = 40;
const MAX_CODES: usize = 72;
/// A second at 8 kHz. A vowel before that is not the one that the user has just heard.
const MAX_BLOCKS: usize = 40;
/// A block within 6 dB of the loudest is loud enough.
const LOUD_ENOUGH: f32 = 0.25;

#[derive(Clone, Copy)]
pub struct Vowel {
    /// How many newer blocks were passed over.
    pub age: usize,
    pub bytes: [u8; MAX_BYTES],
}

impl Vowel {
    /// A fifth of a second, so that a freeze on a consonant finds the vowel before it.
    pub const MIN_BLOCKS: usize = 8;

    /// The newest loud one among so many blocks. `byte` is given a block's age and a place in it.
    pub fn among(format: &Format, blocks: usize, byte: impl Fn(usize, usize) -> u8) -> Vowel {
        let (layout, options, spec) = (format.layout(), format.options(), format.codec.spec());
        let (header, length) = (layout.packing.header_bytes, layout.block().bytes);
        let codes = &mut [0; MAX_CODES][..layout.packing.group_codes];
        let open = |age: usize, codes: &mut [u8]| {
            let bytes: [u8; MAX_BYTES] =
                std::array::from_fn(|at| if at < length { byte(age, at) } else { 0 });
            unpack(&layout, &bytes[header..length], codes);
            bytes
        };
        let mut powers = [0.0; MAX_BLOCKS];
        for (age, power) in powers.iter_mut().enumerate().take(blocks) {
            *power = (spec.vowel_power)(&open(age, codes)[..header], codes, &options);
        }
        let loudest = powers.into_iter().fold(0.0, f32::max);
        let age = powers.iter().position(|&power| power >= LOUD_ENOUGH * loudest).unwrap_or(0);
        // The last block of a vowel has some of what follows it.
        let has_more = powers.get(age + 1).is_some_and(|&power| power > 0.1 * powers[age]);
        let age = age + usize::from(age > 0 && has_more);
        let mut bytes = open(age, codes);
        (spec.steady)(codes);
        bytes[header..].fill(0);
        pack(&layout, codes, &mut bytes[header..length]);
        Vowel { age, bytes }
    }
}
