//! A FLAC file's metadata blocks. Symphonia is shown only the first, as it would refuse a file
//! for a flaw in any of the others.

use anyhow::{Context, Result, ensure};
use symphonia::core::io::BufReader;
use symphonia::core::meta::{METADATA_ID_NULL, MetadataBuilder, MetadataInfo};
use symphonia::default::meta::embedded::flac::{read_flac_comment_block, read_flac_picture_block};

use super::{CUT_SHORT_EARLY, Compression, Embedded};
use crate::file::chunks::MAX_CHUNKS;
use crate::file::fields::Fields;
use crate::file::input::Input;
use crate::file::metadata::aiff::AiffMarks;
use crate::file::metadata::riff::RiffMarks;
use crate::file::metadata::tags::TagStyle;
use crate::file::metadata::{ChunkFamily, CuePoint, KeptChunk, Metadata};
use crate::file::pcm::{Endian, Pcm};
use crate::file::sound::{Sound, SoundEnd};
use crate::file::stream::Stream;

const MAGIC: &[u8; 4] = b"fLaC";
const LAST_BLOCK: u8 = 0x80;
const STREAM_INFO: u8 = 0;
const APPLICATION: u8 = 2;
const COMMENTS: u8 = 4;
const CUE_SHEET: u8 = 5;
const PICTURE: u8 = 6;
const STREAM_INFO_BYTES: usize = 34;
/// The frames of a file whose blocks vary in length begin so, if it was made after 2007.
const VARIABLE_SYNC: [u8; 2] = [0xFF, 0xF9];
pub(super) const SHORTEST_BLOCK: u16 = 16;

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    input.skip(MAGIC.len() as u64)?;
    let (mut info, mut foreign) = (None, ForeignChunks::new());
    for count in 1.. {
        ensure!(count <= MAX_CHUNKS, "has more than {MAX_CHUNKS} blocks before its sound");
        let &[flags, a, b, c] = input.read_up_to(4)?.first_chunk().context(CUT_SHORT_EARLY)?;
        let (kind, size) = (flags & !LAST_BLOCK, u32::from_be_bytes([0, a, b, c]));
        let end = input.position() + u64::from(size);
        let is_wanted = matches!(kind, APPLICATION | COMMENTS | CUE_SHEET | PICTURE);
        if kind == STREAM_INFO && info.is_none() {
            info = input.read_up_to(STREAM_INFO_BYTES.min(size as usize))?.try_into().ok();
        } else if is_wanted && metadata.has_room_for(size.into(), "a block of metadata") {
            let body = input.read_up_to(size as usize)?;
            let outcome = match kind {
                APPLICATION => foreign.take(&body, metadata),
                CUE_SHEET => read_cue_sheet(&body, metadata),
                _ => read_tags(kind, &body, metadata),
            };
            if outcome.is_err() {
                metadata.note_unread("a damaged block of metadata".into());
            }
        }
        input.skip(end - input.position())?;
        ensure!(input.position() == end, CUT_SHORT_EARLY);
        if flags & LAST_BLOCK != 0 {
            break;
        }
    }
    let mut info: [u8; STREAM_INFO_BYTES] = info.context("has no STREAMINFO block")?;

    let mut fields = Fields::new(&info, Endian::Big);
    let (shortest, longest, _sizes, packed) =
        (fields.u16()?, fields.u16()?, fields.take(6)?, fields.u64()?);
    let (rate, channels) = ((packed >> 44) as u32, (packed >> 41 & 7) as usize + 1);
    let frames = packed & ((1 << 36) - 1);
    Stream::check_limits(rate, channels)?;
    foreign.riff.finish(metadata);
    foreign.aiff.finish(frames as f64 / f64::from(rate), metadata);
    let sync = input.peek(VARIABLE_SYNC.len())?;
    // Symphonia refuses a file without any sound.
    if sync.is_empty() {
        let end = SoundEnd { bytes: Some(0), frames: Some(frames), ..SoundEnd::default() };
        return Ok(Sound::Bytes(Stream::pcm(rate, channels, Pcm::I16, Endian::Little), end));
    }

    // It also passes over every frame whose sync disagrees with the two block lengths.
    let hides_variation = sync != VARIABLE_SYNC && shortest != longest;
    let shown_shortest = if sync == VARIABLE_SYNC { SHORTEST_BLOCK } else { longest };
    info[..2].copy_from_slice(&shown_shortest.to_be_bytes());
    let header =
        [MAGIC, &[LAST_BLOCK | STREAM_INFO, 0, 0, STREAM_INFO_BYTES as u8], &info[..]].concat();
    let kind = Compression::Flac { false_block_frames: hides_variation.then_some(longest) };
    Ok(Sound::Compressed(Embedded { header, ..Embedded::whole(kind) }))
}

fn read_tags(kind: u8, body: &[u8], metadata: &mut Metadata) -> Result<()> {
    let mut builder = MetadataBuilder::new(MetadataInfo {
        metadata: METADATA_ID_NULL,
        short_name: "",
        long_name: "",
    });
    let mut reader = BufReader::new(body);
    match kind {
        PICTURE => drop(builder.add_visual(read_flac_picture_block(&mut reader)?)),
        _ => read_flac_comment_block(&mut reader, &mut builder)?,
    }
    metadata.import(TagStyle::Plain, &builder.build().media);
    Ok(())
}

/// Each track's start becomes a cue. The last track only marks the end.
fn read_cue_sheet(body: &[u8], metadata: &mut Metadata) -> Result<()> {
    const ABOUT_THE_DISC_BYTES: usize = 395;
    let mut fields = Fields::new(body, Endian::Big);
    let (_disc, [tracks]) = (fields.take(ABOUT_THE_DISC_BYTES)?, fields.array()?);
    for _ in 1..tracks {
        let (track_start, [track], _codes) = (fields.u64()?, fields.array()?, fields.take(26)?);
        let [indexes] = fields.array()?;
        for _ in 0..indexes {
            let (offset, [index, ..]) = (fields.u64()?, fields.array::<4>()?);
            let label = match index {
                1 => format!("Track {track}"),
                _ => format!("Track {track}, index {index}"),
            };
            let frame = track_start.saturating_add(offset);
            metadata.add_cue(CuePoint { frame, label, ..CuePoint::default() });
        }
    }
    Ok(())
}

/// `flac --keep-foreign-metadata` stores each chunk of the WAV or AIFF file in a block, and
/// sample libraries keep their loops that way.
struct ForeignChunks {
    riff: RiffMarks,
    aiff: AiffMarks,
}

impl ForeignChunks {
    fn new() -> ForeignChunks {
        ForeignChunks { riff: RiffMarks::new(Endian::Little), aiff: AiffMarks::default() }
    }

    fn take(&mut self, block: &[u8], metadata: &mut Metadata) -> Result<()> {
        let (family, endian) = match block.first_chunk().context("no application")? {
            b"riff" => (ChunkFamily::Riff, Endian::Little),
            b"aiff" => (ChunkFamily::Aiff, Endian::Big),
            other => {
                metadata.note_unread(format!("the `{}` block", other.escape_ascii()));
                return Ok(());
            }
        };
        let mut fields = Fields::new(&block[4..], endian);
        let (id, size) = (fields.array()?, fields.u32()?);
        let about_the_sound =
            [b"RIFF", b"RF64", b"ds64", b"fmt ", b"data", b"FORM", b"COMM", b"SSND"];
        if !about_the_sound.contains(&&id) && !KeptChunk::is_worthless(&id) {
            let body = fields.take(size as usize)?.to_vec();
            match family {
                ChunkFamily::Riff => self.riff.take(id, body, metadata),
                ChunkFamily::Aiff => self.aiff.take(id, body, metadata),
            }
        }
        Ok(())
    }
}
