//! What a stream is: the codec, its options, and where its bytes lie.

use super::framing::Framing;
use super::{Bend, Codec};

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

/// A field of `Format` that only one codec reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StreamOption {
    NibbleOrder,
    Cutoff,
    InitialLevel,
}

impl Format {
    const TOP_LEVEL: u8 = 127;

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
        let spec = self.codec.spec();
        let id = spec.id;
        let refuse = |message: String| Err(FormatError(message));
        if self.channels != self.resolved().channels {
            let most = if spec.offers(Bend::Joint) { "1 or 2 channels" } else { "1 channel" };
            return refuse(format!("{id} holds {most}, not {}", self.channels));
        }
        if let Some(bits) = self.bits.filter(|&bits| bits != self.code_bits()) {
            let (least, most) = (spec.bits.start(), spec.bits.end());
            let widths =
                if least == most { format!("{most}") } else { format!("{least} to {most}") };
            return refuse(format!("{id} takes {widths} for the bits of a code, not {bits}"));
        }
        if self.sample_rate == 0 {
            return refuse("the sample rate must be above 0".into());
        }
        let usual = Format::new(self.codec, self.channels);
        let options = [
            (StreamOption::NibbleOrder, self.nibble_order.is_some(), "nibble order"),
            (StreamOption::Cutoff, self.cutoff != usual.cutoff, "cutoff"),
            (
                StreamOption::InitialLevel,
                self.initial_level != usual.initial_level,
                "initial level",
            ),
        ];
        for (option, given, name) in options {
            if given && spec.scheme.option() != Some(option) {
                return refuse(format!("{id} has no {name} to choose"));
            }
        }
        if self.initial_level > Self::TOP_LEVEL {
            return refuse(format!("the initial level is 0 to 127, not {}", self.initial_level));
        }
        if self.cutoff > u16::MAX.into() {
            return refuse(format!("the cutoff is at most 65535 Hz, not {}", self.cutoff));
        }
        Framing::new(self).check_block(self.block).or_else(|rule| refuse(format!("{id} {rule}")))
    }

    pub fn layout(&self) -> Layout {
        Framing::new(self).layout()
    }

    /// Whether a block must be coded all at once.
    pub fn is_atomic(&self) -> bool {
        Framing::new(self).atomic
    }

    /// The width of a code in this stream.
    pub fn code_bits(&self) -> u8 {
        let spec = self.codec.spec();
        match self.bits {
            Some(bits) if bits != spec.native_bits => {
                bits.clamp(*spec.bits.start(), *spec.bits.end())
            }
            _ => spec.native_bits,
        }
    }

    /// The same stream with every value in range.
    pub(super) fn resolved(&self) -> Format {
        let most_channels = if self.codec.spec().offers(Bend::Joint) { 2 } else { 1 };
        Format {
            channels: self.channels.clamp(1, most_channels),
            sample_rate: self.sample_rate.max(1),
            initial_level: self.initial_level.min(Self::TOP_LEVEL),
            ..*self
        }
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
