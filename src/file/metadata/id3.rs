//! Reads and writes ID3 tags, in an MP3 or as a chunk of WAV or AIFF. The `id3` crate writes them,
//! but Symphonia reads them, because that crate would inflate a compressed frame without a limit.

use std::io::Cursor;

use anyhow::{Result, ensure};
use id3::frame::{Comment, ExtendedText, Picture, PictureType};
use id3::{Frame, TagLike, Version};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::{MetadataOptions, MetadataReader};
use symphonia::default::meta::{Id3v1Reader, Id3v2Reader};

use super::tags::{COMMENT, TagStyle};
use super::{ChunkFamily, ChunkRole, Metadata, TextTag};
use crate::file::input::Input;

/// An ID3v2 tag as it was read, so that it can be copied unchanged.
#[derive(Clone, Debug)]
pub(in crate::file) struct RawId3 {
    bytes: Vec<u8>,
    tags: Vec<TextTag>,
    /// The ids of frames that we cannot parse, and that survive only if `bytes` is copied.
    pub opaque_frames: Vec<String>,
}

/// The total size of the ID3v2 tag that `head` starts with. Its size field has seven bits a byte.
pub fn leading_tag_size(head: &[u8]) -> Option<u64> {
    let &[b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d] = head.first_chunk()? else { return None };
    let push_digit = |size, digit: u8| (digit < 0x80).then_some(size << 7 | u64::from(digit));
    let size = [a, b, c, d].into_iter().try_fold(0, push_digit)?;
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + size + footer)
}

fn source(bytes: &[u8]) -> MediaSourceStream<'_> {
    MediaSourceStream::new(Box::new(Cursor::new(bytes)), Default::default())
}

/// Consumes an ID3v2 tag of size `bytes` from `input`.
pub fn read_from_input(input: &mut Input, bytes: u64, metadata: &mut Metadata) -> Result<()> {
    let end = input.position() + bytes;
    if metadata.try_reserve(bytes, "the ID3 tag")
        && read(&input.read_up_to(bytes as usize)?, metadata).is_none()
    {
        metadata.note_unread("the damaged ID3 tag".into());
    }
    ensure!(input.skip_to(end)?, "ends inside its ID3 tag");
    Ok(())
}

/// Adds an ID3v2 tag's contents to `metadata`. Returns `None` if the tag is damaged.
pub(super) fn read(bytes: &[u8], metadata: &mut Metadata) -> Option<()> {
    let reader = Id3v2Reader::try_new(source(bytes), MetadataOptions::default());
    let read = reader.and_then(|mut reader| reader.read_all()).ok()?;
    let mut parsed = Metadata { tags_seen: metadata.tags_seen, ..Metadata::default() };
    let mut opaque_frames = parsed.import(TagStyle::Id3, &read.revision.media);
    if !read.side_data.is_empty() {
        opaque_frames.push("CHAP".into());
    }
    if parsed.tags.is_empty() && parsed.covers.is_empty() && opaque_frames.is_empty() {
        return Some(());
    }
    for tag in &parsed.tags {
        metadata.add_tag(TagStyle::Plain, &tag.name, &tag.text);
    }
    metadata.covers.extend(parsed.covers);
    if metadata.id3.is_none() {
        metadata.id3 = Some(RawId3 { bytes: bytes.into(), tags: parsed.tags, opaque_frames });
    } else {
        parsed.unread.extend(opaque_frames.iter().map(|id| format!("the `{id}` tag")));
    }
    for what in parsed.unread {
        metadata.note_unread(what);
    }
    Some(())
}

/// Parses an ID3v1 tag, unless there are tags already: it would only repeat their text, truncated.
pub fn read_v1(bytes: &[u8], metadata: &mut Metadata) {
    let reader = Id3v1Reader::try_new(source(bytes), MetadataOptions::default());
    if metadata.tags.is_empty()
        && let Ok(read) = reader.and_then(|mut it| it.read_all())
    {
        metadata.import(TagStyle::Plain, &read.revision.media);
    }
}

/// The tags that must go into an ID3 chunk: those for which WAV or AIFF has no text chunk, and
/// those that are not ASCII, since the text chunks have no defined encoding.
fn tags_needing_id3(metadata: &Metadata, family: ChunkFamily) -> Vec<TextTag> {
    if metadata.can_copy(ChunkRole::Text, family) {
        return Vec::new();
    }
    let style = if family == ChunkFamily::Riff { TagStyle::RiffInfo } else { TagStyle::Aiff };
    let fits_text_chunk = |tag: &TextTag| tag.name_in(style).is_some() && tag.text.is_ascii();
    let has_acid = family == ChunkFamily::Riff && metadata.tempo.is_some_and(|it| it.beats > 0);
    let tempo = metadata.tempo_tag().filter(|_| !has_acid);
    metadata.tags.iter().filter(|tag| !fits_text_chunk(tag)).cloned().chain(tempo).collect()
}

/// Whether the input's ID3 tag has every tag that needs ID3, and so can be copied unchanged.
pub(super) fn can_copy(metadata: &Metadata, family: ChunkFamily) -> bool {
    let Some(id3) = &metadata.id3 else { return false };
    tags_needing_id3(metadata, family).iter().all(|tag| id3.tags.contains(tag))
}

/// The body of an ID3 chunk, if the file needs one.
pub(super) fn write(metadata: &Metadata, family: ChunkFamily) -> Result<Option<Vec<u8>>> {
    if can_copy(metadata, family) {
        return Ok(metadata.id3.as_ref().map(|id3| id3.bytes.clone()));
    }
    if tags_needing_id3(metadata, family).is_empty() && metadata.covers.is_empty() {
        return Ok(None);
    }
    let mut id3 = id3::Tag::new();
    for tag in merged(metadata.tags.iter().cloned().chain(metadata.tempo_tag())) {
        id3.add_frame(to_id3_frame(tag));
    }
    for (index, cover) in metadata.covers.iter().enumerate() {
        id3.add_frame(Picture {
            mime_type: cover.media_type.clone(),
            // The `id3` crate keeps one picture of each type, so types count up from the cover's 3.
            picture_type: match index {
                0 => PictureType::CoverFront,
                _ => PictureType::Undefined((index + 3) as u8),
            },
            description: String::new(),
            data: cover.bytes.clone(),
        });
    }
    let mut bytes = Vec::new();
    id3.write_to(&mut bytes, Version::Id3v24)?;
    Ok(Some(bytes))
}

/// Joins tags of the same name with semicolons, for formats that allow each name only once.
pub(super) fn merged(tags: impl Iterator<Item = TextTag>) -> Vec<TextTag> {
    let mut merged: Vec<TextTag> = Vec::new();
    for tag in tags {
        match merged.iter_mut().find(|it| it.name == tag.name) {
            Some(first) => first.text += &format!("; {}", tag.text),
            None => merged.push(tag),
        }
    }
    merged
}

fn to_id3_frame(tag: TextTag) -> Frame {
    match tag.name_in(TagStyle::Id3) {
        _ if tag.name == COMMENT => {
            Comment { lang: "XXX".into(), description: String::new(), text: tag.text }.into()
        }
        Some(id) => Frame::text(id, tag.text),
        None => ExtendedText { description: tag.name, value: tag.text }.into(),
    }
}
