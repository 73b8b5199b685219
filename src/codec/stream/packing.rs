//! A codec's description of how its codes and headers are packed into bytes.

use super::{NibbleOrder, Options};

/// How two channels share a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interleave {
    /// The channels alternate after each code.
    Codes,
    /// The channels alternate in groups of this many bytes.
    Bytes(usize),
    /// All of the left channel's codes come first, then the right channel's.
    Halves,
    /// The left channel's header and codes come first, then the right channel's.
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
    /// The codes never end. A header, if there is one, only opens the stream.
    Endless,
    /// The user can choose the count, and this is the native one.
    Adjustable(usize),
    /// The count is fixed, and the frames can be coded a few at a time.
    Fixed(usize),
    /// The count is fixed, and the frames can only be coded all at once, with their header.
    Whole(usize),
}

/// The width of each code, from 1 to 8 bits. A wider field is split into several codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Widths {
    All(usize),
    /// A repeating pattern of widths. It needs a mono stream or `Interleave::Codes`.
    Mixed(&'static [u8]),
}

impl Widths {
    /// The length of the repeating pattern, in codes and in bits.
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

fn sum(widths: &[u8]) -> usize {
    widths.iter().map(|&width| usize::from(width)).sum()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    pub order: NibbleOrder,
    pub widths: Widths,
    /// A group is the fewest codes, over all channels, that make whole frames. It has `group_codes`
    /// codes and `group_frames` frames, and is unrelated to the groups of `Interleave::Bytes`.
    pub group_codes: usize,
    pub group_frames: usize,
    pub interleave: Interleave,
    pub blocks: Blocks,
    /// The length of a block's header, over all channels.
    pub header_bytes: usize,
    /// The frames that are stored in the header itself.
    pub header_frames: usize,
    /// The delay of the codec's own filters, in frames.
    pub signal_delay: usize,
    /// Whether a block is a transform codec's frame. Its codes are plain bytes, which only the
    /// codec can take apart.
    pub is_transform: bool,
}

impl Packing {
    /// Returns the packing of a stream with no headers and one code for each sample.
    pub fn headerless(options: &Options, order: NibbleOrder) -> Packing {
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
            is_transform: false,
        }
    }

    /// The number of codes, over all channels, in `frames` frames.
    pub fn codes_in(&self, frames: usize) -> usize {
        // Most codecs have one frame to a group, and a division is slow.
        self.group_codes * if self.group_frames == 1 { frames } else { frames / self.group_frames }
    }
}
