//! The memory of an instance whose editor is closed.

use std::path::Path;

use anyhow::{Context, Result};
use test_host::HostNote;
use test_host::clap::Plugin;

use super::Contest;
use super::player::{BUFFER, CHANGES, SAMPLE_RATE, Sound};
use crate::figures::verdict;

const MOST_MB: f64 = 16.0;
const INSTANCES: usize = 4;
/// Twice so many fill the logs that a wet path keeps of its last 21 seconds.
const BARS: usize = 6;

pub fn run(contest: &Contest) -> Result<()> {
    let [plain, echoing, played] = growth(&contest.ours, &contest.music)?;
    let met = verdict(plain.max(echoing).max(played) < MOST_MB);
    println!("\nMemory of an instance, under {MOST_MB} MB: {met}");
    println!("  {plain:.2} MB, {echoing:.2} with echo, {played:.2} with pads and a sidechain too");
    Ok(())
}

/// The growth in resident memory for each instance, after both of its wet paths have filled their
/// buffers with the widest stream: without the echo, with it, and with pads and a sidechain too.
fn growth(bundle: &Path, music: &Sound) -> Result<[f64; 3]> {
    // All stay alive to the end, or the later ones would reuse the memory of the first.
    let mut instances = Vec::new();
    let mut megabytes = [0.0; 3];
    let echo = "echo=50 machine=ps1";
    let played = format!("{echo} note_mode=pads side_mode=xor");
    for (megabytes, more) in megabytes.iter_mut().zip(["", echo, &played]) {
        let before = resident_bytes()?;
        for _ in 0..INSTANCES {
            let mut plugin = Plugin::load(bundle)?;
            plugin.set(&format!("codec=s32le rate=96000 {more}"))?;
            let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
            for change in CHANGES {
                audio.automate(0, plugin.change(change)?);
                // Each stutter copies the stream to the other of two reels.
                for velocity in [127, 0] {
                    audio.note(HostNote {
                        frame: 0,
                        key: 36,
                        channel: 0,
                        velocity,
                        is_midi: false,
                    });
                    for _ in 0..BARS {
                        audio.play(music, &[BUFFER])?;
                    }
                }
            }
            instances.push((plugin, audio));
        }
        *megabytes = (resident_bytes()? - before) / INSTANCES as f64 / 1e6;
    }
    for (mut plugin, audio) in instances {
        plugin.deactivate(audio);
    }
    Ok(megabytes)
}

fn resident_bytes() -> Result<f64> {
    Ok(memory_stats::memory_stats()
        .context("this system does not tell its memory use")?
        .physical_mem as f64)
}
