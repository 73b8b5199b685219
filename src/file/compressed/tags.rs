//! Takes the tags and chapters from one of Symphonia's demuxers.

use std::io::Cursor;

use symphonia::core::formats::FormatReader;
use symphonia::core::io::MediaSourceStream;
use symphonia::default::formats::IsoMp4Reader;

use super::catch_panic::catch_panic;
use crate::file::Metadata;
use crate::file::metadata::tags::TagStyle;
use crate::file::trim::Trim;

pub(super) fn read_tags(
    reader: &mut dyn FormatReader,
    style: TagStyle,
    rate: u32,
    metadata: &mut Metadata,
) {
    if let Some(read) = reader.metadata().skip_to_latest() {
        let per_track = read.per_track.iter().map(|track| &track.metadata);
        for container in [&read.media].into_iter().chain(per_track) {
            for key in metadata.import(style, container) {
                metadata.note_unread(format!("the `{key}` tag"));
            }
        }
    }
    if let Some(chapters) = reader.chapters() {
        metadata.import_chapters(chapters, rate);
    }
}

/// The delay and length from `iTunSMPB`, whose hex fields are zero, delay, padding and length.
fn itunes_trim(reader: &mut dyn FormatReader) -> Option<Trim> {
    let log = reader.metadata();
    let tag = log.current()?.media.tags.iter().find(|it| it.raw.key.ends_with("iTunSMPB"))?;
    let text = tag.raw.value.to_string();
    let number = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    Some(Trim { delay: number(1)?, frames: number(3).filter(|&frames| frames > 0) })
}

/// Reads the tags of an MP4 `file`, which need have no tracks. Returns the trim that they state.
pub fn read_mp4_tags(file: Vec<u8>, rate: u32, metadata: &mut Metadata) -> Option<Trim> {
    let source = MediaSourceStream::new(Box::new(Cursor::new(file)), Default::default());
    let Ok(mut reader) = catch_panic(|| Ok(IsoMp4Reader::try_new(source, Default::default())?))
    else {
        metadata.note_unread("the damaged tags".into());
        return None;
    };
    let trim = itunes_trim(&mut reader);
    read_tags(&mut reader, TagStyle::Mp4, rate, metadata);
    trim
}
