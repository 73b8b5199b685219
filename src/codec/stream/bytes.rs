//! Between a stream's code bytes and interleaved codes, one to a `u8`.

use std::iter::repeat;

use super::NibbleOrder::{self, High, Low};
use super::packing::sum;
use super::{Interleave, Layout, Widths};

/// How many bytes in a row belong to one channel, or `None` where the codes alternate.
fn turn_bytes(layout: &Layout, bytes: usize) -> Option<usize> {
    match layout.packing.interleave {
        _ if layout.channels == 1 => None,
        Interleave::Codes => None,
        Interleave::Bytes(turn) => Some(turn),
        Interleave::Halves | Interleave::Packets => Some((bytes / 2).max(1)),
    }
}

fn in_turn(widths: &[u8]) -> impl Iterator<Item = usize> {
    widths.iter().cycle().map(|&width| width.into())
}

/// The usual widths have loops of their own, which the compiler vectorises.
pub fn unpack(layout: &Layout, bytes: &[u8], codes: &mut [u8]) {
    let order = layout.packing.order;
    let bits = match layout.packing.widths {
        Widths::All(bits) => bits,
        Widths::Mixed(widths) => return unpack_mixed(widths, order, bytes, codes),
    };
    match (turn_bytes(layout, bytes.len()), bits, order) {
        (None, 8, _) => codes.copy_from_slice(&bytes[..codes.len()]),
        (None, 4, _) if codes.len() == 2 * bytes.len() => {
            let pairs = codes.as_chunks_mut().0.iter_mut().zip(bytes);
            match order {
                High => pairs.for_each(|(pair, byte)| *pair = [byte >> 4, byte & 15]),
                Low => pairs.for_each(|(pair, byte)| *pair = [byte & 15, byte >> 4]),
            }
        }
        (None, 1, _) if codes.len() == 8 * bytes.len() => {
            // The byte is copied eight times, each copy keeps a different bit, and adding 0x7F
            // carries that bit to the top of its copy.
            const BITS: u64 = 0x8040_2010_0804_0201;
            const ONES: u64 = 0x0101_0101_0101_0101;
            for (codes, &byte) in codes.as_chunks_mut().0.iter_mut().zip(bytes) {
                let spread = (((u64::from(byte) * ONES) & BITS) + 0x7F * ONES) >> 7 & ONES;
                *codes = if order == Low { spread.to_le_bytes() } else { spread.to_be_bytes() };
            }
        }
        (None, ..) => read_bits(bytes.iter(), repeat(bits), order, codes.iter_mut()),
        (Some(4), 4, Low) if codes.len().is_multiple_of(16) => {
            for (codes, bytes) in
                codes.as_chunks_mut::<16>().0.iter_mut().zip(bytes.as_chunks::<8>().0)
            {
                for (i, codes) in codes.as_chunks_mut().0.iter_mut().enumerate() {
                    let pair = u32::from(bytes[i]) | u32::from(bytes[4 + i]) << 8;
                    *codes = ((pair | pair << 12) & 0x0F0F_0F0F).to_le_bytes();
                }
            }
        }
        (Some(turn), ..) => {
            for channel in 0..2 {
                let bytes = bytes.chunks(turn).skip(channel).step_by(2).flatten();
                read_bits(bytes, repeat(bits), order, codes.iter_mut().skip(channel).step_by(2));
            }
        }
    }
}

/// `bytes` starts as zeros, and what the codes do not fill stays so.
pub fn pack(layout: &Layout, codes: &[u8], bytes: &mut [u8]) {
    let order = layout.packing.order;
    let bits = match layout.packing.widths {
        Widths::All(bits) => bits,
        Widths::Mixed(widths) => return pack_mixed(widths, order, codes, bytes),
    };
    match (turn_bytes(layout, bytes.len()), bits, order) {
        (None, 8, _) => bytes[..codes.len()].copy_from_slice(codes),
        (None, 4, _) if codes.len() == 2 * bytes.len() => {
            let pairs = codes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).zip(bytes);
            match order {
                High => pairs.for_each(|(pair, byte)| *byte = (pair << 4 | pair >> 8) as u8),
                Low => pairs.for_each(|(pair, byte)| *byte = (pair | pair >> 4) as u8),
            }
        }
        (None, ..) => write_bits(codes.iter(), repeat(bits), order, bytes.iter_mut()),
        (Some(4), 4, Low) if codes.len().is_multiple_of(16) => {
            for (codes, bytes) in codes.as_chunks::<16>().0.iter().zip(bytes.as_chunks_mut::<8>().0)
            {
                for (i, &codes) in codes.as_chunks().0.iter().enumerate() {
                    let four = u32::from_le_bytes(codes);
                    [bytes[i], bytes[4 + i]] = ((four | four >> 12) as u16).to_le_bytes();
                }
            }
        }
        (Some(turn), ..) => {
            for channel in 0..2 {
                let bytes = bytes.chunks_mut(turn).skip(channel).step_by(2).flatten();
                write_bits(codes.iter().skip(channel).step_by(2), repeat(bits), order, bytes);
            }
        }
    }
}

fn unpack_mixed(widths: &[u8], order: NibbleOrder, bytes: &[u8], codes: &mut [u8]) {
    match shifts_within_a_byte(widths, order) {
        Some(shifts) => {
            for (at, (&width, shift)) in widths.iter().zip(shifts).enumerate() {
                let codes = codes.iter_mut().skip(at).step_by(widths.len());
                let mask = u8::MAX >> (8 - width);
                codes.zip(bytes).for_each(|(code, byte)| *code = byte >> shift & mask);
            }
        }
        None => read_bits(bytes.iter(), in_turn(widths), order, codes.iter_mut()),
    }
}

fn pack_mixed(widths: &[u8], order: NibbleOrder, codes: &[u8], bytes: &mut [u8]) {
    match shifts_within_a_byte(widths, order) {
        Some(shifts) => {
            for (at, shift) in shifts.enumerate() {
                let codes = codes.iter().skip(at).step_by(widths.len());
                codes.zip(&mut *bytes).for_each(|(code, byte)| *byte |= code << shift);
            }
        }
        None => write_bits(codes.iter(), in_turn(widths), order, bytes.iter_mut()),
    }
}

/// Where each code lies, if the widths fill exactly one byte. No bits need then be carried over.
fn shifts_within_a_byte(widths: &[u8], order: NibbleOrder) -> Option<impl Iterator<Item = u8>> {
    let shifts = widths.iter().scan(0, move |used, width| {
        *used += width;
        Some(if order == High { 8 - *used } else { *used - width })
    });
    (sum(widths) == 8).then_some(shifts)
}

fn read_bits<'a>(
    mut bytes: impl Iterator<Item = &'a u8>,
    widths: impl Iterator<Item = usize>,
    order: NibbleOrder,
    codes: impl Iterator<Item = &'a mut u8>,
) {
    let (mut store, mut held) = (0_u32, 0);
    for (code, bits) in codes.zip(widths) {
        if held < bits {
            let byte = u32::from(bytes.next().copied().unwrap_or(0));
            store = if order == High { store << 8 | byte } else { store | byte << held };
            held += 8;
        }
        held -= bits;
        let mask = (1 << bits) - 1;
        if order == High {
            *code = (store >> held & mask) as u8;
        } else {
            *code = (store & mask) as u8;
            store >>= bits;
        }
    }
}

fn write_bits<'a>(
    mut codes: impl Iterator<Item = &'a u8>,
    mut widths: impl Iterator<Item = usize>,
    order: NibbleOrder,
    bytes: impl Iterator<Item = &'a mut u8>,
) {
    let (mut store, mut held) = (0_u32, 0);
    for byte in bytes {
        while held < 8 {
            let code = u32::from(codes.next().copied().unwrap_or(0));
            let bits = widths.next().unwrap_or(8);
            store = if order == High { store << bits | code } else { store | code << held };
            held += bits;
        }
        held -= 8;
        if order == High {
            *byte = (store >> held) as u8;
        } else {
            *byte = store as u8;
            store >>= 8;
        }
    }
}

/// A codec sees both channels' headers first, but two packets have the left codes between them.
/// Gives those codes and the right header, which must trade places, and that header's length.
pub fn between_headers<'a>(layout: &Layout, block: &'a mut [u8]) -> Option<(&'a mut [u8], usize)> {
    let header = layout.packing.header_bytes / 2;
    let packet = block.len() / 2;
    (layout.packing.interleave == Interleave::Packets && layout.channels == 2)
        .then(|| (&mut block[header..packet + header], header))
}

/// The s16le field of a header at `index`, counted in such fields.
pub fn read_s16le(header: &[u8], index: usize) -> i32 {
    i16::from_le_bytes([header[2 * index], header[2 * index + 1]]).into()
}

pub fn write_s16le(header: &mut [u8], index: usize, value: i32) {
    header[2 * index..][..2].copy_from_slice(&(value as i16).to_le_bytes());
}
