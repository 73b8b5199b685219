//! The options of a stream, whatever its codec.

/// Whether a byte's first code is in its high bits or its low bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NibbleOrder {
    High,
    Low,
}

/// The distance between headers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BlockLength {
    #[default]
    Native,
    /// Exactly this many bytes over all channels, as files state it.
    Bytes(u32),
    /// The valid block nearest to this many frames.
    Frames(u32),
}

/// The format of a transform codec's frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameFormat {
    /// The header that starts a frame, or zeros if the codec has none.
    pub header: [u8; 4],
    bytes: u16,
}

impl FrameFormat {
    pub fn new(header: [u8; 4], bytes: usize) -> FrameFormat {
        FrameFormat { header, bytes: bytes.try_into().unwrap_or(u16::MAX) }
    }

    /// The size of a frame, with its header and all its channels.
    pub fn bytes(self) -> usize {
        self.bytes.into()
    }
}

/// The fields of a `Format`, each clamped to its codec's range.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub channels: usize,
    /// The width of a code in this stream.
    pub bits: u8,
    pub native_bits: u8,
    pub block: BlockLength,
    pub nibble_order: Option<NibbleOrder>,
    pub sample_rate: u32,
    pub cutoff: u32,
    pub rounds_sum: bool,
    pub initial_level: u8,
    pub padding: u16,
    pub frame: Option<FrameFormat>,
}

impl Options {
    /// The top bit of a code, for codes of up to eight bits.
    pub fn sign_bit(&self) -> u8 {
        1 << (self.bits - 1)
    }
}

/// An option of `Format` that only a few codecs use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamOption {
    NibbleOrder,
    Cutoff,
    InitialLevel,
}
