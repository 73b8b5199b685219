//! `deltabend info`: prints each file's format and metadata, as text or JSON.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use serde::Serialize;

use super::batch::{Batch, Job, expand_wildcards};
use super::input::{InputHints, looks_like_audio};
use super::json;
use super::report::Report;
use crate::file::{CuePoint, Input, LoopDirection, SampleLoop, is_unprintable};

const EXAMPLES: &str = "\
Examples:
  deltabend info strings.wav strings.brr
  deltabend info Samples --json";

/// Say what audio files hold: codec, rate, length, loops, root note, cues, tempo and tags
///
/// In a folder, files that are not audio are passed over. A loop's end is the first sample after it.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Info {
    /// Files and folders, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Print an array with an object for each file
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct LoopInfo {
    start: u64,
    end: u64,
    direction: LoopDirection,
    plays: u32,
}

#[derive(Serialize)]
struct TagInfo {
    name: String,
    text: String,
}

/// One file's description. The field names are the keys of `--json`.
#[derive(Serialize)]
struct FileInfo {
    path: String,
    /// The container's name; `None` without a header, when the rate and channels are guesses.
    container: Option<&'static str>,
    codec: &'static str,
    rate: u32,
    /// The bit rate in kbit/s of an MP3, MP2, AEA or SBC file, if it is constant.
    bitrate: Option<u32>,
    channels: usize,
    samples: u64,
    seconds: f64,
    loops: Vec<LoopInfo>,
    root_note: Option<f64>,
    keys: Option<[u8; 2]>,
    velocities: Option<[u8; 2]>,
    cues: Vec<CuePoint>,
    bpm: Option<f64>,
    beats: Option<u32>,
    tags: Vec<TagInfo>,
    /// How many cover images the file has.
    covers: usize,
    other_chunks: Vec<String>,
    /// The metadata that could not be parsed. `faults` has warnings about the audio itself.
    unread: Vec<String>,
    faults: Vec<String>,
}

impl Info {
    pub fn run(self, report: &Report) -> Result<()> {
        let paths = expand_wildcards(&self.paths);
        let mut batch = Batch::find(&paths, None);
        let named: HashSet<&PathBuf> = paths.iter().collect();
        batch.retain_jobs(|job| named.contains(&job.input) || looks_like_audio(&job.input, false));
        batch.failures.iter().for_each(|failure| report.error(failure));
        let mut failed = batch.failures.len();
        let mut all = Vec::new();
        let mut out = io::stdout().lock();
        for job in &batch.jobs {
            match FileInfo::read(job, report) {
                Ok(info) if self.json => all.push(info),
                Ok(info) => out.write_all(info.text().as_bytes())?,
                Err(error) if batch.jobs.len() + failed == 1 => return Err(error),
                Err(error) => {
                    report.error(&error);
                    failed += 1;
                }
            }
        }
        if self.json {
            json::print(&all)?;
        }
        if batch.skipped > 0 {
            report.note(format!("{} skipped", batch.skipped));
        }
        ensure!(failed == 0, "{failed} could not be read");
        Ok(())
    }
}

impl FileInfo {
    fn read(job: &Job, report: &Report) -> Result<FileInfo> {
        let input = Input::open(&job.input)?;
        let mut reader = InputHints::default().open(&job.input, input, report)?;
        let samples = reader.skip_to_end()?;
        let (stream, metadata) = (reader.stream(), reader.metadata());
        let loop_info = |&SampleLoop { ref frames, direction, plays }| LoopInfo {
            start: frames.start,
            end: frames.end,
            direction,
            plays,
        };
        let zone = metadata.zone.as_ref();
        let tags = metadata.tags.iter();
        Ok(FileInfo {
            path: job.input.to_string_lossy().into(),
            container: reader.kind(),
            codec: reader.codec_name(),
            rate: stream.rate,
            bitrate: metadata.kbits,
            channels: stream.channels,
            samples,
            seconds: samples as f64 / f64::from(stream.rate),
            loops: metadata.loops.iter().map(loop_info).collect(),
            root_note: metadata.root.map(|root| root.0),
            keys: zone.map(|zone| [*zone.keys.start(), *zone.keys.end()]),
            velocities: zone.map(|zone| [*zone.velocities.start(), *zone.velocities.end()]),
            cues: metadata.cues.clone(),
            bpm: metadata.tempo.map(|tempo| (tempo.bpm * 1e3).round() / 1e3),
            beats: metadata.tempo.map(|tempo| tempo.beats).filter(|&beats| beats > 0),
            tags: tags.map(|it| TagInfo { name: it.name.clone(), text: it.text.clone() }).collect(),
            covers: metadata.covers.len(),
            other_chunks: metadata.other_chunks(),
            unread: metadata.unread.clone(),
            faults: reader.faults(),
        })
    }

    fn text(&self) -> String {
        let FileInfo { codec, rate, channels, samples, seconds, .. } = self;
        let kind = self.container.unwrap_or("no header, read as usual");
        let bitrate = self.bitrate.map(|kbits| format!(", {kbits} kbit/s")).unwrap_or_default();
        let mut rows = vec![
            ("holds", format!("{kind}, {codec}, {rate} Hz{bitrate}")),
            ("length", format!("{channels} x {samples} samples, {seconds:.3} s")),
        ];
        rows.extend(self.loops.iter().map(|it| ("loop", it.text())));
        rows.extend(self.root_note.map(|key| ("root note", note_text(key))));
        rows.extend(self.keys.map(|[low, high]| ("keys", format!("{low} to {high}"))));
        rows.extend(self.velocities.map(|[low, high]| ("velocity", format!("{low} to {high}"))));
        let beats = self.beats.map(|beats| format!(", {beats} beats")).unwrap_or_default();
        rows.extend(self.bpm.map(|bpm| ("tempo", format!("{bpm} bpm{beats}"))));
        rows.extend(self.cues.iter().map(|cue| ("cue", cue_text(cue))));
        rows.extend(self.tags.iter().map(|tag| ("tag", format!("{}: {}", tag.name, tag.text))));
        if self.covers > 0 {
            rows.push(("covers", self.covers.to_string()));
        }
        if !self.other_chunks.is_empty() {
            rows.push(("chunks", self.other_chunks.join(", ")));
        }
        rows.extend(self.unread.iter().map(|what| ("not read", what.clone())));
        rows.extend(self.faults.iter().map(|fault| ("fault", fault.clone())));

        let lines =
            rows.into_iter().map(|(label, text)| format!("  {label:10}{}", text.trim_end()));
        let printable = |line: String| line.replace(is_unprintable, " ") + "\n";
        [self.path.clone()].into_iter().chain(lines).map(printable).collect()
    }
}

impl LoopInfo {
    fn text(&self) -> String {
        let LoopInfo { start, end, .. } = self;
        let direction = format!("{:?}", self.direction).to_lowercase();
        let plays = if self.plays > 0 { format!(", {} times", self.plays) } else { String::new() };
        format!("{start} to {end} ({} samples), {direction}{plays}", end - start)
    }
}

fn cue_text(cue: &CuePoint) -> String {
    let end = cue.frame.saturating_add(cue.length);
    let end = if cue.length > 0 { format!(" to {end}") } else { String::new() };
    format!("{}{end}  {}  {}", cue.frame, cue.label, cue.comment)
}

/// Formats a fractional MIDI note number, as in "60 (C4) +12 cents".
fn note_text(key: f64) -> String {
    const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    let nearest = key.round() as i32;
    let octave = nearest.div_euclid(12) - 1;
    let name = format!("{nearest} ({}{octave})", NAMES[nearest.rem_euclid(12) as usize]);
    match ((key - f64::from(nearest)) * 100.0).round() {
        0.0 => name,
        cents => format!("{name} {cents:+} cents"),
    }
}
