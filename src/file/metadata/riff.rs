//! WAV's chunks for loops, root note, cues, tempo and tags.

use std::collections::HashMap;

use anyhow::{Context, Result};

use super::tags::{TagStyle, field_text};
use super::{
    ChunkFamily, ChunkRole, CuePoint, FileTempo, KeyZone, LoopDirection, MAX_ENTRIES, Metadata,
    RootNote, SampleLoop, id3,
};
use crate::file::chunks::{evened, put_whole_chunk};
use crate::file::fields::{Fields, little_words};
use crate::file::pcm::Endian;

const DIRECTIONS: [LoopDirection; 3] =
    [LoopDirection::Forward, LoopDirection::Alternating, LoopDirection::Backward];
/// In `smpl`.
const SEMITONE: f64 = (1_u64 << 32) as f64;
/// The flags of `acid`.
const ONE_SHOT: u32 = 1;
const HAS_ROOT: u32 = 2;
const STRETCHES: u32 = 4;

/// Takes the chunks in any order.
pub struct RiffMarks {
    endian: Endian,
    /// Each cue's id and its place in `Metadata::cues`.
    cue_places: HashMap<u32, usize>,
    /// The bodies of the `adtl` lists, which may come before their cues.
    cue_texts: Vec<Vec<u8>>,
    /// From the chunks that `smpl` overrules.
    spare_root: Option<RootNote>,
}

impl RiffMarks {
    pub fn new(endian: Endian) -> RiffMarks {
        RiffMarks { endian, cue_places: HashMap::new(), cue_texts: Vec::new(), spare_root: None }
    }

    pub fn take(&mut self, id: [u8; 4], body: Vec<u8>, metadata: &mut Metadata) {
        let fields = Fields::new(&body, self.endian);
        let (role, outcome) = match (&id, body.first_chunk()) {
            (b"smpl", _) => (ChunkRole::Marks, read_sampler(fields, metadata)),
            (b"inst", _) => (ChunkRole::Marks, self.read_instrument(fields, metadata)),
            (b"acid", _) => (ChunkRole::Marks, self.read_acid(fields, metadata)),
            (b"cue ", _) => (ChunkRole::Marks, self.read_cues(fields, metadata)),
            (b"LIST", Some(b"adtl")) => {
                self.cue_texts.push(body.clone());
                (ChunkRole::Marks, Ok(()))
            }
            (b"LIST", Some(b"INFO")) => {
                for (key, text) in entries(&body, self.endian).take(MAX_ENTRIES + 1) {
                    metadata.add_tag(TagStyle::RiffInfo, &field_text(&key), &field_text(text));
                }
                (ChunkRole::Text, Ok(()))
            }
            _ => return metadata.keep_other_chunk(id, body),
        };
        match outcome {
            Ok(()) => metadata.keep(id, body, role),
            Err(_) => metadata.note_damaged_chunk(id),
        }
    }

    pub fn finish(self, metadata: &mut Metadata) {
        metadata.root = metadata.root.or(self.spare_root);
        for (kind, body) in self.cue_texts.iter().flat_map(|list| entries(list, self.endian)) {
            let mut fields = Fields::new(body, self.endian);
            let Some(&place) = fields.u32().ok().and_then(|id| self.cue_places.get(&id)) else {
                continue;
            };
            let Some(cue) = metadata.cues.get_mut(place) else { continue };
            match &kind {
                b"labl" => cue.label = field_text(fields.rest()),
                b"note" => cue.comment = field_text(fields.rest()),
                b"ltxt" => cue.length = fields.u32().unwrap_or(0).into(),
                _ => {}
            }
        }
    }

    fn read_instrument(&mut self, mut fields: Fields, metadata: &mut Metadata) -> Result<()> {
        let [key, cents, gain_db] = fields.array()?;
        self.spare_root = Some(RootNote::of_correction(key, cents as i8));
        metadata.zone = KeyZone::new(fields.array()?, gain_db as i8);
        Ok(())
    }

    fn read_acid(&mut self, mut fields: Fields, metadata: &mut Metadata) -> Result<()> {
        let (flags, key, _unknown) = (fields.u32()?, fields.u16()?, fields.array::<6>()?);
        let (beats, unit, count) = (fields.u32()?, fields.u16()?, fields.u16()?);
        let (bpm, is_one_shot) = (f32::from_bits(fields.u32()?).into(), flags & ONE_SHOT != 0);
        if flags & HAS_ROOT != 0 {
            self.spare_root = self.spare_root.or(Some(RootNote(key.min(127).into())));
        }
        let tempo = FileTempo { bpm, beats, meter: (count, unit), is_one_shot };
        metadata.tempo = FileTempo::is_plausible(bpm).then_some(tempo);
        Ok(())
    }

    fn read_cues(&mut self, mut fields: Fields, metadata: &mut Metadata) -> Result<()> {
        for _ in 0..fields.u32()?.min(MAX_ENTRIES as u32 + 1) {
            let (id, position, _block) = (fields.u32()?, fields.u32()?, fields.array::<12>()?);
            // Most writers give the frame twice, and some only in one of the two fields.
            let frame = Some(fields.u32()?).filter(|&offset| offset > 0).unwrap_or(position).into();
            if metadata.cues.len() < MAX_ENTRIES {
                self.cue_places.insert(id, metadata.cues.len());
            }
            metadata.add_cue(CuePoint { frame, ..CuePoint::default() });
        }
        Ok(())
    }
}

fn read_sampler(mut fields: Fields, metadata: &mut Metadata) -> Result<()> {
    let (_device, key, fraction) = (fields.array::<12>()?, fields.u32()?, fields.u32()?);
    // Some writers leave the key at 0 for none.
    let root = RootNote(f64::from(key) + f64::from(fraction) / SEMITONE);
    metadata.root = (1..128).contains(&key).then_some(root);
    let (_time_code, count, _extra_bytes) = (fields.array::<8>()?, fields.u32()?, fields.u32()?);
    metadata.loops.clear();
    for _ in 0..count.min(MAX_ENTRIES as u32) {
        let (_id, kind, start, last) = (fields.u32()?, fields.u32()?, fields.u32()?, fields.u32()?);
        let (_fraction, plays) = (fields.u32()?, fields.u32()?);
        let direction = DIRECTIONS.get(kind as usize).copied().unwrap_or_default();
        // Zeros and all ones stand for no loop.
        if start < last && last != u32::MAX {
            let frames = start.into()..u64::from(last) + 1;
            metadata.loops.push(SampleLoop { frames, direction, plays });
        }
    }
    Ok(())
}

/// The chunks inside a `LIST`, as far as they are whole.
fn entries(list: &[u8], endian: Endian) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    let mut fields = Fields::new(list.get(4..).unwrap_or_default(), endian);
    std::iter::from_fn(move || {
        // Not every writer pads an odd size.
        if fields.rest().first() == Some(&0) {
            fields.take(1).ok()?;
        }
        let (id, size) = (fields.array().ok()?, fields.u32().ok()?);
        Some((id, fields.take(size as usize).ok()?))
    })
}

/// The chunks that belong before the sound, each with its id, size and padding.
pub fn write_broadcast(metadata: &Metadata) -> Vec<u8> {
    let mut file = Vec::new();
    for chunk in metadata.copied_chunks(ChunkFamily::Riff).filter(|it| &it.id == b"bext") {
        put(&mut file, &chunk.id, &evened(&chunk.body));
    }
    file
}

/// The others, for a file at `rate`.
pub fn write(metadata: &Metadata, rate: u32) -> Result<Vec<u8>> {
    const FAMILY: ChunkFamily = ChunkFamily::Riff;
    let mut file = Vec::new();
    for chunk in metadata.copied_chunks(FAMILY).filter(|it| &it.id != b"bext") {
        put(&mut file, &chunk.id, &chunk.body);
    }
    if !metadata.copies(ChunkRole::Marks, FAMILY) {
        write_sampler(&mut file, metadata, rate)?;
        write_cues(&mut file, &metadata.cues)?;
        write_acid(&mut file, metadata);
    }
    if !metadata.copies(ChunkRole::Text, FAMILY) {
        let mut list = Vec::new();
        for tag in id3::merged(metadata.tags.iter().cloned()) {
            if let Some(id) =
                tag.name_in(TagStyle::RiffInfo).and_then(|it| it.as_bytes().first_chunk())
            {
                put(&mut list, id, &[tag.text.as_bytes(), &[0]].concat());
            }
        }
        put_list(&mut file, b"INFO", &list);
    }
    if let Some(id3) = id3::write(metadata, FAMILY)? {
        put(&mut file, b"id3 ", &evened(&id3));
    }
    Ok(file)
}

fn put(file: &mut Vec<u8>, id: &[u8; 4], body: &[u8]) {
    put_whole_chunk(file, Endian::Little, id, body);
}

fn put_list(file: &mut Vec<u8>, kind: &[u8; 4], entries: &[u8]) {
    if !entries.is_empty() {
        put(file, b"LIST", &[kind, entries].concat());
    }
}

fn narrow(frame: u64) -> Result<u32> {
    u32::try_from(frame).ok().context("WAV cannot mark a place beyond 2^32 samples")
}

fn write_sampler(file: &mut Vec<u8>, metadata: &Metadata, rate: u32) -> Result<()> {
    let root = metadata.root.unwrap_or(RootNote::MIDDLE_C);
    if metadata.root.is_some() || !metadata.loops.is_empty() {
        let (key, fraction) = (root.0 as u32, (root.0.fract() * SEMITONE) as u32);
        let (nanoseconds, count) = (1_000_000_000 / rate, metadata.loops.len() as u32);
        let mut body = little_words(&[0, 0, nanoseconds, key, fraction, 0, 0, count, 0]);
        // The loops' ids follow the cues', so that no label is taken for theirs.
        for (it, id) in metadata.loops.iter().zip(metadata.cues.len() as u32 + 1..) {
            let (start, last) = (narrow(it.frames.start)?, narrow(it.frames.end - 1)?);
            body.extend(little_words(&[id, it.direction as u32, start, last, 0, it.plays]));
        }
        put(file, b"smpl", &body);
    }
    if let Some(zone) = &metadata.zone {
        let (key, cents) = root.correction();
        put(file, b"inst", &[&[key, cents as u8, zone.gain_db as u8], &zone.bounds()[..]].concat());
    }
    Ok(())
}

fn write_cues(file: &mut Vec<u8>, cues: &[CuePoint]) -> Result<()> {
    if cues.is_empty() {
        return Ok(());
    }
    let (mut points, mut texts) = (little_words(&[cues.len() as u32]), Vec::new());
    for (cue, id) in cues.iter().zip(1..) {
        let frame = narrow(cue.frame)?;
        points.extend(little_words(&[id, frame, u32::from_le_bytes(*b"data"), 0, 0, frame]));
        if cue.length > 0 {
            let region = [id, narrow(cue.length)?, u32::from_le_bytes(*b"rgn "), 0, 0];
            put(&mut texts, b"ltxt", &little_words(&region));
        }
        for (kind, text) in [(b"labl", &cue.label), (b"note", &cue.comment)] {
            if !text.is_empty() {
                put(&mut texts, kind, &[&id.to_le_bytes(), text.as_bytes(), &[0]].concat());
            }
        }
    }
    put(file, b"cue ", &points);
    put_list(file, b"adtl", &texts);
    Ok(())
}

/// A tempo without beats stays a tag, as this chunk would make a DAW stretch the file.
fn write_acid(file: &mut Vec<u8>, metadata: &Metadata) {
    let was_there =
        metadata.copies(ChunkRole::Text, ChunkFamily::Riff) && metadata.tempo_tag().is_some();
    let Some(tempo) = metadata.tempo.filter(|it| it.beats > 0 || was_there) else { return };
    let kind = if tempo.is_one_shot { ONE_SHOT } else { STRETCHES };
    let flags = kind | if metadata.root.is_some() { HAS_ROOT } else { 0 };
    let (key, _) = metadata.root.unwrap_or(RootNote::MIDDLE_C).correction();
    let meter = u32::from(tempo.meter.0) << 16 | u32::from(tempo.meter.1);
    let bpm = (tempo.bpm as f32).to_bits();
    // ACID itself always writes 0x8000 after the key.
    put(
        file,
        b"acid",
        &little_words(&[flags, 0x8000_0000 | u32::from(key), 0, tempo.beats, meter, bpm]),
    );
}
