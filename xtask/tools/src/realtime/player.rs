//! Plays a patch through a loaded plugin, and times each buffer.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;
use test_host::HostNote;
use test_host::clap::{Audio, Change, Plugin};
use xtask::state::set_field;

pub use crate::frame::SAMPLE_RATE;
pub const BUFFER: usize = 64;

/// Each makes the engine start a new pair of codecs and crossfade, as a change of codec does.
pub const CHANGES: [&str; 2] = ["overflow=fold", "overflow=wrap"];
/// A tenth of a second.
const BUFFERS_BETWEEN_CHANGES: usize = 75;
/// A chord is struck anew a little less often, so that it meets every moment of a crossfade.
const BUFFERS_BETWEEN_CHORDS: usize = 79;
/// Stands among a patch's assignments, with the numbers of the keys to play.
const KEYS: &str = "keys=";

pub type Sound = Vec<Vec<f32>>;

pub struct Player {
    pub plugin: Plugin,
}

/// One run of a patch.
#[derive(Clone, Copy)]
pub struct Take<'a> {
    /// Assignments with spaces between them. Of two for one parameter, the later counts.
    pub patch: &'a str,
    pub sound: &'a Sound,
    pub seconds: f64,
    pub buffer: usize,
    /// A crossfade begins ten times a second.
    pub is_restless: bool,
}

impl Player {
    /// With a file of noise loaded, for the patches that play one.
    pub fn load(bundle: &Path) -> Result<Player> {
        let mut plugin = Plugin::load(bundle)?;
        load_noise(&mut plugin, 1 << 16)?;
        Ok(Player { plugin })
    }

    /// Each buffer's least load in some runs.
    pub fn loads(&mut self, take: Take, runs: usize) -> Result<Vec<f64>> {
        least_loads(runs, || self.loads_once(take))
    }

    fn loads_once(&mut self, take: Take) -> Result<Vec<f64>> {
        let mut loads = Vec::new();
        self.play(take, |audio, buffer| {
            loads.push(timed_load(audio, buffer)?);
            Ok(())
        })?;
        // The first takes in every parameter and starts the engine, which no song does while it plays.
        loads.remove(0);
        Ok(loads)
    }

    /// `process` is to hand each buffer to the plugin.
    pub fn play(
        &mut self,
        take: Take,
        mut process: impl FnMut(&mut Audio, &mut Sound) -> Result<()>,
    ) -> Result<()> {
        let changes = [self.plugin.change(CHANGES[0])?, self.plugin.change(CHANGES[1])?];
        let (mut audio, keys) = self.start(take.patch)?;
        let mut buffer = vec![vec![0.0; take.buffer]; 2];
        audio.sidechain = take.patch.contains("side_mode").then(|| buffer.clone());
        let (length, mut start) = (take.sound[0].len() - take.buffer, 0);
        for number in 0..(take.seconds * SAMPLE_RATE) as usize / take.buffer {
            copy_part(take.sound, start, &mut buffer);
            if let Some(sidechain) = &mut audio.sidechain {
                copy_part(take.sound, length - start, sidechain);
            }
            start = if start + take.buffer > length { 0 } else { start + take.buffer };
            if take.is_restless && number % BUFFERS_BETWEEN_CHANGES == 10 {
                audio.automate(0, changes[number / BUFFERS_BETWEEN_CHANGES % changes.len()]);
            }
            if !keys.is_empty() && number % BUFFERS_BETWEEN_CHORDS == 40 {
                strike(&mut audio, &keys);
            }
            process(&mut audio, &mut buffer)?;
        }
        self.plugin.deactivate(audio);
        Ok(())
    }

    /// Gives the patch's keys too.
    fn start(&mut self, patch: &str) -> Result<(Audio, Vec<i16>)> {
        let (mut audio, mut keys) = (self.plugin.activate(SAMPLE_RATE, 2)?, Vec::new());
        for param in self.plugin.params()? {
            audio.automate(0, Change { param: param.number, value: param.default });
        }
        for assignment in patch.split_whitespace() {
            match assignment.strip_prefix(KEYS) {
                Some(list) => keys = list.split(',').map(str::parse).collect::<Result<_, _>>()?,
                None => audio.automate(0, self.plugin.change(assignment)?),
            }
        }
        Ok((audio, keys))
    }
}

/// Loads a file of so many bytes of noise.
pub fn load_noise(plugin: &mut Plugin, length: u32) -> Result<()> {
    let noise = (0..length).map(|at| (at.wrapping_pow(3).wrapping_mul(2_654_435_761) >> 24) as u8);
    let bytes = BASE64_STANDARD.encode(noise.collect::<Vec<_>>());
    set_field(plugin, "file", json!({ "name": "noise", "bytes": bytes }))
}

/// Processes `buffer`. Its load is the time that takes, as a percentage of the time it plays for.
pub fn timed_load(audio: &mut Audio, buffer: &mut Sound) -> Result<f64> {
    let (frames, begun) = (buffer[0].len(), Instant::now());
    audio.process(buffer, 0..frames)?;
    Ok(begun.elapsed().as_secs_f64() * SAMPLE_RATE / frames as f64 * 100.0)
}

/// The sound is repeatable, so a buffer's least load in some runs is its own, not the scheduler's.
pub fn least_loads(runs: usize, mut run: impl FnMut() -> Result<Vec<f64>>) -> Result<Vec<f64>> {
    let mut least = run()?;
    for _ in 1..runs {
        least.iter_mut().zip(run()?).for_each(|(it, load)| *it = it.min(load));
    }
    Ok(least)
}

pub fn copy_part(sound: &Sound, start: usize, buffer: &mut Sound) {
    for (side, sound) in buffer.iter_mut().zip(sound) {
        let span = start..start + side.len();
        side.copy_from_slice(&sound[span]);
    }
}

/// Lets the keys go and presses them again, all in one sample.
pub fn strike(audio: &mut Audio, keys: &[i16]) {
    for velocity in [0, 110] {
        for &key in keys {
            audio.note(HostNote { frame: 0, key, channel: 0, velocity, is_midi: false });
        }
    }
}
