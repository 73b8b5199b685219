//! What a payload is, in the terms that WAV, CAF and MP4 share, and how each kind is opened.

use anyhow::Result;

#[cfg(feature = "cli")]
use super::compressed::{Compression, adts, flac};
use super::formats::{mpeg, wav};
use super::payload::{Payload, PayloadEnd, PayloadSize};
use super::repack::Repacking;
use super::{Endian, Input, Metadata, StreamInfo, surplus};

pub(super) enum PayloadFormat {
    Plain(StreamInfo),
    /// 24-bit samples in 32-bit slots, whose alignment has yet to be detected.
    Slotted24(StreamInfo, Endian),
    Repacked(StreamInfo, Repacking),
    /// MPEG audio frames, which state their own layer.
    Mpeg,
    /// AAC, which can be read if it is in ADTS frames.
    Aac,
    /// FLAC frames, with the STREAMINFO block that the container stores, if any.
    Flac(Vec<u8>),
    /// Ogg Vorbis, with the header pages that the container stores, if any.
    Vorbis(Vec<u8>),
}

impl PayloadFormat {
    /// The size of a block, if all have the same.
    pub fn block(&self) -> Option<PayloadSize> {
        match self {
            Self::Plain(stream) | Self::Slotted24(stream, _) => Some(stream.block()),
            Self::Repacked(_, repacking) => Some(repacking.block),
            _ => None,
        }
    }

    /// Whether `bytes` that follow the stated end of a repacked or framed payload are more of it.
    fn is_sound(&self, bytes: &[u8]) -> bool {
        match self {
            Self::Repacked(stream, repacking) => {
                surplus::is_smooth(repacking.unpack_all(bytes), stream)
            }
            Self::Mpeg => mpeg::find_mp3(bytes).or(mpeg::find_mp2(bytes)).is_some(),
            #[cfg(feature = "cli")]
            Self::Aac => adts::find(bytes).is_some(),
            _ => false,
        }
    }

    /// Describes the payload at which `input` stands. The container states its `bytes`, and may
    /// state a `count` of frames without the padding of the last block.
    pub fn open(
        self,
        input: &mut Input,
        mut bytes: Option<u64>,
        count: Option<u64>,
        metadata: &mut Metadata,
    ) -> Result<Payload> {
        if let Some(stated) = bytes
            && !matches!(self, Self::Plain(_) | Self::Slotted24(..))
        {
            let block_bytes = self.block().map_or(1, |block| block.bytes);
            let is_sound = |bytes: Vec<u8>| self.is_sound(&bytes);
            let size = surplus::checked_size(input, stated, block_bytes, metadata, is_sound)?;
            input.end_after(size);
            bytes = Some(size);
        }
        match self {
            Self::Plain(stream) => {
                let stored = bytes.map(|bytes| stream.frames_in(bytes));
                let frames = valid_count(stored, stream.block().frames, count);
                let end = PayloadEnd { bytes, frames, ..PayloadEnd::default() };
                surplus::checked_payload(input, stream, end, metadata)
            }
            Self::Slotted24(stream, endian) => {
                let pcm = wav::find_alignment(input, endian, bytes.unwrap_or(u64::MAX), metadata)?;
                Self::Plain(stream.with_pcm(pcm, endian)).open(input, bytes, count, metadata)
            }
            Self::Repacked(stream, repacking) => {
                let block = repacking.block;
                let stored = bytes.map(|bytes| (bytes / block.bytes).saturating_mul(block.frames));
                Ok(repacking.payload(stream, bytes, valid_count(stored, block.frames, count)))
            }
            Self::Mpeg => mpeg::read_any_header(input, metadata),
            #[cfg(not(feature = "cli"))]
            Self::Aac | Self::Flac(_) | Self::Vorbis(_) => {
                anyhow::bail!("holds AAC, FLAC or Vorbis; convert it to a plain WAV first")
            }
            #[cfg(feature = "cli")]
            Self::Aac => adts::read_header(input, metadata),
            #[cfg(feature = "cli")]
            Self::Flac(_) if flac::probe(input.peek(4)?) => flac::read_header(input, metadata),
            #[cfg(feature = "cli")]
            Self::Flac(stream_info) => flac::payload(input, &stream_info),
            #[cfg(feature = "cli")]
            Self::Vorbis(first_pages) => {
                const OPENING_PAGE: &[u8] = b"OggS\0\x02";
                let is_whole = input.peek(OPENING_PAGE.len())? == OPENING_PAGE;
                let header = if is_whole { Vec::new() } else { first_pages };
                Ok(Payload::compressed(Compression::Ogg, header, bytes))
            }
        }
    }
}

/// The stated frame `count`, if it only trims the last block of the `stored` frames. Any other
/// count is ignored: libsndfile, for one, halves it in stereo IMA files.
fn valid_count(stored: Option<u64>, block_frames: u64, count: Option<u64>) -> Option<u64> {
    let (stored, count) = stored.zip(count)?;
    (count > 0 && count <= stored && stored - count < block_frames).then_some(count)
}
