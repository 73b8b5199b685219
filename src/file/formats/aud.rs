//! Westwood's AUD files: one IMA stream, cut into chunks.

use anyhow::{Context, Result, ensure};

use crate::file::envelope::{Contents, Envelope, PiecePlace};
use crate::file::fields::{Fields, little_halves, little_words};
use crate::file::input::Input;
use crate::file::metadata::Metadata;
use crate::file::pcm::Endian;
use crate::file::sound::{Length, Sound};
use crate::file::stream::{Coded, SoundSize, Stream, codec};
use crate::file::wrapped::{Unwrapped, Unwrapper};

const CHUNK_MARK: [u8; 4] = 0xDEAF_u32.to_le_bytes();
const CHUNK_HEADER_BYTES: usize = 8;
/// As the games have it.
const CHUNK_BYTES: usize = 512;
/// The first games' header lacks the decoded size.
const HEADER_BYTES: [usize; 2] = [12, 8];
const STEREO: u8 = 1;
const SIXTEEN_BITS: u8 = 2;
const WESTWOODS_OWN: u8 = 1;
const IMA: u8 = 99;
/// A byte of codes gives two samples of two bytes.
const EXPANSION: u64 = 4;

/// There is no signature but the first chunk's mark.
fn header_bytes(head: &[u8]) -> Option<usize> {
    HEADER_BYTES.into_iter().find(|&bytes| match head.get(bytes - 2..bytes + CHUNK_HEADER_BYTES) {
        Some([0..=3, WESTWOODS_OWN | IMA, _, _, _, _, mark @ ..]) => mark == CHUNK_MARK,
        _ => false,
    })
}

pub fn recognises(head: &[u8]) -> bool {
    header_bytes(head).is_some()
}

pub fn read_header(input: &mut Input, _: &mut Metadata) -> Result<Sound> {
    let bytes = header_bytes(input.peek(32)?).context("is not an AUD file")?;
    let header = input.read_up_to(bytes)?;
    let mut fields = Fields::new(&header, Endian::Little);
    let (rate, stated_bytes) = (fields.u16()?, fields.u32()?);
    let decoded_bytes = (bytes == HEADER_BYTES[0]).then(|| fields.u32()).transpose()?;
    let [flags, kind] = fields.array()?;
    ensure!(kind == IMA, "holds Westwood's 8-bit ADPCM (SND1), which is not supported");
    let channels = 1 + usize::from(flags & STEREO);
    let stream = Stream::coded(Coded::checked(codec("westwood"), rate.into(), channels)?, channels);
    let frames = decoded_bytes.map(|bytes| u64::from(bytes) / 2 / channels as u64);
    let chunks = AudChunks { end: input.position() + u64::from(stated_bytes) };
    Ok(Sound::Wrapped(stream, Box::new(chunks), frames.map_or(Length::Unknown, Length::About)))
}

struct AudChunks {
    end: u64,
}

impl Unwrapper for AudChunks {
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<Unwrapped> {
        let is_due = input.position() < self.end;
        let header = input.read_up_to(CHUNK_HEADER_BYTES)?;
        if header.get(4..) != Some(&CHUNK_MARK) {
            return Ok(if is_due { Unwrapped::CutShort } else { Unwrapped::End });
        }
        let size = Fields::new(&header, Endian::Little).u16()?.into();
        let codes = input.read_up_to(size)?;
        bytes.extend(&codes);
        Ok(if codes.len() < size { Unwrapped::CutShort } else { Unwrapped::Bytes })
    }
}

pub struct AudEnvelope {
    rate: u16,
    channels: usize,
}

impl AudEnvelope {
    pub fn new(contents: Contents) -> Result<AudEnvelope> {
        let rate = contents.stream.rate.try_into().ok();
        let rate = rate.context("AUD holds a rate of at most 65535 Hz; --rate converts to one")?;
        Ok(AudEnvelope { rate, channels: contents.stream.channels })
    }
}

impl Envelope for AudEnvelope {
    fn header(&self, size: Option<SoundSize>) -> Result<Vec<u8>> {
        let bytes = size.map_or(0, |size| size.bytes);
        let decoded = u32::try_from(bytes.saturating_mul(EXPANSION));
        let decoded = decoded.ok().context("AUD holds at most 2^31 samples")?;
        let stored = bytes + bytes.div_ceil(CHUNK_BYTES as u64) * CHUNK_HEADER_BYTES as u64;
        let flags = SIXTEEN_BITS | if self.channels == 2 { STEREO } else { 0 };
        Ok([little_halves(&[self.rate]), little_words(&[stored as u32, decoded]), vec![flags, IMA]]
            .concat())
    }

    fn needs_the_sound(&self) -> bool {
        true
    }

    /// A file without a chunk has no mark to be known by.
    fn padded(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn piece_bytes(&self) -> Option<usize> {
        Some(CHUNK_BYTES)
    }

    fn wrap(&mut self, codes: &mut [u8], _: PiecePlace, file: &mut Vec<u8>) {
        file.extend(little_halves(&[codes.len() as u16, codes.len() as u16 * EXPANSION as u16]));
        file.extend(CHUNK_MARK);
        file.extend_from_slice(codes);
    }
}
