//! MP3: Layer III of MPEG-1, MPEG-2 and MPEG-2.5 audio (ISO/IEC 11172-3 and 13818-3).
//!
//! A granule of 576 samples passes through a polyphase filter bank and an MDCT. Its lines are
//! quantised by a power law with one global gain and a scale factor for each band, and are then
//! Huffman coded. A frame is a header, the *side information* that describes those codes, and the
//! *main data*. It has two granules in MPEG-1, and one in the others. A *part* is one channel of one
//! granule.
//!
//! Our encoder has no hearing model and no low-pass filter, and leaves the bit reservoir unused. So
//! each frame stands alone, and at a low bit rate partials come and go all over the spectrum.

mod code_tables;
mod huffman;
mod hybrid;
mod quantiser;
mod reader;
mod scale_bands;
mod scale_factors;
mod side_info;
mod stereo;
mod table_choice;
mod writer;

use super::transform::TransformScheme;
use crate::codec::stream::{FrameFormat, Options};
use crate::codec::transform::mpeg::{FILTER_BANK, Header, Layer, RATES};
use crate::codec::transform::{
    AllocationBends, BandBits, FileRequest, FilterState, FrameShape, MAX_FRAME_BYTES, Reservoir,
    Spectrum, TransformCodec, TransformParams, Window,
};
use scale_bands::{LINES, long_bands};
#[cfg(feature = "files")]
use side_info::SideInfo;

pub const MP3: TransformScheme = TransformScheme(&Mp3);

struct Mp3;

/// A live stream is MPEG-2, whose frames are half as long as MPEG-1's. It states this rate.
const LIVE_RATE: u32 = 24_000;
/// The bit rates at that rate for each value of `bits`, in mono and in stereo.
const LIVE_KBITS: [[u32; 8]; 2] =
    [[8, 16, 24, 32, 48, 64, 96, 160], [16, 32, 48, 64, 96, 128, 144, 160]];

fn header_of(format: FrameFormat) -> Option<Header> {
    Header::parse(format.header).filter(|header| header.layer == Layer::Three)
}

impl TransformCodec for Mp3 {
    fn live_format(&self, options: &Options) -> FrameFormat {
        let kbits = LIVE_KBITS[options.channels - 1][usize::from(options.bits) - 1];
        Header::new(Layer::Three, LIVE_RATE, options.channels, kbits).into_format()
    }

    fn rates(&self) -> &'static [u32] {
        &RATES
    }

    fn file_format(&self, request: FileRequest) -> Result<FrameFormat, String> {
        let kbits_per_channel = if request.rate >= 16_000 { 64 } else { 32 };
        Header::file_format(Layer::Three, request, kbits_per_channel)
    }

    fn shape(&self, format: FrameFormat) -> Option<FrameShape> {
        let header = header_of(format)?;
        let header_bytes = header.size() + header.side_info_bytes();
        (header_bytes + 1..=MAX_FRAME_BYTES).contains(&format.bytes()).then(|| FrameShape {
            rate: header.rate(),
            channels: header.channels(),
            granules: header.samples() / LINES,
            bands: long_bands(header),
            slots: 3,
            packets: 1,
            header_bytes,
            delay: FILTER_BANK.delay() + LINES,
        })
    }

    fn kbits(&self, format: FrameFormat) -> u32 {
        header_of(format).map_or(0, Header::kbits)
    }

    fn parse_header(&self, header: [u8; 4]) -> Option<FrameFormat> {
        Header::parse(header)?.format().filter(|&format| self.shape(format).is_some())
    }

    /// The result is a frame in free format, with its data out of the reservoir and no CRC.
    #[cfg(feature = "files")]
    fn detach(
        &self,
        format: FrameFormat,
        frame: &[u8],
        reservoir: &mut Reservoir,
    ) -> ([u8; 4], Vec<u8>) {
        let Some(header) = header_of(format) else { return (format.header, frame.to_vec()) };
        let mut side = SideInfo::read(header, frame);
        let buffer = &mut [0; _];
        let data = reader::main_data(header, side.main_data_begin, frame, reservoir, buffer);
        side = if data.is_some() {
            SideInfo { main_data_begin: 0, ..side }
        } else {
            SideInfo::default()
        };
        let free = Header { bit_rate_index: 0, has_crc: false, is_padded: false, ..header };
        let mut detached = vec![0; free.size() + free.side_info_bytes()];
        side.write(free, &mut detached);
        let bits: usize = side.parts.as_flattened().iter().map(|part| part.length).sum();
        detached.extend(data.unwrap_or_default().iter().take(bits.div_ceil(8)));
        detached.resize(detached.len().max(format.bytes()), 0);
        (free.without_varying_fields().to_bytes(), detached)
    }

    fn has_windows(&self) -> bool {
        true
    }

    /// Short blocks come one granule after the attack is seen. The filter bank's delay is about that.
    fn next_window(&self, previous: Window, wants_short: bool) -> Window {
        match (previous, wants_short) {
            (Window::Start, _) | (Window::Short, true) => Window::Short,
            (Window::Short, false) => Window::Stop,
            (_, true) => Window::Start,
            (_, false) => Window::Long,
        }
    }

    fn analyse(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        samples: &[f32],
        lines: &mut [f32],
    ) {
        hybrid::analyse(params, state, samples, lines);
    }

    fn synthesise(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        lines: &mut [f32],
        samples: &mut [f32],
    ) {
        hybrid::synthesise(params, state, lines, samples);
    }

    fn write(
        &self,
        format: FrameFormat,
        spectrum: &Spectrum,
        allocation: &AllocationBends,
        frame: &mut [u8],
    ) -> BandBits {
        header_of(format)
            .map_or([0; _], |header| writer::write(header, spectrum, allocation, frame))
    }

    fn read(
        &self,
        format: FrameFormat,
        frame: &[u8],
        reservoir: &mut Reservoir,
        spectrum: &mut Spectrum,
    ) {
        if let Some(header) = header_of(format) {
            reader::read(header, frame, reservoir, spectrum);
        }
    }
}
