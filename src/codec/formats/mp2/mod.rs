//! MP2: Layer II of MPEG-1 and MPEG-2 audio (ISO/IEC 11172-3 and 13818-3), and its simpler
//! forerunner, Layer I.
//!
//! A polyphase filter bank makes 32 subbands. Each gets a quantiser, or nothing at all, and a scale
//! factor for each *third* of the frame: 12 samples. A frame is the header, the allocation, the scale
//! factors and then the codes. A Layer I frame is a single third.

mod quantisers;
mod reader;
mod writer;

use super::transform::TransformScheme;
use crate::codec::stream::{FrameFormat, Options};
use crate::codec::transform::mpeg::{FILTER_BANK, Header, Layer, RATES, SUBBANDS};
use crate::codec::transform::{
    AllocationBends, BandBits, Bands, FileRequest, FilterState, FrameShape, MAX_FRAME_BYTES,
    Reservoir, Spectrum, TransformCodec, TransformParams,
};
use quantisers::AllocationTable;

pub const MP2: TransformScheme = TransformScheme(&Mp2);

struct Mp2;

/// A live stream states the rate of digital radio.
const LIVE_RATE: u32 = 48_000;
/// The bit rates at that rate for each value of `bits`, in mono and in stereo.
const LIVE_KBITS: [[u32; 8]; 2] =
    [[32, 48, 64, 80, 96, 128, 160, 192], [64, 96, 128, 160, 192, 256, 320, 384]];

/// Free format is refused, since the bit rate chooses the allocation table.
fn header_of(format: FrameFormat) -> Option<Header> {
    Header::parse(format.header).filter(|it| it.layer != Layer::Three && it.bit_rate_index > 0)
}

/// The most bytes that our encoder puts before the codes.
///
/// Their number really varies from frame to frame. A bound lets the wire tell codes from scale
/// factors without reading them, and a quarter of the frame seldom holds the encoder back.
fn header_bytes(header: Header, frame_bytes: usize) -> usize {
    let table = AllocationTable::of(header);
    let allocation_bits = header.channels() * table.bits();
    // A subband has up to three scale factors of 6 bits, and 2 bits that say how many.
    let bytes = |subbands: usize| header.size() + (allocation_bits + 20 * subbands).div_ceil(8);
    (frame_bytes / 4).clamp(bytes(2), bytes(header.channels() * table.subbands()))
}

impl TransformCodec for Mp2 {
    fn live_format(&self, options: &Options) -> FrameFormat {
        let kbits = LIVE_KBITS[options.channels - 1][usize::from(options.bits) - 1];
        Header::new(Layer::Two, LIVE_RATE, options.channels, kbits).into_format()
    }

    fn rates(&self) -> &'static [u32] {
        &RATES[..6]
    }

    fn file_format(&self, request: FileRequest) -> Result<FrameFormat, String> {
        Header::file_format(Layer::Two, request, if request.rate >= 32_000 { 96 } else { 64 })
    }

    fn shape(&self, format: FrameFormat) -> Option<FrameShape> {
        let header = header_of(format)
            .filter(|it| (it.size() + 2..=MAX_FRAME_BYTES).contains(&format.bytes()))?;
        let slots = header.samples() / SUBBANDS;
        Some(FrameShape {
            rate: header.rate(),
            channels: header.channels(),
            granules: 1,
            bands: Bands::of_widths([slots; SUBBANDS]),
            slots,
            packets: 1,
            header_bytes: header_bytes(header, format.bytes()).min(format.bytes() - 1),
            delay: FILTER_BANK.delay(),
        })
    }

    fn kbits(&self, format: FrameFormat) -> u32 {
        header_of(format).map_or(0, Header::kbits)
    }

    fn parse_header(&self, header: [u8; 4]) -> Option<FrameFormat> {
        Header::parse(header)?.format().filter(|&format| self.shape(format).is_some())
    }

    #[cfg(feature = "files")]
    fn detach(&self, format: FrameFormat, frame: &[u8], _: &mut Reservoir) -> ([u8; 4], Vec<u8>) {
        let header = header_of(format).map(Header::without_varying_fields);
        (header.map_or(format.header, Header::to_bytes), frame.to_vec())
    }

    fn analyse(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        samples: &[f32],
        lines: &mut [f32],
    ) {
        FILTER_BANK.analyse_frame(params, state, samples, lines);
    }

    fn synthesise(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        lines: &mut [f32],
        samples: &mut [f32],
    ) {
        FILTER_BANK.synthesise_frame(params, state, lines, samples);
    }

    fn write(
        &self,
        format: FrameFormat,
        spectrum: &Spectrum,
        allocation: &AllocationBends,
        frame: &mut [u8],
    ) -> BandBits {
        let Some(header) = header_of(format) else { return [0; _] };
        writer::write(header, header_bytes(header, frame.len()), spectrum, allocation, frame)
    }

    fn read(&self, format: FrameFormat, frame: &[u8], _: &mut Reservoir, spectrum: &mut Spectrum) {
        if let Some(header) = header_of(format) {
            reader::read(header, frame, spectrum);
        }
    }
}
