//! Saves a captured stretch as a WAV of 32-bit floats, which holds the output's very samples.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::file::{
    Container, ContainerWriter, Contents, Endian, FileTempo, Length, Metadata, Output, Pcm,
    Samples, StreamInfo, display_path,
};
use crate::params::{Existing, portable_name};

/// A name is cut to this many characters, which fit a file's name even if each takes four bytes.
const MAX_NAME: usize = 50;
/// A length within this many beats of a whole number counts as that number.
const BEAT_TOLERANCE: f64 = 0.01;

/// The folder in `DELTABEND_CAPTURES`, or else `Deltabend` in the user's music folder.
pub fn default_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("DELTABEND_CAPTURES").filter(|folder| !folder.is_empty());
    let usual = || {
        let user = directories::UserDirs::new()?;
        let music = user.audio_dir().map_or_else(|| user.home_dir().join("Music"), Into::into);
        Some(music.join("Deltabend"))
    };
    chosen.map(PathBuf::from).or_else(usual)
}

/// A stretch of the output.
pub struct Clip {
    /// The samples, interleaved.
    pub samples: Vec<f32>,
    pub channels: usize,
    pub sample_rate: f64,
    pub bpm: f64,
}

impl Clip {
    fn frames(&self) -> u64 {
        (self.samples.len() / self.channels) as u64
    }

    /// Only a whole number of beats is marked as a loop, which a DAW may stretch to its tempo.
    fn tempo(&self) -> FileTempo {
        let beats = self.frames() as f64 / self.sample_rate * self.bpm / 60.0;
        let whole = beats.round().max(1.0);
        let is_one_shot = (beats - whole).abs() > BEAT_TOLERANCE;
        FileTempo { bpm: self.bpm, beats: whole as u32, meter: (4, 4), is_one_shot }
    }

    /// Writes a new file in `folder`, named after the preset and the tempo, and returns its path.
    pub fn save(&self, folder: &Path, preset: &str) -> Result<PathBuf> {
        std::fs::create_dir_all(folder).with_context(|| display_path(folder))?;
        let path = std::path::absolute(self.unused_path(folder, preset))?;
        let output = Output::create(&path, Existing::Keep, &[])?;
        let rate = self.sample_rate.round() as u32;
        let stream = StreamInfo::pcm(rate, self.channels, Pcm::F32, Endian::Little);
        let mut metadata = Metadata::default();
        metadata.tempo = Some(self.tempo());
        let contents = Contents::new(&stream, Length::Exact(self.frames()), &metadata);
        let mut writer = ContainerWriter::new(output, Container::Wav, contents)?;
        let (samples, mut scratch, mut bytes) = (Samples::Float(&self.samples), vec![], vec![]);
        writer.write(Pcm::F32.pack(Endian::Little, samples, &mut scratch, &mut bytes))?;
        writer.finish(self.frames())?.commit()?;
        Ok(path)
    }

    fn unused_path(&self, folder: &Path, preset: &str) -> PathBuf {
        let name: String = preset.trim().chars().take(MAX_NAME).collect();
        let name = if name.is_empty() { "Deltabend" } else { name.trim_end() };
        let stem = portable_name(&format!("{name} {} BPM", (self.bpm * 100.0).round() / 100.0));
        let mut path = folder.join(format!("{stem}.wav"));
        let mut number = 1;
        while path.symlink_metadata().is_ok() {
            number += 1;
            path = folder.join(format!("{stem} ({number}).wav"));
        }
        path
    }
}
