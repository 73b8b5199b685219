//! Maps the text tags of all formats to and from one set of names, those of Vorbis comments.

use super::{FileTempo, MAX_ENTRIES, Metadata, SampleLoop, id3};

pub const TITLE: &str = "TITLE";
pub const COMMENT: &str = "COMMENT";
const BPM: &str = "BPM";
/// The Vorbis comments from which game engines read a loop.
const LOOP_START: &str = "LOOPSTART";
const LOOP_LENGTH: &str = "LOOPLENGTH";
const LOOP_END: &str = "LOOPEND";

/// Each row has one tag's key in every `TagStyle`, in the enum's order. Empty means it has none. A
/// second row for a tag gives keys that are read but never written.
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

/// These tags describe how the input was encoded, and are dropped as untrue of the output.
const ENCODING_TAGS: [&str; 8] = [
    "ENCODER",
    "SOFTWARE",
    "ITUNSMPB",
    "ITUNNORM",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
    "WAVEFORMATEXTENSIBLE_CHANNEL_MASK",
];

/// A format's set of tag keys, and its column in `NAMES`. `Plain` keys are Vorbis comment names.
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
    /// The Vorbis comment name, in upper case.
    pub name: String,
    pub text: String,
}

impl TextTag {
    /// The tag's key in `style`, if it has one.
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

impl Metadata {
    pub(in crate::file) fn add_tag(&mut self, style: TagStyle, key: &str, text: &str) {
        let row = NAMES.iter().find(|row| row[style as usize] == key && !key.is_empty());
        let name = row.map_or_else(|| key.to_uppercase(), |row| row[0].into());
        // FFmpeg writes a comment under this name in FLAC and Ogg.
        let name = if name == "DESCRIPTION" { COMMENT.into() } else { name };
        let tag = TextTag { name, text: text.trim_end_matches('\0').into() };
        if tag.text.is_empty() || ENCODING_TAGS.contains(&tag.name.as_str()) {
            return;
        }
        self.tags_seen += 1;
        if self.tags_seen > MAX_ENTRIES {
            self.note_unread(format!("the tags after the first {MAX_ENTRIES}"));
        } else if !self.tags.contains(&tag) {
            self.tags.push(tag);
        }
    }

    fn parse_tag<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.tags.iter().find(|tag| tag.name == name)?.text.trim().parse().ok()
    }

    /// Turns loop and BPM tags into a loop and a tempo. Call it after all tags have been read.
    pub(in crate::file) fn interpret_tags(&mut self) {
        let start = self.parse_tag::<u64>(LOOP_START);
        let end = start.zip(self.parse_tag(LOOP_LENGTH)).map(|(at, len)| at.saturating_add(len));
        if let Some((start, end)) = start.zip(end.or(self.parse_tag(LOOP_END))) {
            self.tags.retain(|tag| ![LOOP_START, LOOP_LENGTH, LOOP_END].contains(&&*tag.name));
            if self.loops.is_empty() {
                self.set_loops(SampleLoop::forward(start..end).into_iter().collect());
            }
        }
        if let Some(bpm) = self.parse_tag(BPM).filter(|&bpm| FileTempo::is_plausible(bpm)) {
            let default = FileTempo { bpm, beats: 0, meter: (4, 4), is_one_shot: false };
            self.tempo = Some(FileTempo { bpm, ..self.tempo.unwrap_or(default) });
        }
    }

    /// The chunk id and text of each tag that has a four-character key in `style`.
    pub(super) fn text_chunks(&self, style: TagStyle) -> impl Iterator<Item = ([u8; 4], String)> {
        let tags = id3::merged(self.tags.iter().cloned()).into_iter();
        tags.filter_map(move |tag| Some((*tag.name_in(style)?.as_bytes().first_chunk()?, tag.text)))
    }

    /// The tempo as a BPM tag, unless there is such a tag already.
    pub(in crate::file) fn tempo_tag(&self) -> Option<TextTag> {
        let tempo = self.tempo.filter(|_| self.tags.iter().all(|tag| tag.name != BPM))?;
        Some(TextTag { name: BPM.into(), text: ((tempo.bpm * 1e3).round() / 1e3).to_string() })
    }

    /// The first loop as `LOOPSTART` and `LOOPLENGTH` tags.
    pub(in crate::file) fn loop_tags(&self) -> Vec<TextTag> {
        let Some(SampleLoop { frames, .. }) = self.loops.first() else { return Vec::new() };
        let tag = |name: &str, value: u64| TextTag { name: name.into(), text: value.to_string() };
        vec![tag(LOOP_START, frames.start), tag(LOOP_LENGTH, frames.end - frames.start)]
    }
}

impl FileTempo {
    pub(super) fn is_plausible(bpm: f64) -> bool {
        (1.0..10_000.0).contains(&bpm)
    }
}
