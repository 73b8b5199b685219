//! Creative's VOC files: a list of blocks for the Sound Blaster's driver to carry out.

mod blocks;

use anyhow::{Context, Result};

pub use blocks::read_header;

use crate::file::envelope::{Contents, Envelope, PiecePlace};
use crate::file::fields::little_halves;
use crate::file::stream::{Coded, SoundSize};

const MAGIC: &[u8; 20] = b"Creative Voice File\x1A";
const HEADER_BYTES: u16 = 26;

/// Codec id, its number and the bits of a sample.
pub const CODECS: [(&str, u16, u8); 8] = [
    ("u8", 0, 8),
    ("sb4", 1, 4),
    ("sb3", 2, 3),
    ("sb2", 3, 2),
    ("s16le", 4, 16),
    ("alaw", 6, 8),
    ("ulaw", 7, 8),
    ("ct", 0x200, 4),
];
/// The first Sound Blaster knows only the codecs up to this number.
const LAST_OLD_CODEC: u16 = 3;

/// The kinds of block.
const TERMINATOR: u8 = 0;
const OLD_SOUND: u8 = 1;
const MORE_SOUND: u8 = 2;
const NEW_SOUND: u8 = 9;

/// More than any DOS game's sample, so each of those is one block, which the simplest players need.
const BLOCK_BYTES: usize = 1 << 20;

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

/// An old block gives the length of a sample in microseconds, counted down from 256.
fn rate_of(time_constant: u8) -> u32 {
    1_000_000 / (256 - u32::from(time_constant))
}

pub struct VocEnvelope {
    kind: u8,
    /// What the first block has before its sound.
    description: Vec<u8>,
}

impl VocEnvelope {
    /// The old kind of block plays everywhere, so it is used where it can state the rate.
    pub fn new(coded: &Coded, contents: Contents) -> Result<VocEnvelope> {
        let (id, rate, channels) =
            (coded.format.codec.spec().id, contents.stream.rate, contents.stream.channels);
        let row = CODECS.iter().find(|row| row.0 == id);
        let &(_, number, bits) = row.with_context(|| format!("VOC cannot hold {id}"))?;
        let channels = u8::try_from(channels).ok().context("VOC holds at most 255 channels")?;
        let constant = (0..=u8::MAX).find(|&constant| rate_of(constant) == rate);
        Ok(match constant.filter(|_| number <= LAST_OLD_CODEC && channels == 1) {
            Some(constant) => {
                VocEnvelope { kind: OLD_SOUND, description: vec![constant, number as u8] }
            }
            None => VocEnvelope {
                kind: NEW_SOUND,
                description: [
                    &rate.to_le_bytes()[..],
                    &[bits, channels],
                    &little_halves(&[number, 0, 0]),
                ]
                .concat(),
            },
        })
    }
}

impl Envelope for VocEnvelope {
    fn header(&self, _: Option<SoundSize>) -> Result<Vec<u8>> {
        let version: u16 = if self.kind == OLD_SOUND { 0x010A } else { 0x0114 };
        Ok([MAGIC, &little_halves(&[HEADER_BYTES, version, (!version).wrapping_add(0x1234)])[..]]
            .concat())
    }

    /// Only a block of sound can state the rate.
    fn padded(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn piece_bytes(&self) -> Option<usize> {
        Some(BLOCK_BYTES)
    }

    fn wrap(&mut self, sound: &mut [u8], place: PiecePlace, file: &mut Vec<u8>) {
        let (kind, description) = if place.index == 0 {
            (self.kind, &self.description[..])
        } else {
            (MORE_SOUND, &[][..])
        };
        let size = (description.len() + sound.len()) as u32;
        file.extend((size << 8 | u32::from(kind)).to_le_bytes());
        file.extend(description);
        file.extend_from_slice(sound);
    }

    fn trailer(&self, _: Option<SoundSize>) -> Vec<u8> {
        vec![TERMINATOR]
    }
}
