//! A file's metadata: sample loops, root note, cues, tempo and tags.
//!
//! It is held both parsed and as raw chunks. A raw chunk is copied to the output byte for byte
//! while it is still valid there. Otherwise the chunk is rebuilt from the parsed values.

pub(super) mod aiff;
pub(super) mod id3;
#[cfg(feature = "cli")]
mod id3_frames;
mod loop_cue;
pub(super) mod riff;
mod support;
#[cfg(feature = "cli")]
mod symphonia_tags;
pub(super) mod tags;

use std::ops::{Range, RangeInclusive};

use anyhow::Result;

pub use support::Support;
pub use tags::{Cover, TextTag};

/// The limit on all the metadata read from one file.
pub(super) const MAX_BYTES: u64 = 16 << 20;
/// The limit on the number of loops, of cues and of tags. A parser reads one cue or tag more, so
/// that `Metadata` sees the excess and warns.
pub(super) const MAX_ENTRIES: usize = 10_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum LoopDirection {
    #[default]
    Forward,
    Alternating,
    Backward,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SampleLoop {
    /// The looped frames. The range is never empty.
    pub frames: Range<u64>,
    pub direction: LoopDirection,
    /// How many times the loop plays; 0 means forever.
    pub plays: u32,
}

impl SampleLoop {
    /// An endless forward loop, or `None` for an empty range, which many files use for "no loop".
    pub fn forward(frames: Range<u64>) -> Option<SampleLoop> {
        SampleLoop::repeated(frames, 0)
    }

    pub(super) fn repeated(frames: Range<u64>, plays: u32) -> Option<SampleLoop> {
        let direction = LoopDirection::Forward;
        (!frames.is_empty()).then_some(SampleLoop { frames, direction, plays })
    }

    /// The part of the loop that lies in a sound of `frames`, if any.
    pub fn cut_at(self, frames: u64) -> Option<SampleLoop> {
        let frames = self.frames.start..self.frames.end.min(frames);
        (!frames.is_empty()).then_some(SampleLoop { frames, ..self })
    }

    /// The frame at which the repetition begins. A backward loop first plays forward to its end.
    pub(super) fn entry(&self) -> u64 {
        if self.direction == LoopDirection::Backward { self.frames.end } else { self.frames.start }
    }

    /// The frames after which the loop repeats. An alternating loop plays neither end twice.
    pub(super) fn period(&self) -> u64 {
        let length = self.frames.end - self.frames.start;
        if self.direction == LoopDirection::Alternating { (2 * length - 2).max(1) } else { length }
    }
}

/// The pitch of the recording, as a fractional MIDI note number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RootNote(pub f64);

impl RootNote {
    /// The root note that samplers assume if the file gives none.
    pub const MIDDLE_C: RootNote = RootNote(60.0);

    /// Converts from a MIDI key and the cents by which playback must be raised to match that key.
    fn from_correction(key: u8, cents: i8) -> RootNote {
        RootNote(f64::from(key) - f64::from(cents) / 100.0)
    }

    fn correction(self) -> (u8, i8) {
        let key = self.0.round().clamp(0.0, 127.0);
        (key as u8, ((key - self.0) * 100.0).round() as i8)
    }
}

/// The keys and velocities to which a sampler maps the file, and its playback gain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyZone {
    pub keys: RangeInclusive<u8>,
    pub velocities: RangeInclusive<u8>,
    pub gain_db: i8,
}

impl KeyZone {
    const DEFAULT: KeyZone = KeyZone { keys: 0..=127, velocities: 1..=127, gain_db: 0 };

    /// Returns `None` for the default zone, which carries no information.
    fn new([low_key, high_key, low_vel, high_vel]: [u8; 4], gain_db: i8) -> Option<KeyZone> {
        let velocities = low_vel.max(1)..=high_vel;
        let zone = KeyZone { keys: low_key..=high_key, velocities, gain_db };
        (zone != KeyZone::DEFAULT).then_some(zone)
    }

    fn bounds(&self) -> [u8; 4] {
        [*self.keys.start(), *self.keys.end(), *self.velocities.start(), *self.velocities.end()]
    }
}

/// A marker, or a region if its `length` in frames is not 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct CuePoint {
    #[serde(rename = "sample")]
    pub frame: u64,
    pub length: u64,
    pub label: String,
    pub comment: String,
}

impl CuePoint {
    pub(super) fn new(frame: u64, label: String) -> CuePoint {
        CuePoint { frame, label, ..CuePoint::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FileTempo {
    pub bpm: f64,
    /// The number of beats in the whole file, or 0 if only the tempo is known.
    pub beats: u32,
    /// The time signature: 3/4 is `(3, 4)`.
    pub meter: (u16, u16),
    pub is_one_shot: bool,
}

/// A kind of container. Most raw chunks can only be copied to a file of the kind they came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChunkFamily {
    Riff,
    Aiff,
}

/// What a raw chunk describes. This decides when it may be copied; see `Metadata::can_copy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ChunkRole {
    /// Loops, root note, cues or tempo.
    Sampler,
    Text,
    /// Broadcast Wave and XML chunks, which are the same in WAV and AIFF.
    Broadcast,
    Unknown,
}

#[derive(Clone, Debug)]
pub(super) struct RawChunk {
    pub id: [u8; 4],
    pub body: Vec<u8>,
    pub role: ChunkRole,
}

impl RawChunk {
    /// The offset in `bext` of TimeReference: the samples from midnight to the recording's start.
    const TIME_REFERENCE_OFFSET: usize = 338;

    /// Whether a chunk is padding, or describes an encoding or samples that are about to change.
    pub fn is_disposable(id: &[u8; 4]) -> bool {
        let padding = [b"JUNK", b"junk", b"JUNQ", b"PAD ", b"FLLR", b"filr", b"free", b"\0\0\0\0"];
        let overviews = [b"PEAK", b"peak", b"levl", b"ovwf", b"ovvw", b"LGWV"];
        let encoding = [b"FVER", b"fact", b"MD5 ", b"hash"];
        padding.contains(&id) || overviews.contains(&id) || encoding.contains(&id)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Metadata {
    pub loops: Vec<SampleLoop>,
    pub root: Option<RootNote>,
    pub zone: Option<KeyZone>,
    pub cues: Vec<CuePoint>,
    pub tempo: Option<FileTempo>,
    /// The bit rate in kbit/s of a transform codec's stream, if it is constant.
    pub kbits: Option<u32>,
    pub tags: Vec<TextTag>,
    pub covers: Vec<Cover>,
    /// Names, for a warning, what was skipped as damaged, too large or of an unknown form.
    pub unread: Vec<String>,
    /// Warnings about the audio from the header parser. Each follows the file's name in a sentence.
    pub(super) faults: Vec<String>,
    pub(super) id3: Option<id3::RawId3>,
    /// The family that `chunks` came from. With `None`, only broadcast chunks can be copied.
    pub(super) family: Option<ChunkFamily>,
    chunks: Vec<RawChunk>,
    /// Whether the `Sampler` chunks must be rebuilt, after damage or a change of positions or rate.
    is_edited: bool,
    /// Whether the audio was shifted or resampled, which invalidates positions in unknown chunks.
    has_moved: bool,
    bytes_read: u64,
    /// The number of tags read, including duplicates.
    tags_seen: usize,
}

impl Metadata {
    /// Counts `bytes` against `MAX_BYTES`. If they do not fit, notes `what` as unread instead.
    pub(super) fn try_reserve(&mut self, bytes: u64, what: impl std::fmt::Display) -> bool {
        let fits = bytes <= MAX_BYTES - self.bytes_read;
        if fits {
            self.bytes_read += bytes;
        } else {
            self.note_unread(format!("{what} (past the limit of {} MiB)", MAX_BYTES >> 20));
        }
        fits
    }

    pub(super) fn note_unread(&mut self, what: String) {
        const MAX_NAMED: usize = 20;
        if self.unread.len() < MAX_NAMED && !self.unread.contains(&what) {
            self.unread.push(what);
        }
    }

    pub(super) fn add_fault(&mut self, fault: impl Into<String>) {
        let fault = fault.into();
        if !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }

    /// Warns if the file has more tracks of sound than the one that is read.
    pub(super) fn add_track_count(&mut self, count: usize) {
        if count > 1 {
            self.add_fault(format!("has {count} tracks of sound, of which only one was read"));
        }
    }

    /// Stores a chunk for copying if it parsed. If not, the part that did parse will be rebuilt.
    fn store_parsed(&mut self, id: [u8; 4], body: Vec<u8>, role: ChunkRole, parsed: Result<()>) {
        if parsed.is_ok() {
            self.chunks.push(RawChunk { id, body, role });
        } else {
            self.is_edited = true;
            self.note_unread(format!("the rest of the damaged `{}` chunk", id.escape_ascii()));
        }
    }

    pub(super) fn add_cue(&mut self, cue: CuePoint) {
        if self.cues.len() < MAX_ENTRIES {
            self.cues.push(cue);
        } else {
            self.note_unread(format!("the cues after the first {MAX_ENTRIES}"));
        }
    }

    /// Takes a chunk that is not specific to one container: ID3, broadcast data or an unknown one.
    pub(super) fn add_other_chunk(&mut self, id: [u8; 4], body: Vec<u8>) {
        let role = match &id {
            b"id3 " | b"ID3 " if id3::read(&body, self).is_some() => return,
            b"bext" | b"iXML" | b"axml" | b"_PMX" => ChunkRole::Broadcast,
            _ => ChunkRole::Unknown,
        };
        self.chunks.push(RawChunk { id, body, role });
    }

    /// Whether raw chunks of this role can be copied unchanged into a file of `family`.
    fn can_copy(&self, role: ChunkRole, family: ChunkFamily) -> bool {
        let is_own = self.family == Some(family);
        match role {
            ChunkRole::Sampler => is_own && !self.is_edited,
            ChunkRole::Text => is_own,
            ChunkRole::Broadcast => true,
            ChunkRole::Unknown => is_own && !self.has_moved,
        }
    }

    fn copied_chunks(&self, family: ChunkFamily) -> impl Iterator<Item = &RawChunk> {
        self.chunks.iter().filter(move |chunk| self.can_copy(chunk.role, family))
    }

    /// The ids of the chunks that are copied without being parsed.
    pub fn other_chunks(&self) -> Vec<String> {
        let roles = [ChunkRole::Broadcast, ChunkRole::Unknown];
        let others = self.chunks.iter().filter(|chunk| roles.contains(&chunk.role));
        others.map(|chunk| chunk.id.escape_ascii().to_string()).collect()
    }

    /// Shortens loops that end one frame past the audio's `length`. Many writers store an exclusive
    /// end where the format wants an inclusive one.
    pub(super) fn fix_loop_ends(&mut self, length: u64) {
        for SampleLoop { frames, .. } in &mut self.loops {
            if frames.end - 1 == length && frames.start < length {
                frames.end = length;
            }
        }
    }

    pub fn set_loops(&mut self, loops: Vec<SampleLoop>) {
        if loops != self.loops {
            self.loops = loops;
            self.is_edited = true;
        }
    }

    /// Moves each loop and cue through `map`, after the audio was resampled or rearranged.
    pub fn remap_positions(&mut self, map: impl Fn(u64) -> u64) {
        for SampleLoop { frames, .. } in &mut self.loops {
            *frames = map(frames.start)..map(frames.end).max(map(frames.start) + 1);
        }
        for cue in &mut self.cues {
            let end = map(cue.frame.saturating_add(cue.length));
            cue.frame = map(cue.frame);
            cue.length = end.saturating_sub(cue.frame);
        }
        self.is_edited = true;
        self.has_moved = true;
    }

    /// Updates the values that depend on the sample rate, but does not move loops or cues.
    pub fn change_rate(&mut self, from: u32, to: u32) {
        if from == to {
            return;
        }
        self.is_edited = true;
        for chunk in self.chunks.iter_mut().filter(|chunk| &chunk.id == b"bext") {
            let rest = chunk.body.get_mut(RawChunk::TIME_REFERENCE_OFFSET..).unwrap_or_default();
            if let Some(field) = rest.first_chunk_mut() {
                let frames = u128::from(u64::from_le_bytes(*field)) * u128::from(to);
                *field = ((frames / u128::from(from)) as u64).to_le_bytes();
            }
        }
    }
}

#[test]
fn a_flat_recording_needs_a_positive_correction() {
    // Key 60 played 25 cents flat is note 59.75. Note 60.6 is key 61 played 40 cents flat.
    assert_eq!(RootNote::from_correction(60, 25), RootNote(59.75));
    assert_eq!(RootNote(60.6).correction(), (61, 40));
}
