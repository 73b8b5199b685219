//! Parses and builds the frames of an ID3 tag. The `id3` crate writes them, but Symphonia reads
//! them, because that crate would inflate a compressed frame without a limit.

use std::io::Cursor;

use anyhow::Result;
use id3::frame::{Comment, ExtendedText, Picture, PictureType};
use id3::{Frame, TagLike, Version};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::{MetadataOptions, MetadataReader};
use symphonia::default::meta::{Id3v1Reader, Id3v2Reader};

use super::id3::{RawId3, merged};
use super::tags::{COMMENT, TagStyle};
use super::{Metadata, TextTag};

fn source(bytes: &[u8]) -> MediaSourceStream<'_> {
    MediaSourceStream::new(Box::new(Cursor::new(bytes)), Default::default())
}

/// Adds an ID3v2 tag's contents to `metadata`. Returns `None` if the tag is damaged.
pub fn read(bytes: &[u8], metadata: &mut Metadata) -> Option<()> {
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

/// Builds a new tag with all of `metadata`'s texts and pictures.
pub fn build(metadata: &Metadata) -> Result<Option<Vec<u8>>> {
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

fn to_id3_frame(tag: TextTag) -> Frame {
    match tag.name_in(TagStyle::Id3) {
        _ if tag.name == COMMENT => {
            Comment { lang: "XXX".into(), description: String::new(), text: tag.text }.into()
        }
        Some(id) => Frame::text(id, tag.text),
        None => ExtendedText { description: tag.name, value: tag.text }.into(),
    }
}
