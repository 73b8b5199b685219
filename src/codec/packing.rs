//! Between a stream's code bytes and interleaved codes, one to a `u8`.

use super::NibbleOrder::{self, High, Low};
use super::framing::{Framing, Interleave, Widths};

/// How many bytes in a row belong to one channel, or `None` where the codes alternate.
fn group_size(framing: &Framing, bytes: usize) -> Option<usize> {
    match framing.shape.interleave {
        _ if framing.channels == 1 => None,
        Interleave::Codes => None,
        Interleave::Groups(size) => Some(size),
        Interleave::Halves | Interleave::Packets => Some((bytes / 2).max(1)),
    }
}

pub(super) fn unpack(framing: &Framing, bytes: &[u8], codes: &mut [u8]) {
    let order = framing.shape.order;
    let Widths::All(bits) = framing.shape.widths else {
        for (codes, byte) in codes.chunks_exact_mut(3).zip(bytes) {
            codes.copy_from_slice(&[byte >> 5, byte >> 2 & 7, byte & 3]);
        }
        return;
    };
    match (group_size(framing, bytes.len()), bits, order) {
        (None, 8, _) => codes.copy_from_slice(&bytes[..codes.len()]),
        (None, 4, _) if codes.len() == 2 * bytes.len() => {
            let pairs = codes.as_chunks_mut().0.iter_mut().zip(bytes);
            match order {
                High => pairs.for_each(|(pair, byte)| *pair = [byte >> 4, byte & 15]),
                Low => pairs.for_each(|(pair, byte)| *pair = [byte & 15, byte >> 4]),
            }
        }
        (None, 1, _) if codes.len() == 8 * bytes.len() => {
            // Each byte of the product keeps another of the eight bits.
            const BITS: u64 = 0x8040_2010_0804_0201;
            const ONES: u64 = 0x0101_0101_0101_0101;
            for (codes, &byte) in codes.as_chunks_mut().0.iter_mut().zip(bytes) {
                let spread = (((u64::from(byte) * ONES) & BITS) + 0x7F * ONES) >> 7 & ONES;
                *codes = if order == Low { spread.to_le_bytes() } else { spread.to_be_bytes() };
            }
        }
        (None, ..) => read_bits(bytes.iter(), bits, order, codes.iter_mut()),
        (Some(4), 4, Low) => {
            for (codes, bytes) in
                codes.as_chunks_mut::<16>().0.iter_mut().zip(bytes.as_chunks::<8>().0)
            {
                for (i, codes) in codes.as_chunks_mut().0.iter_mut().enumerate() {
                    let pair = u32::from(bytes[i]) | u32::from(bytes[4 + i]) << 8;
                    *codes = ((pair | pair << 12) & 0x0F0F_0F0F).to_le_bytes();
                }
            }
        }
        (Some(size), ..) => {
            for channel in 0..2 {
                let bytes = bytes.chunks(size).skip(channel).step_by(2).flatten();
                read_bits(bytes, bits, order, codes.iter_mut().skip(channel).step_by(2));
            }
        }
    }
}

/// `bytes` starts as zeros, and what the codes do not fill stays so.
pub(super) fn pack(framing: &Framing, codes: &[u8], bytes: &mut [u8]) {
    let order = framing.shape.order;
    let Widths::All(bits) = framing.shape.widths else {
        for (codes, byte) in codes.chunks(3).zip(bytes) {
            *byte = codes.iter().zip([5, 2, 0]).fold(0, |byte, (code, shift)| byte | code << shift);
        }
        return;
    };
    match (group_size(framing, bytes.len()), bits, order) {
        (None, 8, _) => bytes[..codes.len()].copy_from_slice(codes),
        (None, 4, _) if codes.len() == 2 * bytes.len() => {
            let pairs = codes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).zip(bytes);
            match order {
                High => pairs.for_each(|(pair, byte)| *byte = (pair << 4 | pair >> 8) as u8),
                Low => pairs.for_each(|(pair, byte)| *byte = (pair | pair >> 4) as u8),
            }
        }
        (None, ..) => write_bits(codes.iter(), bits, order, bytes.iter_mut()),
        (Some(4), 4, Low) => {
            for (codes, bytes) in codes.as_chunks::<16>().0.iter().zip(bytes.as_chunks_mut::<8>().0)
            {
                for (i, &codes) in codes.as_chunks().0.iter().enumerate() {
                    let four = u32::from_le_bytes(codes);
                    [bytes[i], bytes[4 + i]] = ((four | four >> 12) as u16).to_le_bytes();
                }
            }
        }
        (Some(size), ..) => {
            for channel in 0..2 {
                let bytes = bytes.chunks_mut(size).skip(channel).step_by(2).flatten();
                write_bits(codes.iter().skip(channel).step_by(2), bits, order, bytes);
            }
        }
    }
}

fn read_bits<'a>(
    mut bytes: impl Iterator<Item = &'a u8>,
    bits: usize,
    order: NibbleOrder,
    codes: impl Iterator<Item = &'a mut u8>,
) {
    let (mut store, mut held) = (0_u32, 0);
    let mask = (1 << bits) - 1;
    for code in codes {
        if held < bits {
            let byte = u32::from(bytes.next().copied().unwrap_or(0));
            store = if order == High { store << 8 | byte } else { store | byte << held };
            held += 8;
        }
        held -= bits;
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
    bits: usize,
    order: NibbleOrder,
    bytes: impl Iterator<Item = &'a mut u8>,
) {
    let (mut store, mut held) = (0_u32, 0);
    for byte in bytes {
        while held < 8 {
            let code = u32::from(codes.next().copied().unwrap_or(0));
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

/// The part of a stereo block of packets that lies differently once both headers come first: the
/// left codes and the right header, with the length of that header.
pub(super) fn between_headers<'a>(
    framing: &Framing,
    block: &'a mut [u8],
) -> Option<(&'a mut [u8], usize)> {
    let header = framing.shape.header_bytes / 2;
    let packet = block.len() / 2;
    (framing.shape.interleave == Interleave::Packets && framing.channels == 2)
        .then(|| (&mut block[header..packet + header], header))
}
