//! The header of an SBC frame: a sync byte, a byte of settings, the bitpool and a CRC.

use std::ops::RangeInclusive;

use crate::codec::stream::FrameFormat;

const SYNC: u8 = 0x9C;
/// An mSBC frame has one format only, and starts with these bytes in place of it.
const MSBC_START: [u8; 3] = [0xAD, 0, 0];
/// The sample rates by their field.
pub const RATES: [u32; 4] = [16_000, 32_000, 44_100, 48_000];

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Mono,
    /// Each channel has a bitpool of its own. In the next two modes they share one.
    Dual,
    Stereo,
    /// Each subband may hold mid and side.
    Joint,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Header {
    pub rate_index: usize,
    pub blocks: usize,
    pub mode: Mode,
    /// The widths follow the scale factors directly. If not, they follow a model of loudness.
    pub allocates_by_snr: bool,
    pub subbands: usize,
    pub bitpool: usize,
}

impl Header {
    const MSBC: Header = Header {
        rate_index: 0,
        blocks: 15,
        mode: Mode::Mono,
        allocates_by_snr: false,
        subbands: 8,
        bitpool: 26,
    };

    /// The settings that nearly all devices use. `rate` must be one of `RATES`.
    pub fn new(rate: u32, channels: usize, bitpool: usize) -> Header {
        let rate_index = RATES.iter().position(|&it| it == rate).unwrap_or(0);
        let mode = if channels == 1 { Mode::Mono } else { Mode::Joint };
        Header { rate_index, blocks: 16, mode, bitpool, ..Header::MSBC }
    }

    pub fn parse([sync, settings, bitpool, _]: [u8; 4]) -> Option<Header> {
        if [sync, settings, bitpool] == MSBC_START {
            return Some(Header::MSBC);
        }
        let field = |shift: u8, width: u8| usize::from(settings >> shift) % (1 << width);
        let header = Header {
            rate_index: field(6, 2),
            blocks: 4 * (field(4, 2) + 1),
            mode: [Mode::Mono, Mode::Dual, Mode::Stereo, Mode::Joint][field(2, 2)],
            allocates_by_snr: field(1, 1) == 1,
            subbands: 4 * (field(0, 1) + 1),
            bitpool: bitpool.into(),
        };
        (sync == SYNC && header.bitpools().contains(&header.bitpool)).then_some(header)
    }

    /// The header's bytes have 0 for the CRC.
    pub fn format(self) -> FrameFormat {
        let settings = self.rate_index << 6
            | (self.blocks / 4 - 1) << 4
            | (self.mode as usize) << 2
            | usize::from(self.allocates_by_snr) << 1
            | (self.subbands / 4 - 1);
        let start = if self == Header::MSBC {
            MSBC_START
        } else {
            [SYNC, settings as u8, self.bitpool as u8]
        };
        let code_bits = self.blocks * self.bitpool * self.channels() / self.channels_per_pool();
        FrameFormat::new(
            [start[0], start[1], start[2], 0],
            (self.bits_before_codes() + code_bits).div_ceil(8),
        )
    }

    pub fn rate(self) -> u32 {
        RATES[self.rate_index]
    }

    pub fn channels(self) -> usize {
        if self.mode == Mode::Mono { 1 } else { 2 }
    }

    pub fn channels_per_pool(self) -> usize {
        if matches!(self.mode, Mode::Mono | Mode::Dual) { 1 } else { 2 }
    }

    /// The valid bitpools. No code is wider than 16 bits.
    pub fn bitpools(self) -> RangeInclusive<usize> {
        2..=(16 * self.subbands * self.channels_per_pool()).min(250)
    }

    /// The header, a join bit for each subband in joint stereo, and the scale factors.
    pub fn bits_before_codes(self) -> usize {
        32 + self.subbands * (usize::from(self.mode == Mode::Joint) + 4 * self.channels())
    }
}
