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
        Score { notes: Vec::new(), tempos: vec![Tempo { seconds: 0.0, beats: 0.0, bpm }] }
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
        let start = bytes.windows(4).take(MAX_WRAPPER_BYTES + 1).position(|it| it == b"MThd");
        let mut file = MidiReader(&bytes[start.context("is not a MIDI file")?..]);
        ensure!(bytes.len() as u64 <= MAX_MIB << 20, "at over {MAX_MIB} MiB it is too large");
        let (kind, tracks, division) = read_header(&mut file).context("its header is broken")?;
        ensure!(kind < 2, "is a MIDI file of type {kind}; save it as type 0 or 1");
        let mut events = Vec::new();
        for number in 1..=tracks {
            let read = next_track(&mut file).and_then(|track| read_track(track, &mut events));
            read.with_context(|| format!("track {number} of {tracks} is broken"))?;
        }
        // The sort is stable, so events of one tick stay in the order of the file.
        events.sort_by_key(|&(tick, _)| tick);
        Ok(Score::from_events(events, division))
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
    let (_, mut header) = file.chunk()?;
    let [kind, tracks, ticks] = [header.number(2)?, header.number(2)?, header.number(2)?];
    let division = match (ticks as u16).to_be_bytes() {
        [0, 0] | [128..=255, 0] => bail!("its ticks have no length"),
        [0..128, _] => Division::Beat(ticks.into()),
        // SMPTE time: the negated frame rate (0xE3 is -29, for 29.97), then the ticks per frame.
        [0xE3, ticks] => Division::Second(30_000.0 / 1001.0 * f64::from(ticks)),
        [fps, ticks] => Division::Second(f64::from(fps.wrapping_neg()) * f64::from(ticks)),
    };
    Ok((kind, tracks, division))
}

fn next_track<'a>(file: &mut MidiReader<'a>) -> Result<MidiReader<'a>> {
    loop {
        ensure!(!file.0.is_empty(), "the file ends before it");
        if let (b"MTrk", track) = file.chunk()? {
            return Ok(track);
        }
    }
}

fn read_track(mut track: MidiReader, events: &mut Vec<(u64, MidiEvent)>) -> Result<()> {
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

    fn chunk(&mut self) -> Result<(&'a [u8], MidiReader<'a>)> {
        let (name, length) = (self.take(4)?, self.number(4)?);
        Ok((name, MidiReader(self.take(length as usize)?)))
    }
}
