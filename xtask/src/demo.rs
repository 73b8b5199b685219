//! Plays a loop through the built CLAP bundle, with other settings in each bar.

use std::path::Path;

use anyhow::{Result, ensure};
use test_host::clap::{Change, Plugin, Song};

use crate::bundle::{self, CLAP, VST3};
use crate::synth;

const SAMPLE_RATE: u32 = 48_000;
const BUFFER: usize = 256;

/// Whatever a bar does not set is at its default.
const BARS: [(&str, &str); 8] = [
    ("the dry loop", "bypass=on"),
    ("the default: Dialogic VOX at 11 kHz", ""),
    ("the SNES", "codec=brr rate=16000 interpolation=gaussian"),
    ("IMA cut down to two bits", "codec=ima bits=2 rate=16000"),
    ("steps too small to keep up", "codec=ima rate=22050 table_scale=-5 attack=20"),
    ("bit errors on the wire", "codec=ms rate=22050 errors=55 burst=60"),
    ("the wrong decoder", "codec=ima decoder=ym2608 rate=16000"),
    ("slices out of order", "codec=adx rate=22050 slice_sync=1/16 shuffle=50 reverse=30"),
];

pub fn run() -> Result<()> {
    let bundles = bundle::build(&["--release"])?;
    let mut plugin = Plugin::load(&bundles.join(CLAP))?;
    let params = plugin.params()?;
    let mut audio = plugin.activate(SAMPLE_RATE.into(), 2)?;
    audio.song = Some(Song { playing: true, bpm: synth::BPM, frame: 0 });
    let bar = synth::bar(SAMPLE_RATE.into());

    println!("\n  at    level     what you hear");
    let mut song = vec![Vec::new(); 2];
    for (description, settings) in BARS {
        for param in &params {
            audio.automate(0, Change { param: param.number, value: param.default });
        }
        for assignment in settings.split_whitespace() {
            audio.automate(0, plugin.change(assignment)?);
        }
        let output = audio.play(&bar, &[BUFFER])?;
        plugin.idle();
        let level = rms_dbfs(&output[0]);
        ensure!(level > -60.0, "the plugin gave no sound for {description}");
        let seconds = song[0].len() / SAMPLE_RATE as usize;
        println!(
            "{}",
            format!("{seconds:3} s  {level:5.1} dB  {description:37}{settings}").trim_end()
        );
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
