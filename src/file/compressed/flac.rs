//! Parses a FLAC file's metadata blocks. Symphonia is given only STREAMINFO, because it would
//! refuse the whole file for a flaw in any other block.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use symphonia::core::io::BufReader;
use symphonia::core::meta::{METADATA_ID_NULL, MetadataBuilder, MetadataInfo};
use symphonia::default::meta::embedded::flac::{read_flac_comment_block, read_flac_picture_block};

use super::{Compression, TRUNCATED};
use crate::file::chunks::MAX_CHUNKS;
use crate::file::fields::FieldReader;
use crate::file::metadata::aiff::AiffParser;
use crate::file::metadata::riff::RiffParser;
use crate::file::metadata::tags::TagStyle;
use crate::file::metadata::{ChunkFamily, CuePoint, Metadata, RawChunk};
use crate::file::payload::{Payload, PayloadEnd};
use crate::file::{Endian, Input, Pcm, StreamInfo};

const MAGIC: &[u8; 4] = b"fLaC";
const LAST_BLOCK: u8 = 0x80;
const STREAM_INFO: u8 = 0;
const APPLICATION: u8 = 2;
const COMMENTS: u8 = 4;
const CUE_SHEET: u8 = 5;
const PICTURE: u8 = 6;
const STREAM_INFO_BYTES: usize = 34;
const PACKED_FIELDS: Range<usize> = 10..18;
const RATE_SHIFT: u32 = 44;
/// Symphonia keeps to the rate limit of FLAC's first specification, in Hz.
const MAX_SYMPHONIA_RATE: u32 = 655_350;
/// The sync code of a block of audio if block sizes vary. Encoders before 2007 did not use it.
const VARIABLE_SYNC: [u8; 2] = [0xFF, 0xF9];
pub(super) const MIN_BLOCK_SIZE: u16 = 16;

pub fn probe(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    input.skip(MAGIC.len() as u64)?;
    let mut info = None;
    let mut foreign = ForeignChunks::default();
    for count in 1.. {
        ensure!(count <= MAX_CHUNKS, "has more than {MAX_CHUNKS} blocks before its sound");
        let &[flags, a, b, c] = input.read_up_to(4)?.first_chunk().context(TRUNCATED)?;
        let (kind, size) = (flags & !LAST_BLOCK, u32::from_be_bytes([0, a, b, c]));
        let end = input.position() + u64::from(size);
        let is_wanted = matches!(kind, APPLICATION | COMMENTS | CUE_SHEET | PICTURE);
        if kind == STREAM_INFO && info.is_none() {
            let body = input.read_up_to(STREAM_INFO_BYTES.min(size as usize))?;
            info = (body.len() == STREAM_INFO_BYTES).then_some(body);
        } else if is_wanted && metadata.try_reserve(size.into(), "a block of metadata") {
            let body = input.read_up_to(size as usize)?;
            let outcome = match kind {
                APPLICATION => foreign.parse(&body, metadata),
                CUE_SHEET => read_cue_sheet(&body, metadata),
                _ => read_tags(kind, &body, metadata),
            };
            if outcome.is_err() {
                metadata.note_unread("a damaged block of metadata".into());
            }
        }
        ensure!(input.skip_to(end)?, TRUNCATED);
        if flags & LAST_BLOCK != 0 {
            break;
        }
    }
    let info: Vec<u8> = info.unwrap_or_default();
    let (rate, _, frames) = read_stream_info(&info)?;
    foreign.riff.finish(metadata);
    foreign.aiff.finish(frames as f64 / f64::from(rate), metadata);
    payload(input, &info)
}

/// Returns the rate, the channels and the frames that a STREAMINFO block states.
fn read_stream_info(info: &[u8]) -> Result<(u32, usize, u64)> {
    ensure!(info.len() >= STREAM_INFO_BYTES, "has no STREAMINFO block");
    // 20 bits of sample rate, 3 of channels - 1, 5 of bit depth - 1 and 36 of total frames.
    let packed = u64::from_be_bytes(info[PACKED_FIELDS].try_into()?);
    let (rate, channels) = ((packed >> RATE_SHIFT) as u32, (packed >> 41 & 7) as usize + 1);
    StreamInfo::check_limits(rate, channels)?;
    Ok((rate, channels, packed & ((1 << 36) - 1)))
}

/// Describes the blocks of audio at which `input` stands. `info` starts with their STREAMINFO.
pub fn payload(input: &mut Input, info: &[u8]) -> Result<Payload> {
    let (rate, channels, frames) = read_stream_info(info)?;
    let mut info = info[..STREAM_INFO_BYTES].to_vec();
    let mut fields = FieldReader::new(&info, Endian::Big);
    let (min_block, max_block, _frame_sizes) = (fields.u16()?, fields.u16()?, fields.take(6)?);
    let packed = fields.u64()?;
    let sync = input.peek(VARIABLE_SYNC.len())?;
    // Symphonia refuses a file without audio.
    if sync.is_empty() {
        let end = PayloadEnd { bytes: Some(0), frames: Some(frames), ..PayloadEnd::default() };
        let stream = StreamInfo::pcm(rate, channels, Pcm::I16, Endian::Little);
        return Ok(Payload::Contiguous(stream, end));
    }

    // Symphonia skips audio whose sync code (fixed or variable size) disagrees with STREAMINFO's
    // minimum and maximum block size. So the minimum is patched to agree with the sync code.
    let is_early_variable = sync != VARIABLE_SYNC && min_block != max_block;
    let patched_min = if sync == VARIABLE_SYNC { MIN_BLOCK_SIZE } else { max_block };
    info[..2].copy_from_slice(&patched_min.to_be_bytes());
    // A block of audio cannot state a higher rate, so only STREAMINFO needs a lower one.
    let excess_rate = u64::from(rate.saturating_sub(MAX_SYMPHONIA_RATE));
    info[PACKED_FIELDS].copy_from_slice(&(packed - (excess_rate << RATE_SHIFT)).to_be_bytes());
    let block_header = [LAST_BLOCK | STREAM_INFO, 0, 0, STREAM_INFO_BYTES as u8];
    let header = [MAGIC, &block_header, &info[..]].concat();
    let kind = Compression::Flac { rate, fake_block_size: is_early_variable.then_some(max_block) };
    Ok(Payload::compressed(kind, header, None))
}

fn read_tags(kind: u8, body: &[u8], metadata: &mut Metadata) -> Result<()> {
    let info = MetadataInfo { metadata: METADATA_ID_NULL, short_name: "", long_name: "" };
    let mut builder = MetadataBuilder::new(info);
    let mut reader = BufReader::new(body);
    match kind {
        PICTURE => drop(builder.add_visual(read_flac_picture_block(&mut reader)?)),
        _ => read_flac_comment_block(&mut reader, &mut builder)?,
    }
    metadata.import(TagStyle::Plain, &builder.build().media);
    Ok(())
}

/// Makes a cue of each index point. The last track is the lead-out, which only marks the end.
fn read_cue_sheet(body: &[u8], metadata: &mut Metadata) -> Result<()> {
    const CUE_SHEET_HEADER_BYTES: usize = 395;
    let mut fields = FieldReader::new(body, Endian::Big);
    let (_disc, [tracks]) = (fields.take(CUE_SHEET_HEADER_BYTES)?, fields.array()?);
    for _ in 1..tracks {
        let (track_start, [track], _codes) = (fields.u64()?, fields.array()?, fields.take(26)?);
        let [indexes] = fields.array()?;
        for _ in 0..indexes {
            let (offset, [index, ..]) = (fields.u64()?, fields.array::<4>()?);
            let label = match index {
                1 => format!("Track {track}"),
                _ => format!("Track {track}, index {index}"),
            };
            metadata.add_cue(CuePoint::new(track_start.saturating_add(offset), label));
        }
    }
    Ok(())
}

/// Parses the WAV or AIFF chunks that `flac --keep-foreign-metadata` stores in APPLICATION blocks,
/// one in each. Sample libraries keep their loops that way.
#[derive(Default)]
struct ForeignChunks {
    riff: RiffParser,
    aiff: AiffParser,
}

impl ForeignChunks {
    fn parse(&mut self, block: &[u8], metadata: &mut Metadata) -> Result<()> {
        let (family, endian) = match block.first_chunk().context("no application")? {
            b"riff" => (ChunkFamily::Riff, Endian::Little),
            b"aiff" => (ChunkFamily::Aiff, Endian::Big),
            other => {
                metadata.note_unread(format!("the `{}` block", other.escape_ascii()));
                return Ok(());
            }
        };
        let mut fields = FieldReader::new(&block[4..], endian);
        let (id, size) = (fields.array()?, fields.u32()?);
        let structural = [b"RIFF", b"RF64", b"ds64", b"fmt ", b"data", b"FORM", b"COMM", b"SSND"];
        if !structural.contains(&&id) && !RawChunk::is_disposable(&id) {
            let body = fields.take(size as usize)?.to_vec();
            match family {
                ChunkFamily::Riff => self.riff.parse(id, body, metadata),
                ChunkFamily::Aiff => self.aiff.parse(id, body, metadata),
            }
        }
        Ok(())
    }
}
