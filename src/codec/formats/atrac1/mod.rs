//! ATRAC1, the codec of Sony's MiniDisc.
//!
//! Two quadrature mirror filters split 512 samples into a low, a middle and a high band, and an MDCT
//! turns each into lines. These are sent in 52 *units* (block floating units), each with a code
//! width and a scale factor. A channel's frame, the *sound unit*, always has 212 bytes, and has no
//! sync word and no checksum.

mod filter_bank;
mod sound_unit;

use super::transform::TransformScheme;
use crate::codec::stream::{FrameFormat, Options};
use crate::codec::transform::{
    AllocationBends, BandBits, Bands, FileRequest, FilterState, FrameShape, Reservoir, Spectrum,
    TransformCodec, TransformParams, Window,
};
use sound_unit::{BYTES, HEADER_BYTES, UNIT_LINES};

pub const ATRAC1: TransformScheme = TransformScheme(&Atrac1);

struct Atrac1;

const RATE: u32 = 44_100;

fn format_for(channels: usize) -> FrameFormat {
    FrameFormat::new([0; 4], channels * BYTES)
}

impl TransformCodec for Atrac1 {
    fn live_format(&self, options: &Options) -> FrameFormat {
        format_for(options.channels)
    }

    fn rates(&self) -> &'static [u32] {
        &[RATE]
    }

    fn file_format(&self, request: FileRequest) -> Result<FrameFormat, String> {
        let kbits = self.kbits(format_for(request.channels));
        match request.kbits {
            Some(other) if other != kbits => Err(format!("only {kbits}")),
            _ => Ok(format_for(request.channels)),
        }
    }

    fn shape(&self, format: FrameFormat) -> Option<FrameShape> {
        let channels = (1..=2).find(|&channels| format == format_for(channels))?;
        Some(FrameShape {
            rate: RATE,
            channels,
            granules: 1,
            bands: Bands::of_widths(UNIT_LINES),
            slots: 8,
            packets: channels,
            header_bytes: HEADER_BYTES,
            delay: filter_bank::DELAY,
        })
    }

    fn has_sync(&self) -> bool {
        false
    }

    fn parse_header(&self, _: [u8; 4]) -> Option<FrameFormat> {
        None
    }

    fn has_windows(&self) -> bool {
        true
    }

    fn next_window(&self, _: Window, wants_short: bool) -> Window {
        if wants_short { Window::Short } else { Window::Long }
    }

    fn analyse(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        samples: &[f32],
        lines: &mut [f32],
    ) {
        filter_bank::analyse(params, state, samples, lines);
    }

    fn synthesise(
        &self,
        params: TransformParams,
        state: &mut FilterState,
        lines: &mut [f32],
        samples: &mut [f32],
    ) {
        filter_bank::synthesise(params, state, lines, samples);
    }

    fn write(
        &self,
        _: FrameFormat,
        spectrum: &Spectrum,
        allocation: &AllocationBends,
        frame: &mut [u8],
    ) -> BandBits {
        let mut band_bits = [0; _];
        for (channel, bytes) in frame.chunks_mut(BYTES).enumerate() {
            let content = (&spectrum.lines[channel][..], spectrum.windows[channel][0]);
            sound_unit::write(content, allocation, bytes, &mut band_bits);
        }
        band_bits
    }

    fn read(&self, _: FrameFormat, frame: &[u8], _: &mut Reservoir, spectrum: &mut Spectrum) {
        for (channel, bytes) in frame.chunks(BYTES).enumerate() {
            spectrum.windows[channel][0] = sound_unit::read(bytes, &mut spectrum.lines[channel]);
        }
    }
}
