//! Westwood's AUD container: one continuous IMA ADPCM stream, split into chunks.

use anyhow::{Context, Result, ensure};

use crate::file::demuxer::{DemuxEvent, Demuxer};
use crate::file::fields::{FieldReader, u16s_le, u32s_le};
use crate::file::muxer::{Contents, Muxer, PacketPosition};
use crate::file::payload::{Length, Payload, PayloadSize};
use crate::file::{Endian, Input, Metadata, StreamInfo, surplus};

const CHUNK_MAGIC: [u8; 4] = 0xDEAF_u32.to_le_bytes();
const CHUNK_HEADER_BYTES: usize = 8;
/// The payload bytes per chunk, as in the games' own files.
const CHUNK_BYTES: usize = 512;
/// The two header sizes. The earliest games' header lacks the decoded size.
const HEADER_BYTES: [usize; 2] = [12, 8];
const STEREO: u8 = 1;
const SIXTEEN_BITS: u8 = 2;
const SND1: u8 = 1;
const IMA: u8 = 99;
/// The ratio of decoded to coded size: one byte of codes gives two 16-bit samples.
const EXPANSION: u64 = 4;

/// The header's size. AUD has no magic number, so this looks for that of the first chunk.
fn header_bytes(head: &[u8]) -> Option<usize> {
    HEADER_BYTES.into_iter().find(|&bytes| match head.get(bytes - 2..bytes + CHUNK_HEADER_BYTES) {
        Some([0..=3, SND1 | IMA, _, _, _, _, magic @ ..]) => magic == CHUNK_MAGIC,
        _ => false,
    })
}

pub fn probe(head: &[u8]) -> bool {
    header_bytes(head).is_some()
}

pub fn read_header(input: &mut Input, _: &mut Metadata) -> Result<Payload> {
    let bytes = header_bytes(input.peek(32)?).context("is not an AUD file")?;
    let header = input.read_up_to(bytes)?;
    let mut fields = FieldReader::new(&header, Endian::Little);
    let (rate, stated_bytes) = (fields.u16()?, fields.u32()?);
    let decoded_bytes = (bytes == HEADER_BYTES[0]).then(|| fields.u32()).transpose()?;
    let [flags, kind] = fields.array()?;
    ensure!(kind == IMA, "holds Westwood's 8-bit ADPCM (SND1), which is not supported");
    let channels = 1 + usize::from(flags & STEREO);
    let stream = StreamInfo::for_codec("westwood", rate.into(), channels)?;
    let frames = decoded_bytes.map(|bytes| u64::from(bytes) / 2 / channels as u64);
    let demuxer = AudDemuxer { end: input.position() + u64::from(stated_bytes), fault: None };
    Ok(Payload::Demuxed(stream, Box::new(demuxer), frames.map_or(Length::Unknown, Length::Stated)))
}

struct AudDemuxer {
    end: u64,
    fault: Option<String>,
}

impl Demuxer for AudDemuxer {
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<DemuxEvent> {
        let expects_chunk = input.position() < self.end;
        if input.peek(CHUNK_HEADER_BYTES)?.get(4..) != Some(&CHUNK_MAGIC) {
            self.fault = surplus::report(input, None)?;
            return Ok(if expects_chunk { DemuxEvent::Truncated } else { DemuxEvent::End });
        }
        let header = input.read_up_to(CHUNK_HEADER_BYTES)?;
        let size = FieldReader::new(&header, Endian::Little).u16()?.into();
        let codes = input.read_up_to(size)?;
        bytes.extend(&codes);
        Ok(if codes.len() < size { DemuxEvent::Truncated } else { DemuxEvent::Bytes })
    }

    fn fault(&self) -> Option<String> {
        self.fault.clone()
    }
}

pub struct AudMuxer {
    rate: u16,
    channels: usize,
}

impl AudMuxer {
    pub fn new(contents: Contents) -> Result<AudMuxer> {
        let rate = contents.stream.rate.try_into().ok();
        let rate = rate.context("AUD holds a rate of at most 65535 Hz; --rate converts to one")?;
        Ok(AudMuxer { rate, channels: contents.stream.channels })
    }
}

impl Muxer for AudMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        let bytes = size.map_or(0, |size| size.bytes);
        let decoded = u32::try_from(bytes.saturating_mul(EXPANSION));
        let decoded = decoded.ok().context("AUD holds at most 2^31 samples")?;
        let stored = bytes + bytes.div_ceil(CHUNK_BYTES as u64) * CHUNK_HEADER_BYTES as u64;
        let flags = SIXTEEN_BITS | if self.channels == 2 { STEREO } else { 0 };
        let sizes = u32s_le(&[stored as u32, decoded]);
        Ok([u16s_le(&[self.rate]), sizes, vec![flags, IMA]].concat())
    }

    fn header_needs_payload(&self) -> bool {
        true
    }

    /// A file needs at least one chunk, or it could not be recognised.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn packet_bytes(&self) -> Option<usize> {
        Some(CHUNK_BYTES)
    }

    fn write_packet(&mut self, codes: &mut [u8], _: PacketPosition, file: &mut Vec<u8>) {
        file.extend(u16s_le(&[codes.len() as u16, codes.len() as u16 * EXPANSION as u16]));
        file.extend(CHUNK_MAGIC);
        file.extend_from_slice(codes);
    }
}
