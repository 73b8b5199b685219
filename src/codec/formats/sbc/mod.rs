//! SBC, the subband codec that every Bluetooth audio device has (A2DP, appendix B), and mSBC, its
//! form for a headset's calls.
//!
//! A polyphase filter bank makes four or eight subbands. A frame is a header, a scale factor for each
//! subband, and up to 16 *blocks* of one code for each. The codes' widths are not sent: both ends
//! derive them from the scale factors and the *bitpool*, the number of bits in a block.

mod allocation;
mod filter_bank;
mod frame;
mod header;

use super::transform::TransformScheme;
use crate::codec::stream::{FrameFormat, Options};
use crate::codec::transform::{
    AllocationBends, BandBits, Bands, FileRequest, FilterState, FrameShape, Reservoir, Spectrum,
    TransformCodec, TransformParams,
};
use filter_bank::{EIGHT_BANDS, FOUR_BANDS};
use header::{Header, RATES};

pub const SBC: TransformScheme = TransformScheme(&Sbc);

struct Sbc;

/// A live stream states this rate.
const LIVE_RATE: u32 = 44_100;
/// The bitpool for each value of `bits`, in mono and in stereo. The last are A2DP's "high quality".
const LIVE_BITPOOLS: [[usize; 8]; 2] = [[2, 3, 4, 6, 8, 12, 19, 31], [4, 6, 8, 12, 16, 24, 35, 53]];

impl TransformCodec for Sbc {
    fn live_format(&self, options: &Options) -> FrameFormat {
        let bitpool = LIVE_BITPOOLS[options.channels - 1][usize::from(options.bits) - 1];
        Header::new(LIVE_RATE, options.channels, bitpool).format()
    }

    fn rates(&self) -> &'static [u32] {
        const { &[RATES[3], RATES[2], RATES[1], RATES[0]] }
    }

    /// Any bit rate within the range gets the nearest bitpool.
    fn file_format(
        &self,
        FileRequest { rate, channels, kbits }: FileRequest,
    ) -> Result<FrameFormat, String> {
        let usual = Header::new(rate, channels, LIVE_BITPOOLS[channels - 1][7]);
        let Some(kbits) = kbits else { return Ok(usual.format()) };
        let all = || usual.bitpools().map(|bitpool| Header { bitpool, ..usual }.format());
        let [min, max] =
            [all().next(), all().next_back()].map(|it| it.map_or(0, |it| self.kbits(it)));
        let nearest = all().min_by_key(|&format| self.kbits(format).abs_diff(kbits));
        nearest.filter(|_| (min..=max).contains(&kbits)).ok_or(format!("{min} to {max}"))
    }

    fn shape(&self, format: FrameFormat) -> Option<FrameShape> {
        let header = Header::parse(format.header).filter(|header| header.format() == format)?;
        Some(FrameShape {
            rate: header.rate(),
            channels: header.channels(),
            granules: 1,
            bands: Bands::of_widths(std::iter::repeat_n(header.blocks, header.subbands)),
            slots: header.blocks,
            packets: 1,
            header_bytes: header.bits_before_codes() / 8,
            delay: if header.subbands == 4 { FOUR_BANDS.delay() } else { EIGHT_BANDS.delay() },
        })
    }

    fn parse_header(&self, header: [u8; 4]) -> Option<FrameFormat> {
        Header::parse(header).map(Header::format)
    }

    fn analyse(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        samples: &[f32],
        lines: &mut [f32],
    ) {
        match params.shape.bands.count() {
            4 => FOUR_BANDS.analyse_frame(params, state, samples, lines),
            _ => EIGHT_BANDS.analyse_frame(params, state, samples, lines),
        }
    }

    fn synthesise(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        lines: &mut [f32],
        samples: &mut [f32],
    ) {
        match params.shape.bands.count() {
            4 => FOUR_BANDS.synthesise_frame(params, state, lines, samples),
            _ => EIGHT_BANDS.synthesise_frame(params, state, lines, samples),
        }
    }

    fn write(
        &self,
        format: FrameFormat,
        spectrum: &Spectrum,
        allocation: &AllocationBends,
        bytes: &mut [u8],
    ) -> BandBits {
        Header::parse(format.header)
            .map_or([0; _], |header| frame::write(header, spectrum, allocation, bytes))
    }

    fn read(&self, format: FrameFormat, bytes: &[u8], _: &mut Reservoir, spectrum: &mut Spectrum) {
        if let Some(header) = Header::parse(format.header) {
            frame::read(header, bytes, spectrum);
        }
    }
}
