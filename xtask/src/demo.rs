//! Plays a loop through the built CLAP bundle, with another factory preset in each bar.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use test_host::HostNote;
use test_host::clap::{Audio, Change, Plugin, Song};
use xtask::bundle::{self, CLAP, VST3};
use xtask::state::set_field;
use xtask::synth;

const SAMPLE_RATE: u32 = 48_000;
/// It divides a sixteenth note, so that each key goes down at the start of a buffer.
const BUFFER: usize = 250;
const SIXTEENTH: usize = SAMPLE_RATE as usize * 15 / synth::BPM as usize;

/// A key, with the sixteenth notes of the bar at which it begins and ends.
type Stroke = (i16, usize, usize);
const CHORDS: &[Stroke] =
    &[(45, 1, 7), (57, 1, 7), (60, 1, 7), (64, 1, 7), (43, 8, 15), (55, 8, 15), (62, 8, 15)];
const TUNE: &[Stroke] = &[(57, 0, 3), (60, 3, 6), (64, 6, 8), (62, 8, 11), (55, 11, 15)];
const PADS: &[Stroke] = &[(38, 2, 4), (39, 6, 8), (40, 9, 12), (47, 12, 15)];

/// After a dry bar: each preset's id, what it shows, and what is played on it.
const BARS: [(&str, &str, &[Stroke]); 15] = [
    ("super-famicom", "the SNES, with its own echo", &[]),
    ("amiga-tracker", "an Amiga 500", &[]),
    ("two-bit-crunch", "codes cut down to two bits", &[]),
    ("tin-can", "a predictor that rings", &[]),
    ("bad-headers", "bit errors in the headers", &[]),
    ("cousins", "the wrong decoder", &[]),
    ("cut-up", "slices out of order", &[]),
    ("alias-riff", "steps that move the rate", &[]),
    ("generation-loss", "an echo that is coded again on each trip", &[]),
    ("singing-chip", "a speech chip, singing a tune from the keys", TUNE),
    ("byte-organ", "chords on a scrap of the stream", CHORDS),
    ("finger-glitch", "pads: stutters, reverse and a stop", PADS),
    ("borrowed-steps", "the loop with the step sizes of a sidechain", &[]),
    ("glitch-fill", "a fill from two lanes of steps", &[]),
    ("snes-cave", "the SNES's longest echo", &[]),
];

pub fn run() -> Result<()> {
    let bundles = bundle::build_for_users()?;
    let mut plugin = Plugin::load(&bundles.join(CLAP))?;
    let mut audio = plugin.activate(SAMPLE_RATE.into(), 2)?;
    audio.song = Some(Song { playing: true, bpm: synth::BPM, frame: 0 });
    let bar = synth::bar(SAMPLE_RATE.into());
    let backwards = |side: &Vec<f32>| side.iter().rev().copied().collect();
    audio.sidechain = Some(bar.iter().map(backwards).collect());

    println!("\n  at    level    preset           what you hear");
    let mut song = bar.clone();
    println!("  0 s  {:5.1} dB  {:17}the dry loop", rms_dbfs(&bar[0]), "");
    for (id, description, strokes) in BARS {
        load_preset(&mut plugin, &mut audio, id).with_context(|| format!("the preset {id}"))?;
        let output = play(&mut audio, &bar, strokes)?;
        plugin.idle();
        let level = rms_dbfs(&output[0]);
        ensure!(level > -60.0, "the plugin gave no sound for {id}");
        let seconds = song[0].len() / SAMPLE_RATE as usize;
        println!("{seconds:3} s  {level:5.1} dB  {id:17}{description}");
        song.iter_mut().zip(output).for_each(|(side, output)| side.extend(output));
    }
    plugin.deactivate(audio);

    let wav = bundles.with_file_name("demo.wav");
    write_wav(&wav, &song[0], &song[1])?;
    println!("\nListen to   {}", wav.display());
    println!("VST3 plugin {}", bundles.join(VST3).display());
    println!("CLAP plugin {}", bundles.join(CLAP).display());
    println!("`cargo xtask install` copies both to your plugin folders.");
    Ok(())
}

/// As a host would automate it, from the next buffer on.
fn load_preset(plugin: &mut Plugin, audio: &mut Audio, id: &str) -> Result<()> {
    let preset: toml::Table = std::fs::read_to_string(format!("presets/{id}.toml"))?.parse()?;
    if let Some(steps) = preset.get("steps") {
        set_field(plugin, "steps", serde_json::to_value(steps)?)?;
    }
    for param in plugin.params()? {
        audio.automate(0, Change { param: param.number, value: param.default });
    }
    for (name, value) in preset["params"].as_table().context("it has no parameters")? {
        let value = value.as_str().map_or_else(|| value.to_string(), String::from);
        audio.automate(0, plugin.change(&format!("{name}={value}"))?);
    }
    Ok(())
}

fn play(audio: &mut Audio, bar: &[Vec<f32>], strokes: &[Stroke]) -> Result<Vec<Vec<f32>>> {
    let mut sound = bar.to_vec();
    for start in (0..bar[0].len()).step_by(BUFFER) {
        for &(key, on, off) in strokes {
            for (sixteenth, velocity) in [(on, 110), (off, 0)] {
                if sixteenth * SIXTEENTH == start {
                    audio.note(HostNote { frame: 0, key, channel: 0, velocity, is_midi: false });
                }
            }
        }
        audio.process(&mut sound, start..start + BUFFER)?;
    }
    Ok(sound)
}

fn rms_dbfs(samples: &[f32]) -> f32 {
    10.0 * (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32)
        .log10()
}

fn write_wav(path: &Path, left: &[f32], right: &[f32]) -> Result<()> {
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: SAMPLE_RATE,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec)?;
    for sample in left.iter().zip(right).flat_map(|(left, right)| [left, right]) {
        writer.write_sample((sample * 32768.0).round() as i16)?;
    }
    Ok(writer.finalize()?)
}
