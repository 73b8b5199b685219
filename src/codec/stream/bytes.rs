//! Bit packing: converts between a stream's bytes and interleaved codes, one to a `u8`.

use std::iter::repeat;

use super::NibbleOrder::{self, High, Low};
use super::Widths::{All, Mixed};
use super::{Interleave, Layout};

/// How many consecutive bytes belong to one channel, or `None` if channels alternate by code.
fn channel_group_bytes(layout: &Layout, bytes: usize) -> Option<usize> {
    match layout.packing.interleave {
        _ if layout.channels == 1 => None,
        Interleave::Codes => None,
        Interleave::Bytes(group) => Some(group),
        Interleave::Halves | Interleave::Packets => Some((bytes / 2).max(1)),
    }
}

fn repeated(widths: &[u8]) -> impl Iterator<Item = usize> {
    widths.iter().cycle().map(|&width| width.into())
}

/// Unpacks `bytes` into `codes`. The usual widths have their own loops, which vectorise.
pub fn unpack(layout: &Layout, bytes: &[u8], codes: &mut [u8]) {
    let order = layout.packing.order;
    match (channel_group_bytes(layout, bytes.len()), layout.packing.widths) {
        (_, Mixed(widths)) => read_bits(bytes.iter(), repeated(widths), order, codes.iter_mut()),
        (None, All(8)) => codes.copy_from_slice(&bytes[..codes.len()]),
        (None, All(4)) if codes.len() == 2 * bytes.len() => {
            for (pair, byte) in codes.as_chunks_mut().0.iter_mut().zip(bytes) {
                *pair = if order == High { [byte >> 4, byte & 15] } else { [byte & 15, byte >> 4] };
            }
        }
        (None, All(1)) if codes.len() == 8 * bytes.len() => {
            // The byte is copied eight times, each copy keeps a different bit, and adding 0x7F
            // carries that bit to the top of its copy.
            const BITS: u64 = 0x8040_2010_0804_0201;
            const ONES: u64 = 0x0101_0101_0101_0101;
            for (codes, &byte) in codes.as_chunks_mut().0.iter_mut().zip(bytes) {
                let spread = (((u64::from(byte) * ONES) & BITS) + 0x7F * ONES) >> 7 & ONES;
                *codes = if order == Low { spread.to_le_bytes() } else { spread.to_be_bytes() };
            }
        }
        (None, All(bits)) => read_bits(bytes.iter(), repeat(bits), order, codes.iter_mut()),
        // Stereo IMA WAV has four left bytes, then four right ones. A left and a right byte hold
        // two frames: the shift and the mask spread their four nibbles over four bytes.
        (Some(4), All(4)) if order == Low && codes.len().is_multiple_of(16) => {
            let groups = codes.as_chunks_mut::<16>().0.iter_mut().zip(bytes.as_chunks::<8>().0);
            for (codes, bytes) in groups {
                for (i, codes) in codes.as_chunks_mut().0.iter_mut().enumerate() {
                    let pair = u32::from(bytes[i]) | u32::from(bytes[4 + i]) << 8;
                    *codes = ((pair | pair << 12) & 0x0F0F_0F0F).to_le_bytes();
                }
            }
        }
        (Some(group), All(bits)) => {
            for channel in 0..2 {
                let bytes = bytes.chunks(group).skip(channel).step_by(2).flatten();
                read_bits(bytes, repeat(bits), order, codes.iter_mut().skip(channel).step_by(2));
            }
        }
    }
}

/// Packs `codes` into `bytes`, which must be zeroed. Unused bits stay zero.
pub fn pack(layout: &Layout, codes: &[u8], bytes: &mut [u8]) {
    let order = layout.packing.order;
    match (channel_group_bytes(layout, bytes.len()), layout.packing.widths) {
        (_, Mixed(widths)) => write_bits(codes.iter(), repeated(widths), order, bytes.iter_mut()),
        (None, All(8)) => bytes[..codes.len()].copy_from_slice(codes),
        (None, All(4)) if codes.len() == 2 * bytes.len() => {
            for (&pair, byte) in codes.as_chunks().0.iter().zip(bytes) {
                let pair = u16::from_le_bytes(pair);
                *byte = if order == High { pair << 4 | pair >> 8 } else { pair | pair >> 4 } as u8;
            }
        }
        (None, All(bits)) => write_bits(codes.iter(), repeat(bits), order, bytes.iter_mut()),
        (Some(4), All(4)) if order == Low && codes.len().is_multiple_of(16) => {
            let groups = codes.as_chunks::<16>().0.iter().zip(bytes.as_chunks_mut::<8>().0);
            for (codes, bytes) in groups {
                for (i, &codes) in codes.as_chunks().0.iter().enumerate() {
                    let four = u32::from_le_bytes(codes);
                    [bytes[i], bytes[4 + i]] = ((four | four >> 12) as u16).to_le_bytes();
                }
            }
        }
        (Some(group), All(bits)) => {
            for channel in 0..2 {
                let bytes = bytes.chunks_mut(group).skip(channel).step_by(2).flatten();
                write_bits(codes.iter().skip(channel).step_by(2), repeat(bits), order, bytes);
            }
        }
    }
}

/// Reads codes of any widths, through a bit buffer that holds `count` bits.
fn read_bits<'a>(
    mut bytes: impl Iterator<Item = &'a u8>,
    widths: impl Iterator<Item = usize>,
    order: NibbleOrder,
    codes: impl Iterator<Item = &'a mut u8>,
) {
    let (mut buffer, mut count) = (0_u32, 0);
    for (code, bits) in codes.zip(widths) {
        if count < bits {
            let byte = u32::from(bytes.next().copied().unwrap_or(0));
            buffer = if order == High { buffer << 8 | byte } else { buffer | byte << count };
            count += 8;
        }
        count -= bits;
        let mask = (1 << bits) - 1;
        if order == High {
            *code = (buffer >> count & mask) as u8;
        } else {
            *code = (buffer & mask) as u8;
            buffer >>= bits;
        }
    }
}

/// Writes codes of any widths, through a bit buffer that holds `count` bits.
fn write_bits<'a>(
    mut codes: impl Iterator<Item = &'a u8>,
    mut widths: impl Iterator<Item = usize>,
    order: NibbleOrder,
    bytes: impl Iterator<Item = &'a mut u8>,
) {
    let (mut buffer, mut count) = (0_u32, 0);
    for byte in bytes {
        while count < 8 {
            let code = u32::from(codes.next().copied().unwrap_or(0));
            let bits = widths.next().unwrap_or(8);
            buffer = if order == High { buffer << bits | code } else { buffer | code << count };
            count += bits;
        }
        count -= 8;
        if order == High {
            *byte = (buffer >> count) as u8;
        } else {
            *byte = buffer as u8;
            buffer >>= 8;
        }
    }
}

/// A codec expects both channels' headers first, but `Interleave::Packets` has the left codes
/// between them. Returns those codes with the right header, to rotate, and that header's length.
pub fn header_span<'a>(layout: &Layout, block: &'a mut [u8]) -> Option<(&'a mut [u8], usize)> {
    let header = layout.packing.header_bytes / 2;
    let packet = block.len() / 2;
    (layout.packing.interleave == Interleave::Packets && layout.channels == 2)
        .then(|| (&mut block[header..packet + header], header))
}

/// Reads a header's signed 16-bit little-endian field. `index` counts such fields, not bytes.
pub fn read_s16le(header: &[u8], index: usize) -> i32 {
    i16::from_le_bytes([header[2 * index], header[2 * index + 1]]).into()
}

pub fn write_s16le(header: &mut [u8], index: usize, value: i32) {
    header[2 * index..][..2].copy_from_slice(&(value as i16).to_le_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_bit_codes_cross_byte_boundaries_from_either_end() {
        let codes = [0b001, 0b010, 0b111, 0b100, 0b101];
        let cases = [(High, [0b0010_1011, 0b1100_1010]), (Low, [0b1101_0001, 0b0101_1001])];
        for (order, expected) in cases {
            let (mut bytes, mut unpacked) = ([0; 2], [0; 5]);
            write_bits(codes.iter(), repeat(3), order, bytes.iter_mut());
            read_bits(bytes.iter(), repeat(3), order, unpacked.iter_mut());
            assert_eq!((bytes, unpacked), (expected, codes));
        }
    }
}
