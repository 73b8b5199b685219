//! The trait that a transform codec implements, and the state that its steps keep.

use super::allocation::{AllocationBends, BandBits};
use super::spectrum::{Bands, Spectrum, Window, Windows};
use crate::codec::stream::{FrameFormat, Options};

/// The largest frame: an MP3 frame whose four parts are as long as their length fields allow.
pub const MAX_FRAME_BYTES: usize = 2112;

/// What follows from a `FrameFormat`.
#[derive(Clone, Copy)]
pub struct FrameShape {
    /// The sample rate in Hz that the frame states.
    pub rate: u32,
    pub channels: usize,
    pub granules: usize,
    pub bands: Bands,
    /// How many lines share a frequency: a subband's samples, or else the most short blocks.
    pub slots: usize,
    /// The frame is this many equal packets, and each starts with `header_bytes` that are no codes.
    pub packets: usize,
    pub header_bytes: usize,
    /// The delay of the encoder's and the decoder's filters together, in samples.
    pub delay: usize,
}

impl FrameShape {
    /// The samples that one frame holds of each channel.
    pub fn samples(&self) -> usize {
        self.granules * self.bands.lines()
    }

    /// The place of a granule among a channel's lines, and among its samples.
    pub fn granule(&self, granule: usize) -> std::ops::Range<usize> {
        granule * self.bands.lines()..(granule + 1) * self.bands.lines()
    }

    /// Each (granule, channel) of a frame, in the order of time.
    pub fn parts(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let channels = self.channels;
        (0..self.granules * channels).map(move |part| (part / channels, part % channels))
    }
}

/// The stream that a file is to hold.
#[derive(Clone, Copy)]
pub struct FileRequest {
    pub rate: u32,
    pub channels: usize,
    /// The bit rate over all channels, or `None` for the usual one.
    pub kbits: Option<u32>,
}

/// What one channel's filter bank keeps from frame to frame, in an encoder or in a decoder.
#[derive(Clone)]
pub struct FilterState {
    pub history: [f32; 960],
    /// What an MDCT shares with its next block.
    pub overlap: [f32; 576],
}

impl Default for FilterState {
    fn default() -> Self {
        FilterState { history: [0.0; 960], overlap: [0.0; 576] }
    }
}

/// MP3's bit reservoir: the last bytes of earlier frames, in which a frame's data may begin.
#[derive(Clone)]
pub struct Reservoir {
    pub bytes: [u8; Reservoir::CAPACITY],
    pub len: usize,
}

impl Reservoir {
    pub const CAPACITY: usize = 511;
}

impl Default for Reservoir {
    fn default() -> Self {
        Reservoir { bytes: [0; Self::CAPACITY], len: 0 }
    }
}

/// One transform or subband codec. Its decoding steps accept any bytes.
///
/// The format comes from outside, and not from each frame's header. So damage to a sync word, a
/// checksum or a format field has no effect.
pub trait TransformCodec: Sync {
    /// The format of a live stream, whose size `Options::bits` chooses.
    fn live_format(&self, options: &Options) -> FrameFormat;

    /// The format that `options` state, if it is valid for their channels, or else the live one.
    fn format(&self, options: &Options) -> FrameFormat {
        let is_valid =
            |&format: &_| self.shape(format).is_some_and(|it| it.channels == options.channels);
        options.frame.filter(is_valid).unwrap_or_else(|| self.live_format(options))
    }

    /// The sample rates in Hz that a file can state, highest first.
    fn rates(&self) -> &'static [u32];

    /// The format for a file at one of `rates`. The error completes "it has ... kbit/s".
    fn file_format(&self, request: FileRequest) -> Result<FrameFormat, String>;

    /// Returns `None` if the format is none of this codec's.
    fn shape(&self, format: FrameFormat) -> Option<FrameShape>;

    /// The bit rate of a valid format in kbit/s, rounded.
    fn kbits(&self, format: FrameFormat) -> u32 {
        let frames_per_second =
            self.shape(format).map_or(0.0, |it| f64::from(it.rate) / it.samples() as f64);
        (format.bytes() as f64 * frames_per_second / 125.0).round() as u32
    }

    /// Whether each frame of a file starts with a sync word and its format.
    fn has_sync(&self) -> bool {
        true
    }

    /// The format of the frame that starts with these bytes, if they are a valid header.
    fn parse_header(&self, header: [u8; 4]) -> Option<FrameFormat>;

    /// Returns a file's frame in a form that needs no other frame, and the header of its format
    /// without the fields that may change from frame to frame.
    #[cfg(feature = "files")]
    fn detach(&self, format: FrameFormat, frame: &[u8], _: &mut Reservoir) -> ([u8; 4], Vec<u8>) {
        (format.header, frame.to_vec())
    }

    /// Whether the lines come from an MDCT. If not, they are the samples of subbands.
    fn has_windows(&self) -> bool {
        false
    }

    /// The window that follows `previous`.
    fn next_window(&self, _previous: Window, _wants_short: bool) -> Window {
        Window::Long
    }

    /// Transforms one granule of one channel.
    fn analyse(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        samples: &[f32],
        lines: &mut [f32],
    );

    /// The inverse of `analyse`. It may overwrite `lines`.
    fn synthesise(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        lines: &mut [f32],
        samples: &mut [f32],
    );

    /// Quantises `spectrum` and packs it into `frame`, which is zeroed.
    fn write(
        &self,
        format: FrameFormat,
        spectrum: &Spectrum,
        allocation: &AllocationBends,
        frame: &mut [u8],
    ) -> BandBits;

    /// Unpacks `frame` into `spectrum`, which is silent.
    fn read(
        &self,
        format: FrameFormat,
        frame: &[u8],
        reservoir: &mut Reservoir,
        spectrum: &mut Spectrum,
    );
}

/// How one granule of one channel is transformed.
#[derive(Clone, Copy)]
pub struct TransformParams<'a> {
    pub shape: &'a FrameShape,
    pub windows: Windows,
    /// How much of the window's end is taken away, from 0 to 1.
    pub fade: f32,
}
