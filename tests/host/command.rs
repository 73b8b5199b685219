//! The command, to compare the plugin with.

use std::path::Path;
use std::process::Command;

use crate::signal::{RATE, Sound};

pub fn write_wav(path: &Path, sound: &[Vec<f32>]) {
    let spec = hound::WavSpec {
        channels: sound.len() as u16,
        sample_rate: RATE as u32,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for frame in 0..sound[0].len() {
        sound.iter().for_each(|side| writer.write_sample(side[frame]).unwrap());
    }
    writer.finalize().unwrap();
}

pub fn render_with_the_command(input: &[Vec<f32>], options: &[&str]) -> Sound {
    let folder = tempfile::tempdir().unwrap();
    let (from, to) = (folder.path().join("in.wav"), folder.path().join("out.wav"));
    write_wav(&from, input);
    let mut command = Command::new(env!("CARGO_BIN_EXE_deltabend"));
    assert!(command.arg("render").args([&from, &to]).args(options).status().unwrap().success());
    let reader = hound::WavReader::open(to).unwrap();
    let samples: Vec<f32> = reader.into_samples().map(Result::unwrap).collect();
    let side = |side: usize| samples[side..].iter().step_by(input.len()).copied().collect();
    (0..input.len()).map(side).collect()
}
