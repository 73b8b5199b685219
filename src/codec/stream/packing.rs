//! A codec's own account of how its codes and headers go into bytes.

use super::{NibbleOrder, Options};

/// How two channels share a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interleave {
    /// Code by code.
    Codes,
    /// In turns of this many bytes.
    Bytes(usize),
    /// All of the left channel's codes, then the right's.
    Halves,
    /// Header and codes of the left channel, then those of the right.
    Packets,
}

impl Interleave {
    /// Whether a block has all of one channel before any of the other.
    pub(super) fn is_planar(self) -> bool {
        matches!(self, Interleave::Halves | Interleave::Packets)
    }
}

/// How many frames of codes follow a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocks {
    /// All the rest: the header, if any, opens the stream.
    Endless,
    /// The user's choice, and natively this many.
    Free(usize),
    /// Always this many, which can be coded a few at a time.
    Fixed(usize),
    /// Always this many, which can only be coded all at once with their header.
    Whole(usize),
}

/// The bits of each code, from 1 to 8. A wider field is several codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Widths {
    All(usize),
    /// These in turn, over and over. Only for one channel, or for `Interleave::Codes`.
    Mixed(&'static [u8]),
}

impl Widths {
    /// The codes and the bits after which the widths repeat.
    pub(super) fn period(self) -> (usize, usize) {
        match self {
            Widths::All(bits) => (1, bits),
            Widths::Mixed(widths) => (widths.len(), sum(widths)),
        }
    }

    /// The bits that the first `codes` codes take.
    pub(super) fn bits_of(self, codes: usize) -> usize {
        match self {
            Widths::All(bits) => codes * bits,
            Widths::Mixed(widths) => {
                codes / widths.len() * sum(widths) + sum(&widths[..codes % widths.len()])
            }
        }
    }

    /// How many codes lie wholly within the first `bits` bits.
    pub(super) fn codes_within(self, bits: usize) -> usize {
        let (period_codes, period_bits) = self.period();
        let rest = (1..period_codes).filter(|&codes| self.bits_of(codes) <= bits % period_bits);
        bits / period_bits * period_codes + rest.count()
    }
}

pub(super) fn sum(widths: &[u8]) -> usize {
    widths.iter().map(|&width| usize::from(width)).sum()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    pub order: NibbleOrder,
    pub widths: Widths,
    /// A group is the fewest codes, over all channels, that make whole frames.
    pub group_codes: usize,
    pub group_frames: usize,
    pub interleave: Interleave,
    pub blocks: Blocks,
    /// Over all channels.
    pub header_bytes: usize,
    /// The frames that the header itself gives.
    pub header_frames: usize,
    /// Frames by which the codec's own filters delay the sound.
    pub signal_delay: usize,
}

impl Packing {
    /// No headers, and a code for each sample.
    pub fn bare(options: &Options, order: NibbleOrder) -> Packing {
        Packing {
            order,
            widths: Widths::All(options.bits.into()),
            group_codes: options.channels,
            group_frames: 1,
            interleave: Interleave::Codes,
            blocks: Blocks::Endless,
            header_bytes: 0,
            header_frames: 0,
            signal_delay: 0,
        }
    }

    /// Over all channels.
    pub fn codes_in(&self, frames: usize) -> usize {
        // Most codecs have one frame to a group, and a division is slow.
        self.group_codes * if self.group_frames == 1 { frames } else { frames / self.group_frames }
    }
}
