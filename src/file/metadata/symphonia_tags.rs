//! Takes over the tags, pictures and chapters that Symphonia has read.

use symphonia::core::meta::{ChapterGroup, ChapterGroupItem, MetadataContainer, RawTag, RawValue};

use super::tags::TagStyle;
use super::{Cover, CuePoint, MAX_ENTRIES, Metadata};

fn as_text(value: &RawValue) -> Option<String> {
    match value {
        RawValue::Binary(_) | RawValue::Flag => None,
        RawValue::StringList(list) => Some(list.join("; ")),
        value => Some(value.to_string()),
    }
}

/// A tag's key without its namespace. A user-defined tag, such as `TXXX`, goes by its description.
fn tag_key(tag: &RawTag) -> String {
    let fields = tag.sub_fields.as_deref().unwrap_or_default();
    let description = fields.iter().find(|it| it.field.ends_with("DESCRIPTION"));
    let name = description.and_then(|it| as_text(&it.value)).filter(|it| !it.is_empty());
    name.unwrap_or_else(|| tag.key.rsplit(':').next().unwrap_or_default().into())
}

impl Metadata {
    /// Adds the tags and pictures that Symphonia has read, and returns the keys of non-text tags.
    pub fn import(&mut self, style: TagStyle, read: &MetadataContainer) -> Vec<String> {
        let mut opaque = Vec::new();
        for tag in read.tags.iter().take(MAX_ENTRIES + 1) {
            match as_text(&tag.raw.value) {
                Some(text) => self.add_tag(style, &tag_key(&tag.raw), &text),
                None => opaque.push(tag.raw.key.escape_default().to_string()),
            }
        }
        self.covers.extend(read.visuals.iter().map(|visual| Cover {
            media_type: visual.media_type.clone().unwrap_or_default(),
            bytes: visual.data.to_vec(),
        }));
        opaque.sort();
        opaque.dedup();
        opaque
    }

    pub(in crate::file) fn import_chapters(&mut self, group: &ChapterGroup, rate: u32) {
        for item in &group.items {
            let ChapterGroupItem::Chapter(chapter) = item else { continue };
            let frame = (chapter.start_time.as_secs_f64() * f64::from(rate)).round() as u64;
            let label = chapter.tags.first().and_then(|tag| as_text(&tag.raw.value));
            self.add_cue(CuePoint::new(frame, label.unwrap_or_default()));
        }
    }
}
