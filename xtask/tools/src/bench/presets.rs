//! What the factory presets cost in `render`, beside FFmpeg's resampling through IMA ADPCM.

use std::fs;

use anyhow::{Context, Result};

use super::{Bench, RATE};
use crate::figures::median;

const MINUTES: u64 = 1;
const RUNS: usize = 3;
const TURNS: usize = 5;

const PEER: [&str; 2] = [
    "ffmpeg -i long.wav -ar 11025 -c:a adpcm_ima_wav coded.wav",
    "ffmpeg -i coded.wav -ar 44100 out.wav",
];

/// Both edges of the crossover, and 16 routes to as many controls, from sources that keep moving.
const CROSSOVER: &str = "--set keep_low=200 --set keep_high=6000";
const ROUTES: [&str; 16] = [
    "lfo1:rate:10",
    "env:errors:30",
    "lfo2:drive:10",
    "env:mix:-20",
    "lfo1:output:5",
    "lfo2:width:30",
    "lfo1:keep_low:10",
    "lfo2:keep_high:10",
    "env:loss:10",
    "env:burst:40",
    "lfo1:slice:10",
    "env:resolution:-20",
    "lfo2:lfo1_rate:10",
    "macro1:table_scale:10",
    "macro1:predictor:10",
    "macro2:shuffle:10",
];
const MACROS: &str = "--set macro1=50 --set macro2=50";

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
        let routes = ROUTES.map(|route| format!("--route {route}")).join(" ");
        for (name, flags) in [
            ("the crossover", CROSSOVER.into()),
            ("the crossover and 16 routes", format!("{CROSSOVER} {MACROS} {routes}")),
            ("Amount at 50 %", "--set amount=50".into()),
        ] {
            let ratio = self.ratio_to_preset(&flags, &presets[presets.len() / 2].1)?;
            println!("  {ratio:5.2} times the median preset: the default patch with {name}");
        }
        Ok(())
    }

    /// The two take turns, because a shared machine's speed changes from one minute to the next.
    fn ratio_to_preset(&self, flags: &str, preset: &str) -> Result<f64> {
        let load = |flags: &str| self.load(&[format!("render long.wav out.wav {flags}")]);
        let ratios = (0..TURNS).map(|_| Ok(load(flags)? / load(&format!("--preset {preset}"))?));
        Ok(median(ratios.collect::<Result<_>>()?))
    }

    /// The median user CPU time of some commands, as a percentage of the sound's length.
    fn load(&self, lines: &[impl AsRef<str>]) -> Result<f64> {
        let runs = (0..RUNS).map(|_| Ok(self.run(lines)?.user_seconds));
        Ok(median(runs.collect::<Result<_>>()?) / (MINUTES * 60) as f64 * 100.0)
    }
}
