//! Walks an MP4 file's boxes to read its edit list (`elst`), which gives the encoder's delay and
//! padding and which Symphonia ignores. It also bounds what Symphonia will be asked to parse.

use anyhow::{Context, Result, ensure};

use super::Compression;
use crate::file::fields::FieldReader;
use crate::file::payload::Payload;
use crate::file::{Endian, Input, Metadata};

/// The size limit for `moov`, which Symphonia loads whole. An hour of AAC takes under 1 MiB.
const MAX_MOOV_BYTES: u64 = 32 << 20;
/// The limit on sibling boxes. A day of audio in one-second fragments has fewer.
const MAX_BOXES: usize = 200_000;

/// A range of byte positions in the file.
type Span = std::ops::Range<u64>;

/// The part of an MP4 track that is to be played: `seconds` of it, after the encoder's delay.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct EditList {
    pub delay_seconds: f64,
    pub seconds: Option<f64>,
    /// One unit of the movie's timescale: the precision of `seconds`, often many samples.
    pub tick_seconds: f64,
    /// Whether movie fragments add audio that the `moov` box does not count.
    pub is_fragmented: bool,
}

pub fn probe(head: &[u8]) -> bool {
    let is_picture =
        matches!(head.get(8..12), Some(b"heic" | b"heix" | b"mif1" | b"avif" | b"crx "));
    head.get(4..8) == Some(b"ftyp") && !is_picture
}

pub fn read_header(input: &mut Input, _: &mut Metadata) -> Result<Payload> {
    input.make_seekable()?;
    input.set_origin();
    let file = 0..input.remaining().unwrap_or(0);
    let moov = find(input, &file, &[b"moov"])?;
    let moov = moov.context("is MP4 without its index (`moov`): it is cut short or damaged")?;
    let bytes = moov.end - moov.start;
    ensure!(bytes <= MAX_MOOV_BYTES, "its index has {bytes} bytes; the limit is 32 MiB");
    let mut edits = read_edits(input, &moov).unwrap_or_default();
    edits.is_fragmented = find(input, &moov, &[b"mvex"])?.is_some();
    check_fragments(input, &file)?;
    input.seek_to(0)?;
    Ok(Payload::compressed(Compression::Mp4(edits), Vec::new(), None))
}

/// Rejects absurd packet counts, as Symphonia iterates over every packet that a fragment claims.
fn check_fragments(input: &mut Input, file: &Span) -> Result<()> {
    let mut packets = 0;
    for fragment in boxes(input, file, b"moof", usize::MAX)? {
        for track in boxes(input, &fragment, b"traf", usize::MAX)? {
            for run in boxes(input, &track, b"trun", usize::MAX)? {
                let (bytes, _) = read_full_box(input, &run, &[])?;
                packets += u64::from(FieldReader::new(&bytes, Endian::Big).u32().unwrap_or(0));
                ensure!(packets <= file.end, "claims {packets} packets, more than it has bytes");
            }
        }
    }
    Ok(())
}

/// The body ranges of up to `max` boxes named `name` directly in `parent`, clipped to `parent`.
fn boxes(input: &mut Input, parent: &Span, name: &[u8; 4], max: usize) -> Result<Vec<Span>> {
    let mut found = Vec::new();
    let mut start = parent.start;
    for count in 0.. {
        ensure!(count < MAX_BOXES, "has more than {MAX_BOXES} boxes side by side");
        if start + 8 > parent.end || found.len() == max {
            break;
        }
        input.seek_to(start)?;
        let head = input.read_up_to(16)?;
        let mut fields = FieldReader::new(&head, Endian::Big);
        let (size, kind) = (fields.u32()?, fields.array()?);
        // Size 0 means "to the end of the parent", and size 1 that a 64-bit size follows.
        let (header_bytes, size) = match size {
            0 => (8, parent.end - start),
            1 => (16, fields.u64()?),
            size => (8, size.into()),
        };
        let size = size.min(parent.end - start);
        if size < header_bytes {
            break;
        }
        if &kind == name {
            found.push(start + header_bytes..start + size);
        }
        start += size;
    }
    Ok(found)
}

/// The body range of the first box at `path` below `parent`.
fn find(input: &mut Input, parent: &Span, path: &[&[u8; 4]]) -> Result<Option<Span>> {
    let Some((name, rest)) = path.split_first() else { return Ok(Some(parent.clone())) };
    boxes(input, parent, name, 1)?.first().map_or(Ok(None), |inner| find(input, inner, rest))
}

/// Reads a "full box" (one that starts with a version and flags) at `path`. Returns up to 64 bytes
/// that follow those, and whether the version is 1, in which times have 64 bits.
fn read_full_box(input: &mut Input, parent: &Span, path: &[&[u8; 4]]) -> Result<(Vec<u8>, bool)> {
    let body = find(input, parent, path)?.context("a box is missing")?;
    input.seek_to(body.start)?;
    let is_64_bit = input.read_up_to(4)?.first() == Some(&1);
    Ok((input.read_up_to((body.end - body.start).saturating_sub(4).min(64) as usize)?, is_64_bit))
}

/// The ticks per second in an `mvhd` or `mdhd` box.
fn timescale(input: &mut Input, parent: &Span, path: &[&[u8; 4]]) -> Result<f64> {
    let (bytes, is_64_bit) = read_full_box(input, parent, path)?;
    let mut fields = FieldReader::new(&bytes, Endian::Big);
    let _dates = fields.take(if is_64_bit { 16 } else { 8 })?;
    Ok(fields.u32()?.max(1).into())
}

/// Reads the edit list of the first audio track.
fn read_edits(input: &mut Input, moov: &Span) -> Result<EditList> {
    const MAX_TRACKS: usize = 64;
    let tracks = boxes(input, moov, b"trak", MAX_TRACKS)?;
    let is_audio = |track: &&Span| {
        let handler = read_full_box(input, track, &[b"mdia", b"hdlr"]);
        handler.is_ok_and(|(bytes, _)| bytes.get(4..8) == Some(b"soun"))
    };
    let track = tracks.iter().find(is_audio).context("no sound")?;
    let movie_ticks = timescale(input, moov, &[b"mvhd"])?;
    let track_ticks = timescale(input, track, &[b"mdia", b"mdhd"])?;

    let (bytes, is_64_bit) = read_full_box(input, track, &[b"edts", b"elst"])?;
    let mut fields = FieldReader::new(&bytes, Endian::Big);
    for edits_after in (0..fields.u32()?).rev() {
        let duration = if is_64_bit { fields.u64()? } else { fields.u32()?.into() };
        let media_time =
            if is_64_bit { fields.u64()? as i64 } else { (fields.u32()? as i32).into() };
        let _media_rate = fields.u32()?;
        // A negative media time marks an empty edit: a pause before the track.
        if media_time >= 0 {
            return Ok(EditList {
                delay_seconds: media_time as f64 / track_ticks,
                seconds: (edits_after == 0 && duration > 0).then(|| duration as f64 / movie_ticks),
                tick_seconds: 1.0 / movie_ticks,
                is_fragmented: false,
            });
        }
    }
    Ok(EditList::default())
}
