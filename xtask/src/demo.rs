//! Plays a loop through the built CLAP bundle for a minute, with another factory preset every two
//! bars. In the second of those, a macro is turned up.

use std::path::Path;

use anyhow::{Result, ensure};
use test_host::HostNote;
use test_host::clap::{Audio, Change, Plugin, Song};
use xtask::bundle::{self, CLAP, VST3};
use xtask::synth;

const SAMPLE_RATE: u32 = 48_000;
/// It divides a sixteenth note, so that each key goes down at the start of a buffer.
const BUFFER: usize = 250;
const SIXTEENTH: usize = SAMPLE_RATE as usize * 15 / synth::BPM as usize;

/// A key, with the sixteenth notes of the bar at which it begins and ends.
type Stroke = (i16, usize, usize);
const CHORDS: &[Stroke] =
    &[(57, 2, 7), (60, 2, 7), (64, 2, 7), (69, 2, 7), (55, 8, 15), (62, 8, 15), (67, 8, 15)];
const TUNE: &[Stroke] = &[(57, 0, 3), (60, 3, 6), (64, 6, 8), (62, 8, 11), (55, 11, 15)];
const PADS: &[Stroke] = &[(38, 2, 4), (39, 6, 8), (40, 9, 12), (47, 12, 15)];

/// After two dry bars: each preset's id, what it shows, the number of the macro that is turned up,
/// and what is played in each bar.
const SCENES: [(&str, &str, u8, &[Stroke]); 14] = [
    ("64k-download", "an MP3 that runs out of bits", 1, &[]),
    ("dying-earbud", "Bluetooth at the edge of its range", 1, &[]),
    ("super-famicom", "the SNES, with its own echo", 1, &[]),
    ("underwater", "only the loudest partials", 2, &[]),
    ("laser-snares", "hits that throw the bands upwards", 1, &[]),
    ("data-wobble", "a swinging rate above a clean sub", 1, &[]),
    ("bad-rip", "a damaged MP3", 1, &[]),
    ("beat-rolls", "pads: rolls, reverse and a stop", 1, PADS),
    ("sideband", "every frequency in the wrong place", 1, &[]),
    ("singing-chip", "a speech chip, singing a tune from the keys", 1, TUNE),
    ("caught-choir", "chords on one caught moment", 1, CHORDS),
    ("borrowed-steps", "the loop with the step sizes of a sidechain", 1, &[]),
    ("spectral-hold", "a spectrum that freezes on the off-beats", 1, &[]),
    ("copy-of-a-copy", "an echo that is an MP3 of an MP3", 1, &[]),
];
/// How far a macro is turned, as a share of its travel.
const MACRO_SWEEP: f64 = 0.85;
const FADE_OUT_FRAMES: usize = SAMPLE_RATE as usize / 2;

pub fn run() -> Result<()> {
    let bundles = bundle::build_for_users()?;
    let mut plugin = Plugin::load(&bundles.join(CLAP))?;
    // One latency that covers every preset keeps the beat steady from one to the next.
    plugin.set("latency_time=80 bypass=on")?;
    let mut audio = plugin.activate(SAMPLE_RATE.into(), 2)?;
    audio.song = Some(Song { playing: true, bpm: synth::BPM, frame: 0 });
    let bar = synth::bar(SAMPLE_RATE.into());
    let backwards = |side: &Vec<f32>| side.iter().rev().copied().collect();
    audio.sidechain = Some(bar.iter().map(backwards).collect());

    println!("\n  at    level    preset           what you hear");
    let mut song = play_scene(&mut audio, &bar, &[], None)?;
    println!("  0 s  {:5.1} dB  {:17}the dry loop", rms_dbfs(&song[0]), "");
    audio.automate(0, plugin.change("bypass=off")?);
    for (id, description, macro_number, strokes) in SCENES {
        plugin.load_preset(id)?;
        let full_turn = plugin.change(&format!("macro{macro_number}=100"))?;
        let output = play_scene(&mut audio, &bar, strokes, Some(full_turn))?;
        plugin.idle();
        let level = rms_dbfs(&output[0]);
        ensure!(level > -60.0, "the plugin gave no sound for {id}");
        let seconds = song[0].len() / SAMPLE_RATE as usize;
        println!("{seconds:3} s  {level:5.1} dB  {id:17}{description}");
        append(&mut song, output);
    }
    for side in &mut song {
        for (frames_left, sample) in side.iter_mut().rev().take(FADE_OUT_FRAMES).enumerate() {
            *sample *= frames_left as f32 / FADE_OUT_FRAMES as f32;
        }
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

/// Plays two bars. During the second, the macro rises towards `full_turn`.
fn play_scene(
    audio: &mut Audio,
    bar: &[Vec<f32>],
    strokes: &[Stroke],
    full_turn: Option<Change>,
) -> Result<Vec<Vec<f32>>> {
    let mut sound = play_bar(audio, bar, strokes, None)?;
    append(&mut sound, play_bar(audio, bar, strokes, full_turn)?);
    Ok(sound)
}

fn append(sound: &mut [Vec<f32>], more: Vec<Vec<f32>>) {
    sound.iter_mut().zip(more).for_each(|(side, more)| side.extend(more));
}

fn play_bar(
    audio: &mut Audio,
    bar: &[Vec<f32>],
    strokes: &[Stroke],
    full_turn: Option<Change>,
) -> Result<Vec<Vec<f32>>> {
    let mut sound = bar.to_vec();
    for start in (0..bar[0].len()).step_by(BUFFER) {
        if let Some(change) = full_turn {
            let share = MACRO_SWEEP * start as f64 / bar[0].len() as f64;
            audio.automate(0, Change { value: change.value * share, ..change });
        }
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
