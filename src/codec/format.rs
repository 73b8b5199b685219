//! The description of a coded stream: its codec and its options.

use super::registry::{Codec, Feature};
use super::stream::{
    BlockCompactor, BlockLength, FrameFormat, Layout, NibbleOrder, Options, StreamOption,
};
use super::transform::{Bands, FileRequest, repeat_frame};
use super::tuning::Tuning;

/// Everything that an encoder and a decoder must agree on. Options that have no meaning for the
/// codec are ignored, and values out of range are clamped; `check` reports both as errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub codec: Codec,
    /// The channel count: 1 for any codec, or 2 for one that offers `Feature::Joint`.
    pub channels: usize,
    /// The width of a code, or `None` for the codec's native width.
    pub bits: Option<u8>,
    pub block: BlockLength,
    pub nibble_order: Option<NibbleOrder>,
    /// The sample rate in Hz. ADX derives its predictor from this and `cutoff`.
    pub sample_rate: u32,
    /// ADX's high-pass frequency in Hz.
    pub cutoff: u32,
    /// Whether `adx-cri` rounds the sum of its two products, as in a version 4 file, and not each.
    pub rounds_sum: bool,
    /// The value that the NES DMC's counter starts from.
    pub initial_level: u8,
    /// The bytes that a vocoder's decoder skips after each block; see `as_wrong_decoder_of`.
    pub padding: u16,
    /// The format of a transform codec's frames in a file. With `None`, `bits` chooses a live one.
    pub frame: Option<FrameFormat>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FormatError(pub String);

impl Format {
    /// The NES DMC's counter has seven bits.
    const MAX_LEVEL: u8 = 127;

    /// Returns the format in which the codec was historically used.
    pub fn new(codec: Codec, channels: usize) -> Format {
        Format {
            codec,
            channels,
            bits: None,
            block: BlockLength::Native,
            nibble_order: None,
            sample_rate: codec.spec().rate,
            cutoff: 500,
            rounds_sum: false,
            initial_level: 64,
            padding: 0,
            frame: None,
        }
    }

    pub fn check(&self) -> Result<(), FormatError> {
        let spec = self.codec.spec();
        let id = spec.id;
        let reject = |message: String| Err(FormatError(message));
        if self.channels != self.options().channels {
            let allowed = if spec.offers(Feature::Joint) { "1 or 2 channels" } else { "1 channel" };
            return reject(format!("{id} holds {allowed}, not {}", self.channels));
        }
        if let Some(bits) = self.bits.filter(|&bits| bits != self.code_bits()) {
            let (min, max) = (spec.bits.start(), spec.bits.end());
            let widths = if min == max { format!("{max}") } else { format!("{min} to {max}") };
            return reject(format!("{id} takes {widths} for the bits of a code, not {bits}"));
        }
        if self.sample_rate == 0 {
            return reject("the sample rate must be above 0".into());
        }
        let default = Format::new(self.codec, self.channels);
        let has_initial_level = self.initial_level != default.initial_level;
        let options = [
            (StreamOption::NibbleOrder, self.nibble_order.is_some(), "nibble order"),
            (StreamOption::Cutoff, self.cutoff != default.cutoff, "cutoff"),
            (StreamOption::Cutoff, self.rounds_sum, "rounding"),
            (StreamOption::InitialLevel, has_initial_level, "initial level"),
        ];
        for (option, given, name) in options {
            if given && (spec.stream_option)() != Some(option) {
                return reject(format!("{id} has no {name} to choose"));
            }
        }
        if self.initial_level > Self::MAX_LEVEL {
            return reject(format!("the initial level is 0 to 127, not {}", self.initial_level));
        }
        if self.cutoff > u16::MAX.into() {
            return reject(format!("the cutoff is at most 65535 Hz, not {}", self.cutoff));
        }
        if self.frame.is_some() && self.frame != self.frame_format() {
            return reject(format!("{id} has no such frame"));
        }
        self.layout().check_block(self.block).or_else(|rule| reject(format!("{id} {rule}")))
    }

    pub fn layout(&self) -> Layout {
        let options = self.options();
        Layout::new((self.codec.spec().packing)(&options), &options)
    }

    /// Returns the codec's tables as its specification has them, with its built-in codebook.
    pub fn native_tuning(&self) -> Tuning {
        (self.codec.spec().tuning)(&self.options())
    }

    /// Adapts this format to decode `stream`, which another codec wrote. A vocoder needs so few
    /// bytes that it would speak far too fast, so it skips some to last as long as the stream.
    pub fn as_wrong_decoder_of(self, stream: &Format) -> Format {
        if !self.codec.spec().is_vocoder() {
            return self;
        }
        let block = Format { padding: 0, ..self }.layout().block();
        let stream_block = stream.layout().block();
        let bytes_per_block = block.frames * stream_block.bytes / stream_block.frames;
        Format { padding: bytes_per_block.saturating_sub(block.bytes) as u16, ..self }
    }

    /// Gives a transform codec the frames of a file at this format's sample rate. `kbits` is the bit
    /// rate over all channels, or `None` for the usual one.
    pub fn for_file(self, kbits: Option<u32>) -> Result<Format, FormatError> {
        let (id, rate, channels) =
            (self.codec.spec().id, self.sample_rate, self.options().channels);
        let Some(codec) = (self.codec.spec().transform)() else {
            return Err(FormatError(format!("{id} has no bit rate to choose")));
        };
        if !codec.rates().contains(&rate) {
            let rates = Vec::from_iter(codec.rates().iter().rev().map(u32::to_string)).join(", ");
            return Err(FormatError(format!("{id} has a rate of {rates} Hz, not {rate}")));
        }
        let frame = codec.file_format(FileRequest { rate, channels, kbits }).map_err(|valid| {
            let (layout, kbits) =
                (if channels == 1 { "mono" } else { "stereo" }, kbits.unwrap_or(0));
            FormatError(format!("{layout} {id} at {rate} Hz has {valid} kbit/s, not {kbits}"))
        })?;
        Ok(Format { frame: Some(frame), ..self })
    }

    /// The format of a transform codec's stream that has such frames, if they are valid.
    pub fn of_frames(codec: Codec, frame: FrameFormat) -> Option<Format> {
        let shape = (codec.spec().transform)()?.shape(frame)?;
        Some(Format {
            sample_rate: shape.rate,
            frame: Some(frame),
            ..Format::new(codec, shape.channels)
        })
    }

    /// The format of this stream's frames, if the codec is a transform codec.
    pub fn frame_format(&self) -> Option<FrameFormat> {
        Some((self.codec.spec().transform)()?.format(&self.options()))
    }

    /// A transform codec's bit rate in kbit/s at the rate that its frames state, rounded.
    pub fn kbits(&self) -> Option<u32> {
        (self.codec.spec().transform)().map(|codec| codec.kbits(codec.format(&self.options())))
    }

    /// Describes the stream's density for a list, such as "4-bit" or "32 kbit/s".
    pub fn size_text(&self) -> String {
        self.kbits().map_or(format!("{}-bit", self.code_bits()), |kbits| format!("{kbits} kbit/s"))
    }

    /// A transform codec's bands, and the lines that a frame has for each line of them.
    pub fn bands(&self) -> Option<(Bands, usize)> {
        let shape = (self.codec.spec().transform)()?.shape(self.frame_format()?)?;
        Some((shape.bands, shape.granules * shape.channels))
    }

    /// Gives a transform codec's `frame` fresh signs, which `seed` chooses, and a linear `gain`.
    pub fn repeat_frame(&self, frame: &mut [u8], seed: u64, gain: f32) {
        if let Some(codec) = (self.codec.spec().transform)() {
            repeat_frame(codec, &self.options(), frame, seed, gain);
        }
    }

    /// Whether a running encoder or decoder can be restarted in this format without allocating.
    pub fn fits_buffers(&self) -> bool {
        const MAX_BLOCK_FRAMES: usize = 4096;
        // A block's length is rounded to whole runs of codes, and its header may hold frames too.
        const ROUNDING_FRAMES: usize = 64;
        self.layout().block().frames <= MAX_BLOCK_FRAMES + ROUNDING_FRAMES
    }

    /// Returns the converter for a codec whose files omit the unused fields of each block.
    pub fn compactor(&self) -> Option<BlockCompactor> {
        (self.codec.spec().compactor)()
    }

    /// The width of a code in this stream, in bits.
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
            rounds_sum: self.rounds_sum,
            initial_level: self.initial_level.min(Self::MAX_LEVEL),
            padding: self.padding,
            frame: self.frame,
        }
    }
}
