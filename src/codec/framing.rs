//! Where a stream's headers and codes lie.

use super::{BlockLength, Format, Layout, NibbleOrder};

const LARGEST_BLOCK_BYTES: usize = 1 << 20;
const LARGEST_BLOCK_FRAMES: usize = 1 << 16;

/// How two channels share a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interleave {
    /// Code by code.
    Codes,
    /// In groups of this many bytes.
    Groups(usize),
    /// All of the left channel's codes, then the right's.
    Halves,
    /// Header and codes of the left channel, then those of the right.
    Packets,
}

/// How many frames of codes follow a header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Blocks {
    /// All the rest: the header, if any, opens the stream.
    Endless,
    /// The user's choice, and natively this many.
    Free(usize),
    Fixed(usize),
    /// Always this many, coded together with their header.
    Frames(usize),
}

/// A codec's own account of its stream.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub order: NibbleOrder,
    /// The widths of successive codes, over and over.
    pub widths: Widths,
    /// This many codes over all channels make `group_frames` frames.
    pub group_codes: usize,
    pub group_frames: usize,
    pub interleave: Interleave,
    pub blocks: Blocks,
    /// Over all channels.
    pub header_bytes: usize,
    /// The frames that the header itself gives.
    pub header_frames: usize,
    pub signal_delay: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Widths {
    All(usize),
    /// Three, three and two bits to a byte.
    ThreeToAByte,
}

impl Shape {
    /// No headers, and a code for each sample.
    pub fn bare(format: &Format, order: NibbleOrder) -> Shape {
        Shape {
            order,
            widths: Widths::All(format.code_bits().into()),
            group_codes: format.channels,
            group_frames: 1,
            interleave: Interleave::Codes,
            blocks: Blocks::Endless,
            header_bytes: 0,
            header_frames: 0,
            signal_delay: 0,
        }
    }
}

/// An amount of codes, measured both ways.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub frames: usize,
    pub bytes: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Framing {
    pub shape: Shape,
    pub channels: usize,
    /// The codes of a block. Those of an endless stream are never used up.
    pub block: Span,
    /// The fewest codes that can be written or read at a time.
    pub unit: Span,
    /// Whether header and codes can only be written and read together.
    pub atomic: bool,
}

impl Framing {
    const ENDLESS: Span = Span { frames: usize::MAX / 64, bytes: usize::MAX / 64 };

    pub fn new(format: &Format) -> Framing {
        let format = format.resolved();
        let shape = format.codec.spec().scheme.shape(&format);
        let channels = format.channels;
        let planar = matches!(shape.interleave, Interleave::Halves | Interleave::Packets);
        let atomic = matches!(shape.blocks, Blocks::Frames(_)) || (planar && channels == 2);
        let mut framing =
            Framing { shape, channels, block: Self::ENDLESS, unit: Span::default(), atomic };
        framing.block = framing.block_for(format.block);
        framing.unit = if atomic { framing.block } else { framing.whole_run(channels == 2) };
        framing
    }

    pub fn is_endless(&self) -> bool {
        self.shape.blocks == Blocks::Endless
    }

    pub fn codes_in(&self, frames: usize) -> usize {
        frames / self.shape.group_frames * self.shape.group_codes
    }

    /// The frames that so many code bytes hold.
    pub fn frames_in(&self, bytes: usize) -> usize {
        let Shape { group_codes, group_frames, .. } = self.shape;
        let Widths::All(bits) = self.shape.widths else { return 3 * bytes };
        match self.shape.interleave {
            Interleave::Groups(size) if self.channels == 2 => bytes / (2 * size) * size * 8 / bits,
            Interleave::Halves | Interleave::Packets => bytes / self.channels * 8 / bits,
            _ => bytes * 8 / bits / group_codes * group_frames,
        }
    }

    /// The codes of a block that is to end after `frames`, with the padding that the format needs.
    pub fn closing(&self, frames: usize) -> Span {
        let multiple = match self.shape.interleave {
            Interleave::Groups(size) if size > 1 || self.channels == 2 => {
                self.whole_run(true).frames
            }
            _ => self.shape.group_frames,
        };
        self.span_of(frames.next_multiple_of(multiple))
    }

    /// The most whole units within `frames`.
    pub fn units_within(&self, frames: usize) -> Span {
        self.units(frames / self.unit.frames)
    }

    pub fn units(&self, count: usize) -> Span {
        Span { frames: count * self.unit.frames, bytes: count * self.unit.bytes }
    }

    fn span_of(&self, frames: usize) -> Span {
        let bytes = match (self.shape.widths, self.shape.interleave) {
            (Widths::ThreeToAByte, _) => frames.div_ceil(3),
            (Widths::All(bits), Interleave::Codes) => (self.codes_in(frames) * bits).div_ceil(8),
            (Widths::All(bits), _) => (frames * bits).div_ceil(8) * self.channels,
        };
        Span { frames, bytes }
    }

    /// The shortest run of whole frames in whole bytes, or in whole groups of bytes.
    fn whole_run(&self, in_groups: bool) -> Span {
        let Widths::All(bits) = self.shape.widths else { return self.span_of(3) };
        let (bits, boundary) = match self.shape.interleave {
            Interleave::Codes => (bits * self.shape.group_codes, 8),
            Interleave::Groups(size) if in_groups => (bits, 8 * size),
            _ => (bits, 8),
        };
        let groups = (boundary >> bits.trailing_zeros()).max(1);
        self.span_of(groups * self.shape.group_frames)
    }

    /// A free block's code bytes are a multiple of this.
    fn byte_multiple(&self) -> usize {
        match self.shape.interleave {
            Interleave::Groups(size) => size * self.channels,
            Interleave::Codes if self.shape.widths != Widths::All(8) => 1,
            _ => self.channels,
        }
    }

    fn block_for(&self, length: BlockLength) -> Span {
        let run = self.whole_run(true);
        let nearest = |frames: usize| {
            let runs = (frames.min(LARGEST_BLOCK_FRAMES) + run.frames / 2) / run.frames;
            self.span_of(runs.max(1) * run.frames)
        };
        match (self.shape.blocks, length) {
            (Blocks::Endless, _) => Self::ENDLESS,
            (Blocks::Fixed(frames) | Blocks::Frames(frames), _) => self.span_of(frames),
            (Blocks::Free(frames), BlockLength::Native) => nearest(frames),
            (Blocks::Free(_), BlockLength::Frames(frames)) => {
                nearest((frames as usize).saturating_sub(self.shape.header_frames))
            }
            (Blocks::Free(_), BlockLength::Bytes(bytes)) => {
                let bytes = (bytes as usize).min(LARGEST_BLOCK_BYTES);
                let bytes = bytes.saturating_sub(self.shape.header_bytes).max(self.fewest_bytes());
                let bytes = bytes - bytes % self.byte_multiple();
                Span { frames: self.frames_in(bytes), bytes }
            }
        }
    }

    /// The code bytes of the smallest block.
    fn fewest_bytes(&self) -> usize {
        self.span_of(self.shape.group_frames).bytes.next_multiple_of(self.byte_multiple())
    }

    /// Gives the rule that a block length breaks.
    pub fn check_block(&self, length: BlockLength) -> Result<(), String> {
        let header = self.shape.header_bytes;
        let actual = header + self.block.bytes;
        match (self.shape.blocks, length) {
            (_, BlockLength::Native) | (Blocks::Free(_), BlockLength::Frames(_)) => Ok(()),
            (Blocks::Endless, _) => Err("has no blocks".into()),
            (_, BlockLength::Bytes(bytes)) if bytes as usize == actual => Ok(()),
            (Blocks::Free(_), BlockLength::Bytes(bytes)) => {
                let least = header + self.fewest_bytes();
                let steps = match self.byte_multiple() {
                    1 => String::new(),
                    multiple => format!(" in steps of {multiple}"),
                };
                Err(format!(
                    "has blocks of {least} to {LARGEST_BLOCK_BYTES} bytes{steps}, not {bytes}"
                ))
            }
            _ => Err(format!("has blocks of {actual} bytes and no other size")),
        }
    }

    pub fn layout(&self) -> Layout {
        let Shape { header_bytes, header_frames, signal_delay, .. } = self.shape;
        let (preamble_bytes, block) = if self.is_endless() {
            (header_bytes, self.unit)
        } else {
            let frames = header_frames + self.block.frames;
            (0, Span { frames, bytes: header_bytes + self.block.bytes })
        };
        let packets = if self.shape.interleave == Interleave::Packets { self.channels } else { 1 };
        let run = self.whole_run(self.channels == 2).bytes;
        let planar = matches!(self.shape.interleave, Interleave::Halves | Interleave::Packets);
        Layout {
            preamble_bytes,
            block_bytes: block.bytes,
            block_frames: block.frames,
            packet_bytes: block.bytes / packets,
            header_bytes: (header_bytes - preamble_bytes) / packets,
            stride_bytes: if planar { run / self.channels } else { run },
            decoder_lag: self.decoder_lag(block),
            signal_delay,
        }
    }

    /// The decoder trails most just before the byte that completes a header or a unit, and from
    /// unit to unit the lag changes evenly: the first and the last ones tell it.
    fn decoder_lag(&self, block: Span) -> usize {
        let Shape { header_bytes, header_frames, .. } = self.shape;
        let lag = |bytes: usize, frames: usize| {
            let due =
                (bytes.saturating_sub(1) as u64 * block.frames as u64).div_ceil(block.bytes as u64);
            (due as usize).saturating_sub(frames)
        };
        if self.atomic {
            return lag(block.bytes, 0);
        }
        let units = if self.is_endless() { 0 } else { self.block.bytes / self.unit.bytes };
        [0, units.saturating_sub(1), units]
            .map(|count| {
                let done = self.units(count);
                let end = (done.bytes + self.unit.bytes).min(self.block.bytes);
                lag(header_bytes + end, header_frames + done.frames)
            })
            .into_iter()
            .fold(lag(header_bytes, 0), usize::max)
    }
}

/// A place in a stream.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub header_due: bool,
    /// The codes to the end of the block.
    pub left: Span,
}

impl Cursor {
    pub fn start(framing: &Framing) -> Cursor {
        Cursor { header_due: framing.shape.header_bytes > 0, left: framing.block }
    }

    /// The header that comes next, if any.
    pub fn header(&self, framing: &Framing) -> Span {
        let Shape { header_bytes: bytes, header_frames: frames, .. } = framing.shape;
        if self.header_due { Span { frames, bytes } } else { Span::default() }
    }

    /// Moves past the header, if one is due, and past `codes`.
    pub fn advance(&mut self, framing: &Framing, codes: Span) {
        self.header_due = false;
        if !framing.is_endless() {
            self.left.frames -= codes.frames;
            self.left.bytes -= codes.bytes;
            if self.left.bytes == 0 {
                *self = Cursor::start(framing);
            }
        }
    }
}
