//! What comes out of the plugin.

use std::process::Command;

use test_host::clap::Audio;

use crate::signal::{RATE, Sound, level, peak};
use crate::*;

fn render_with_the_command(input: &[Vec<f32>], options: &[&str]) -> Sound {
    let folder = tempfile::tempdir().unwrap();
    let (from, to) = (folder.path().join("in.wav"), folder.path().join("out.wav"));
    let spec = hound::WavSpec {
        channels: input.len() as u16,
        sample_rate: RATE as u32,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(&from, spec).unwrap();
    for frame in 0..input[0].len() {
        input.iter().for_each(|side| writer.write_sample(side[frame]).unwrap());
    }
    writer.finalize().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_deltabend"));
    assert!(command.arg("render").args([&from, &to]).args(options).status().unwrap().success());
    let reader = hound::WavReader::open(to).unwrap();
    let samples: Vec<f32> = reader.into_samples().map(Result::unwrap).collect();
    let side = |side: usize| samples[side..].iter().step_by(input.len()).copied().collect();
    (0..input.len()).map(side).collect()
}

#[test]
fn the_plugin_gives_what_the_command_renders() {
    let drums = drums();
    for settings in [
        "",
        "codec=ima clock=host guard=off",
        "codec=brr rate=16000 interpolation=gaussian stereo=mid-side mix=33.3 drive=4.56",
        "codec=adx decoder=ym2608 latency=live block=100 bits=3",
        BUSY,
    ] {
        let options: Vec<_> = settings.split_whitespace().flat_map(|set| ["--set", set]).collect();
        for input in [&drums[..1], &drums] {
            let rendered = render_with_the_command(input, &options);
            assert_same(&bounce(&mut clap_plugin(settings), input), &rendered, settings);
        }
    }
}

#[test]
fn a_saved_song_gives_what_its_preset_renders() {
    let mut plugin = clap_plugin("");
    plugin.load_state(&saved_song()).unwrap();
    let preset = format!("{FIXTURES}/preset-v1.toml");
    let rendered = render_with_the_command(&drums(), &["--preset", &preset]);
    assert_same(&bounce(&mut plugin, &drums()), &rendered, "drawn tables and file bytes");
}

#[test]
fn the_size_of_the_buffers_changes_nothing() {
    let drums = drums();
    for settings in ["", BUSY] {
        let mut plugin = clap_plugin(settings);
        let expected = bounce(&mut plugin, &drums);
        for sizes in [&[1][..], &[37], &[4096], &[Audio::MAX_FRAMES], &[3, 700, 0, 64, 1, 5000]] {
            let output = bounce_at(&mut plugin, RATE, &drums, sizes);
            assert_same(&output, &expected, &format!("{sizes:?} {settings}"));
        }
    }
}

#[test]
fn no_mix_and_bypass_null_against_the_input_after_the_reported_latency() {
    for settings in ["mix=0", "bypass=on drive=12 errors=80", "mix=0 latency=live"] {
        assert_same(&bounce(&mut clap_plugin(settings), &drums()), &drums(), settings);
    }
}

#[test]
fn automation_acts_on_its_own_sample() {
    let input = sine(440.0, RATE, 4000);
    let mut plugin = clap_plugin("");
    let change = plugin.change("output=-20").unwrap();
    let mut play = |cut: usize, frame: usize| {
        plugin.set("output=0").unwrap();
        let (mut audio, mut sound) = (plugin.activate(RATE, 2).unwrap(), input.clone());
        audio.process(&mut sound, 0..cut).unwrap();
        audio.automate(frame - cut, change);
        audio.process(&mut sound, cut..4000).unwrap();
        plugin.deactivate(audio);
        sound
    };
    let inside_a_buffer = play(100, 2345);
    assert_same(&inside_a_buffer, &play(2345, 2345), "the same change between two buffers");
    assert_ne!(inside_a_buffer, play(100, 2600));
}

#[test]
fn host_rates_from_8_to_384_khz_carry_a_tone_at_its_level() {
    let mut plugin = clap_plugin("");
    for rate in [8000.0, 22_050.0, 44_100.0, 48_000.0, 96_000.0, 192_000.0, 384_000.0] {
        let input = sine(440.0, rate, rate as usize / 5);
        let output = bounce_at(&mut plugin, rate, &input, &[512]);
        let error: Vec<f32> = output[0].iter().zip(&input[0]).map(|(a, b)| a - b).collect();
        let steady = error.len() / 4..error.len() * 3 / 4;
        let margin = level(&input[0]) - level(&error[steady]);
        assert!(margin > 20.0, "{rate} Hz: {margin:.1} dB");
        assert!(plugin.latency().unwrap() as f64 <= rate * 0.02);
    }
}

#[test]
fn bad_samples_leave_no_lasting_damage() {
    let clean = sine(440.0, RATE, 44_100);
    let mut spoilt = clean.clone();
    let bad = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e30, 1e-42];
    spoilt[0][1001..1061].copy_from_slice(&bad.repeat(10));
    let output = bounce(&mut clap_plugin(""), &spoilt);
    assert!(output[0].iter().all(|sample| sample.is_finite()) && peak(&output[0]) <= 1.0);
    assert!((level(&output[0][33_000..]) - level(&clean[0])).abs() < 0.5);
}
