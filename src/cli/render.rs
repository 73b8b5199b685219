//! `deltabend render`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};

use super::bounce::Bounce;
use super::options::Files;
use super::report::{Report, usage};
use super::stream_options::Headerless;
use super::values;
use crate::bend::FileMode;
use crate::engine::{Figures, Settings};
use crate::file::{AudioWriter, Container, Input, Pcm, Samples, Stream};
use crate::params::{Assignment, FileWindow, Library, Preset, PresetError, find_preset};

/// The silence after the input is played in pieces of this many frames.
const SILENCE_FRAMES: usize = 16_384;

const EXAMPLES: &str = "\
Examples:
  deltabend render drums.wav out.wav --set codec=brr --set rate=8000
  deltabend render song.mp3 out.wav --preset mine.toml --set mix=50 --depth 24
  deltabend render loop.wav out.wav --set loss=30 --set slice_sync=1/16 --bpm 140
  deltabend render hit.wav out.wav --set echo=70 --set errors=30 --tail 5
  deltabend render pad.flac out.wav --bend-file photo.bmp --set file_mode=xor";

/// Run audio through the plugin's engine
///
/// IN is WAV, AIFF, FLAC, Ogg Vorbis, MP3 or anything else that decode reads without flags. OUT is
/// .wav, .aiff or .pcm, with IN's rate, channels and length and no latency. --tail makes it longer.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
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
    /// Load up to 1 MiB of any file, for file_mode to bring into the stream
    #[arg(long, value_name = "FILE")]
    bend_file: Option<PathBuf>,
    /// Where in that file to start, such as 4096, 0x1000 or 2G
    #[arg(long, value_name = "BYTES", requires = "bend_file", value_parser = values::bytes)]
    bend_offset: Option<u64>,
    /// The tempo that synced slices, LFOs and echoes follow
    #[arg(long, value_name = "N", default_value_t = 120.0, value_parser = values::tempo)]
    bpm: f64,
    /// Go on for this long after IN ends, so that an echo or a resonance can ring out
    #[arg(long, value_name = "SECONDS", value_parser = values::tail)]
    tail: Option<f64>,
    /// The bits of an output sample [default: 32f, or 16 for .pcm]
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

impl Render {
    pub fn run(self, report: &Report) -> Result<()> {
        let container = self.files.audio_container()?;
        let pcm = match (self.depth, container) {
            (Some(Depth::Int16), _) | (None, Container::Pcm) => Pcm::I16,
            (Some(_), Container::Pcm) => return Err(usage(".pcm always has --depth 16")),
            (Some(Depth::Int24), _) => Pcm::I24,
            (Some(Depth::Float32) | None, _) => Pcm::F32,
        };
        let patch = self.patch(report)?;
        let path = &self.files.input;
        let (mut reader, has_header) = Headerless::default().open(path, Input::open(path)?)?;
        let stream = reader.stream().clone();
        if !has_header {
            report.note(format!(
                "{}: has no header; read as mono at {} Hz",
                reader.name(),
                stream.rate
            ));
        }

        let output = self.files.create(&[self.preset.as_deref(), self.bend_file.as_deref()])?;
        let name = output.name().to_owned();
        let tail = (self.tail.unwrap_or(0.0) * f64::from(stream.rate)).round() as usize;
        let length = reader.length().map(|frames| frames.saturating_add(tail as u64));
        let mut writer = AudioWriter::new(output, container, pcm, &stream, length)?;
        let mut clipped = 0;
        let mut write = |samples: &[f32]| {
            if pcm != Pcm::F32 {
                clipped += samples.iter().filter(|sample| sample.abs() > 1.0).count();
            }
            writer.write(Samples::Float(samples))
        };

        let file = patch.file.as_ref().map_or(&[][..], |file| &file.bytes);
        let mut bounce = Bounce::new(&stream, &patch.settings, file, self.bpm);
        let mut floats = Vec::new();
        report
            .follow("rendering", &mut reader, |it| write(bounce.process(it.floats(&mut floats))))?;
        let silence = vec![0.0; SILENCE_FRAMES * stream.channels];
        for left in (1..=bounce.latency() + tail).rev().step_by(SILENCE_FRAMES) {
            write(bounce.process(&silence[..left.min(SILENCE_FRAMES) * stream.channels]))?;
        }
        writer.finish()?;

        report.warn_about(&reader);
        for limit in bounce.limits().iter() {
            report.note(format!("to save CPU, {limit}; --set budget=full lifts this"));
        }
        self.remark_on_echo(&patch.settings, &stream, report);
        if clipped > 0 {
            report.warn(format!(
                "{name}: {clipped} samples clipped; lower `output` or use --depth 32f"
            ));
        }
        Ok(())
    }

    fn remark_on_echo(&self, settings: &Settings, stream: &Stream, report: &Report) {
        if settings.echo == 0.0 {
            return;
        }
        let figures = Figures::of(settings, stream.rate.into(), stream.channels.min(2));
        let time = figures.echo_time(settings, self.bpm);
        if let Some(obstacle) = time.obstacle {
            report.note(format!("the echo repeats every {:.0} ms, as {obstacle}", time.ms));
        }
        if self.tail.is_none() {
            report
                .note("the echo is cut off where the input ends; --tail SECONDS lets it ring out");
        }
    }

    fn patch(&self, report: &Report) -> Result<Preset> {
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
        let plays_file = patch.settings.file_mode != FileMode::Off;
        if self.bend_file.is_some() && !plays_file {
            report.warn("--bend-file does nothing until --set file_mode=replace, xor or splice");
        } else if patch.file.is_none() && plays_file {
            report.warn("file_mode does nothing without --bend-file");
        }
        Ok(patch)
    }
}
