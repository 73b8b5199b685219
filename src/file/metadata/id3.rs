//! ID3 tags: before an MP3, or as a chunk of WAV or AIFF.
//!
//! Symphonia reads them, because the `id3` crate would unpack a compressed frame without a limit.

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

#[derive(Clone, Debug)]
pub(in crate::file) struct KeptId3 {
    bytes: Vec<u8>,
    tags: Vec<TextTag>,
    /// The ids of the frames that only a copy of `bytes` keeps.
    pub opaque_frames: Vec<String>,
}

/// The size of the ID3v2 tag that `head` starts with.
pub fn leading_tag(head: &[u8]) -> Option<u64> {
    let &[b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d] = head.first_chunk()? else { return None };
    let size = [a, b, c, d]
        .iter()
        .try_fold(0, |size, &digit| (digit < 0x80).then_some(size << 7 | u64::from(digit)))?;
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + size + footer)
}

fn source(bytes: &[u8]) -> MediaSourceStream<'_> {
    MediaSourceStream::new(Box::new(Cursor::new(bytes)), Default::default())
}

/// Reads a tag of so many bytes from the front of `input`.
pub fn take(input: &mut Input, bytes: u64, metadata: &mut Metadata) -> Result<()> {
    let end = input.position() + bytes;
    if metadata.has_room_for(bytes, "the ID3 tag")
        && read(&input.read_up_to(bytes as usize)?, metadata).is_none()
    {
        metadata.note_unread("the damaged ID3 tag".into());
    }
    input.skip(end - input.position())?;
    ensure!(input.position() == end, "ends inside its ID3 tag");
    Ok(())
}

/// `None` if it is damaged.
pub(super) fn read(bytes: &[u8], metadata: &mut Metadata) -> Option<()> {
    let reader = Id3v2Reader::try_new(source(bytes), MetadataOptions::default());
    let read = reader.and_then(|mut reader| reader.read_all()).ok()?;
    let mut own = Metadata { tags_met: metadata.tags_met, ..Metadata::default() };
    let mut opaque_frames = own.import(TagStyle::Id3, &read.revision.media);
    opaque_frames.extend((!read.side_data.is_empty()).then(|| "CHAP".into()));
    if own.tags.is_empty() && own.covers.is_empty() && opaque_frames.is_empty() {
        return Some(());
    }
    own.tags.iter().for_each(|tag| metadata.add_tag(TagStyle::Plain, &tag.name, &tag.text));
    own.unread.into_iter().for_each(|what| metadata.note_unread(what));
    metadata.covers.extend(own.covers);
    match &metadata.id3 {
        None => metadata.id3 = Some(KeptId3 { bytes: bytes.into(), tags: own.tags, opaque_frames }),
        Some(_) => {
            opaque_frames.iter().for_each(|id| metadata.note_unread(format!("the `{id}` tag")))
        }
    }
    Some(())
}

/// The 128 bytes at the end of an MP3. They only repeat a newer tag's text, cut short.
pub fn read_version_1(bytes: &[u8], metadata: &mut Metadata) {
    let reader = Id3v1Reader::try_new(source(bytes), MetadataOptions::default());
    if let (true, Ok(read)) = (metadata.tags.is_empty(), reader.and_then(|mut it| it.read_all())) {
        metadata.import(TagStyle::Plain, &read.revision.media);
    }
}

/// The tags that the family's own chunks do not carry. Those have no stated encoding.
fn homeless_tags(metadata: &Metadata, family: ChunkFamily) -> Vec<TextTag> {
    if metadata.copies(ChunkRole::Text, family) {
        return Vec::new();
    }
    let style = if family == ChunkFamily::Riff { TagStyle::RiffInfo } else { TagStyle::Aiff };
    let is_at_home = |tag: &TextTag| tag.name_in(style).is_some() && tag.text.is_ascii();
    let has_acid = family == ChunkFamily::Riff && metadata.tempo.is_some_and(|it| it.beats > 0);
    let tempo = metadata.tempo_tag().filter(|_| !has_acid);
    metadata.tags.iter().filter(|tag| !is_at_home(tag)).cloned().chain(tempo).collect()
}

/// Whether the tag that was read says all that needs saying.
pub(super) fn is_copied(metadata: &Metadata, family: ChunkFamily) -> bool {
    let has_all =
        |id3: &KeptId3| homeless_tags(metadata, family).iter().all(|it| id3.tags.contains(it));
    metadata.id3.as_ref().is_some_and(has_all)
}

/// The body of an ID3 chunk, if the file needs one.
pub(super) fn write(metadata: &Metadata, family: ChunkFamily) -> Result<Option<Vec<u8>>> {
    if is_copied(metadata, family) {
        return Ok(metadata.id3.as_ref().map(|id3| id3.bytes.clone()));
    }
    if homeless_tags(metadata, family).is_empty() && metadata.covers.is_empty() {
        return Ok(None);
    }
    let mut id3 = id3::Tag::new();
    for tag in merged(metadata.tags.iter().cloned().chain(metadata.tempo_tag())) {
        id3.add_frame(frame_of(tag));
    }
    for (index, cover) in metadata.covers.iter().enumerate() {
        id3.add_frame(Picture {
            mime_type: cover.media_type.clone(),
            // The crate keeps one picture of each type.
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

/// One tag of each name, for formats that allow no more.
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

fn frame_of(tag: TextTag) -> Frame {
    match tag.name_in(TagStyle::Id3) {
        _ if tag.name == COMMENT => {
            Comment { lang: "XXX".into(), description: String::new(), text: tag.text }.into()
        }
        Some(id) => Frame::text(id, tag.text),
        None => ExtendedText { description: tag.name, value: tag.text }.into(),
    }
}
