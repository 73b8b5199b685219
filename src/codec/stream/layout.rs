//! Where a stream's headers and codes lie.

use super::{BlockLength, Blocks, Interleave, Options, Packing, Widths};

/// Beyond any real file, and small enough that a lying header cannot exhaust the memory.
const LARGEST_BLOCK_BYTES: usize = 1 << 20;
const LARGEST_BLOCK_FRAMES: usize = 1 << 16;

/// An amount of a stream, measured both ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub frames: usize,
    pub bytes: usize,
}

impl Extent {
    /// Never used up, and with room to be multiplied by a width.
    const ENDLESS: Extent = Extent { frames: usize::MAX / 64, bytes: usize::MAX / 64 };

    pub fn times(self, count: usize) -> Extent {
        Extent { frames: count * self.frames, bytes: count * self.bytes }
    }
}

/// A stream is a preamble, then blocks for ever. A block is one or more packets, and a packet is a
/// header followed by codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub packing: Packing,
    pub channels: usize,
    /// The codes that follow a header.
    pub codes: Extent,
    /// The fewest codes that can be written or read at a time.
    pub quantum: Extent,
    /// Whether a header and all its codes can only be written and read together.
    pub is_coded_whole: bool,
}

impl Layout {
    pub fn new(packing: Packing, options: &Options) -> Layout {
        let is_stereo = options.channels == 2;
        let mut layout = Layout {
            packing,
            channels: options.channels,
            codes: Extent::ENDLESS,
            quantum: Extent::default(),
            is_coded_whole: matches!(packing.blocks, Blocks::Whole(_))
                || (packing.interleave.is_planar() && is_stereo),
        };
        layout.codes = layout.codes_for(options.block);
        layout.quantum =
            if layout.is_coded_whole { layout.codes } else { layout.shortest_run(is_stereo) };
        layout
    }

    pub fn is_endless(&self) -> bool {
        self.packing.blocks == Blocks::Endless
    }

    /// Whether the codec's own blocks come whole, and are long enough to hold several waves.
    pub fn has_long_blocks(&self) -> bool {
        matches!(self.packing.blocks, Blocks::Whole(65..))
    }

    /// With its header. A stream without recurring headers has its quantum as its block.
    pub fn block(&self) -> Extent {
        if self.is_endless() {
            return self.quantum;
        }
        Extent {
            frames: self.packing.header_frames + self.codes.frames,
            bytes: self.packing.header_bytes + self.codes.bytes,
        }
    }

    pub fn frames_per_byte(&self) -> f64 {
        self.block().frames as f64 / self.block().bytes as f64
    }

    pub fn preamble_bytes(&self) -> usize {
        if self.is_endless() { self.packing.header_bytes } else { 0 }
    }

    pub fn packet_bytes(&self) -> usize {
        self.block().bytes / self.packets()
    }

    /// Of one packet.
    pub fn header_bytes(&self) -> usize {
        (self.packing.header_bytes - self.preamble_bytes()) / self.packets()
    }

    fn packets(&self) -> usize {
        if self.packing.interleave == Interleave::Packets { self.channels } else { 1 }
    }

    /// The fewest code bytes that can move without splitting a code or swapping the channels.
    pub fn stride_bytes(&self) -> usize {
        let run = self.shortest_run(self.channels == 2).bytes;
        if self.packing.interleave.is_planar() { run / self.channels } else { run }
    }

    /// The most frames by which a decoder's output can trail `bytes * frames_per_byte`.
    pub fn decoder_lag(&self) -> usize {
        let (block, Packing { header_bytes, header_frames, .. }) = (self.block(), self.packing);
        // The decoder trails most just before the byte that lets it go on.
        let lag_before = |bytes: usize, frames_given: usize| {
            let due =
                (bytes.saturating_sub(1) as u64 * block.frames as u64).div_ceil(block.bytes as u64);
            (due as usize).saturating_sub(frames_given)
        };
        if self.is_coded_whole {
            return lag_before(block.bytes, 0);
        }
        // From one quantum to the next the lag changes evenly, so its extremes are at the ends.
        let quanta = if self.is_endless() { 0 } else { self.codes.bytes / self.quantum.bytes };
        [0, quanta.saturating_sub(1), quanta]
            .map(|count| {
                let done = self.quantum.times(count);
                let end = (done.bytes + self.quantum.bytes).min(self.codes.bytes);
                lag_before(header_bytes + end, header_frames + done.frames)
            })
            .into_iter()
            .fold(lag_before(header_bytes, 0), usize::max)
    }

    /// The frames that so many code bytes hold.
    pub fn frames_in(&self, bytes: usize) -> usize {
        let Packing { widths, group_codes, group_frames, .. } = self.packing;
        let codes = match self.packing.interleave {
            Interleave::Bytes(turn) if self.channels == 2 => {
                2 * widths.codes_within(bytes / (2 * turn) * turn * 8)
            }
            Interleave::Halves | Interleave::Packets => {
                self.channels * widths.codes_within(bytes / self.channels * 8)
            }
            _ => widths.codes_within(bytes * 8),
        };
        codes / group_codes * group_frames
    }

    /// The codes of a block that is to end after `frames`, with the padding that the format needs.
    pub fn closing(&self, frames: usize) -> Extent {
        let multiple = match self.packing.interleave {
            Interleave::Bytes(turn) if turn > 1 || self.channels == 2 => {
                self.shortest_run(true).frames
            }
            _ => self.packing.group_frames,
        };
        self.extent_of(frames.next_multiple_of(multiple))
    }

    /// How many runs of bits the codes form: one, unless each channel fills bytes of its own.
    fn bit_runs(&self) -> usize {
        if self.packing.interleave == Interleave::Codes { 1 } else { self.channels }
    }

    fn extent_of(&self, frames: usize) -> Extent {
        let bits = self.packing.widths.bits_of(self.packing.codes_in(frames) / self.bit_runs());
        Extent { frames, bytes: bits.div_ceil(8) * self.bit_runs() }
    }

    /// The fewest whole frames that fill whole bytes, or whole turns of a channel.
    fn shortest_run(&self, in_turns: bool) -> Extent {
        let boundary_bits = match self.packing.interleave {
            Interleave::Bytes(turn) if in_turns => 8 * turn,
            _ => 8,
        };
        let (period_codes, period_bits) = self.packing.widths.period();
        let aligned_codes = period_codes * boundary_bits / gcd(period_bits, boundary_bits);
        let groups = aligned_codes / gcd(aligned_codes, self.packing.group_codes / self.bit_runs());
        self.extent_of(groups * self.packing.group_frames)
    }

    /// The code bytes of a block are a multiple of this.
    fn byte_multiple(&self) -> usize {
        match self.packing.interleave {
            Interleave::Bytes(turn) => turn * self.channels,
            Interleave::Codes if self.packing.widths != Widths::All(8) => 1,
            _ => self.channels,
        }
    }

    fn codes_for(&self, length: BlockLength) -> Extent {
        let nearest = |frames: usize| {
            let run = self.shortest_run(true);
            run.times(((frames.min(LARGEST_BLOCK_FRAMES) + run.frames / 2) / run.frames).max(1))
        };
        match (self.packing.blocks, length) {
            (Blocks::Endless, _) => Extent::ENDLESS,
            (Blocks::Fixed(frames) | Blocks::Whole(frames), _) => {
                let bytes = self.extent_of(frames).bytes.next_multiple_of(self.byte_multiple());
                Extent { frames, bytes }
            }
            (Blocks::Free(frames), BlockLength::Native) => nearest(frames),
            (Blocks::Free(_), BlockLength::Frames(frames)) => {
                nearest((frames as usize).saturating_sub(self.packing.header_frames))
            }
            (Blocks::Free(_), BlockLength::Bytes(bytes)) => {
                let bytes = (bytes as usize).min(LARGEST_BLOCK_BYTES);
                let bytes = bytes.saturating_sub(self.packing.header_bytes);
                let bytes = bytes.max(self.min_bytes());
                let bytes = bytes - bytes % self.byte_multiple();
                Extent { frames: self.frames_in(bytes), bytes }
            }
        }
    }

    /// The code bytes of the smallest block.
    fn min_bytes(&self) -> usize {
        self.extent_of(self.packing.group_frames).bytes.next_multiple_of(self.byte_multiple())
    }

    /// Gives the rule that a block length breaks.
    pub fn check_block(&self, length: BlockLength) -> Result<(), String> {
        let header = self.packing.header_bytes;
        let actual = header + self.codes.bytes;
        match (self.packing.blocks, length) {
            (_, BlockLength::Native) | (Blocks::Free(_), BlockLength::Frames(_)) => Ok(()),
            (Blocks::Endless, _) => Err("has no blocks".into()),
            (_, BlockLength::Bytes(bytes)) if bytes as usize == actual => Ok(()),
            (Blocks::Free(_), BlockLength::Bytes(bytes)) => {
                let least = header + self.min_bytes();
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
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
