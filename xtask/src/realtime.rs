//! What the built CLAP bundle costs a host, as shares of real time.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use test_host::HostNote;
use test_host::clap::{Change, Plugin};

use crate::bundle::{self, CLAP};
use crate::synth;

const SAMPLE_RATE: f64 = 48_000.0;
const BUFFER: usize = 64;
/// The sound is repeatable, so a buffer's least time over some runs is its own and not the
/// scheduler's.
const RUNS: usize = 3;
const FINALISTS: usize = 6;

/// Everything else that costs time: every wire bend, and moving tables and rate.
const BUSY: &str = "effort=best noise_shape=50 predictor=20 codebook=adaptive errors=80 target=all \
    slip=3 swap=bytes loss=30 shuffle=30 reverse=30 table=exponential table_curve=20 \
    mod1_source=lfo1 mod1_dest=table_scale mod1_depth=10 mod2_source=lfo2 mod2_dest=rate \
    mod2_depth=0.1 mod3_source=env mod3_dest=attack mod3_depth=20";
const RESTING: &str = "mod1_depth=0 mod3_depth=0";
const UNBENT: &str = "table=native table_curve=0 predictor=0";
/// What the controls of level, tone and echo cost: each kind alone, and then all at their worst.
const SURROUNDINGS: [&str; 7] = [
    "machine=ps1",
    "machine=handset",
    "emphasis=50 dither=50 jitter=20 low_cut=100 high_cut=4000",
    "auto_gain=match",
    "echo=60",
    "echo=60 echo_mode=snes",
    ALL_SURROUNDINGS,
];
const ALL_SURROUNDINGS: &str = "machine=handset emphasis=50 dither=50 jitter=20 low_cut=100 \
    high_cut=4000 auto_gain=match listen=difference echo=60 mod4_source=lfo1 mod4_dest=resonance \
    mod4_depth=30";
/// Each makes the engine start a new pair of codecs and crossfade, as a change of codec does.
const CHANGES: [&str; 2] = ["overflow=fold", "overflow=wrap"];
const BUFFERS_BETWEEN_CHANGES: usize = 75;

type Sound = Vec<Vec<f32>>;

pub fn run() -> Result<()> {
    let bundle = bundle::build(&["--release"])?.join(CLAP);
    let music = synth::bar(SAMPLE_RATE);
    println!("Stereo, {SAMPLE_RATE} Hz, buffers of {BUFFER}; shares of a buffer's time.\n");
    let [plain, echoing, played] = memory(&bundle, &music)?;
    println!("Memory of an instance (target: under 16 MB)");
    println!("  {plain:.1} MB, {echoing:.1} with echo, {played:.1} with pads and a sidechain too");

    let scaled = |gain: f32| -> Sound {
        music.iter().map(|side| side.iter().map(|sample| sample * gain).collect()).collect()
    };
    println!("\nThe default patch (target: under 0.5 %)");
    let mut inputs = [("music", 1.0), ("silence", 0.0), ("denormals", 1e-39)]
        .map(|(name, gain)| (name, scaled(gain), Vec::new()));
    // In turn, so that all three meet the machine under the same load.
    for _ in 0..RUNS {
        for (_, sound, least) in &mut inputs {
            *least = least_of(std::mem::take(least), steady_loads(&bundle, "", &[], sound, 10.0)?);
        }
    }
    for (name, _, loads) in inputs {
        println!("  {name:10} mean {:.3} %", mean(&loads));
    }

    println!("\nThe default patch with more");
    for patch in SURROUNDINGS {
        println!(
            "  mean {:.3} %  {patch}",
            mean(&steady_loads(&bundle, patch, &[], &music, 10.0)?)
        );
    }

    println!("\nThe worst patches, changing over ten times a second (target: under 25 %)");
    for patch in finalists(&bundle, &music)? {
        let play = |more: &str| {
            steady_loads(&bundle, &format!("{BUSY} {patch} {more}"), &CHANGES, &music, 8.0)
        };
        let (loads, with_all) = (play("")?, percentile(play(ALL_SURROUNDINGS)?, 99.9));
        let (mean, high) = (mean(&loads), percentile(loads, 99.9));
        println!(
            "  mean {mean:4.1} %  99.9th percentile {high:4.1} %, or {with_all:4.1} % with tone and echo  {patch}"
        );
    }
    println!("each with {BUSY}");
    Ok(())
}

/// Tries every pair of codecs, then the other costly choices on the slowest pairs and encoders.
fn finalists(bundle: &Path, music: &Sound) -> Result<Vec<String>> {
    let mut plugin = Plugin::load(bundle)?;
    let param = plugin.change("codec=vox")?.param;
    let slots = (0..64).map(|slot| plugin.text_of(Change { param, value: slot.into() }));
    let mut ids = slots.collect::<Result<Vec<_>>>()?;
    ids.retain(|id| !id.starts_with("(free"));

    let mut slowest = |patches: Vec<String>, seconds: f64, count: usize| -> Result<Vec<String>> {
        let mut scored = Vec::new();
        for patch in patches {
            let whole = format!("{BUSY} {patch}");
            let mut runs =
                [0, 1].map(|_| loads(&mut plugin, &whole, &CHANGES, music, seconds)).into_iter();
            let least =
                runs.try_fold(Vec::new(), |least, run| run.map(|run| least_of(least, run)))?;
            scored.push((percentile(least, 99.0), patch));
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(scored.into_iter().take(count).map(|(_, patch)| patch).collect())
    };
    let pairs =
        combine(&[&labelled("codec", &ids), &labelled("decoder", &ids), &["rate=96000".into()]]);
    let mut codecs = slowest(pairs, 0.05, FINALISTS)?;
    // The host's clock has no cap, so there the widest stream is the slowest.
    codecs.extend(["dfpwm", "cvsd", "g726"].map(|id| format!("codec=s32le decoder={id}")));
    codecs.extend(labelled("codec", &ids));
    let codecs: Vec<String> = codecs.iter().map(|patch| patch.replace(" rate=96000", "")).collect();
    // Just under each rate at which the search steps down.
    let mut clocks =
        labelled("rate", &["8900", "11900", "23900", "31900", "35800", "47800", "63800", "96000"]);
    clocks.push("clock=host".into());
    let options: [&[String]; 5] = [
        &codecs,
        &clocks,
        // The search starts again whenever the tables move, and is widest when they are native.
        &[String::new(), RESTING.into(), format!("{RESTING} {UNBENT}")],
        &["stereo=dual".into(), "stereo=joint block=4096".into(), "bits=8 block=16".into()],
        &labelled("interpolation", &["linear"]),
    ];
    // The host clock's few slow patches must not hide the slowest of the rest.
    let (hosted, free) = combine(&options).into_iter().partition(|it| it.contains("clock=host"));
    Ok([slowest(free, 0.2, FINALISTS)?, slowest(hosted, 0.2, FINALISTS / 2)?].concat())
}

fn labelled(id: &str, values: &[impl AsRef<str>]) -> Vec<String> {
    values.iter().map(|value| format!("{id}={}", value.as_ref())).collect()
}

/// Every way of taking one entry from each list.
fn combine(lists: &[&[String]]) -> Vec<String> {
    lists.iter().fold(vec![String::new()], |patches, list| {
        let extend = |patch: &String| {
            list.iter()
                .map(|entry| format!("{patch} {entry}").trim().to_owned())
                .collect::<Vec<_>>()
        };
        patches.iter().flat_map(extend).collect()
    })
}

fn steady_loads(
    bundle: &Path,
    patch: &str,
    changes: &[&str],
    sound: &Sound,
    seconds: f64,
) -> Result<Vec<f64>> {
    let mut plugin = Plugin::load(bundle)?;
    (0..RUNS).try_fold(Vec::new(), |least, _| {
        Ok(least_of(least, loads(&mut plugin, patch, changes, sound, seconds)?))
    })
}

fn least_of(least: Vec<f64>, run: Vec<f64>) -> Vec<f64> {
    run.iter()
        .enumerate()
        .map(|(at, load)| least.get(at).map_or(*load, |least| least.min(*load)))
        .collect()
}

/// Each buffer's time as a percentage of the time that it plays for.
fn loads(
    plugin: &mut Plugin,
    patch: &str,
    changes: &[&str],
    sound: &Sound,
    seconds: f64,
) -> Result<Vec<f64>> {
    let changes = changes.iter().map(|change| plugin.change(change)).collect::<Result<Vec<_>>>()?;
    let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
    for param in plugin.params()? {
        audio.automate(0, Change { param: param.number, value: param.default });
    }
    for assignment in patch.split_whitespace() {
        audio.automate(0, plugin.change(assignment)?);
    }
    let mut buffer = vec![vec![0.0; BUFFER]; 2];
    let mut loads = Vec::new();
    for number in 0..(seconds * SAMPLE_RATE) as usize / BUFFER {
        let start = number * BUFFER % (sound[0].len() - BUFFER);
        for (side, sound) in buffer.iter_mut().zip(sound) {
            side.copy_from_slice(&sound[start..start + BUFFER]);
        }
        if number % BUFFERS_BETWEEN_CHANGES == 10 && !changes.is_empty() {
            audio.automate(0, changes[number / BUFFERS_BETWEEN_CHANGES % changes.len()]);
        }
        let begun = Instant::now();
        audio.process(&mut buffer, 0..BUFFER)?;
        loads.push(begun.elapsed().as_secs_f64() * SAMPLE_RATE / BUFFER as f64 * 100.0);
    }
    plugin.deactivate(audio);
    Ok(loads)
}

fn mean(loads: &[f64]) -> f64 {
    loads.iter().sum::<f64>() / loads.len() as f64
}

fn percentile(mut loads: Vec<f64>, percent: f64) -> f64 {
    loads.sort_by(f64::total_cmp);
    loads[(loads.len() as f64 * percent / 100.0) as usize]
}

/// The growth in resident memory for each instance, after both of its wet paths have filled their
/// buffers with the widest stream: without the echo, with it, and with pads and a sidechain too.
fn memory(bundle: &Path, music: &Sound) -> Result<[f64; 3]> {
    const INSTANCES: usize = 4;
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
                    audio.play(music, &[BUFFER])?;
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
