//! The sizes of a stream's blocks, headers and codes, in bytes and in frames.

use super::{BlockLength, Blocks, Interleave, Options, Packing, Widths};

/// These two limits are beyond any real file, and keep a corrupt header from exhausting the memory.
const MAX_BLOCK_BYTES: usize = 1 << 20;
const MAX_BLOCK_FRAMES: usize = 1 << 16;

/// The length of a part of a stream, both in frames and in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub frames: usize,
    pub bytes: usize,
}

impl Extent {
    /// A length that never runs out, yet does not overflow when multiplied by a code width.
    const ENDLESS: Extent = Extent { frames: usize::MAX / 64, bytes: usize::MAX / 64 };

    pub fn times(self, count: usize) -> Extent {
        Extent { frames: count * self.frames, bytes: count * self.bytes }
    }
}

/// The geometry of a stream: an optional preamble (an opening header), then any number of blocks. A
/// block is one packet, or one for each channel, and a packet is a header followed by codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub packing: Packing,
    pub channels: usize,
    /// The length of a block's codes, without its header.
    pub codes: Extent,
    /// The shortest run of codes that can be written or read at a time.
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

    /// Whether the stream has no recurring headers.
    pub fn is_endless(&self) -> bool {
        self.packing.blocks == Blocks::Endless
    }

    /// Whether blocks are always coded whole and have over 64 frames, as in XA and the speech
    /// codecs. Such a block can hold several pitch periods.
    pub fn has_long_blocks(&self) -> bool {
        matches!(self.packing.blocks, Blocks::Whole(65..))
    }

    /// The length of a block with its header. Without recurring headers, a block is one `quantum`.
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

    /// The length of a header that opens the stream and never recurs, as the Sound Blaster's does.
    pub fn preamble_bytes(&self) -> usize {
        if self.is_endless() { self.packing.header_bytes } else { 0 }
    }

    pub fn packet_bytes(&self) -> usize {
        self.block().bytes / self.packets()
    }

    /// The length of one packet's header, where `packing.header_bytes` is that of all channels.
    pub fn header_bytes(&self) -> usize {
        (self.packing.header_bytes - self.preamble_bytes()) / self.packets()
    }

    fn packets(&self) -> usize {
        if self.packing.interleave == Interleave::Packets { self.channels } else { 1 }
    }

    /// The fewest bytes by which the stream can shift and keep its codes and channels aligned.
    pub fn stride_bytes(&self) -> usize {
        let run = self.shortest_run(self.channels == 2).bytes;
        let is_split = self.packing.interleave.is_planar() && !self.packing.is_transform;
        if is_split { run / self.channels } else { run }
    }

    /// The frames that a transform codec decodes before the sound begins, or 0 for another codec.
    pub fn filter_delay(&self) -> usize {
        if self.packing.is_transform { self.packing.signal_delay } else { 0 }
    }

    /// How many frames a decoder needs after a checkpoint, until it has the state that it had then.
    /// A transform codec's filters are too large for a checkpoint, and are filled anew.
    pub fn settling_frames(&self) -> usize {
        // The polyphase bank's window is longer than its delay by one slot of up to 32 samples.
        if self.packing.is_transform { self.packing.signal_delay + 32 } else { 0 }
    }

    /// The decoder's worst delay in frames. Bytes arrive at a steady rate, but the decoder outputs
    /// frames only once a header or a quantum is complete, and so falls behind that rate.
    pub fn decoder_lag(&self) -> usize {
        let block = self.block();
        let Packing { header_bytes, header_frames, .. } = self.packing;
        // The lag peaks just before the byte that completes a header or a quantum.
        let lag_before = |bytes: usize, frames_given: usize| {
            let due =
                (bytes.saturating_sub(1) as u64 * block.frames as u64).div_ceil(block.bytes as u64);
            (due as usize).saturating_sub(frames_given)
        };
        if self.is_coded_whole {
            return lag_before(block.bytes, 0);
        }
        // The lag changes linearly from one quantum to the next, so its extremes are at the ends.
        let quanta = if self.is_endless() { 0 } else { self.codes.bytes / self.quantum.bytes };
        let lag_after = |count: usize| {
            let done = self.quantum.times(count);
            let end = (done.bytes + self.quantum.bytes).min(self.codes.bytes);
            lag_before(header_bytes + end, header_frames + done.frames)
        };
        let lags = [0, quanta.saturating_sub(1), quanta].map(lag_after);
        lags.into_iter().fold(lag_before(header_bytes, 0), usize::max)
    }

    /// The number of whole frames in `bytes` bytes of codes.
    pub fn frames_in(&self, bytes: usize) -> usize {
        let Packing { widths, group_codes, group_frames, .. } = self.packing;
        let codes = match self.packing.interleave {
            Interleave::Bytes(group) if self.channels == 2 => {
                2 * widths.codes_within(bytes / (2 * group) * group * 8)
            }
            Interleave::Halves | Interleave::Packets => {
                self.channels * widths.codes_within(bytes / self.channels * 8)
            }
            _ => widths.codes_within(bytes * 8),
        };
        codes / group_codes * group_frames
    }

    /// The length of the codes in a short last block of `frames`, padded as the format requires.
    pub fn final_codes(&self, frames: usize) -> Extent {
        let multiple = match self.packing.interleave {
            Interleave::Bytes(group) if group > 1 || self.channels == 2 => {
                self.shortest_run(true).frames
            }
            _ => self.packing.group_frames,
        };
        self.extent_of(frames.next_multiple_of(multiple))
    }

    /// How many separate bit streams the codes form: one, unless each channel fills its own bytes.
    fn bit_streams(&self) -> usize {
        if self.packing.interleave == Interleave::Codes { 1 } else { self.channels }
    }

    fn extent_of(&self, frames: usize) -> Extent {
        let bits = self.packing.widths.bits_of(self.packing.codes_in(frames) / self.bit_streams());
        Extent { frames, bytes: bits.div_ceil(8) * self.bit_streams() }
    }

    /// The fewest whole frames that fill whole bytes. With `whole_turns`, they also fill the run of
    /// bytes that each channel gets in turn under `Interleave::Bytes`.
    fn shortest_run(&self, whole_turns: bool) -> Extent {
        let boundary_bits = match self.packing.interleave {
            Interleave::Bytes(turn) if whole_turns => 8 * turn,
            _ => 8,
        };
        let (period_codes, period_bits) = self.packing.widths.period();
        let aligned_codes = period_codes * boundary_bits / gcd(period_bits, boundary_bits);
        let groups =
            aligned_codes / gcd(aligned_codes, self.packing.group_codes / self.bit_streams());
        self.extent_of(groups * self.packing.group_frames)
    }

    /// The number that a block's count of code bytes must be a multiple of.
    fn byte_multiple(&self) -> usize {
        match self.packing.interleave {
            Interleave::Bytes(group) => group * self.channels,
            Interleave::Codes
                if self.packing.widths != Widths::All(8) || self.packing.is_transform =>
            {
                1
            }
            _ => self.channels,
        }
    }

    /// The length of the codes in the valid block that is nearest to `length`.
    fn codes_for(&self, length: BlockLength) -> Extent {
        let nearest = |frames: usize| {
            let run = self.shortest_run(true);
            run.times(((frames.min(MAX_BLOCK_FRAMES) + run.frames / 2) / run.frames).max(1))
        };
        match (self.packing.blocks, length) {
            (Blocks::Endless, _) => Extent::ENDLESS,
            (Blocks::Fixed(frames) | Blocks::Whole(frames), _) => {
                let bytes = self.extent_of(frames).bytes.next_multiple_of(self.byte_multiple());
                Extent { frames, bytes }
            }
            (Blocks::Adjustable(frames), BlockLength::Native) => nearest(frames),
            (Blocks::Adjustable(_), BlockLength::Frames(frames)) => {
                nearest((frames as usize).saturating_sub(self.packing.header_frames))
            }
            (Blocks::Adjustable(_), BlockLength::Bytes(bytes)) => {
                let bytes = (bytes as usize).min(MAX_BLOCK_BYTES);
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

    /// Checks a block length. The error is a sentence without its subject, such as "has no blocks".
    pub fn check_block(&self, length: BlockLength) -> Result<(), String> {
        let header = self.packing.header_bytes;
        let actual = header + self.codes.bytes;
        match (self.packing.blocks, length) {
            (_, BlockLength::Native) | (Blocks::Adjustable(_), BlockLength::Frames(_)) => Ok(()),
            (Blocks::Endless, _) => Err("has no blocks".into()),
            (_, BlockLength::Bytes(bytes)) if bytes as usize == actual => Ok(()),
            (Blocks::Adjustable(_), BlockLength::Bytes(bytes)) => {
                let min = header + self.min_bytes();
                let steps = match self.byte_multiple() {
                    1 => String::new(),
                    multiple => format!(" in steps of {multiple}"),
                };
                Err(format!("has blocks of {min} to {MAX_BLOCK_BYTES} bytes{steps}, not {bytes}"))
            }
            _ => Err(format!("has blocks of {actual} bytes and no other size")),
        }
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
