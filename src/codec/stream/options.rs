//! What can be chosen about a stream, whatever its codec.

/// Which end of a byte its first code lies at.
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

/// A `Format` as its codec sees it, with every value in that codec's range.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub channels: usize,
    /// The width of a code in this stream, and as the codec is specified.
    pub bits: u8,
    pub native_bits: u8,
    pub block: BlockLength,
    pub nibble_order: Option<NibbleOrder>,
    pub sample_rate: u32,
    pub cutoff: u32,
    pub initial_level: u8,
    pub padding: u16,
}

impl Options {
    /// For codes of up to eight bits.
    pub fn sign_bit(&self) -> u8 {
        1 << (self.bits - 1)
    }
}

/// An option that most codecs ignore.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamOption {
    NibbleOrder,
    Cutoff,
    InitialLevel,
}
