//! What a stream is: its codec and its options.

use super::registry::{Codec, Feature};
use super::stream::{BlockLength, Layout, NibbleOrder, Options, Squeezer, StreamOption};
use super::tuning::Tuning;

/// Everything that an encoder and a decoder must agree on. Options that have no meaning for the
/// codec are ignored, and values out of range are clamped; `check` names them instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub codec: Codec,
    /// 1 for any codec, or 2 for one that offers `Feature::Joint`.
    pub channels: usize,
    pub bits: Option<u8>,
    pub block: BlockLength,
    pub nibble_order: Option<NibbleOrder>,
    /// In Hz. ADX derives its predictor from this and `cutoff`.
    pub sample_rate: u32,
    pub cutoff: u32,
    pub initial_level: u8,
    /// For a vocoder's decoder: the bytes after each block that it passes over.
    pub padding: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FormatError(pub String);

impl Format {
    /// The NES's counter has seven bits.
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
            padding: 0,
        }
    }

    pub fn check(&self) -> Result<(), FormatError> {
        let spec = self.codec.spec();
        let id = spec.id;
        let refuse = |message: String| Err(FormatError(message));
        if self.channels != self.options().channels {
            let most = if spec.offers(Feature::Joint) { "1 or 2 channels" } else { "1 channel" };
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
            if given && (spec.option)() != Some(option) {
                return refuse(format!("{id} has no {name} to choose"));
            }
        }
        if self.initial_level > Self::TOP_LEVEL {
            return refuse(format!("the initial level is 0 to 127, not {}", self.initial_level));
        }
        if self.cutoff > u16::MAX.into() {
            return refuse(format!("the cutoff is at most 65535 Hz, not {}", self.cutoff));
        }
        self.layout().check_block(self.block).or_else(|rule| refuse(format!("{id} {rule}")))
    }

    pub fn layout(&self) -> Layout {
        let options = self.options();
        Layout::new((self.codec.spec().packing)(&options), &options)
    }

    /// The codec's tables as it is specified, with its built-in codebook.
    pub fn native_tuning(&self) -> Tuning {
        (self.codec.spec().tuning)(&self.options())
    }

    /// This format as a wrong decoder of `stream`. A vocoder needs so few bytes that it would run
    /// far too fast to speak, so it takes only those that it needs at the stream's own rate.
    pub fn misreading(self, stream: &Format) -> Format {
        if !self.codec.spec().is_vocoder() {
            return self;
        }
        let (block, other) = (self.layout().block(), stream.layout().block());
        let passing = block.frames * other.bytes / other.frames;
        Format { padding: passing.saturating_sub(block.bytes) as u16, ..self }
    }

    /// For a codec whose files are not its live stream, but leave out what a block does not use.
    pub fn squeezer(&self) -> Option<Squeezer> {
        (self.codec.spec().squeezer)()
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

    pub(super) fn options(&self) -> Options {
        let spec = self.codec.spec();
        Options {
            channels: self.channels.clamp(1, if spec.offers(Feature::Joint) { 2 } else { 1 }),
            bits: self.code_bits(),
            native_bits: spec.native_bits,
            block: self.block,
            nibble_order: self.nibble_order,
            sample_rate: self.sample_rate.max(1),
            cutoff: self.cutoff,
            initial_level: self.initial_level.min(Self::TOP_LEVEL),
            padding: self.padding,
        }
    }
}
