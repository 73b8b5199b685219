//! `deltabend render`: runs audio files through the plugin's engine.

mod advice;
mod alignment;
mod bend_file;
mod channel_groups;
mod file_renderer;
mod offline_host;
mod ramp;
mod sidechain;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueEnum};

use super::files::{FilePair, Files, ResolvedFiles};
use super::input::InputHints;
use super::report::{Report, usage};
use super::values;
use crate::engine::{Route, Routes, Transport};
use crate::file::{
    AudioReader, AudioWriter, Container, Contents, Input, Pcm, RereadableInput, Samples, Score,
};
use crate::params::{Assignment, Library, Preset, PresetError, factory_presets, find_preset};
use alignment::Alignment;
use file_renderer::{FileRenderer, RenderOutcome};
use ramp::ParameterRamp;

const USAGE: &str = "\
deltabend render [OPTIONS] IN OUT
       deltabend render [OPTIONS] PATH... --out DIR";

const EXAMPLES: &str = "\
Examples:
  deltabend render drums.wav out.wav --set codec=brr --set rate=8000
  deltabend render Samples --out Crushed --preset snes --depth 16
  deltabend render song.mp3 out.wav --preset mine.toml --set mix=50 --depth 24
  deltabend render bus.wav out.wav --preset bad-line --set keep_low=150 --ramp amount=0:100
  deltabend render bass.wav out.wav --route env:errors:70 --route lfo1:width:50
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
    /// Add a modulation route, with a depth and a curve from -100 to 100
    ///
    /// SOURCE is env, lfo1, lfo2, seq1, seq2, velocity, key, wheel, pressure, bend, or macro1 to
    /// macro4. DEST is freeze or any parameter that is a number.
    #[arg(long, value_name = "SOURCE:DEST:DEPTH[:CURVE]", value_parser = values::route)]
    route: Vec<Route>,
    /// Turn a parameter's knob evenly over the length of IN
    #[arg(long, value_name = "ID=FROM:TO")]
    ramp: Vec<ParameterRamp>,
    /// Load up to 1 MiB of any file, for file_mode or note_mode=file to play
    #[arg(long, value_name = "FILE")]
    bend_file: Option<PathBuf>,
    /// Where in that file to start, such as 4096, 0x1000 or 2G
    #[arg(long, value_name = "BYTES", requires = "bend_file", value_parser = values::bytes)]
    bend_offset: Option<u64>,
    /// Play the notes of this MIDI file, for note_mode and for routes from velocity and key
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

/// The setup that every file of a batch shares.
struct RenderSetup {
    container: Container,
    pcm: Pcm,
    patch: Preset,
    score: Score,
}

impl Render {
    pub fn run(self, report: &Report) -> Result<()> {
        let files = self.files.resolve()?;
        let container = files.pcm_container()?;
        let pcm = self.pcm(container)?;
        self.check_standard_input(&files)?;
        let patch = self.patch(report)?;
        advice::warn_of_no_effect(&self, &patch, report);
        let setup = RenderSetup { container, pcm, patch, score: self.score(report)? };
        files.run("rendering", container, false, report, |pair, report| {
            self.render(pair, &setup, report)
        })
    }

    fn pcm(&self, container: Container) -> Result<Pcm> {
        let is_bare = container.is_raw();
        let is_flac = container == Container::Flac;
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

    fn render(&self, pair: &FilePair, setup: &RenderSetup, report: &Report) -> Result<()> {
        let &RenderSetup { container, pcm, ref patch, ref score } = setup;
        let (input, ramp_frames) = if self.ramp.is_empty() {
            (Input::open(pair.input)?, 0)
        } else {
            count_frames(pair.input, report)?
        };
        let mut reader = open_audio(pair.input, input, report)?;
        let stream = reader.stream().clone();
        let open_sidechain = |path| open_audio(path, Input::open(path)?, report);
        let mut sidechain = self.sidechain.as_deref().map(open_sidechain).transpose()?;

        let others = [&self.preset, &self.bend_file, &self.midi, &self.sidechain];
        let output = pair.create(&others.map(Option::as_deref))?;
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

        let alignment = Alignment::new(&patch.settings, &self.ramp, score, &stream);
        let mut renderer = FileRenderer {
            setup,
            alignment: &alignment,
            ramps: &self.ramp,
            ramp_frames,
            tail,
            reader: &mut reader,
            sidechain: sidechain.as_mut(),
            report,
        };
        let RenderOutcome { limits, seconds } = renderer.render_all(&mut write)?;
        writer.finish()?;

        report.warn_about_input(&reader);
        report.list_lost_metadata(&name, container, reader.metadata());
        for limit in limits.iter() {
            report.note(format!("to save CPU, {limit}; --set budget=full lifts this"));
        }
        let first_tempo = score.tempos.iter().rfind(|tempo| tempo.seconds == 0.0);
        let bpm = first_tempo.map_or(Transport::DEFAULT_BPM, |tempo| tempo.bpm);
        advice::explain_output(self, patch, &alignment, &stream, bpm, report);
        if self.midi.is_some() {
            advice::check_notes(score, &patch.settings, seconds, report);
        }
        if clipped > 0 {
            report.warn(format!(
                "{name}: {clipped} samples clipped; lower `output`, or write WAV with --depth 32f"
            ));
        }
        Ok(())
    }

    /// Reads the notes and tempo map. `--bpm` replaces the tempo map but does not move the notes.
    fn score(&self, report: &Report) -> Result<Score> {
        let steady = Score::without_notes(self.bpm.unwrap_or(Transport::DEFAULT_BPM));
        let Some(path) = &self.midi else { return Ok(steady) };
        let input = Input::open(path)?;
        let name = input.name().to_owned();
        let score = Score::read(input)?;
        if !score.faults.is_empty() {
            report.warn(format!("{name}: {}", score.faults.join(", and ")));
        }
        Ok(if self.bpm.is_some() { Score { notes: score.notes, ..steady } } else { score })
    }

    fn check_standard_input(&self, files: &ResolvedFiles) -> Result<()> {
        let is_standard = |path: &&PathBuf| *path == Path::new("-");
        if files.is_batch && self.sidechain.iter().any(|path| is_standard(&path)) {
            return Err(usage(
                "with --out, the sidechain is read once for each file, and cannot be standard input",
            ));
        }
        let inputs = files.inputs.iter().chain(&self.midi).chain(&self.sidechain);
        if inputs.filter(is_standard).count() > 1 {
            return Err(usage("only one of IN, --midi and --sidechain can be standard input"));
        }
        Ok(())
    }

    /// Loads `--preset`, then applies `--set`, `--route` and `--bend-file` to it.
    fn patch(&self, report: &Report) -> Result<Preset> {
        let preset =
            self.preset.as_ref().map(|name| find_preset(name, Library::for_user().as_ref()));
        let mut patch = match preset.transpose() {
            Err(unknown @ PresetError::Unknown { .. }) => return Err(usage(unknown)),
            preset => preset?.unwrap_or_default(),
        };
        if !self.route.is_empty() {
            patch.settings.routes = self.routes_with(&patch)?;
        }
        for assignment in &self.set {
            patch.settings.set(assignment.control, assignment.value);
        }
        if let Some(path) = &self.bend_file {
            patch.file = Some(bend_file::load(path, self.bend_offset, &patch.settings, report)?);
        }
        let sample = patch.file.as_ref().and_then(|file| file.sample.as_deref());
        patch.settings = patch.settings.with_sample(sample);
        Ok(patch)
    }

    /// The preset's routes and those of `--route`. A factory preset's macros give way to the latter,
    /// so that a command which was written before it had any keeps its sound and its room.
    fn routes_with(&self, preset: &Preset) -> Result<Routes> {
        let is_factory = factory_presets().iter().any(|factory| factory.preset == *preset);
        let (yielding, kept): (Vec<_>, Vec<_>) = (preset.settings.routes.iter())
            .partition(|route| is_factory && route.source.macro_index().is_some());
        let mut routes = Routes::from_iter(kept);
        for route in &self.route {
            route.add_to(&mut routes).map_err(usage)?;
        }
        let is_unclaimed = |own: &Route| self.route.iter().all(|it| it.source != own.source);
        Ok(routes.iter().chain(yielding.into_iter().filter(is_unclaimed)).collect())
    }
}

/// Reads an input through, and returns it at its start again with its length. A ramp needs that
/// length before it can start, and a pipe or a header may not tell it.
fn count_frames(path: &Path, report: &Report) -> Result<(Input, u64)> {
    let mut rereadable = RereadableInput::open(path)?;
    let mut reader = InputHints::default().open(path, rereadable.input()?, report)?;
    report.read_with_progress("reading", &mut reader, |_| Ok(()))?;
    Ok((rereadable.input()?, reader.frames_read()))
}

fn open_audio(path: &Path, input: Input, report: &Report) -> Result<AudioReader> {
    let reader = InputHints::default().open(path, input, report)?;
    if reader.kind().is_none() {
        let (name, rate, codec) = (reader.name(), reader.stream().rate, reader.codec_name());
        report.note(format!("{name}: has no header; read as mono at {rate} Hz, as {codec}"));
    }
    Ok(reader)
}
