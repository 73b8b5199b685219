//! What an open editor costs, and how long it takes to open.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use test_host::clap::{Plugin, Song};
use xtask::state::set_field;
use xtask::synth;

use super::Contest;
use super::player::Sound;
use crate::figures::median;
use crate::frame::{Display, Frame, SAMPLE_RATE, play_live};

const RUNS: usize = 3;
const OPENINGS: usize = 9;
const SECONDS: f64 = 6.0;
/// For the views to fill, or for the last sound to scroll out of them.
const SETTLING_SECONDS: f64 = 4.5;

/// A bundle and the view to show.
type Subject<'a> = (&'a Path, &'a str);

pub fn run(contest: &Contest) -> Result<()> {
    let display = Display::connect("realtime editor")?;
    let subjects =
        [(&*contest.peer, "full"), (&*contest.ours, "compact"), (&*contest.ours, "full")];
    let mut runs = subjects.map(|_| [const { Vec::new() }; 3]);
    for run in 0..OPENINGS {
        for (&subject, [sound, silence, opening]) in subjects.iter().zip(&mut runs) {
            opening.push(opening_seconds(subject, &display.open_frame()?)? * 1e3);
            if run < RUNS {
                let shares = shares(subject, &display.open_frame()?, &contest.music)?;
                sound.push(shares[0]);
                silence.push(shares[1]);
            }
        }
    }
    let [peer, ours @ ..] = runs.map(|figures| figures.map(median));
    println!("\nThe editor: its own threads' share of a core, and the time until it is drawn");
    println!("  {:10}{:>10}{:>10}{:>10}", "", "sound", "silence", "opening");
    let line = |name: &str, [sound, silence, opening]: [f64; 3]| {
        format!("  {name:10}{sound:8.2} %{silence:8.2} %{opening:7.0} ms")
    };
    println!("{}", line(&contest.peer_name, peer));
    for (figures, (_, view)) in ours.into_iter().zip(&subjects[1..]) {
        let (sound, opening) = (figures[0] / peer[0], figures[2] / peer[2]);
        println!("{}  sound {sound:.2} times, opening {opening:.2} times", line(view, figures));
    }
    Ok(())
}

fn load((bundle, view): Subject) -> Result<Plugin> {
    let mut plugin = Plugin::load(bundle)?;
    set_field(&mut plugin, "layout", json!({ "shown": view }))?;
    Ok(plugin)
}

/// From the host's first call until the window shows more than a backdrop.
fn opening_seconds(subject: Subject, frame: &Frame) -> Result<f64> {
    const PATIENCE: Duration = Duration::from_secs(10);
    let mut plugin = load(subject)?;
    frame.resize(1600, 1000)?;
    let begun = Instant::now();
    plugin.open_editor_after(frame.id(), None, Duration::ZERO)?;
    while BTreeSet::from_iter(frame.corner(400, 60)?.pixels.chunks(3)).len() < 8 {
        ensure!(begun.elapsed() < PATIENCE, "{} drew nothing", subject.0.display());
        plugin.idle();
        std::thread::sleep(Duration::from_millis(2));
    }
    let seconds = begun.elapsed().as_secs_f64();
    plugin.close_editor()?;
    Ok(seconds)
}

/// As percentages: with sound, and in silence.
fn shares(subject: Subject, frame: &Frame, music: &Sound) -> Result<[f64; 2]> {
    let mut plugin = load(subject)?;
    let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
    audio.song = Some(Song { playing: true, bpm: synth::BPM, frame: 0 });
    plugin.open_editor(frame.id(), None)?;
    let mut share = |sound: &Sound| -> Result<f64> {
        play_live(&mut plugin, &mut audio, sound, SETTLING_SECONDS, frame)?;
        let before = thread_seconds()?;
        play_live(&mut plugin, &mut audio, sound, SECONDS, frame)?;
        let spent = |(thread, seconds)| seconds - before.get(&thread).unwrap_or(&0.0);
        Ok(thread_seconds()?.into_iter().map(spent).sum::<f64>() / SECONDS * 100.0)
    };
    let shares = [share(music)?, share(&vec![vec![0.0; music[0].len()]; 2])?];
    plugin.close_editor()?;
    plugin.deactivate(audio);
    Ok(shares)
}

/// The CPU time of each thread but the host's own and those of Mesa's software renderer.
fn thread_seconds() -> Result<BTreeMap<String, f64>> {
    let threads = fs::read_dir("/proc/self/task").context("timing threads needs Linux")?;
    let mut seconds = BTreeMap::new();
    for thread in threads {
        let thread = thread?;
        let id = thread.file_name().to_string_lossy().into_owned();
        // A thread may end between the listing and the reading.
        let read = |name: &str| fs::read_to_string(thread.path().join(name)).ok();
        let Some((name, times)) = read("comm").zip(read("schedstat")) else { continue };
        if id != std::process::id().to_string() && !name.starts_with("llvmpipe") {
            let nanoseconds: f64 = times.split(' ').next().unwrap_or_default().parse()?;
            seconds.insert(id, nanoseconds / 1e9);
        }
    }
    Ok(seconds)
}
