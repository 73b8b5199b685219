//! WAV, with its extensible, big-endian and 64-bit forms, and Wave64.

mod alignment;
mod envelope;
mod format;
mod gsm_pairs;

use anyhow::{Context, Result, ensure};

pub use envelope::WavEnvelope;
pub use format::CODECS;

use crate::file::chunks::Chunks;
use crate::file::compressed::{Compression, Embedded, mp3};
use crate::file::fields::Fields;
use crate::file::input::Input;
use crate::file::metadata::riff::RiffMarks;
use crate::file::metadata::{ChunkFamily, Metadata};
use crate::file::pcm::Endian;
use crate::file::sound::{Length, Sound, SoundEnd};
use crate::file::stream::{Coding, SoundSize, Stream};
use format::WavFormat;
use gsm_pairs::{GsmPairs, PAIR_BYTES, PAIR_FRAMES};

/// 16 TiB.
const MAX_BYTES: u64 = 1 << 44;

pub fn recognises(head: &[u8]) -> bool {
    [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|magic| head.starts_with(*magic))
        && head.get(8..12) == Some(b"WAVE")
}

pub fn recognises_wave64(head: &[u8]) -> bool {
    head.starts_with(b"riff\x2E\x91\xCF\x11") && head.get(24..28) == Some(b"wave")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    let mut chunks = Chunks::open(input)?;
    let endian = chunks.endian;
    let mut marks = RiffMarks::new(endian);
    metadata.family = (endian == Endian::Little).then_some(ChunkFamily::Riff);
    let (mut format, mut data, mut count, mut wide) = (None, None, None, None);
    while let Some(chunk) = chunks.next()? {
        match &chunk.id {
            b"fmt " | b"fact" | b"ds64" | b"data" if chunks.is_complete => chunks.skip(chunk)?,
            b"fmt " => format = Some(format::read(&chunks.body(chunk)?, endian)?),
            b"fact" => count = Fields::new(&chunks.body(chunk)?, endian).u32().ok(),
            b"ds64" => {
                let sizes = read_wide_sizes(Fields::new(&chunks.body(chunk)?, endian))?;
                (chunks.end, wide) = (sizes.map(|it| it.0).or(chunks.end), sizes.map(|it| it.1));
            }
            b"data" => {
                let bytes = match wide {
                    Some(wide) if chunk.size == u64::from(u32::MAX) => Some(wide.bytes),
                    _ => chunks.sound_size(chunk),
                };
                data = Some((chunk, bytes));
                if !chunks.pass_sound(chunk, bytes, format.is_some())? {
                    break;
                }
            }
            _ => {
                if let Some(body) = chunks.extra(chunk, metadata)? {
                    marks.take(chunk.id, body, metadata);
                }
            }
        }
        chunks.is_complete = format.is_some() && data.is_some();
    }
    let format = format.context("has no `fmt ` chunk: it is cut short or damaged")?;
    let (data, bytes) = data.context("has no `data` chunk: it is cut short or damaged")?;
    chunks.return_to(data)?;
    marks.finish(metadata);

    let count = count.filter(|&count| count != u32::MAX).map(u64::from);
    let count = count.or(wide.map(|wide| wide.frames));
    Ok(match format {
        WavFormat::Plain(stream) => counted(stream, bytes, count),
        WavFormat::Roomy(stream) => {
            let pcm = alignment::find(input, endian, bytes, metadata)?;
            counted(Stream { coding: Coding::Pcm(pcm, endian), ..stream }, bytes, count)
        }
        WavFormat::Gsm(stream) => {
            let pairs_left = bytes.map(|bytes| bytes / PAIR_BYTES as u64);
            let held = pairs_left.map(|pairs| pairs.saturating_mul(PAIR_FRAMES));
            let frames = held.map(|held| trimmed(held, PAIR_FRAMES, count).unwrap_or(held));
            let length = frames.map_or(Length::Unknown, Length::About);
            Sound::Wrapped(stream, Box::new(GsmPairs { pairs_left, frames }), length)
        }
        WavFormat::Mp3 => mp3::read_embedded(input, bytes, metadata)?,
        WavFormat::Vorbis { first_pages } => {
            const OPENING_PAGE: &[u8] = b"OggS\0\x02";
            let is_whole = input.peek(OPENING_PAGE.len())? == OPENING_PAGE;
            let header = if is_whole { Vec::new() } else { first_pages };
            Sound::Compressed(Embedded { header, bytes, ..Embedded::whole(Compression::Ogg) })
        }
    })
}

fn counted(stream: Stream, bytes: Option<u64>, count: Option<u64>) -> Sound {
    let frames =
        bytes.and_then(|bytes| trimmed(stream.frames_in(bytes), stream.block().frames, count));
    Sound::Bytes(stream, SoundEnd { bytes, frames, ..SoundEnd::default() })
}

/// The count can only trim the last block. libsndfile, for one, halves it in stereo IMA files.
fn trimmed(held: u64, block_frames: u64, count: Option<u64>) -> Option<u64> {
    count.filter(|&count| count > 0 && held.checked_sub(count).is_some_and(|it| it < block_frames))
}

/// Where the file ends, and the size of its sound. `None` if they were never filled in.
fn read_wide_sizes(mut fields: Fields) -> Result<Option<(u64, SoundSize)>> {
    let (file_bytes, bytes, frames) = (fields.u64()?, fields.u64()?, fields.u64()?);
    if (file_bytes == 0 && bytes == 0) || bytes == u64::MAX {
        return Ok(None);
    }
    ensure!(bytes <= MAX_BYTES, "claims {bytes} bytes of sound; the limit is 16 TiB");
    Ok(Some((file_bytes.saturating_add(8), SoundSize { frames, bytes })))
}
