//! What a file says beside its sound: loops, root note, cues, tempo and tags.
//!
//! It is held twice. The chunks are written back byte for byte where they still fit, and what we
//! understand of them is written anew where they do not.

pub(super) mod aiff;
mod capacity;
pub(super) mod id3;
pub(super) mod riff;
pub(super) mod tags;

use std::ops::{Range, RangeInclusive};

pub use capacity::Capacity;
pub use tags::{Cover, TextTag};

/// Of all that is kept from one file.
pub(super) const MAX_BYTES: u64 = 16 << 20;
/// Of each list: loops, cues, tags.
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
    /// Never empty.
    pub frames: Range<u64>,
    pub direction: LoopDirection,
    /// 0 is for ever.
    pub plays: u32,
}

impl SampleLoop {
    /// `None` for an empty range, which many files have in place of no loop.
    pub fn forward(frames: Range<u64>) -> Option<SampleLoop> {
        let direction = LoopDirection::Forward;
        (!frames.is_empty()).then_some(SampleLoop { frames, direction, plays: 0 })
    }
}

/// The pitch of the recording as a MIDI key, with its fraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RootNote(pub f64);

impl RootNote {
    /// What a sampler takes it to be if the file does not say.
    pub const MIDDLE_C: RootNote = RootNote(60.0);

    /// From a key and the cents by which a player must raise the sound to be in tune with it.
    fn of_correction(key: u8, cents: i8) -> RootNote {
        RootNote(f64::from(key) - f64::from(cents) / 100.0)
    }

    fn correction(self) -> (u8, i8) {
        let key = self.0.round().clamp(0.0, 127.0);
        (key as u8, ((key - self.0) * 100.0).round() as i8)
    }
}

/// Where a sampler puts the sound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyZone {
    pub keys: RangeInclusive<u8>,
    pub velocities: RangeInclusive<u8>,
    pub gain_db: i8,
}

impl KeyZone {
    const EVERYWHERE: KeyZone = KeyZone { keys: 0..=127, velocities: 1..=127, gain_db: 0 };

    /// `None` if it says nothing.
    fn new([low_key, high_key, softest, loudest]: [u8; 4], gain_db: i8) -> Option<KeyZone> {
        let velocities = softest.max(1)..=loudest;
        Some(KeyZone { keys: low_key..=high_key, velocities, gain_db })
            .filter(|zone| *zone != KeyZone::EVERYWHERE)
    }

    fn bounds(&self) -> [u8; 4] {
        [*self.keys.start(), *self.keys.end(), *self.velocities.start(), *self.velocities.end()]
    }
}

/// A marker, or with a length a region.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct CuePoint {
    #[serde(rename = "sample")]
    pub frame: u64,
    pub length: u64,
    pub label: String,
    pub comment: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FileTempo {
    pub bpm: f64,
    /// In the whole file; 0 if only the tempo is known.
    pub beats: u32,
    /// Three-four time is `(3, 4)`.
    pub meter: (u16, u16),
    pub is_one_shot: bool,
}

/// The containers whose chunks can be copied from one file to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChunkFamily {
    Riff,
    Aiff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ChunkRole {
    /// Loops, root note, cues or tempo.
    Marks,
    Text,
    /// The same in WAV and AIFF.
    Broadcast,
    Unknown,
}

#[derive(Clone, Debug)]
pub(super) struct KeptChunk {
    pub id: [u8; 4],
    pub body: Vec<u8>,
    pub role: ChunkRole,
}

impl KeptChunk {
    const BROADCAST: [&[u8; 4]; 4] = [b"bext", b"iXML", b"axml", b"_PMX"];
    /// Where `bext` counts the samples from midnight to the start of the recording.
    const TIME_OF_DAY_AT: usize = 338;

    /// Padding, and peaks, overviews and checksums of samples that are about to change.
    pub fn is_worthless(id: &[u8; 4]) -> bool {
        let ids = [
            b"JUNK",
            b"junk",
            b"JUNQ",
            b"PAD ",
            b"FLLR",
            b"filr",
            b"free",
            b"FVER",
            b"fact",
            b"PEAK",
            b"peak",
            b"levl",
            b"ovwf",
            b"ovvw",
            b"LGWV",
            b"MD5 ",
            b"hash",
            b"\0\0\0\0",
        ];
        ids.contains(&id)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Metadata {
    pub loops: Vec<SampleLoop>,
    pub root: Option<RootNote>,
    pub zone: Option<KeyZone>,
    pub cues: Vec<CuePoint>,
    pub tempo: Option<FileTempo>,
    pub tags: Vec<TextTag>,
    pub covers: Vec<Cover>,
    /// Names what was in the file and is not here, as it is damaged, too large or of no known form.
    pub unread: Vec<String>,
    /// What the reader had to guess.
    pub(super) doubt: Option<&'static str>,
    pub(super) id3: Option<id3::KeptId3>,
    /// Without one, only the broadcast chunks can be written again.
    pub(super) family: Option<ChunkFamily>,
    chunks: Vec<KeptChunk>,
    /// The marks are no longer what their chunks say.
    is_edited: bool,
    /// Nor would the positions in an unknown chunk be true.
    has_moved: bool,
    bytes_read: u64,
    /// With those that were there twice.
    tags_met: usize,
}

impl Metadata {
    /// Whether so many more bytes may be read. If not, `what` is noted as unread.
    pub(super) fn has_room_for(&mut self, bytes: u64, what: impl std::fmt::Display) -> bool {
        let fits = bytes <= MAX_BYTES - self.bytes_read;
        match fits {
            true => self.bytes_read += bytes,
            false => {
                self.note_unread(format!("{what} (past the limit of {} MiB)", MAX_BYTES >> 20))
            }
        }
        fits
    }

    pub(super) fn note_unread(&mut self, what: String) {
        const MAX_NAMED: usize = 20;
        if self.unread.len() < MAX_NAMED && !self.unread.contains(&what) {
            self.unread.push(what);
        }
    }

    /// What could be read of it is written anew.
    fn note_damaged_chunk(&mut self, id: [u8; 4]) {
        self.is_edited = true;
        self.note_unread(format!("the rest of the damaged `{}` chunk", id.escape_ascii()));
    }

    pub(super) fn add_cue(&mut self, cue: CuePoint) {
        match self.cues.len() < MAX_ENTRIES {
            true => self.cues.push(cue),
            false => self.note_unread(format!("the cues after the first {MAX_ENTRIES}")),
        }
    }

    /// For a chunk that WAV and AIFF read alike, or that neither knows.
    pub(super) fn keep_other_chunk(&mut self, id: [u8; 4], body: Vec<u8>) {
        match &id {
            b"id3 " | b"ID3 " if id3::read(&body, self).is_some() => {}
            id if KeptChunk::BROADCAST.contains(&id) => self.keep(*id, body, ChunkRole::Broadcast),
            _ => self.keep(id, body, ChunkRole::Unknown),
        }
    }

    fn keep(&mut self, id: [u8; 4], body: Vec<u8>, role: ChunkRole) {
        self.chunks.push(KeptChunk { id, body, role });
    }

    /// Whether chunks of this role go into a file of `family` as they are.
    fn copies(&self, role: ChunkRole, family: ChunkFamily) -> bool {
        let is_own = self.family == Some(family);
        match role {
            ChunkRole::Marks => is_own && !self.is_edited,
            ChunkRole::Text => is_own,
            ChunkRole::Broadcast => true,
            ChunkRole::Unknown => is_own && !self.has_moved,
        }
    }

    fn copied_chunks(&self, family: ChunkFamily) -> impl Iterator<Item = &KeptChunk> {
        self.chunks.iter().filter(move |chunk| self.copies(chunk.role, family))
    }

    /// The ids of the chunks that are carried along without being understood.
    pub fn other_chunks(&self) -> Vec<String> {
        let is_other =
            |chunk: &&KeptChunk| matches!(chunk.role, ChunkRole::Broadcast | ChunkRole::Unknown);
        self.chunks.iter().filter(is_other).map(|it| it.id.escape_ascii().to_string()).collect()
    }

    /// Many writers give the first sample after a loop as its last, which shows at the sound's end.
    pub(super) fn mend_loops(&mut self, frames: u64) {
        for it in self
            .loops
            .iter_mut()
            .filter(|it| it.frames.end - 1 == frames && it.frames.start < frames)
        {
            it.frames.end = frames;
        }
    }

    pub fn set_loops(&mut self, loops: Vec<SampleLoop>) {
        if loops != self.loops {
            (self.loops, self.is_edited) = (loops, true);
        }
    }

    /// Gives each loop and cue its place in a sound that was resampled or rearranged.
    pub fn move_marks(&mut self, place: impl Fn(u64) -> u64) {
        for SampleLoop { frames, .. } in &mut self.loops {
            *frames = place(frames.start)..place(frames.end).max(place(frames.start) + 1);
        }
        for cue in &mut self.cues {
            let end = place(cue.frame.saturating_add(cue.length));
            cue.frame = place(cue.frame);
            cue.length = end.saturating_sub(cue.frame);
        }
        (self.is_edited, self.has_moved) = (true, true);
    }

    /// Corrects what depends on the rate that the file states. It moves no mark.
    pub fn change_rate(&mut self, from: u32, to: u32) {
        if from == to {
            return;
        }
        self.is_edited = true;
        for chunk in self.chunks.iter_mut().filter(|chunk| &chunk.id == b"bext") {
            let rest = chunk.body.get_mut(KeptChunk::TIME_OF_DAY_AT..).unwrap_or_default();
            if let Some(field) = rest.first_chunk_mut() {
                let frames = u128::from(u64::from_le_bytes(*field)) * u128::from(to);
                *field = ((frames / u128::from(from)) as u64).to_le_bytes();
            }
        }
    }
}
