//! Parses Standard MIDI Files (types 0 and 1) into notes and a tempo map, timed in seconds. The
//! parser is our own, so that it can name the cause of an error, and keep running status across a
//! meta event, as many real files need.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::input::Input;
use crate::engine::{Note, Transport};

/// The size limit for a file, which is enough for hours of dense playing.
const MAX_MIB: u64 = 16;
/// The most bytes that a RIFF or MacBinary wrapper puts before the header.
const MAX_WRAPPER_BYTES: usize = 128;
/// The limit on the faults that a warning names.
const MAX_FAULTS: usize = 4;
const HEADER: &[u8] = b"MThd";
const TRACK: &[u8] = b"MTrk";
const END_OF_TRACK: &[u8] = &[0xFF, 0x2F, 0];

/// A tempo change, with its position both in seconds and in beats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tempo {
    pub seconds: f64,
    pub beats: f64,
    pub bpm: f64,
}

/// A MIDI file's notes, each with its time in seconds, and its tempo map. Both are sorted by time.
pub struct Score {
    pub notes: Vec<(f64, Note)>,
    /// The first tempo is at time 0.
    pub tempos: Vec<Tempo>,
    /// What was wrong with the file. Each follows its name in a sentence.
    pub faults: Vec<String>,
}

enum MidiEvent {
    Note(Note),
    Tempo { bpm: f64 },
}

/// The header's time division: the number of MIDI ticks per beat or per second.
#[derive(Clone, Copy)]
enum Division {
    Beat(f64),
    Second(f64),
}

impl Tempo {
    pub fn beats_at(&self, seconds: f64) -> f64 {
        self.beats + (seconds - self.seconds) * self.bpm / 60.0
    }
}

impl Score {
    pub fn without_notes(bpm: f64) -> Score {
        let tempos = vec![Tempo { seconds: 0.0, beats: 0.0, bpm }];
        Score { notes: Vec::new(), tempos, faults: Vec::new() }
    }

    /// Reads a whole file. Every error starts with the file's name.
    pub fn read(input: Input) -> Result<Score> {
        let name = input.name().to_owned();
        let mut bytes = Vec::new();
        let read = || {
            input.take((MAX_MIB << 20) + 1).read_to_end(&mut bytes)?;
            Score::parse(&bytes)
        };
        read().context(name)
    }

    fn parse(bytes: &[u8]) -> Result<Score> {
        ensure!(!bytes.is_empty(), "is empty");
        let start = bytes.windows(4).take(MAX_WRAPPER_BYTES + 1).position(|it| it == HEADER);
        let mut file = MidiReader(&bytes[start.context("is not a MIDI file")?..]);
        ensure!(bytes.len() as u64 <= MAX_MIB << 20, "at over {MAX_MIB} MiB it is too large");
        let (kind, tracks, division) = read_header(&mut file).context("its header is broken")?;
        ensure!(kind < 2, "is a MIDI file of type {kind}; save it as type 0 or 1");
        let mut events = Vec::new();
        let faults = read_tracks(file, tracks, &mut events)?;
        // The sort is stable, so events of one tick stay in the order of the file.
        events.sort_by_key(|&(tick, _)| tick);
        Ok(Score { faults, ..Score::from_events(events, division) })
    }

    fn from_events(events: Vec<(u64, MidiEvent)>, division: Division) -> Score {
        let mut score = Score::without_notes(Transport::DEFAULT_BPM);
        for (tick, event) in events {
            let tempo = score.tempos[score.tempos.len() - 1];
            let seconds = match division {
                Division::Beat(ticks) => {
                    tempo.seconds + (tick as f64 / ticks - tempo.beats).max(0.0) * 60.0 / tempo.bpm
                }
                Division::Second(ticks) => tick as f64 / ticks,
            };
            match event {
                MidiEvent::Note(note) => score.notes.push((seconds, note)),
                MidiEvent::Tempo { bpm } => {
                    score.tempos.push(Tempo { seconds, beats: tempo.beats_at(seconds), bpm });
                }
            }
        }
        score
    }
}

/// Parses `MThd` into the file's type, its number of tracks and its time division.
fn read_header(file: &mut MidiReader) -> Result<(u32, u32, Division)> {
    let (_, length) = file.chunk_header()?;
    let [kind, tracks, ticks] = [file.number(2)?, file.number(2)?, file.number(2)?];
    // A longer header has fields that we do not know, unless its length is wrong.
    file.take(length.saturating_sub(6).min(file.find(TRACK)))?;
    let division = match (ticks as u16).to_be_bytes() {
        [0, 0] | [128..=255, 0] => bail!("its ticks have no length"),
        [0..128, _] => Division::Beat(ticks.into()),
        // SMPTE time: the negated frame rate (0xE3 is -29, for 29.97), then the ticks per frame.
        [0xE3, ticks] => Division::Second(30_000.0 / 1001.0 * f64::from(ticks)),
        [fps, ticks] => Division::Second(f64::from(fps.wrapping_neg()) * f64::from(ticks)),
    };
    Ok((kind, tracks, division))
}

/// Reads every track that is there, whatever the header's `count`. Returns the faults.
fn read_tracks(
    mut file: MidiReader,
    count: u32,
    events: &mut Vec<(u64, MidiEvent)>,
) -> Result<Vec<String>> {
    let (mut found, mut faults) = (0, Vec::new());
    loop {
        let gap = MidiReader(file.take(file.find(TRACK))?);
        if gap.find(HEADER) < gap.0.len() {
            faults.push("is followed by another MIDI file, which was left out".into());
            break;
        }
        let Ok((_, stated)) = file.chunk_header() else { break };
        found += 1;
        if !gap.is_whole_chunks() {
            faults.push(format!("has stray bytes before track {found}"));
        }
        let fault = read_sized_track(&mut file, stated, events);
        let fault = fault.with_context(|| format!("track {found} of {count} is broken"))?;
        faults.extend(fault.map(|fault| format!("its track {found} {fault}")));
        faults.truncate(MAX_FAULTS);
    }
    ensure!(found > 0 || count == 0, "is cut short before its first track");
    if found != count {
        faults.push(format!("its header counts {count} tracks, and it has {found}"));
    }
    Ok(faults)
}

/// Reads the track at the start of `file`, and moves past it. If its `stated` length is wrong, its
/// own last event ends it, and the fault is returned.
fn read_sized_track(
    file: &mut MidiReader,
    stated: usize,
    events: &mut Vec<(u64, MidiEvent)>,
) -> Result<Option<String>> {
    let is_plausible = file.0.split_at_checked(stated).is_some_and(|(track, after)| {
        track.ends_with(END_OF_TRACK) || after.is_empty() || after.starts_with(TRACK)
    });
    let stored = if is_plausible { stated } else { file.find(TRACK) };
    let mut track = MidiReader(&file.0[..stored]);
    let outcome = read_track(&mut track, events);
    // What follows the last event is padding, unless a length that is too long covers a track.
    let length = stored - track.0.len() + track.find(TRACK);
    file.take(length)?;
    match outcome {
        Ok(()) if length == stated => Ok(None),
        Ok(()) => Ok(Some(format!("has {length} bytes, and not {stated}"))),
        Err(cause) if is_plausible => Err(cause),
        Err(cause) => Ok(Some(format!("was read as far as it goes, since {cause}"))),
    }
}

fn read_track(track: &mut MidiReader, events: &mut Vec<(u64, MidiEvent)>) -> Result<()> {
    const TEMPO: u8 = 0x51;
    const END: u8 = 0x2F;
    let mut tick = 0;
    let mut running_status = None;
    while !track.0.is_empty() {
        tick += u64::from(track.vlq()?);
        let status = match track.0.first() {
            Some(0..0x80) => running_status.context("it has data that no status byte explains")?,
            _ => track.byte()?,
        };
        match status {
            0xFF => match (track.byte()?, track.length_prefixed()?) {
                (END, _) => break,
                (TEMPO, mut data) => {
                    let microseconds = data.number(3)?;
                    ensure!(microseconds > 0, "it has a tempo whose beats take no time");
                    events.push((tick, MidiEvent::Tempo { bpm: 6e7 / f64::from(microseconds) }));
                }
                _ => {}
            },
            // System exclusive.
            0xF0 | 0xF7 => _ = track.length_prefixed()?,
            0xF1.. => bail!("it has the status byte {status:#04X}, which no file may have"),
            _ => {
                running_status = Some(status);
                let first = track.byte()?;
                // Program change and channel pressure have only one data byte.
                let second = if matches!(status >> 4, 0xC | 0xD) { 0 } else { track.byte()? };
                let note = Note::from_midi([status, first, second]);
                events.extend(note.map(|note| (tick, MidiEvent::Note(note))));
            }
        }
    }
    Ok(())
}

/// A cursor over big-endian MIDI data, which holds the bytes not yet read.
#[derive(Clone, Copy)]
struct MidiReader<'a>(&'a [u8]);

impl<'a> MidiReader<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let missing = count.saturating_sub(self.0.len());
        let taken = self.0.split_off(..count);
        taken.with_context(|| format!("it is cut short by {missing} or more bytes"))
    }

    fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    fn number(&mut self, bytes: usize) -> Result<u32> {
        Ok(self.take(bytes)?.iter().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    /// Reads a variable-length quantity: seven bits a byte, continued while the top bit is set.
    fn vlq(&mut self) -> Result<u32> {
        let mut number = 0;
        for _ in 0..4 {
            let byte = self.byte()?;
            number = number << 7 | u32::from(byte & 127);
            if byte < 128 {
                return Ok(number);
            }
        }
        bail!("it has a time or a length of more than four bytes")
    }

    fn length_prefixed(&mut self) -> Result<MidiReader<'a>> {
        let length = self.vlq()?;
        self.take(length as usize).map(MidiReader)
    }

    /// Reads a chunk's name and length.
    fn chunk_header(&mut self) -> Result<(&'a [u8], usize)> {
        Ok((self.take(4)?, self.number(4)? as usize))
    }

    /// The offset of the next chunk called `name`, or else the number of bytes left.
    fn find(&self, name: &[u8]) -> usize {
        self.0.windows(name.len()).position(|it| it == name).unwrap_or(self.0.len())
    }

    fn is_whole_chunks(mut self) -> bool {
        while !self.0.is_empty() {
            if self.chunk_header().and_then(|(_, length)| self.take(length)).is_err() {
                return false;
            }
        }
        true
    }
}
