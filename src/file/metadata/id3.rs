//! Finds ID3 tags, in an MP3 or as a chunk of WAV or AIFF, and decides when a file needs one.

use anyhow::{Result, ensure};

#[cfg(feature = "cli")]
pub use super::id3_frames::{build, read, read_v1};
use super::tags::TagStyle;
use super::{ChunkFamily, ChunkRole, Metadata, TextTag};
use crate::file::input::Input;

pub const V1_BYTES: u64 = 128;

/// An ID3v2 tag as it was read, so that it can be copied unchanged.
#[derive(Clone, Debug)]
pub(in crate::file) struct RawId3 {
    pub bytes: Vec<u8>,
    pub tags: Vec<TextTag>,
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
    build(metadata)
}

/// The tag for the start of an MPEG audio file, if there is anything to put in it.
pub fn build_if_needed(metadata: &Metadata) -> Result<Option<Vec<u8>>> {
    let is_needed =
        !metadata.tags.is_empty() || !metadata.covers.is_empty() || metadata.tempo.is_some();
    if is_needed { build(metadata) } else { Ok(None) }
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

/// The plugin has no use for tags, and neither reads nor writes their frames.
#[cfg(not(feature = "cli"))]
pub fn read(_: &[u8], _: &mut Metadata) -> Option<()> {
    None
}

#[cfg(not(feature = "cli"))]
pub fn read_v1(_: &[u8], _: &mut Metadata) {}

#[cfg(not(feature = "cli"))]
fn build(_: &Metadata) -> Result<Option<Vec<u8>>> {
    Ok(None)
}
