//! The slowest buffer in any factory preset, and in any switch from one to another.

use std::fs;

use anyhow::{Context, Result};
use test_host::clap::{Audio, Plugin};

use super::Contest;
use super::player::{BUFFER, SAMPLE_RATE, Sound, copy_part, least_loads, strike, timed_load};
use crate::figures::{percentile, verdict};

/// The largest share of its time that a buffer may take, in percent.
const MAX_LOAD: f64 = 25.0;
/// Two pads, and a chord of six from low to high.
const KEYS: [i16; 8] = [36, 40, 48, 55, 60, 64, 67, 84];
/// A chord is struck every 0.1 s, which is also long enough for a switch's crossfade to end.
const CHORD_BUFFERS: usize = 79;
/// Four seconds.
const CHORDS_IN_A_PRESET: usize = 38;
const FINALISTS: usize = 200;
const RUNS: usize = 4;

pub fn run(contest: &Contest) -> Result<()> {
    let mut ids = Vec::new();
    for entry in fs::read_dir("presets")? {
        ids.push(entry?.path().file_stem().context("a preset has no name")?.display().to_string());
    }
    let (plugin, music) = (&mut Plugin::load(&contest.ours)?, &contest.music);
    println!("\nThe slowest buffer of {BUFFER} as a share of its time, with notes and a sidechain");
    let alone = ids.iter().map(|id| vec![id.as_str(); CHORDS_IN_A_PRESET]);
    report(&format!("in {} presets", ids.len()), plugin, music, alone)?;

    // One quick pass through every pair finds the switches that are worth timing well.
    let mut switches = Vec::new();
    for (index, one) in ids.iter().enumerate() {
        let others = ids[..index].iter().flat_map(|other| [other.as_str(), one]);
        let order = Vec::from_iter([one.as_str()].into_iter().chain(others));
        let loads = least_loads(2, || play(plugin, music, &order))?;
        for (pair, loads) in order.windows(2).zip(loads.chunks(CHORD_BUFFERS).skip(1)) {
            switches.push((percentile(loads.to_vec(), 100.0), [pair[0], pair[1]]));
        }
    }
    switches.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Each switch comes at several places in the music.
    let orders = switches.iter().take(FINALISTS).map(|&(_, [from, to])| [from, from, to].repeat(6));
    report(&format!("in {} switches", switches.len()), plugin, music, orders)
}

/// Plays each order of presets, and prints the worst.
fn report<'a>(
    name: &str,
    plugin: &mut Plugin,
    music: &Sound,
    orders: impl Iterator<Item = Vec<&'a str>>,
) -> Result<()> {
    let mut worst = (0.0, String::new());
    for mut order in orders {
        let slowest = percentile(least_loads(RUNS, || play(plugin, music, &order))?, 100.0);
        if slowest > worst.0 {
            order.dedup();
            worst = (slowest, order[..order.len().min(2)].join(" and "));
        }
    }
    let (slowest, ids) = worst;
    println!(
        "  {name:20}{slowest:6.1} %  {ids}; at most {MAX_LOAD}: {}",
        verdict(slowest <= MAX_LOAD)
    );
    Ok(())
}

/// Plays each preset for one chord, and returns each buffer's load.
fn play(plugin: &mut Plugin, music: &Sound, order: &[&str]) -> Result<Vec<f64>> {
    plugin.load_preset(order[0])?;
    let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
    let mut loads = Vec::new();
    for (step, id) in order.iter().enumerate() {
        if step > 0 && order[step - 1] != *id {
            plugin.load_preset(id)?;
        }
        strike(&mut audio, &KEYS);
        for _ in 0..CHORD_BUFFERS {
            loads.push(play_buffer(&mut audio, music, loads.len())?);
        }
    }
    plugin.deactivate(audio);
    // The first buffer starts the engine, which no song does while it plays.
    loads[0] = 0.0;
    Ok(loads)
}

fn play_buffer(audio: &mut Audio, music: &Sound, number: usize) -> Result<f64> {
    let last_start = music[0].len() - BUFFER;
    let (start, mut buffer) = (number * BUFFER % last_start, vec![vec![0.0; BUFFER]; 2]);
    copy_part(music, start, &mut buffer);
    copy_part(music, last_start - start, audio.sidechain.get_or_insert_with(|| buffer.clone()));
    timed_load(audio, &mut buffer)
}
