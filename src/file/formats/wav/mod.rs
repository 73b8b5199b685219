//! Parses the headers of WAV (including RIFX, RF64 and BW64) and of Wave64.

mod alignment;
mod format;
mod gsm_pairs;
mod muxer;
mod wwise;

use anyhow::{Context, Result, ensure};

pub use alignment::find as find_alignment;
pub use format::CODECS;
pub(in crate::file) use format::read as read_format;
pub use muxer::WavMuxer;

use crate::file::chunks::ChunkReader;
use crate::file::fields::FieldReader;
use crate::file::metadata::riff::RiffParser;
use crate::file::metadata::{ChunkFamily, Metadata};
use crate::file::payload::{Payload, PayloadSize};
use crate::file::{Endian, Input};

/// The largest payload that a `ds64` chunk may claim: 16 TiB.
const MAX_BYTES: u64 = 1 << 44;

pub fn probe(head: &[u8]) -> bool {
    [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|magic| head.starts_with(*magic))
        && head.get(8..12) == Some(b"WAVE")
}

pub fn probe_wave64(head: &[u8]) -> bool {
    head.starts_with(b"riff\x2E\x91\xCF\x11") && head.get(24..28) == Some(b"wave")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let mut chunks = ChunkReader::open(input)?;
    let endian = chunks.endian;
    let mut parser = RiffParser::new(endian);
    metadata.family = (endian == Endian::Little).then_some(ChunkFamily::Riff);
    let (mut format, mut data, mut count, mut ds64) = (None, None, None, None);
    while let Some(chunk) = chunks.next(metadata)? {
        match &chunk.id {
            b"fmt " | b"fact" | b"ds64" | b"data" if chunks.is_complete => chunks.skip(chunk)?,
            b"fmt " => format = Some(format::read(&chunks.body(chunk)?, endian)?),
            b"fact" => count = FieldReader::new(&chunks.body(chunk)?, endian).u32().ok(),
            b"ds64" => {
                let sizes = read_ds64(FieldReader::new(&chunks.body(chunk)?, endian))?;
                chunks.end = sizes.map(|(file_end, _)| file_end).or(chunks.end);
                ds64 = sizes.map(|(_, payload)| payload);
            }
            b"data" => {
                let bytes = match ds64 {
                    Some(ds64) if chunk.size == u64::from(u32::MAX) => Some(ds64.bytes),
                    _ => chunks.payload_size(chunk),
                };
                data = Some((chunk, bytes));
                if !chunks.skip_data(chunk, bytes, format.is_some())? {
                    break;
                }
            }
            _ => {
                if let Some(body) = chunks.optional(chunk, metadata)? {
                    parser.parse(chunk.id, body, metadata);
                }
            }
        }
        chunks.is_complete = format.is_some() && data.is_some();
    }
    let format = format.context("has no `fmt ` chunk: it is cut short or damaged")?;
    let (data, bytes) = data.context("has no `data` chunk: it is cut short or damaged")?;
    chunks.seek_to_body(data)?;
    parser.finish(metadata);

    let count = count.filter(|&count| count != u32::MAX).map(u64::from);
    let count = count.or(ds64.map(|ds64| ds64.frames));
    format.open(input, bytes, count, metadata)
}

/// Parses `ds64` into the file's end and the payload's size. `None` if they were never filled in.
fn read_ds64(mut fields: FieldReader) -> Result<Option<(u64, PayloadSize)>> {
    let (file_bytes, bytes, frames) = (fields.u64()?, fields.u64()?, fields.u64()?);
    if (file_bytes == 0 && bytes == 0) || bytes == u64::MAX {
        return Ok(None);
    }
    ensure!(bytes <= MAX_BYTES, "claims {bytes} bytes of sound; the limit is 16 TiB");
    Ok(Some((file_bytes.saturating_add(8), PayloadSize { frames, bytes })))
}
