//! An MP4 file's edit list, which says how much of its sound is the encoder's delay and padding.
//! Symphonia reads the rest, but not that.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::{Compression, Embedded};
use crate::file::fields::Fields;
use crate::file::input::Input;
use crate::file::metadata::Metadata;
use crate::file::pcm::Endian;
use crate::file::sound::Sound;

/// Symphonia holds the index in memory. An hour of AAC takes under 1 MiB.
const LARGEST_INDEX: u64 = 32 << 20;
/// A day of sound in fragments of a second has fewer.
const MAX_BOXES: usize = 200_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct EditList {
    pub delay_seconds: f64,
    pub seconds: Option<f64>,
    /// The length is only known to within this, which is often many samples.
    pub tick_seconds: f64,
    /// More sound follows than the index tells of.
    pub is_fragmented: bool,
}

pub fn recognises(head: &[u8]) -> bool {
    let is_picture =
        matches!(head.get(8..12), Some(b"heic" | b"heix" | b"mif1" | b"avif" | b"crx "));
    head.get(4..8) == Some(b"ftyp") && !is_picture
}

pub fn read_header(input: &mut Input, _: &mut Metadata) -> Result<Sound> {
    input.make_seekable()?;
    input.start_here();
    let file = 0..input.remaining().unwrap_or(0);
    let index = find(input, &file, &[b"moov"])?;
    let index = index.context("is MP4 without its index (`moov`): it is cut short or damaged")?;
    let bytes = index.end - index.start;
    ensure!(bytes <= LARGEST_INDEX, "its index has {bytes} bytes; the limit is 32 MiB");
    let edits = read_edits(input, &index).unwrap_or_default();
    let is_fragmented = find(input, &index, &[b"mvex"])?.is_some();
    check_fragments(input, &file)?;
    input.seek_to(0)?;
    Ok(Sound::Compressed(Embedded::whole(Compression::Mp4(EditList { is_fragmented, ..edits }))))
}

/// Symphonia counts through the packets that a fragment claims, however many they are.
fn check_fragments(input: &mut Input, file: &Range<u64>) -> Result<()> {
    let mut packets = 0;
    for fragment in boxes(input, file, b"moof", usize::MAX)? {
        for track in boxes(input, &fragment, b"traf", usize::MAX)? {
            for run in boxes(input, &track, b"trun", usize::MAX)? {
                let (bytes, _) = fields_of(input, &run, &[])?;
                packets += u64::from(Fields::new(&bytes, Endian::Big).u32().unwrap_or(0));
                ensure!(packets <= file.end, "claims {packets} packets, more than it has bytes");
            }
        }
    }
    Ok(())
}

/// The bodies of the boxes called `name` that lie directly in `within`, as far as they are there.
fn boxes(
    input: &mut Input,
    within: &Range<u64>,
    name: &[u8; 4],
    most: usize,
) -> Result<Vec<Range<u64>>> {
    let (mut found, mut start) = (Vec::new(), within.start);
    for count in 0.. {
        ensure!(count < MAX_BOXES, "has more than {MAX_BOXES} boxes side by side");
        if start + 8 > within.end || found.len() == most {
            break;
        }
        input.seek_to(start)?;
        let head = input.read_up_to(16)?;
        let mut fields = Fields::new(&head, Endian::Big);
        let (size, kind) = (fields.u32()?, fields.array()?);
        let (head_bytes, size) = match size {
            0 => (8, within.end - start),
            1 => (16, fields.u64()?),
            size => (8, size.into()),
        };
        let size = size.min(within.end - start);
        if size < head_bytes {
            break;
        }
        found.extend((&kind == name).then_some(start + head_bytes..start + size));
        start += size;
    }
    Ok(found)
}

fn find(input: &mut Input, within: &Range<u64>, path: &[&[u8; 4]]) -> Result<Option<Range<u64>>> {
    let Some((name, rest)) = path.split_first() else { return Ok(Some(within.clone())) };
    boxes(input, within, name, 1)?.first().map_or(Ok(None), |inner| find(input, inner, rest))
}

/// The first bytes of a box after its version, and whether that version's times have 64 bits.
fn fields_of(input: &mut Input, within: &Range<u64>, path: &[&[u8; 4]]) -> Result<(Vec<u8>, bool)> {
    let body = find(input, within, path)?.context("a box is missing")?;
    input.seek_to(body.start)?;
    let is_wide = input.read_up_to(4)?.first() == Some(&1);
    Ok((input.read_up_to((body.end - body.start).saturating_sub(4).min(64) as usize)?, is_wide))
}

fn ticks_a_second(input: &mut Input, within: &Range<u64>, path: &[&[u8; 4]]) -> Result<f64> {
    let (bytes, is_wide) = fields_of(input, within, path)?;
    let mut fields = Fields::new(&bytes, Endian::Big);
    let _dates = fields.take(if is_wide { 16 } else { 8 })?;
    Ok(fields.u32()?.max(1).into())
}

/// Those of the first track of sound.
fn read_edits(input: &mut Input, index: &Range<u64>) -> Result<EditList> {
    const MAX_TRACKS: usize = 64;
    let tracks = boxes(input, index, b"trak", MAX_TRACKS)?;
    let mut is_sound = |track: &&Range<u64>| {
        fields_of(input, track, &[b"mdia", b"hdlr"]).is_ok_and(|it| it.0.get(4..8) == Some(b"soun"))
    };
    let track = tracks.iter().find(|track| is_sound(track)).context("no sound")?;
    let movie_ticks = ticks_a_second(input, index, &[b"mvhd"])?;
    let track_ticks = ticks_a_second(input, track, &[b"mdia", b"mdhd"])?;

    let (bytes, is_wide) = fields_of(input, track, &[b"edts", b"elst"])?;
    let mut fields = Fields::new(&bytes, Endian::Big);
    for edits_after in (0..fields.u32()?).rev() {
        let (length, start) = match is_wide {
            true => (fields.u64()?, fields.u64()? as i64),
            false => (fields.u32()?.into(), (fields.u32()? as i32).into()),
        };
        let _speed = fields.u32()?;
        // A negative start is a pause before the track.
        if start >= 0 {
            let seconds = (edits_after == 0 && length > 0).then_some(length as f64 / movie_ticks);
            return Ok(EditList {
                delay_seconds: start as f64 / track_ticks,
                seconds,
                tick_seconds: 1.0 / movie_ticks,
                is_fragmented: false,
            });
        }
    }
    Ok(EditList::default())
}
