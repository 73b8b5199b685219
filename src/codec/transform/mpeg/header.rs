//! The 32-bit header of an MPEG audio frame (ISO/IEC 11172-3 and 13818-3).
//!
//! Its fields are: sync 11, version 2, layer 2, no CRC 1, bit rate 4, sample rate 2, padding 1,
//! private 1, mode 2, mode extension 2, and 4 bits of flags.

use crate::codec::stream::FrameFormat;
use crate::codec::transform::FileRequest;

/// The rates of MPEG-1, of MPEG-2 and of the unofficial MPEG-2.5, which only Layer III uses.
pub const RATES: [u32; 9] = [48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000];
/// The version field for each three of `RATES`, and the sample rate field within the three.
const VERSION_FIELDS: [u8; 3] = [3, 2, 0];
const RATE_FIELDS: [u8; 3] = [1, 0, 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    One = 3,
    Two = 2,
    Three = 1,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Stereo,
    /// Each frame's mode extension says how its channels are joined.
    Joint,
    Dual,
    Mono,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub layer: Layer,
    /// The place of the sample rate in `RATES`.
    pub rate_index: usize,
    /// The bit rate's field, from 1 to 14. It is 0 in *free format*, whose frames have any size.
    pub bit_rate_index: usize,
    pub has_crc: bool,
    pub is_padded: bool,
    pub mode: Mode,
    pub extension: usize,
}

impl Header {
    pub fn parse([sync, kind, rates, modes]: [u8; 4]) -> Option<Header> {
        if sync != 0xFF || kind < 0xE0 || rates >> 4 == 15 {
            return None;
        }
        let version = VERSION_FIELDS.iter().position(|&it| it == kind >> 3 & 3)?;
        let rate = RATE_FIELDS.iter().position(|&it| it == rates >> 2 & 3)?;
        let mut layers = [Layer::One, Layer::Two, Layer::Three].into_iter();
        let layer = layers.find(|&it| it as u8 == kind >> 1 & 3)?;
        (version < 2 || layer == Layer::Three).then_some(Header {
            layer,
            rate_index: 3 * version + rate,
            bit_rate_index: usize::from(rates >> 4),
            has_crc: kind & 1 == 0,
            is_padded: rates & 2 != 0,
            mode: [Mode::Stereo, Mode::Joint, Mode::Dual, Mode::Mono][usize::from(modes >> 6)],
            extension: usize::from(modes >> 4 & 3),
        })
    }

    pub fn to_bytes(self) -> [u8; 4] {
        let (version, rate) =
            (VERSION_FIELDS[self.rate_index / 3], RATE_FIELDS[self.rate_index % 3]);
        [
            0xFF,
            0xE0 | version << 3 | (self.layer as u8) << 1 | u8::from(!self.has_crc),
            (self.bit_rate_index as u8) << 4 | rate << 2 | u8::from(self.is_padded) << 1,
            (self.mode as u8) << 6 | (self.extension as u8) << 4,
        ]
    }

    /// The header that our encoders write. `rate` must be one of `RATES`. If there is no bit rate of
    /// `kbits`, the result is in free format.
    pub fn new(layer: Layer, rate: u32, channels: usize, kbits: u32) -> Header {
        let stereo = if layer == Layer::Three { Mode::Joint } else { Mode::Stereo };
        let free = Header {
            layer,
            rate_index: RATES.iter().position(|&it| it == rate).unwrap_or(0),
            bit_rate_index: 0,
            has_crc: false,
            is_padded: false,
            mode: if channels == 1 { Mode::Mono } else { stereo },
            extension: 0,
        };
        free.at_each_bit_rate().find(|header| header.kbits() == kbits).unwrap_or(free)
    }

    /// This header with each bit rate that it may have, lowest first.
    pub fn at_each_bit_rate(self) -> impl Iterator<Item = Header> {
        (1..15)
            .map(move |bit_rate_index| Header { bit_rate_index, ..self })
            .filter(|it| it.is_allowed())
    }

    /// Implements `TransformCodec::file_format`, with the usual bit rate of one channel.
    pub fn file_format(
        layer: Layer,
        request: FileRequest,
        usual_kbits: u32,
    ) -> Result<FrameFormat, String> {
        let kbits = request.kbits.unwrap_or(usual_kbits * request.channels as u32);
        let header = Header::new(layer, request.rate, request.channels, kbits);
        header.format().ok_or_else(|| {
            Vec::from_iter(header.at_each_bit_rate().map(|it| it.kbits().to_string())).join(", ")
        })
    }

    /// This header without the fields that may change from frame to frame: the padding, and how
    /// the channels are joined.
    #[cfg(feature = "files")]
    pub fn without_varying_fields(self) -> Header {
        let mode = if self.mode == Mode::Mono { Mode::Mono } else { Mode::Joint };
        Header { is_padded: false, mode, extension: 0, ..self }
    }

    /// MPEG-1's Layer II keeps its lowest bit rates for mono, and its highest for stereo.
    fn is_allowed(self) -> bool {
        match (self.layer, self.is_mpeg1(), self.mode) {
            (Layer::Two, true, Mode::Mono) => self.kbits() <= 192,
            (Layer::Two, true, _) => self.kbits() >= 64 && self.kbits() != 80,
            _ => true,
        }
    }

    pub fn is_mpeg1(self) -> bool {
        self.rate_index < 3
    }

    pub fn rate(self) -> u32 {
        RATES[self.rate_index]
    }

    pub fn channels(self) -> usize {
        if self.mode == Mode::Mono { 1 } else { 2 }
    }

    /// The samples of each channel in a frame.
    pub fn samples(self) -> usize {
        match self.layer {
            Layer::One => 384,
            Layer::Three if !self.is_mpeg1() => 576,
            Layer::Two | Layer::Three => 1152,
        }
    }

    pub fn kbits(self) -> u32 {
        let table: [u16; 15] = match (self.layer, self.is_mpeg1()) {
            (Layer::One, true) => std::array::from_fn(|index| 32 * index as u16),
            (Layer::Two, true) => {
                [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384]
            }
            (Layer::Three, true) => {
                [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320]
            }
            (Layer::One, false) => {
                [0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256]
            }
            (_, false) => [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
        };
        table[self.bit_rate_index].into()
    }

    /// The frame's size in bytes, times the sample rate and without padding. 1 kbit is 125 bytes.
    pub fn bytes_times_rate(self) -> usize {
        self.samples() * self.kbits() as usize * 125
    }

    /// The format of a frame with this header, or `None` in free format, whose size is not known.
    pub fn format(self) -> Option<FrameFormat> {
        (self.bit_rate_index > 0).then(|| self.into_format())
    }

    /// Like `format`, for a header that is known to have a bit rate.
    pub fn into_format(self) -> FrameFormat {
        let unit = if self.layer == Layer::One { 4 } else { 1 };
        let units = self.bytes_times_rate() / self.rate() as usize / unit;
        FrameFormat::new(self.to_bytes(), (units + usize::from(self.is_padded)) * unit)
    }

    /// The bytes before a frame's side information.
    pub fn size(self) -> usize {
        if self.has_crc { 6 } else { 4 }
    }

    /// The size of a Layer III frame's side information.
    pub fn side_info_bytes(self) -> usize {
        [[9, 17], [17, 32]][usize::from(self.is_mpeg1())][self.channels() - 1]
    }

    /// The mode extension of `frame`, if both it and this format are in joint stereo.
    pub fn extension_of(self, frame: &[u8]) -> Option<usize> {
        let modes = *frame.get(3)?;
        (self.mode == Mode::Joint && modes >> 6 == Mode::Joint as u8)
            .then_some(usize::from(modes >> 4 & 3))
    }
}

#[test]
fn the_commonest_header_has_frames_of_417_or_418_bytes() {
    for (rates, bytes) in [(0x90, 417), (0x92, 418)] {
        let header = Header::parse([0xFF, 0xFB, rates, 0x60]).unwrap();
        assert_eq!((header.rate(), header.kbits(), header.channels()), (44_100, 128, 2));
        assert_eq!(header.format(), Some(FrameFormat::new([0xFF, 0xFB, rates, 0x60], bytes)));
    }
}
