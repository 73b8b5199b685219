//! Locates a compressed stream inside a file, and opens the demuxer that finds its packets.

use std::io::{Cursor, Read};

use symphonia::core::errors::Error;
use symphonia::core::formats::FormatOptions;
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};
use symphonia::default::formats::{AdtsReader, FlacReader, MpaReader, OggReader};

use super::packets::{PacketSource, PacketTable};
use crate::file::input::Input;

/// The framing of a compressed stream, which selects its demuxer.
pub enum Compression {
    Flac {
        /// The rate in Hz, which may be higher than the one that Symphonia is given.
        rate: u32,
        /// Early encoders wrote variable block sizes under the fixed-size sync code. For such a
        /// stream, this is the fixed block size that Symphonia is given.
        fake_block_size: Option<u16>,
    },
    Ogg,
    Mp3 {
        /// Whether the Info tag counts too few frames, so that its padding is not at the end.
        has_low_count: bool,
    },
    Adts,
    Packets(PacketTable),
}

/// A stream for Symphonia: `header`, followed by the next `bytes` of the input (`None` for all).
/// A table of packets uses neither.
pub struct CompressedPayload {
    pub kind: Compression,
    pub header: Vec<u8>,
    pub bytes: Option<u64>,
}

impl CompressedPayload {
    pub(super) fn open(self, input: Input) -> Result<PacketSource, Error> {
        let options = FormatOptions::default();
        // Hide that the input can seek, or Symphonia estimates an MP3's length and stops there.
        let piped = |input: Input| {
            let rest = input.take(self.bytes.unwrap_or(u64::MAX));
            let source = ReadOnlySource::new(Cursor::new(self.header).chain(rest));
            MediaSourceStream::new(Box::new(source), Default::default())
        };
        Ok(PacketSource::Symphonia(match self.kind {
            Compression::Flac { .. } => Box::new(FlacReader::try_new(piped(input), options)?),
            Compression::Ogg => Box::new(OggReader::try_new(piped(input), options)?),
            Compression::Mp3 { .. } => Box::new(MpaReader::try_new(piped(input), options)?),
            Compression::Adts => Box::new(AdtsReader::try_new(piped(input), options)?),
            Compression::Packets(table) => return Ok(PacketSource::Table(table, input)),
        }))
    }
}
