//! Real music, for judging what the editor finds out on its made-up pieces.

use deltabend::internals::engine::{Context, Engine, Latency, PatchInfo, Settings};

pub const RATE: usize = 44100;

/// The first two seconds of a clip, peaking at -12 dBFS.
pub fn clip(name: &str) -> [Vec<f32>; 2] {
    let path = format!("{}/tests/audio/{name}.wav", env!("CARGO_MANIFEST_DIR"));
    let reader = hound::WavReader::open(path).unwrap();
    let samples: Vec<f32> =
        reader.into_samples::<i16>().take(4 * RATE).map(|s| s.unwrap().into()).collect();
    let gain = 0.25 / samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    [0, 1].map(|side| samples.iter().skip(side).step_by(2).map(|sample| sample * gain).collect())
}

/// The left side, without the delay, for which the editor would set a Latency Time.
pub fn render(patch: &Settings, sound: &[Vec<f32>; 2]) -> Vec<f32> {
    let late = PatchInfo::new(patch, RATE as f64, 2).late_ms * RATE as f64 / 1000.0;
    let delay =
        Engine::latency(RATE as f64, Latency::Aligned, Default::default()) + late.round() as usize;
    let [mut left, mut right] = sound.clone().map(|side| [side, vec![0.0; delay]].concat());
    let context = Context::new(patch);
    Engine::new(RATE as f64, 2).process(&mut [&mut left, &mut right], context);
    left.split_off(delay)
}

pub fn rms(sound: &[f32]) -> f32 {
    (sound.iter().map(|sample| sample * sample).sum::<f32>() / sound.len() as f32).sqrt()
}
