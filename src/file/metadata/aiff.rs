//! AIFF's chunks for loops, root note, markers, tempo and tags.

use anyhow::{Context, Result};

use super::tags::{COMMENT, TagStyle, field_text};
use super::{
    ChunkFamily, ChunkRole, CuePoint, FileTempo, KeyZone, LoopDirection, MAX_ENTRIES, Metadata,
    RootNote, SampleLoop, id3,
};
use crate::file::chunks::{evened, put_whole_chunk};
use crate::file::fields::{Fields, big_halves};
use crate::file::pcm::Endian;

/// The sustain loop and the release loop.
pub const MAX_LOOPS: usize = 2;
const FORWARD: u16 = 1;
const ALTERNATING: u16 = 2;
/// Of Apple Loops' `basc` chunk.
const BEATS_BYTES: usize = 84;

/// Takes the chunks in any order.
#[derive(Default)]
pub struct AiffMarks {
    markers: Vec<(u16, CuePoint)>,
    /// Each has its mode and the ids of its two markers.
    loops: Vec<[u16; 3]>,
    /// Its tempo follows from the file's length.
    beats: Option<FileTempo>,
    spare_root: Option<RootNote>,
}

impl AiffMarks {
    pub fn take(&mut self, id: [u8; 4], body: Vec<u8>, metadata: &mut Metadata) {
        let fields = Fields::new(&body, Endian::Big);
        let (role, outcome) = match &id {
            b"MARK" => (ChunkRole::Marks, self.read_markers(fields)),
            b"INST" => (ChunkRole::Marks, self.read_instrument(fields, metadata)),
            b"basc" => (ChunkRole::Marks, self.read_beats(fields)),
            b"COMT" => (ChunkRole::Text, read_comments(fields, metadata)),
            b"NAME" | b"AUTH" | b"ANNO" | b"(c) " => {
                metadata.add_tag(TagStyle::Aiff, &field_text(&id), &field_text(&body));
                (ChunkRole::Text, Ok(()))
            }
            _ => return metadata.keep_other_chunk(id, body),
        };
        match outcome {
            Ok(()) => metadata.keep(id, body, role),
            Err(_) => metadata.note_damaged_chunk(id),
        }
    }

    /// For a sound of this length.
    pub fn finish(self, seconds: f64, metadata: &mut Metadata) {
        let frame_of = |id| self.markers.iter().find(|it| it.0 == id).map(|it| it.1.frame);
        let mut loop_markers = Vec::new();
        for &[mode, start, end] in &self.loops {
            // SoX also gives them the same id.
            let twin = || self.markers.iter().rfind(|it| it.0 == start).map(|it| it.1.frame);
            let frames =
                frame_of(start).zip(frame_of(end).or_else(twin)).map(|(start, end)| start..end);
            if let Some(mut found) = frames.and_then(SampleLoop::forward) {
                if mode == ALTERNATING {
                    found.direction = LoopDirection::Alternating;
                }
                metadata.loops.push(found);
                loop_markers.extend([start, end]);
            }
        }
        let cues = self.markers.into_iter().filter(|(id, _)| !loop_markers.contains(id));
        cues.for_each(|(_, cue)| metadata.add_cue(cue));
        metadata.root = metadata.root.or(self.spare_root);
        let timed = |it: FileTempo| FileTempo { bpm: implied_bpm(it, seconds), ..it };
        metadata.tempo = self.beats.map(timed).filter(|it| FileTempo::is_plausible(it.bpm));
    }

    fn read_markers(&mut self, mut fields: Fields) -> Result<()> {
        self.markers.clear();
        let count = fields.u16()?.into();
        // SoX counts a loop's two markers as one.
        while self.markers.len() < count
            || (self.markers.len() < 2 * count && fields.rest().len() >= 8)
        {
            let (id, frame, [length]) = (fields.u16()?, fields.u32()?.into(), fields.array()?);
            let label = field_text(fields.take(length.into())?);
            self.markers.push((id, CuePoint { frame, label, ..CuePoint::default() }));
            // The last name may lack its padding.
            let _ = fields.take(usize::from(length % 2 == 0));
        }
        Ok(())
    }

    fn read_instrument(&mut self, mut fields: Fields, metadata: &mut Metadata) -> Result<()> {
        let ([key, cents], bounds, gain_db) = (fields.array()?, fields.array()?, fields.i16()?);
        metadata.root = (1..128).contains(&key).then(|| RootNote::of_correction(key, cents as i8));
        metadata.zone = KeyZone::new(bounds, gain_db.clamp(-64, 64) as i8);
        self.loops.clear();
        for _ in 0..MAX_LOOPS {
            let found @ [mode, ..] = [fields.u16()?, fields.u16()?, fields.u16()?];
            self.loops.extend((mode != 0).then_some(found));
        }
        Ok(())
    }

    fn read_beats(&mut self, mut fields: Fields) -> Result<()> {
        let (_version, beats, key, _scale) =
            (fields.u32()?, fields.u32()?, fields.u16()?, fields.u16()?);
        let (meter, is_one_shot) = ((fields.u16()?, fields.u16()?), fields.u16()? == 1);
        self.spare_root = (1..128).contains(&key).then_some(RootNote(key.into()));
        self.beats = Some(FileTempo { bpm: 0.0, beats, meter, is_one_shot });
        Ok(())
    }
}

/// `basc` has no tempo, only the beats that fill the file.
fn implied_bpm(tempo: FileTempo, seconds: f64) -> f64 {
    (60e3 * f64::from(tempo.beats) / seconds).round() / 1e3
}

fn read_comments(mut fields: Fields, metadata: &mut Metadata) -> Result<()> {
    for _ in 0..usize::from(fields.u16()?).min(MAX_ENTRIES + 1) {
        let (_time_and_marker, length) = (fields.array::<6>()?, fields.u16()?);
        metadata.add_tag(TagStyle::Plain, COMMENT, &field_text(fields.take(length.into())?));
        let _ = fields.take(usize::from(length % 2));
    }
    Ok(())
}

/// The chunks for a sound of about this length, each with its id, size and padding.
pub fn write(metadata: &Metadata, seconds: Option<f64>) -> Result<Vec<u8>> {
    const FAMILY: ChunkFamily = ChunkFamily::Aiff;
    let mut file = Vec::new();
    for chunk in metadata.copied_chunks(FAMILY) {
        let body =
            if chunk.role == ChunkRole::Text { chunk.body.clone() } else { evened(&chunk.body) };
        put(&mut file, &chunk.id, &body);
    }
    if !metadata.copies(ChunkRole::Marks, FAMILY) {
        write_markers(&mut file, metadata)?;
        write_instrument(&mut file, metadata);
        write_beats(&mut file, metadata, seconds);
    }
    if !metadata.copies(ChunkRole::Text, FAMILY) {
        for tag in id3::merged(metadata.tags.iter().cloned()) {
            if let Some(id) = tag.name_in(TagStyle::Aiff).and_then(|it| it.as_bytes().first_chunk())
            {
                put(&mut file, id, tag.text.as_bytes());
            }
        }
    }
    if let Some(id3) = id3::write(metadata, FAMILY)? {
        put(&mut file, b"ID3 ", &evened(&id3));
    }
    Ok(file)
}

fn put(file: &mut Vec<u8>, id: &[u8; 4], body: &[u8]) {
    put_whole_chunk(file, Endian::Big, id, body);
}

/// The ends of the loops get the first ids.
fn write_markers(file: &mut Vec<u8>, metadata: &Metadata) -> Result<()> {
    let loops = metadata.loops.iter().take(MAX_LOOPS);
    let ends = loops.flat_map(|it| [(it.frames.start, "loop start"), (it.frames.end, "loop end")]);
    let markers: Vec<_> =
        ends.chain(metadata.cues.iter().map(|it| (it.frame, &*it.label))).collect();
    if markers.is_empty() {
        return Ok(());
    }
    let mut body = big_halves(&[markers.len() as u16]);
    for ((frame, name), id) in markers.into_iter().zip(1_u16..) {
        let frame = u32::try_from(frame).ok().context("AIFF holds at most 2^32 samples")?;
        let name = &name[..name.floor_char_boundary(u8::MAX.into())];
        body.extend([&id.to_be_bytes()[..], &frame.to_be_bytes(), &[name.len() as u8]].concat());
        body.extend(name.as_bytes());
        body.resize(body.len().next_multiple_of(2), 0);
    }
    put(file, b"MARK", &body);
    Ok(())
}

fn write_instrument(file: &mut Vec<u8>, metadata: &Metadata) {
    if metadata.root.is_none() && metadata.zone.is_none() && metadata.loops.is_empty() {
        return;
    }
    let (key, cents) = metadata.root.unwrap_or(RootNote::MIDDLE_C).correction();
    let zone = metadata.zone.clone().unwrap_or(KeyZone::EVERYWHERE);
    let mut body =
        [&[key, cents as u8][..], &zone.bounds(), &i16::from(zone.gain_db).to_be_bytes()].concat();
    for index in 0..MAX_LOOPS {
        let start = 2 * index as u16 + 1;
        body.extend(big_halves(&match metadata.loops.get(index).map(|it| it.direction) {
            Some(LoopDirection::Alternating) => [ALTERNATING, start, start + 1],
            Some(_) => [FORWARD, start, start + 1],
            None => [0; 3],
        }));
    }
    put(file, b"INST", &body);
}

/// Only where the beats fill the file. A tag gives the tempo in any case.
fn write_beats(file: &mut Vec<u8>, metadata: &Metadata, seconds: Option<f64>) {
    let Some((tempo, seconds)) = metadata.tempo.zip(seconds) else { return };
    if (implied_bpm(tempo, seconds) / tempo.bpm - 1.0).abs() < 0.005 {
        const NEITHER_MAJOR_NOR_MINOR: u16 = 3;
        let key = metadata.root.map_or(0, |root| root.correction().0.into());
        let (count, unit) = tempo.meter;
        let mut body = [1, tempo.beats].map(u32::to_be_bytes).concat();
        body.extend(big_halves(&[
            key,
            NEITHER_MAJOR_NOR_MINOR,
            count,
            unit,
            tempo.is_one_shot.into(),
        ]));
        body.resize(BEATS_BYTES, 0);
        put(file, b"basc", &body);
    }
}
