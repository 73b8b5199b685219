//! Tags under one set of names, whichever format they come from.

use symphonia::core::meta::{ChapterGroup, ChapterGroupItem, MetadataContainer, RawTag, RawValue};

use super::{CuePoint, FileTempo, MAX_ENTRIES, Metadata, SampleLoop};
use crate::params::text_of;

pub const TITLE: &str = "TITLE";
pub const COMMENT: &str = "COMMENT";
const BPM: &str = "BPM";
/// As game engines read a loop from Vorbis comments.
const LOOP_START: &str = "LOOPSTART";
const LOOP_LENGTH: &str = "LOOPLENGTH";
const LOOP_END: &str = "LOOPEND";

/// Our name, which is that of a Vorbis comment, then those in each `TagStyle`.
const NAMES: [[&str; 5]; 21] = [
    [TITLE, "INAM", "NAME", "TIT2", "©nam"],
    ["ARTIST", "IART", "AUTH", "TPE1", "©ART"],
    ["ALBUM", "IPRD", "", "TALB", "©alb"],
    [COMMENT, "ICMT", "ANNO", "COMM", "©cmt"],
    ["COPYRIGHT", "ICOP", "(c) ", "TCOP", "cprt"],
    ["DATE", "ICRD", "", "TDRC", "©day"],
    ["DATE", "", "", "TYER", ""],
    ["GENRE", "IGNR", "", "TCON", "©gen"],
    ["TRACKNUMBER", "IPRT", "", "TRCK", "trkn"],
    ["TRACKNUMBER", "ITRK", "", "", ""],
    ["DISCNUMBER", "", "", "TPOS", "disk"],
    ["ALBUMARTIST", "", "", "TPE2", "aART"],
    ["COMPOSER", "", "", "TCOM", "©wrt"],
    [BPM, "", "", "TBPM", "tmpo"],
    ["INITIALKEY", "", "", "TKEY", ""],
    ["ISRC", "", "", "TSRC", ""],
    ["SOURCE", "ISRC", "", "", ""],
    ["KEYWORDS", "IKEY", "", "", ""],
    ["SUBJECT", "ISBJ", "", "", ""],
    ["ENGINEER", "IENG", "", "", ""],
    ["ENCODER", "ISFT", "", "TSSE", "©too"],
];

/// These describe how the old file was coded, and would be untrue of a new one.
const ABOUT_THE_CODING: [&str; 8] = [
    "ENCODER",
    "SOFTWARE",
    "ITUNSMPB",
    "ITUNNORM",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
    "WAVEFORMATEXTENSIBLE_CHANNEL_MASK",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TagStyle {
    Plain,
    RiffInfo,
    Aiff,
    Id3,
    Mp4,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextTag {
    /// In capitals.
    pub name: String,
    pub text: String,
}

impl TextTag {
    /// `None` where the style has no name for it.
    pub(in crate::file) fn name_in(&self, style: TagStyle) -> Option<&'static str> {
        let row = NAMES.iter().find(|row| row[0] == self.name)?;
        Some(row[style as usize]).filter(|name| !name.is_empty())
    }
}

#[derive(Clone, Debug)]
pub struct Cover {
    pub media_type: String,
    pub bytes: Vec<u8>,
}

/// A field that ends at its first zero, if it has one.
pub fn field_text(field: &[u8]) -> String {
    text_of(field.split(|&byte| byte == 0).next().unwrap_or_default())
}

/// `None` for a value that is not text.
fn text_in(value: &RawValue) -> Option<String> {
    match value {
        RawValue::Binary(_) | RawValue::Flag => None,
        RawValue::StringList(list) => Some(list.join("; ")),
        value => Some(value.to_string()),
    }
}

/// A tag that users name themselves has that name beside its key.
fn key_of(tag: &RawTag) -> String {
    let fields = tag.sub_fields.as_deref().unwrap_or_default();
    let description = fields.iter().find(|it| it.field.ends_with("DESCRIPTION"));
    match description.and_then(|it| text_in(&it.value)).filter(|it| !it.is_empty()) {
        Some(name) => name,
        None => tag.key.rsplit(':').next().unwrap_or_default().into(),
    }
}

impl Metadata {
    pub(in crate::file) fn add_tag(&mut self, style: TagStyle, key: &str, text: &str) {
        let row = NAMES.iter().find(|row| row[style as usize] == key && !key.is_empty());
        let name = row.map_or_else(|| key.to_uppercase(), |row| row[0].into());
        // FFmpeg writes a comment under this name in FLAC and Ogg.
        let name = if name == "DESCRIPTION" { COMMENT.into() } else { name };
        let tag = TextTag { name, text: text.trim_end_matches('\0').into() };
        if tag.text.is_empty() || ABOUT_THE_CODING.contains(&tag.name.as_str()) {
            return;
        }
        self.tags_met += 1;
        if self.tags_met > MAX_ENTRIES {
            self.note_unread(format!("the tags after the first {MAX_ENTRIES}"));
        } else if !self.tags.contains(&tag) {
            self.tags.push(tag);
        }
    }

    /// Takes what Symphonia has read, and gives the keys of the tags that are not text.
    pub(in crate::file) fn import(
        &mut self,
        style: TagStyle,
        read: &MetadataContainer,
    ) -> Vec<String> {
        let mut opaque = Vec::new();
        for tag in read.tags.iter().take(MAX_ENTRIES + 1) {
            match text_in(&tag.raw.value) {
                Some(text) => self.add_tag(style, &key_of(&tag.raw), &text),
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
            let label = chapter.tags.first().and_then(|tag| text_in(&tag.raw.value));
            self.add_cue(CuePoint {
                frame,
                label: label.unwrap_or_default(),
                ..CuePoint::default()
            });
        }
    }

    fn number_in<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.tags.iter().find(|tag| tag.name == name)?.text.trim().parse().ok()
    }

    /// After all is read: a loop or a tempo that is given as tags counts as one.
    pub(in crate::file) fn interpret_tags(&mut self) {
        if let Some(start) = self.number_in::<u64>(LOOP_START)
            && let Some(end) = self
                .number_in::<u64>(LOOP_LENGTH)
                .map(|length| start.saturating_add(length))
                .or(self.number_in(LOOP_END))
        {
            self.tags.retain(|tag| ![LOOP_START, LOOP_LENGTH, LOOP_END].contains(&&*tag.name));
            if self.loops.is_empty() {
                self.set_loops(SampleLoop::forward(start..end).into_iter().collect());
            }
        }
        if let Some(bpm) = self.number_in(BPM).filter(|&bpm| FileTempo::is_plausible(bpm)) {
            let bare = FileTempo { bpm, beats: 0, meter: (4, 4), is_one_shot: false };
            self.tempo = Some(FileTempo { bpm, ..self.tempo.unwrap_or(bare) });
        }
    }

    /// For a container that has no other place for the tempo.
    pub(in crate::file) fn tempo_tag(&self) -> Option<TextTag> {
        let tempo = self.tempo.filter(|_| self.tags.iter().all(|tag| tag.name != BPM))?;
        Some(TextTag { name: BPM.into(), text: ((tempo.bpm * 1e3).round() / 1e3).to_string() })
    }

    /// For a container that has no other place for a loop.
    pub(in crate::file) fn loop_tags(&self) -> Vec<TextTag> {
        let Some(SampleLoop { frames, .. }) = self.loops.first() else { return Vec::new() };
        let tag =
            |(name, value): (&str, u64)| TextTag { name: name.into(), text: value.to_string() };
        [(LOOP_START, frames.start), (LOOP_LENGTH, frames.end - frames.start)].map(tag).into()
    }
}

impl FileTempo {
    pub(super) fn is_plausible(bpm: f64) -> bool {
        (1.0..10_000.0).contains(&bpm)
    }
}
