//! What the factory presets cost in `render`, beside FFmpeg's resampling through IMA ADPCM.

use std::fs;

use anyhow::{Context, Result};

use super::{Bench, RATE};
use crate::figures::median;

const MINUTES: u64 = 1;
const RUNS: usize = 3;

const PEER: [&str; 2] = [
    "ffmpeg -i long.wav -ar 11025 -c:a adpcm_ima_wav coded.wav",
    "ffmpeg -i coded.wav -ar 44100 out.wav",
];

impl Bench {
    pub(super) fn presets(&self) -> Result<()> {
        self.make_long(MINUTES)?;
        let mut presets = Vec::new();
        for entry in fs::read_dir("presets")? {
            let path = entry?.path();
            let id = path.file_stem().context("a preset without a name")?.display().to_string();
            let load = self.load(&[format!("render long.wav out.wav --preset {id}")])?;
            presets.push((load, id));
        }
        presets.sort_by(|a, b| a.0.total_cmp(&b.0));
        let peer = self.load(&PEER)?;
        let default = (self.load(&["render long.wav out.wav"])?, "the default patch".into());
        println!("\nUser CPU time of render as a share of real time, stereo at {RATE} Hz");
        println!("  {peer:6.3} %  FFmpeg, through IMA ADPCM at 11025 Hz");
        let rows = [
            ("", &default),
            ("the median preset, ", &presets[presets.len() / 2]),
            ("the costliest preset, ", &presets[presets.len() - 1]),
        ];
        for (rank, (load, name)) in rows {
            println!("  {load:6.3} %  {:5.2} times that: {rank}{name}", load / peer);
        }
        Ok(())
    }

    /// The median user CPU time of some commands, as a percentage of the sound's length.
    fn load(&self, lines: &[impl AsRef<str>]) -> Result<f64> {
        let runs = (0..RUNS).map(|_| Ok(self.run(lines)?.user_seconds));
        Ok(median(runs.collect::<Result<_>>()?) / (MINUTES * 60) as f64 * 100.0)
    }
}
