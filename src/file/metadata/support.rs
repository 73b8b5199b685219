//! Describes which metadata a container can hold, and lists what would be lost.

use super::tags::TITLE;
use super::{ChunkFamily, ChunkRole, LoopDirection, Metadata, RootNote, TextTag};

/// What metadata a container can hold. `loops` is the highest number of loops.
#[derive(Clone, Copy)]
pub struct Support {
    pub loops: usize,
    pub directions: &'static [LoopDirection],
    /// A container with chunks also holds the root note, the key zone and cues.
    pub family: Option<ChunkFamily>,
    /// A container with tags also holds cover pictures and the tempo.
    pub has_tags: bool,
    /// The size of the title field, in a container that has no other tag.
    pub title_bytes: usize,
}

impl Support {
    pub const NOTHING: Support = Support {
        loops: 0,
        directions: &[LoopDirection::Forward],
        family: None,
        has_tags: false,
        title_bytes: 0,
    };
    pub const ONE_LOOP: Support = Support { loops: 1, ..Support::NOTHING };

    /// Names each part of `metadata` that the container cannot hold, for a warning.
    pub fn losses(&self, metadata: &Metadata) -> Vec<String> {
        let Metadata { loops, root, zone, cues, tempo, tags, covers, .. } = metadata;
        let kept_loops = &loops[..loops.len().min(self.loops)];
        let loses_direction = kept_loops.iter().any(|it| !self.directions.contains(&it.direction));
        let is_chunkless = self.family.is_none();
        let is_riff = self.family == Some(ChunkFamily::Riff);
        let has_regions = cues.iter().any(|cue| cue.length > 0 || !cue.comment.is_empty());
        let fits_title = |tag: &TextTag| tag.name == TITLE && tag.text.len() <= self.title_bytes;
        let later_loops = format!("the loops after the first {}", self.loops);
        let parts = [
            (self.loops == 0 && !loops.is_empty(), "the loop"),
            (self.loops > 0 && loops.len() > self.loops, later_loops.trim_end_matches(" 1")),
            (loses_direction, "the loop's direction"),
            (!is_riff && kept_loops.iter().any(|it| it.plays > 0), "the loop's count of repeats"),
            (is_chunkless && root.is_some_and(|root| root != RootNote::MIDDLE_C), "the root note"),
            (is_chunkless && zone.is_some(), "the key zone"),
            (is_chunkless && !cues.is_empty(), "the cues"),
            (!is_chunkless && !is_riff && has_regions, "the cues' lengths and comments"),
            (!self.has_tags && tempo.is_some(), "the tempo"),
            (!self.has_tags && !tags.iter().all(fits_title), "the tags"),
            (!self.has_tags && !covers.is_empty(), "the cover picture"),
        ];
        let lost = parts.iter().filter(|(is_lost, _)| *is_lost);
        let mut losses: Vec<_> = lost.map(|(_, name)| name.to_string()).collect();

        for chunk in &metadata.chunks {
            let name = match chunk.role {
                _ if self.family.is_some_and(|it| metadata.can_copy(chunk.role, it)) => continue,
                ChunkRole::Sampler | ChunkRole::Text => continue,
                ChunkRole::Broadcast => "the broadcast data".into(),
                ChunkRole::Unknown => format!("the `{}` chunk", chunk.id.escape_ascii()),
            };
            // The list is capped, since a file can have thousands of unknown chunks.
            if !losses.contains(&name) && losses.len() < 2 * parts.len() {
                losses.push(name);
            }
        }
        let copies_id3 = self.family.is_some_and(|family| super::id3::can_copy(metadata, family));
        if let Some(id3) = metadata.id3.as_ref().filter(|_| !copies_id3) {
            losses.extend(id3.opaque_frames.iter().map(|id| format!("the `{id}` tag")));
        }
        losses
    }
}
