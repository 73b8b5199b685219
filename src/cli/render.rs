//! `deltabend render`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueEnum};

use super::advice::{self, Given};
use super::bounce::{Accompaniment, Bounce};
use super::opening::Headerless;
use super::options::{Errand, Files, Transfer};
use super::report::{Report, usage};
use super::side_feed::SideFeed;
use super::values;
use crate::engine::Transport;
use crate::file::{AudioReader, AudioWriter, Container, Contents, Input, Pcm, Samples, Score};
use crate::params::{Assignment, FileWindow, Library, Preset, PresetError, find_preset};

/// The silence after the input is played in pieces of this many frames.
const SILENCE_FRAMES: usize = 16_384;

const USAGE: &str = "\
deltabend render [OPTIONS] IN OUT
       deltabend render [OPTIONS] PATH... --out DIR";

const EXAMPLES: &str = "\
Examples:
  deltabend render drums.wav out.wav --set codec=brr --set rate=8000
  deltabend render Samples --out Crushed --preset snes --depth 16
  deltabend render song.mp3 out.wav --preset mine.toml --set mix=50 --depth 24
  deltabend render loop.wav out.wav --set loss=30 --set slice_sync=1/16 --bpm 140
  deltabend render hit.wav out.wav --set echo=70 --set errors=30 --tail 5
  deltabend render pad.flac out.wav --bend-file photo.bmp --set file_mode=xor
  deltabend render choir.wav out.wav --midi chords.mid --set note_mode=loop
  deltabend render choir.wav out.wav --sidechain drums.wav --set side_mode=steps";

/// Run audio through the plugin's engine
///
/// IN is WAV, AIFF, FLAC, MP3, M4A, Ogg or anything else that decode reads without flags. OUT is .wav,
/// .aiff, .flac or .pcm, with IN's rate, channels, length, loops and tags, and no latency.
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
pub struct Render {
    #[command(flatten)]
    files: Files,
    /// Start from this preset (see `deltabend list presets`)
    #[arg(long, value_name = "NAME|FILE")]
    preset: Option<PathBuf>,
    /// Set a parameter, after the preset (see `deltabend list params`)
    #[arg(long, value_name = "ID=VALUE", value_parser = values::assignment())]
    #[arg(hide_possible_values = true)]
    set: Vec<Assignment>,
    /// Load up to 1 MiB of any file, for file_mode or note_mode=file to play
    #[arg(long, value_name = "FILE")]
    bend_file: Option<PathBuf>,
    /// Where in that file to start, such as 4096, 0x1000 or 2G
    #[arg(long, value_name = "BYTES", requires = "bend_file", value_parser = values::bytes)]
    bend_offset: Option<u64>,
    /// Play the notes of this MIDI file, for note_mode and velocity_dest
    #[arg(long, value_name = "FILE")]
    midi: Option<PathBuf>,
    /// Feed this audio file to the sidechain, for side_mode and env_input
    #[arg(long, value_name = "FILE")]
    sidechain: Option<PathBuf>,
    /// The tempo of all that is synced [default: that of --midi, or 120]
    #[arg(long, value_name = "N", value_parser = values::tempo)]
    bpm: Option<f64>,
    /// Go on for this long after IN ends, so that an echo or a resonance can ring out
    #[arg(long, value_name = "SECONDS", value_parser = values::tail)]
    tail: Option<f64>,
    /// The bits of an output sample [default: 32f, or 24 for .flac and 16 for .pcm]
    #[arg(long, ignore_case = true)]
    depth: Option<Depth>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Depth {
    #[value(name = "16")]
    Int16,
    #[value(name = "24")]
    Int24,
    #[value(name = "32f")]
    Float32,
}

/// What is the same for every file.
struct Recipe {
    container: Container,
    pcm: Pcm,
    patch: Preset,
    score: Score,
}

impl Render {
    pub fn run(self, report: &Report) -> Result<()> {
        let errand = self.files.errand()?;
        let container = errand.audio_container()?;
        let pcm = self.pcm(container)?;
        self.check_standard_input(&errand)?;
        let patch = self.patch()?;
        advice::warn_of_idle_parts(&patch.settings, self.given(), patch.file.is_some(), report);
        let recipe = Recipe { container, pcm, patch, score: self.score()? };
        errand.run("rendering", (container, false), report, |transfer, report| {
            self.render(transfer, &recipe, report)
        })
    }

    fn pcm(&self, container: Container) -> Result<Pcm> {
        let (is_bare, is_flac) = (container.is_only_bytes(), container == Container::Flac);
        Ok(match self.depth {
            Some(Depth::Int16) => Pcm::I16,
            None if is_bare => Pcm::I16,
            Some(_) if is_bare => {
                return Err(usage(format!("{} always has --depth 16", container.extension())));
            }
            Some(Depth::Float32) if is_flac => return Err(usage(".flac has --depth 16 or 24")),
            Some(Depth::Int24) => Pcm::I24,
            None if is_flac => Pcm::I24,
            Some(Depth::Float32) | None => Pcm::F32,
        })
    }

    fn given(&self) -> Given {
        Given {
            bend_file: self.bend_file.is_some(),
            midi: self.midi.is_some(),
            sidechain: self.sidechain.is_some(),
            tail: self.tail.is_some(),
        }
    }

    fn render(&self, transfer: &Transfer, recipe: &Recipe, report: &Report) -> Result<()> {
        let &Recipe { container, pcm, ref patch, ref score } = recipe;
        let mut reader = open_audio(transfer.input, report)?;
        let (stream, given) = (reader.stream().clone(), self.given());
        let open_side = |path| SideFeed::new(open_audio(path, report)?, &stream);
        let mut side = self.sidechain.as_deref().map(open_side).transpose()?;

        let others = [&self.preset, &self.bend_file, &self.midi, &self.sidechain];
        let output = transfer.create(&others.map(Option::as_deref))?;
        let name = output.name().to_owned();
        let tail = (self.tail.unwrap_or(0.0) * f64::from(stream.rate)).round() as usize;
        let length = reader.length().map(|frames| frames.saturating_add(tail as u64));
        let contents = Contents::new(&stream, length, reader.metadata());
        let mut writer = AudioWriter::new(output, container, pcm, contents)?;
        let mut clipped = 0;
        let mut write = |samples: &[f32]| {
            if pcm != Pcm::F32 {
                clipped += samples.iter().filter(|sample| sample.abs() > 1.0).count();
            }
            writer.write(Samples::Float(samples))
        };

        let file = patch.file.as_ref().map_or(&[][..], |file| &file.bytes);
        let (settings, sidechain) = (&patch.settings, side.as_mut());
        let frozen = patch.frozen.as_deref();
        let song = Accompaniment { settings, file, frozen, score, sidechain };
        let mut bounce = Bounce::new(&stream, song);
        let mut floats = Vec::new();
        report.follow("rendering", &mut reader, |it| {
            write(bounce.process(it.floats(&mut floats))?)
        })?;
        let silence = vec![0.0; SILENCE_FRAMES * stream.channels];
        for left in (1..=bounce.latency() + tail).rev().step_by(SILENCE_FRAMES) {
            write(bounce.process(&silence[..left.min(SILENCE_FRAMES) * stream.channels])?)?;
        }
        writer.finish()?;

        report.warn_about(&reader);
        report.tell_of_losses(&name, container, reader.metadata());
        for limit in bounce.limits().iter() {
            report.note(format!("to save CPU, {limit}; --set budget=full lifts this"));
        }
        let first_tempo = score.tempos.iter().rfind(|tempo| tempo.seconds == 0.0);
        let bpm = first_tempo.map_or(Transport::DEFAULT_BPM, |tempo| tempo.bpm);
        advice::warn_of_unplayed_slice(settings, frozen, &stream, report);
        advice::remark_on_delay(settings, &stream, report);
        advice::remark_on_echo(settings, given, &stream, bpm, report);
        if given.midi {
            advice::remark_on_notes(score, bounce.seconds(), report);
        }
        if let Some(reader) = side.as_ref().and_then(SideFeed::finished_reader) {
            report.warn_about(reader);
        }
        if clipped > 0 {
            report.warn(format!(
                "{name}: {clipped} samples clipped; lower `output`, or write WAV with --depth 32f"
            ));
        }
        Ok(())
    }

    /// --bpm sets what is synced, and leaves the notes at their own times.
    fn score(&self) -> Result<Score> {
        let steady = Score::without_notes(self.bpm.unwrap_or(Transport::DEFAULT_BPM));
        let Some(path) = &self.midi else { return Ok(steady) };
        let score = Score::read(Input::open(path)?)?;
        Ok(if self.bpm.is_some() { Score { notes: score.notes, ..steady } } else { score })
    }

    fn check_standard_input(&self, errand: &Errand) -> Result<()> {
        let is_standard = |path: &&PathBuf| *path == Path::new("-");
        if errand.is_batch && self.sidechain.iter().any(|path| is_standard(&path)) {
            return Err(usage(
                "with --out, the sidechain is read once for each file, and cannot be standard input",
            ));
        }
        match errand
            .inputs
            .iter()
            .chain(&self.midi)
            .chain(&self.sidechain)
            .filter(is_standard)
            .count()
        {
            0 | 1 => Ok(()),
            _ => Err(usage("only one of IN, --midi and --sidechain can be standard input")),
        }
    }

    fn patch(&self) -> Result<Preset> {
        let preset =
            self.preset.as_ref().map(|name| find_preset(name, Library::of_user().as_ref()));
        let mut patch = match preset.transpose() {
            Err(unknown @ PresetError::Unknown { .. }) => return Err(usage(unknown)),
            preset => preset?.unwrap_or_default(),
        };
        for assignment in &self.set {
            patch.settings.set(assignment.control, assignment.value);
        }
        if let Some(path) = &self.bend_file {
            patch.file = Some(FileWindow::read(path, self.bend_offset.unwrap_or(0))?);
        }
        Ok(patch)
    }
}

fn open_audio(path: &Path, report: &Report) -> Result<AudioReader> {
    let reader = Headerless::default().open(path, Input::open(path)?, report)?;
    if reader.kind().is_none() {
        let (name, rate) = (reader.name(), reader.stream().rate);
        report.note(format!(
            "{name}: has no header; read as mono at {rate} Hz, as {}",
            reader.coding_name()
        ));
    }
    Ok(reader)
}
