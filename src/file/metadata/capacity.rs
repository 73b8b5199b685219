//! Which metadata a container can hold, and the names of what it cannot.

use super::tags::TITLE;
use super::{ChunkFamily, ChunkRole, LoopDirection, Metadata, RootNote, TextTag};

#[derive(Clone, Copy)]
pub struct Capacity {
    pub loops: usize,
    pub directions: &'static [LoopDirection],
    /// With a family come the root note, the key zone and cues.
    pub family: Option<ChunkFamily>,
    /// With tags come covers and the tempo.
    pub has_tags: bool,
    /// For a container whose only tag is a title.
    pub title_bytes: usize,
}

impl Capacity {
    pub const NOTHING: Capacity = Capacity {
        loops: 0,
        directions: &[LoopDirection::Forward],
        family: None,
        has_tags: false,
        title_bytes: 0,
    };
    pub const ONE_LOOP: Capacity = Capacity { loops: 1, ..Capacity::NOTHING };

    pub fn holds_tag(&self, tag: &TextTag) -> bool {
        self.has_tags || (tag.name == TITLE && tag.text.len() <= self.title_bytes)
    }

    /// Names each part of `metadata` that a file would lack.
    pub fn losses(&self, metadata: &Metadata) -> Vec<String> {
        let Metadata { loops, root, zone, cues, tempo, tags, covers, .. } = metadata;
        let kept_loops = || loops.iter().take(self.loops);
        let (is_plain, is_riff) = (self.family.is_none(), self.family == Some(ChunkFamily::Riff));
        let has_regions = cues.iter().any(|cue| cue.length > 0 || !cue.comment.is_empty());
        let later_loops = format!("the loops after the first {}", self.loops);
        let parts = [
            (self.loops == 0 && !loops.is_empty(), "the loop"),
            (self.loops > 0 && loops.len() > self.loops, later_loops.trim_end_matches(" 1")),
            (
                kept_loops().any(|it| !self.directions.contains(&it.direction)),
                "the loop's direction",
            ),
            (!is_riff && kept_loops().any(|it| it.plays > 0), "the loop's count of repeats"),
            (is_plain && root.is_some_and(|root| root != RootNote::MIDDLE_C), "the root note"),
            (is_plain && zone.is_some(), "the key zone"),
            (is_plain && !cues.is_empty(), "the cues"),
            (!is_plain && !is_riff && has_regions, "the cues' lengths and comments"),
            (!self.has_tags && tempo.is_some(), "the tempo"),
            (!tags.iter().all(|tag| self.holds_tag(tag)), "the tags"),
            (!self.has_tags && !covers.is_empty(), "the cover picture"),
        ];
        let mut losses: Vec<String> =
            parts.iter().filter(|it| it.0).map(|it| it.1.into()).collect();

        for chunk in &metadata.chunks {
            let name = match chunk.role {
                _ if self.family.is_some_and(|it| metadata.copies(chunk.role, it)) => continue,
                ChunkRole::Marks | ChunkRole::Text => continue,
                ChunkRole::Broadcast => "the broadcast data".into(),
                ChunkRole::Unknown => format!("the `{}` chunk", chunk.id.escape_ascii()),
            };
            if !losses.contains(&name) && losses.len() < 2 * parts.len() {
                losses.push(name);
            }
        }
        let copies_id3 = self.family.is_some_and(|family| super::id3::is_copied(metadata, family));
        if let Some(id3) = metadata.id3.as_ref().filter(|_| !copies_id3) {
            losses.extend(id3.opaque_frames.iter().map(|id| format!("the `{id}` tag")));
        }
        losses
    }
}
