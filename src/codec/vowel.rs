//! Picks the block that a frozen speech codec repeats, so that a freeze sounds as a held vowel.

use super::format::Format;
use super::stream::{pack, unpack};

/// Upper bounds on the size of a GSM or TMS5220 block, at any code width.
const MAX_BYTES: usize = 40;
const MAX_CODES: usize = 72;
/// The search goes back about a second at 8 kHz. An older vowel is not the one just heard.
const MAX_BLOCKS: usize = 40;
/// A block qualifies at this fraction of the loudest block's power (-6 dB).
const MIN_RELATIVE_POWER: f32 = 0.25;

/// One encoded block of a speech codec, fit to be repeated.
#[derive(Clone, Copy)]
pub struct Vowel {
    /// How many newer blocks were passed over.
    pub age: usize,
    pub bytes: [u8; MAX_BYTES],
}

impl Vowel {
    /// The shortest search, about 0.2 s, so that a freeze on a consonant finds the vowel before it.
    pub const MIN_BLOCKS: usize = 8;

    /// Picks the newest loud block of the last `blocks`, or the one before it. `byte(age, offset)`
    /// reads a block's bytes, where age 0 is the newest block.
    pub fn among(format: &Format, blocks: usize, byte: impl Fn(usize, usize) -> u8) -> Vowel {
        let (layout, options, spec) = (format.layout(), format.options(), format.codec.spec());
        let (header, length) = (layout.packing.header_bytes, layout.block().bytes);
        let codes = &mut [0; MAX_CODES][..layout.packing.group_codes];
        let read_block = |age: usize, codes: &mut [u8]| {
            let bytes: [u8; MAX_BYTES] =
                std::array::from_fn(|i| if i < length { byte(age, i) } else { 0 });
            unpack(&layout, &bytes[header..length], codes);
            bytes
        };
        let mut powers = [0.0; MAX_BLOCKS];
        for (age, power) in powers.iter_mut().enumerate().take(blocks) {
            *power = (spec.vowel_power)(&read_block(age, codes)[..header], codes, &options);
        }
        let loudest = powers.into_iter().fold(0.0, f32::max);
        let threshold = MIN_RELATIVE_POWER * loudest;
        let age = powers.iter().position(|&power| power >= threshold).unwrap_or(0);
        // If newer blocks follow, the vowel's last block contains some of the next sound. The one
        // before it is then preferred, unless that is 10 dB quieter or more.
        let has_more = powers.get(age + 1).is_some_and(|&power| power > 0.1 * powers[age]);
        let age = age + usize::from(age > 0 && has_more);
        let mut bytes = read_block(age, codes);
        (spec.make_repeatable)(codes);
        bytes[header..].fill(0);
        pack(&layout, codes, &mut bytes[header..length]);
        Vowel { age, bytes }
    }
}
