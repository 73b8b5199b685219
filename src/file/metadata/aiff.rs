//! Parses and writes AIFF's metadata chunks: `MARK`, `INST`, Apple Loops' `basc`, and text.

use anyhow::{Context, Result};

use super::tags::{COMMENT, TagStyle};
use super::{
    ChunkFamily, ChunkRole, CuePoint, FileTempo, KeyZone, LoopDirection, MAX_ENTRIES, Metadata,
    RootNote, SampleLoop, id3,
};
use crate::file::chunks::{pad_to_even, put_chunk};
use crate::file::fields::{FieldReader, field_text, u16s_be};
use crate::file::pcm::Endian;

/// `INST` has a sustain loop and a release loop.
pub const MAX_LOOPS: usize = 2;
const FORWARD: u16 = 1;
const ALTERNATING: u16 = 2;
const BASC_BYTES: usize = 84;

/// Collects metadata chunks in any order. `finish` resolves the references between them.
#[derive(Default)]
pub struct AiffParser {
    markers: Vec<(u16, CuePoint)>,
    /// Each loop's play mode and the ids of its start and end markers.
    loops: Vec<[u16; 3]>,
    /// The `basc` chunk, whose BPM is not known until the audio's length is.
    beats: Option<FileTempo>,
    fallback_root: Option<RootNote>,
}

impl AiffParser {
    pub fn parse(&mut self, id: [u8; 4], body: Vec<u8>, metadata: &mut Metadata) {
        let fields = FieldReader::new(&body, Endian::Big);
        let (role, outcome) = match &id {
            b"MARK" => (ChunkRole::Sampler, self.read_markers(fields)),
            b"INST" => (ChunkRole::Sampler, self.read_instrument(fields, metadata)),
            b"basc" => (ChunkRole::Sampler, self.read_beats(fields)),
            b"COMT" => (ChunkRole::Text, read_comments(fields, metadata)),
            b"NAME" | b"AUTH" | b"ANNO" | b"(c) " => {
                metadata.add_tag(TagStyle::Aiff, &field_text(&id), &field_text(&body));
                (ChunkRole::Text, Ok(()))
            }
            _ => {
                metadata.add_other_chunk(id, body);
                return;
            }
        };
        metadata.store_parsed(id, body, role, outcome);
    }

    /// Adds the loops, cues and tempo to `metadata`. `seconds` is the length of the audio.
    pub fn finish(self, seconds: f64, metadata: &mut Metadata) {
        let marker_frame = |id| self.markers.iter().find(|it| it.0 == id).map(|it| it.1.frame);
        let mut loop_markers = Vec::new();
        // Play mode 0 means no loop.
        for &[mode, start, end] in self.loops.iter().filter(|[mode, ..]| *mode != 0) {
            // SoX gives both markers of a loop one id. The later of the two is then the end.
            let twin = || self.markers.iter().rfind(|it| it.0 == start).map(|it| it.1.frame);
            let ends = marker_frame(start).zip(marker_frame(end).or_else(twin));
            if let Some(mut found) = ends.and_then(|(start, end)| SampleLoop::forward(start..end)) {
                if mode == ALTERNATING {
                    found.direction = LoopDirection::Alternating;
                }
                metadata.loops.push(found);
                loop_markers.extend([start, end]);
            }
        }
        for (_, cue) in self.markers.into_iter().filter(|(id, _)| !loop_markers.contains(id)) {
            metadata.add_cue(cue);
        }
        metadata.root = metadata.root.or(self.fallback_root);
        let timed = |it: FileTempo| FileTempo { bpm: implied_bpm(it, seconds), ..it };
        metadata.tempo = self.beats.map(timed).filter(|it| FileTempo::is_plausible(it.bpm));
    }

    fn read_markers(&mut self, mut fields: FieldReader) -> Result<()> {
        self.markers.clear();
        let count = fields.u16()?.into();
        // SoX counts a loop's two markers as one, so read on while another marker (8 bytes) fits.
        while self.markers.len() < count
            || (self.markers.len() < 2 * count && fields.rest().len() >= 8)
        {
            let (id, frame, [length]) = (fields.u16()?, fields.u32()?.into(), fields.array()?);
            let label = field_text(fields.take(length.into())?);
            self.markers.push((id, CuePoint::new(frame, label)));
            // The last name may lack its padding.
            let _ = fields.take(usize::from(length % 2 == 0));
        }
        Ok(())
    }

    fn read_instrument(&mut self, mut fields: FieldReader, metadata: &mut Metadata) -> Result<()> {
        let ([key, cents], bounds, gain_db) = (fields.array()?, fields.array()?, fields.i16()?);
        let root = RootNote::from_correction(key, cents as i8);
        metadata.root = (1..128).contains(&key).then_some(root);
        metadata.zone = KeyZone::new(bounds, gain_db.clamp(-64, 64) as i8);
        self.loops.clear();
        for _ in 0..MAX_LOOPS {
            self.loops.push([fields.u16()?, fields.u16()?, fields.u16()?]);
        }
        Ok(())
    }

    fn read_beats(&mut self, mut fields: FieldReader) -> Result<()> {
        let (_version, beats) = (fields.u32()?, fields.u32()?);
        let (key, _scale) = (fields.u16()?, fields.u16()?);
        let meter = (fields.u16()?, fields.u16()?);
        let is_one_shot = fields.u16()? == 1;
        self.fallback_root = (1..128).contains(&key).then_some(RootNote(key.into()));
        self.beats = Some(FileTempo { bpm: 0.0, beats, meter, is_one_shot });
        Ok(())
    }
}

/// The BPM to three decimals. `basc` stores no tempo, only the number of beats in the file.
fn implied_bpm(tempo: FileTempo, seconds: f64) -> f64 {
    (60e3 * f64::from(tempo.beats) / seconds).round() / 1e3
}

fn read_comments(mut fields: FieldReader, metadata: &mut Metadata) -> Result<()> {
    for _ in 0..usize::from(fields.u16()?).min(MAX_ENTRIES + 1) {
        let (_time_and_marker, length) = (fields.array::<6>()?, fields.u16()?);
        metadata.add_tag(TagStyle::Plain, COMMENT, &field_text(fields.take(length.into())?));
        let _ = fields.take(usize::from(length % 2));
    }
    Ok(())
}

/// Serialises all metadata chunks, for audio that is about `seconds` long.
pub fn write(metadata: &Metadata, seconds: Option<f64>) -> Result<Vec<u8>> {
    const FAMILY: ChunkFamily = ChunkFamily::Aiff;
    let mut file = Vec::new();
    for chunk in metadata.copied_chunks(FAMILY) {
        let is_text = chunk.role == ChunkRole::Text;
        let body = if is_text { &chunk.body } else { &pad_to_even(&chunk.body) };
        put(&mut file, &chunk.id, body);
    }
    if !metadata.can_copy(ChunkRole::Sampler, FAMILY) {
        write_markers(&mut file, metadata)?;
        write_instrument(&mut file, metadata);
        write_beats(&mut file, metadata, seconds);
    }
    if !metadata.can_copy(ChunkRole::Text, FAMILY) {
        for (id, text) in metadata.text_chunks(TagStyle::Aiff) {
            put(&mut file, &id, text.as_bytes());
        }
    }
    if let Some(id3) = id3::write(metadata, FAMILY)? {
        put(&mut file, b"ID3 ", &pad_to_even(&id3));
    }
    Ok(file)
}

fn put(file: &mut Vec<u8>, id: &[u8; 4], body: &[u8]) {
    put_chunk(file, Endian::Big, id, body);
}

/// Writes `MARK`. The loops' ends get the first ids, which `write_instrument` refers to.
fn write_markers(file: &mut Vec<u8>, metadata: &Metadata) -> Result<()> {
    let loops = metadata.loops.iter().take(MAX_LOOPS);
    let ends = loops.flat_map(|it| [(it.frames.start, "loop start"), (it.frames.end, "loop end")]);
    let markers: Vec<_> =
        ends.chain(metadata.cues.iter().map(|it| (it.frame, &*it.label))).collect();
    if markers.is_empty() {
        return Ok(());
    }
    let mut body = u16s_be(&[markers.len() as u16]);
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
    let zone = metadata.zone.clone().unwrap_or(KeyZone::DEFAULT);
    let mut body =
        [&[key, cents as u8][..], &zone.bounds(), &i16::from(zone.gain_db).to_be_bytes()].concat();
    for index in 0..MAX_LOOPS {
        let start = 2 * index as u16 + 1;
        body.extend(u16s_be(&match metadata.loops.get(index).map(|it| it.direction) {
            Some(LoopDirection::Alternating) => [ALTERNATING, start, start + 1],
            Some(_) => [FORWARD, start, start + 1],
            None => [0; 3],
        }));
    }
    put(file, b"INST", &body);
}

/// Writes `basc` only if the beats fill the file to within 0.5 %. A tag has the tempo anyway.
fn write_beats(file: &mut Vec<u8>, metadata: &Metadata, seconds: Option<f64>) {
    let Some((tempo, seconds)) = metadata.tempo.zip(seconds) else { return };
    if (implied_bpm(tempo, seconds) / tempo.bpm - 1.0).abs() < 0.005 {
        const NEITHER_MAJOR_NOR_MINOR: u16 = 3;
        let key = metadata.root.map_or(0, |root| root.correction().0.into());
        let (count, unit) = tempo.meter;
        let mut body = [1, tempo.beats].map(u32::to_be_bytes).concat();
        let is_one_shot = tempo.is_one_shot.into();
        body.extend(u16s_be(&[key, NEITHER_MAJOR_NOR_MINOR, count, unit, is_one_shot]));
        body.resize(BASC_BYTES, 0);
        put(file, b"basc", &body);
    }
}
