//! Parses and writes WAV's metadata chunks: `smpl`, `inst`, `cue `, `acid` and the `LIST` chunks.

use std::collections::HashMap;

use anyhow::{Context, Result};

use super::tags::TagStyle;
use super::{
    ChunkFamily, ChunkRole, CuePoint, FileTempo, KeyZone, LoopDirection, MAX_ENTRIES, Metadata,
    RootNote, SampleLoop, id3,
};
use crate::file::chunks::{pad_to_even, put_chunk};
use crate::file::fields::{FieldReader, field_text, u32s_le};
use crate::file::pcm::Endian;

/// The directions by their number in `smpl`, which is also their order in `LoopDirection`.
const DIRECTIONS: [LoopDirection; 3] =
    [LoopDirection::Forward, LoopDirection::Alternating, LoopDirection::Backward];
/// One semitone in the units of `smpl`'s MIDI pitch fraction.
const SEMITONE: f64 = (1_u64 << 32) as f64;
/// The flags of `acid`.
const ONE_SHOT: u32 = 1;
const HAS_ROOT: u32 = 2;
const STRETCHES: u32 = 4;

/// Collects metadata chunks in any order. `finish` resolves the references between them.
#[derive(Default)]
pub struct RiffParser {
    endian: Endian,
    /// Maps a cue's id to its index in `Metadata::cues`.
    cue_indices: HashMap<u32, usize>,
    /// The bodies of the `adtl` lists, which may come before their cues.
    adtl_lists: Vec<Vec<u8>>,
    /// The root note from `inst` or `acid`, which is used only if `smpl` gives none.
    fallback_root: Option<RootNote>,
}

impl RiffParser {
    pub fn new(endian: Endian) -> RiffParser {
        RiffParser { endian, ..RiffParser::default() }
    }

    pub fn parse(&mut self, id: [u8; 4], body: Vec<u8>, metadata: &mut Metadata) {
        let fields = FieldReader::new(&body, self.endian);
        let (role, outcome) = match (&id, body.first_chunk()) {
            (b"smpl", _) => (ChunkRole::Sampler, read_sampler(fields, metadata)),
            (b"inst", _) => (ChunkRole::Sampler, self.read_instrument(fields, metadata)),
            (b"acid", _) => (ChunkRole::Sampler, self.read_acid(fields, metadata)),
            (b"cue ", _) => (ChunkRole::Sampler, self.read_cues(fields, metadata)),
            (b"LIST", Some(b"adtl")) => {
                self.adtl_lists.push(body.clone());
                (ChunkRole::Sampler, Ok(()))
            }
            (b"LIST", Some(b"INFO")) => {
                for (key, text) in entries(&body, self.endian).take(MAX_ENTRIES + 1) {
                    metadata.add_tag(TagStyle::RiffInfo, &field_text(&key), &field_text(text));
                }
                (ChunkRole::Text, Ok(()))
            }
            _ => {
                metadata.add_other_chunk(id, body);
                return;
            }
        };
        metadata.store_parsed(id, body, role, outcome);
    }

    pub fn finish(self, metadata: &mut Metadata) {
        metadata.root = metadata.root.or(self.fallback_root);
        for (kind, body) in self.adtl_lists.iter().flat_map(|list| entries(list, self.endian)) {
            let mut fields = FieldReader::new(body, self.endian);
            let index = fields.u32().ok().and_then(|id| self.cue_indices.get(&id));
            let Some(cue) = index.and_then(|&index| metadata.cues.get_mut(index)) else { continue };
            match &kind {
                b"labl" => cue.label = field_text(fields.rest()),
                b"note" => cue.comment = field_text(fields.rest()),
                b"ltxt" => cue.length = fields.u32().unwrap_or(0).into(),
                _ => {}
            }
        }
    }

    fn read_instrument(&mut self, mut fields: FieldReader, metadata: &mut Metadata) -> Result<()> {
        let [key, cents, gain_db] = fields.array()?;
        self.fallback_root = Some(RootNote::from_correction(key, cents as i8));
        metadata.zone = KeyZone::new(fields.array()?, gain_db as i8);
        Ok(())
    }

    fn read_acid(&mut self, mut fields: FieldReader, metadata: &mut Metadata) -> Result<()> {
        let (flags, key, _unknown) = (fields.u32()?, fields.u16()?, fields.array::<6>()?);
        let (beats, unit, count) = (fields.u32()?, fields.u16()?, fields.u16()?);
        let bpm = f32::from_bits(fields.u32()?).into();
        let is_one_shot = flags & ONE_SHOT != 0;
        if flags & HAS_ROOT != 0 {
            self.fallback_root = self.fallback_root.or(Some(RootNote(key.min(127).into())));
        }
        let tempo = FileTempo { bpm, beats, meter: (count, unit), is_one_shot };
        metadata.tempo = FileTempo::is_plausible(bpm).then_some(tempo);
        Ok(())
    }

    fn read_cues(&mut self, mut fields: FieldReader, metadata: &mut Metadata) -> Result<()> {
        for _ in 0..fields.u32()?.min(MAX_ENTRIES as u32 + 1) {
            let (id, position, _block) = (fields.u32()?, fields.u32()?, fields.array::<12>()?);
            // Most writers fill in both Position and SampleOffset, but some only one of them.
            let frame = Some(fields.u32()?).filter(|&offset| offset > 0).unwrap_or(position).into();
            if metadata.cues.len() < MAX_ENTRIES {
                self.cue_indices.insert(id, metadata.cues.len());
            }
            metadata.add_cue(CuePoint::new(frame, String::new()));
        }
        Ok(())
    }
}

fn read_sampler(mut fields: FieldReader, metadata: &mut Metadata) -> Result<()> {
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
        // Writers mark an unused loop with both points zero, or with an end of 0xFFFFFFFF.
        if start < last && last != u32::MAX {
            let frames = start.into()..u64::from(last) + 1;
            metadata.loops.push(SampleLoop { frames, direction, plays });
        }
    }
    Ok(())
}

/// The id and body of each subchunk of a `LIST`, up to the first truncated one.
fn entries(list: &[u8], endian: Endian) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    let mut fields = FieldReader::new(list.get(4..).unwrap_or_default(), endian);
    std::iter::from_fn(move || {
        // Not every writer pads an odd size.
        if fields.rest().first() == Some(&0) {
            fields.take(1).ok()?;
        }
        let (id, size) = (fields.array().ok()?, fields.u32().ok()?);
        Some((id, fields.take(size as usize).ok()?))
    })
}

/// Serialises the `bext` chunk, which belongs before the payload.
pub fn write_broadcast(metadata: &Metadata) -> Vec<u8> {
    let mut file = Vec::new();
    for chunk in metadata.copied_chunks(ChunkFamily::Riff).filter(|it| &it.id == b"bext") {
        put(&mut file, &chunk.id, &pad_to_even(&chunk.body));
    }
    file
}

/// Serialises all metadata chunks but `bext`, for a file at `rate` Hz.
pub fn write(metadata: &Metadata, rate: u32) -> Result<Vec<u8>> {
    const FAMILY: ChunkFamily = ChunkFamily::Riff;
    let mut file = Vec::new();
    for chunk in metadata.copied_chunks(FAMILY).filter(|it| &it.id != b"bext") {
        put(&mut file, &chunk.id, &chunk.body);
    }
    if !metadata.can_copy(ChunkRole::Sampler, FAMILY) {
        write_sampler(&mut file, metadata, rate)?;
        write_cues(&mut file, &metadata.cues)?;
        write_acid(&mut file, metadata);
    }
    if !metadata.can_copy(ChunkRole::Text, FAMILY) {
        let mut list = Vec::new();
        for (id, text) in metadata.text_chunks(TagStyle::RiffInfo) {
            put(&mut list, &id, &[text.as_bytes(), &[0]].concat());
        }
        put_list(&mut file, b"INFO", &list);
    }
    if let Some(id3) = id3::write(metadata, FAMILY)? {
        put(&mut file, b"id3 ", &pad_to_even(&id3));
    }
    Ok(file)
}

fn put(file: &mut Vec<u8>, id: &[u8; 4], body: &[u8]) {
    put_chunk(file, Endian::Little, id, body);
}

fn put_list(file: &mut Vec<u8>, kind: &[u8; 4], entries: &[u8]) {
    if !entries.is_empty() {
        put(file, b"LIST", &[kind, entries].concat());
    }
}

fn to_u32(frame: u64) -> Result<u32> {
    u32::try_from(frame).ok().context("WAV cannot mark a place beyond 2^32 samples")
}

fn write_sampler(file: &mut Vec<u8>, metadata: &Metadata, rate: u32) -> Result<()> {
    let root = metadata.root.unwrap_or(RootNote::MIDDLE_C);
    if metadata.root.is_some() || !metadata.loops.is_empty() {
        let (key, fraction) = (root.0 as u32, (root.0.fract() * SEMITONE) as u32);
        let period_ns = 1_000_000_000 / rate;
        let count = metadata.loops.len() as u32;
        let mut body = u32s_le(&[0, 0, period_ns, key, fraction, 0, 0, count, 0]);
        // Loop ids follow the cue ids, so that no cue's label is attached to a loop.
        for (it, id) in metadata.loops.iter().zip(metadata.cues.len() as u32 + 1..) {
            let (start, last) = (to_u32(it.frames.start)?, to_u32(it.frames.end - 1)?);
            body.extend(u32s_le(&[id, it.direction as u32, start, last, 0, it.plays]));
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
    let mut points = u32s_le(&[cues.len() as u32]);
    let mut texts = Vec::new();
    for (cue, id) in cues.iter().zip(1..) {
        let frame = to_u32(cue.frame)?;
        points.extend(u32s_le(&[id, frame, u32::from_le_bytes(*b"data"), 0, 0, frame]));
        if cue.length > 0 {
            let region = [id, to_u32(cue.length)?, u32::from_le_bytes(*b"rgn "), 0, 0];
            put(&mut texts, b"ltxt", &u32s_le(&region));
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

/// Writes the tempo as an `acid` chunk. That makes a DAW time-stretch the file, so a tempo without
/// a beat count gets one only if the tags are copied unchanged, and so cannot gain a BPM tag.
fn write_acid(file: &mut Vec<u8>, metadata: &Metadata) {
    let copies_tags = metadata.can_copy(ChunkRole::Text, ChunkFamily::Riff);
    let cannot_tag = copies_tags && metadata.tempo_tag().is_some();
    let Some(tempo) = metadata.tempo.filter(|it| it.beats > 0 || cannot_tag) else { return };
    let kind = if tempo.is_one_shot { ONE_SHOT } else { STRETCHES };
    let flags = kind | if metadata.root.is_some() { HAS_ROOT } else { 0 };
    let (key, _) = metadata.root.unwrap_or(RootNote::MIDDLE_C).correction();
    let meter = u32::from(tempo.meter.0) << 16 | u32::from(tempo.meter.1);
    let bpm = (tempo.bpm as f32).to_bits();
    // ACID itself always writes 0x8000 after the key.
    let key = 0x8000_0000 | u32::from(key);
    put(file, b"acid", &u32s_le(&[flags, key, 0, tempo.beats, meter, bpm]));
}
