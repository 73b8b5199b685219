//! The memory of an instance whose editor is closed.

use anyhow::{Context, Result};
use test_host::HostNote;
use test_host::clap::{Audio, Plugin};

use super::Contest;
use super::player::{BUFFER, CHANGES, SAMPLE_RATE, load_noise, strike};
use crate::figures::verdict;

const MOST_MB: f64 = 24.0;
const INSTANCES: usize = 4;
/// Twice so many fill the logs and the byte history of a wet path, even at four bits a sample.
const BARS: usize = 6;
/// None of these keys is a pad.
const CHORD: [i16; 8] = [24, 26, 28, 29, 31, 33, 34, 35];
const MAX_FILE_BYTES: u32 = 1 << 20;

/// Each has a name, adds to the patch before it, and ends with changes that play for a bar each.
const CASES: [(&str, &str, &[&str]); 12] = [
    ("MP3", "codec=mp3 rate=44100 bits=8", &["codec=atrac1", "codec=mp2", "codec=sbc"]),
    ("the widest stream", "codec=s32le rate=96000 bits=native", &[]),
    ("and an echo", "echo=50 machine=ps1", &[]),
    ("and pads and a sidechain", "note_mode=pads side_mode=xor", &[]),
    (
        "and modulation",
        "emphasis=50 auto_gain=match mod1_source=lfo1 mod1_dest=drive mod1_depth=10 \
            mod2_source=lfo2 mod2_dest=emphasis mod2_depth=10 high_cut=4000 \
            mod3_source=lfo1 mod3_dest=high_cut mod3_depth=10",
        &[],
    ),
    ("and the speech codecs", "", &["codec=gsm", "codec=tms5220"]),
    ("and a frozen slice of two seconds", "slice=2000", FREEZE_AND_SPEECH),
    ("all that at four bits a sample", "codec=ima-wav side_mode=steps", FREEZE_AND_SPEECH),
    ("all that with MP3", "codec=mp3 bits=8", FREEZE_AND_SPEECH),
    (
        "the widest stream, with the crossover and the longest latency",
        "codec=s32le bits=native side_mode=xor keep_low=100 keep_high=8000 latency_time=160",
        FREEZE_AND_SPEECH,
    ),
    (
        "and eight loops through a wrong decoder",
        "note_mode=loop voices=8 decoder=dfpwm",
        FREEZE_AND_SPEECH,
    ),
    (
        "and the largest file",
        "file_mode=xor",
        &["freeze=on", "freeze=off", "note_mode=file", "decoder=mp3", "codec=gsm"],
    ),
];
const FREEZE_AND_SPEECH: &[&str] = &["freeze=on", "freeze=off", "codec=gsm", "codec=tms5220"];

pub fn run(contest: &Contest) -> Result<()> {
    println!("\nMemory of an instance in MB, under {MOST_MB}");
    // All stay alive to the end, or the later ones would reuse the memory of the first.
    let (mut instances, mut patch) = (Vec::new(), String::new());
    // This is made beforehand, so that the host's own copies of the file are not counted.
    let mut with_file = Plugin::load(&contest.ours)?;
    load_noise(&mut with_file, MAX_FILE_BYTES)?;
    let state = with_file.save_state()?;
    for (name, more, later) in CASES {
        patch = format!("{patch} {more}").trim().to_owned();
        let before = resident_bytes()?;
        for _ in 0..INSTANCES {
            instances.push(filled(contest, &state, &patch, later)?);
        }
        let megabytes = (resident_bytes()? - before) / INSTANCES as f64 / 1e6;
        println!("  {megabytes:6.2}  {name}: {}", verdict(megabytes < MOST_MB));
    }
    for (mut plugin, audio) in instances {
        plugin.deactivate(audio);
    }
    Ok(())
}

/// An instance in which both wet paths have filled their buffers.
fn filled(
    contest: &Contest,
    state_with_file: &[u8],
    patch: &str,
    later: &[&str],
) -> Result<(Plugin, Audio)> {
    let (mut plugin, music) = (Plugin::load(&contest.ours)?, &contest.music);
    if patch.contains("file_mode") {
        plugin.load_state(state_with_file)?;
    }
    plugin.set(patch)?;
    let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
    for change in CHANGES {
        audio.automate(0, plugin.change(change)?);
        // Each stutter copies the stream to the other of two snapshots.
        for velocity in [127, 0] {
            audio.note(HostNote { frame: 0, key: 36, channel: 0, velocity, is_midi: false });
            for _ in 0..BARS {
                strike(&mut audio, &CHORD);
                audio.play(music, &[BUFFER])?;
            }
        }
    }
    for change in later {
        audio.automate(0, plugin.change(change)?);
        strike(&mut audio, &CHORD);
        audio.play(music, &[BUFFER])?;
    }
    Ok((plugin, audio))
}

fn resident_bytes() -> Result<f64> {
    Ok(memory_stats::memory_stats()
        .context("this system does not tell its memory use")?
        .physical_mem as f64)
}
