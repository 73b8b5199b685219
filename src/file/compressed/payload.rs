//! Locates a compressed stream inside a file, and opens the demuxer that finds its packets.

use std::io::{Cursor, Read};

use symphonia::core::errors::Error;
use symphonia::core::formats::FormatOptions;
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::default::formats::{AdtsReader, FlacReader, IsoMp4Reader, MpaReader, OggReader};

use super::mp4::EditList;
use super::packets::{PacketSource, PacketTable};
use crate::file::input::Input;

/// The framing of a compressed stream, which selects its demuxer.
pub enum Compression {
    /// FLAC. Early encoders wrote variable block sizes under the fixed-size sync code. For such a
    /// stream, the value is the fixed block size that Symphonia is given; else it is `None`.
    Flac(Option<u16>),
    Ogg,
    Mp3,
    Adts,
    Mp4(EditList),
    Caf(Box<PacketTable>),
}

/// A stream for Symphonia: `header`, followed by the next `bytes` of the input (`None` for all).
/// MP4 and CAF, which are read by seeking, use neither.
pub struct CompressedPayload {
    pub kind: Compression,
    pub header: Vec<u8>,
    pub bytes: Option<u64>,
}

impl CompressedPayload {
    pub(super) fn open(self, input: Input) -> Result<PacketSource, Error> {
        let options = FormatOptions::default();
        let buffered = |it: Box<dyn MediaSource>| MediaSourceStream::new(it, Default::default());
        // Hide that the input can seek, or Symphonia estimates an MP3's length and stops there.
        let piped = |input: Input| {
            let rest = input.take(self.bytes.unwrap_or(u64::MAX));
            buffered(Box::new(ReadOnlySource::new(Cursor::new(self.header).chain(rest))))
        };
        Ok(PacketSource::Symphonia(match self.kind {
            Compression::Flac(_) => Box::new(FlacReader::try_new(piped(input), options)?),
            Compression::Ogg => Box::new(OggReader::try_new(piped(input), options)?),
            Compression::Mp3 => Box::new(MpaReader::try_new(piped(input), options)?),
            Compression::Adts => Box::new(AdtsReader::try_new(piped(input), options)?),
            Compression::Mp4(_) => {
                Box::new(IsoMp4Reader::try_new(buffered(Box::new(input)), options)?)
            }
            Compression::Caf(table) => return Ok(PacketSource::Table(table, input)),
        }))
    }
}

impl MediaSource for Input {
    fn is_seekable(&self) -> bool {
        self.remaining().is_some()
    }

    fn byte_len(&self) -> Option<u64> {
        self.remaining().map(|rest| self.position() + rest)
    }
}

/// Whether `head` starts with four ADTS (raw AAC) frames, chained by their 13-bit length fields.
pub fn probe_adts(mut head: &[u8]) -> bool {
    (0..4).all(|_| {
        let &[0xFF, 0xF0 | 0xF1 | 0xF8 | 0xF9, _, a, b, c, _, ..] = head else { return false };
        let bytes = (u32::from_be_bytes([0, a, b, c]) >> 5 & 0x1FFF) as usize;
        head.split_off(..bytes).is_some() && bytes > 7
    })
}
