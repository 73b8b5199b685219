//! Creative's VOC container: a list of typed blocks that the Sound Blaster's driver executes.

mod blocks;

use anyhow::{Context, Result};

pub use blocks::read_header;

use crate::file::fields::u16s_le;
use crate::file::muxer::{Contents, Muxer, PacketPosition};
use crate::file::payload::PayloadSize;
use crate::file::stream::{CodecParams, StreamInfo};

const MAGIC: &[u8; 20] = b"Creative Voice File\x1A";
const HEADER_BYTES: u16 = 26;

/// Each row has our codec id, VOC's codec number and the bits per sample.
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
/// The first Sound Blaster supports only the codecs up to this number.
const LAST_OLD_CODEC: u16 = 3;

/// Block types. `OLD_SOUND` gives the rate as a time constant, and `NEW_SOUND` in Hz.
const TERMINATOR: u8 = 0;
const OLD_SOUND: u8 = 1;
const MORE_SOUND: u8 = 2;
const NEW_SOUND: u8 = 9;

/// The payload per block. Any DOS game's sample fits in one block, as the simplest players need.
const BLOCK_BYTES: usize = 1 << 20;

pub fn probe(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

/// The rate in Hz for a time constant, which is 256 minus the sample period in microseconds.
fn to_rate(time_constant: u8) -> u32 {
    1_000_000 / (256 - u32::from(time_constant))
}

pub struct VocMuxer {
    kind: u8,
    /// The format fields that precede the audio in the first block.
    format_fields: Vec<u8>,
}

impl VocMuxer {
    /// Prefers an `OLD_SOUND` block, which plays everywhere, if one can express the format exactly.
    pub fn new(params: &CodecParams, contents: Contents) -> Result<VocMuxer> {
        let id = params.format.codec.spec().id;
        let StreamInfo { rate, channels, .. } = *contents.stream;
        let row = CODECS.iter().find(|row| row.0 == id);
        let &(_, number, bits) = row.with_context(|| format!("VOC cannot hold {id}"))?;
        let channels = u8::try_from(channels).ok().context("VOC holds at most 255 channels")?;
        let time_constant = (0..=u8::MAX).find(|&time_constant| to_rate(time_constant) == rate);
        if let Some(time_constant) =
            time_constant.filter(|_| number <= LAST_OLD_CODEC && channels == 1)
        {
            return Ok(VocMuxer {
                kind: OLD_SOUND,
                format_fields: vec![time_constant, number as u8],
            });
        }
        let fields = [&rate.to_le_bytes()[..], &[bits, channels], &u16s_le(&[number, 0, 0])];
        Ok(VocMuxer { kind: NEW_SOUND, format_fields: fields.concat() })
    }
}

impl Muxer for VocMuxer {
    fn header(&self, _: Option<PayloadSize>) -> Result<Vec<u8>> {
        let version: u16 = if self.kind == OLD_SOUND { 0x010A } else { 0x0114 };
        let checksum = (!version).wrapping_add(0x1234);
        Ok([MAGIC, &u16s_le(&[HEADER_BYTES, version, checksum])[..]].concat())
    }

    /// A file needs at least one sound block, since nothing else states the rate.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn packet_bytes(&self) -> Option<usize> {
        Some(BLOCK_BYTES)
    }

    fn write_packet(&mut self, packet: &mut [u8], position: PacketPosition, file: &mut Vec<u8>) {
        let kind = if position.index == 0 { self.kind } else { MORE_SOUND };
        let format_fields = if position.index == 0 { &self.format_fields[..] } else { &[] };
        let size = (format_fields.len() + packet.len()) as u32;
        // A block header has the type in its first byte, and the size in the other three.
        file.extend((size << 8 | u32::from(kind)).to_le_bytes());
        file.extend(format_fields);
        file.extend_from_slice(packet);
    }

    fn trailer(&self, _: Option<PayloadSize>) -> Vec<u8> {
        vec![TERMINATOR]
    }
}
