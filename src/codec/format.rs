//! What a stream is: the codec, its options, and where its bytes lie.

use super::Codec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NibbleOrder {
    High,
    Low,
}

/// The distance between headers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockLength {
    Native,
    /// Exactly this many bytes over all channels, as files state it.
    Bytes(u32),
    /// The valid block nearest to this many frames.
    Frames(u32),
}

/// Everything that an encoder and a decoder must agree on. Options that have no meaning for the
/// codec are ignored, and values out of range are clamped; `check` names them instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub codec: Codec,
    /// 1 for any codec, or 2 for one that offers `Bend::Joint`.
    pub channels: usize,
    pub bits: Option<u8>,
    pub block: BlockLength,
    pub nibble_order: Option<NibbleOrder>,
    /// In Hz. ADX derives its predictor from this and `cutoff`.
    pub sample_rate: u32,
    pub cutoff: u32,
    pub initial_level: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FormatError(pub String);

impl Format {
    /// The codec as it was historically used.
    pub fn new(codec: Codec, channels: usize) -> Format {
        Format {
            codec,
            channels,
            bits: None,
            block: BlockLength::Native,
            nibble_order: None,
            sample_rate: codec.spec().rate,
            cutoff: 500,
            initial_level: 64,
        }
    }

    pub fn check(&self) -> Result<(), FormatError> {
        todo!()
    }

    pub fn layout(&self) -> Layout {
        todo!()
    }
}

/// The geometry of a stream: a preamble, then blocks for ever. A block is one or more packets,
/// and a packet is a header followed by codes. A stream without headers has the shortest run of
/// whole bytes and whole frames as its block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub preamble_bytes: usize,
    pub block_bytes: usize,
    pub block_frames: usize,
    /// `block_bytes`, or half of it where each channel has a packet of its own.
    pub packet_bytes: usize,
    pub header_bytes: usize,
    /// The shortest run of code bytes that can move without splitting a code or swapping channels.
    pub stride_bytes: usize,
    /// The most frames by which a decoder's output can trail `bytes * block_frames / block_bytes`.
    pub decoder_lag: usize,
    /// Frames by which the decoded sound trails the input of itself, as G.722's filters make it.
    pub signal_delay: usize,
}
