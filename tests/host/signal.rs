//! Test sounds and measurements.

pub type Sound = Vec<Vec<f32>>;

pub const CLIPS: [&str; 4] = ["drums", "guitar", "choir", "tabla"];
pub const RATE: f64 = 44_100.0;

/// One of the stereo recordings, at -12 dBFS peak.
pub fn clip(name: &str) -> Sound {
    let path = format!("{}/tests/audio/{name}.wav", env!("CARGO_MANIFEST_DIR"));
    let reader = hound::WavReader::open(path).unwrap();
    let samples: Vec<f32> = reader.into_samples::<i16>().map(|s| s.unwrap().into()).collect();
    let gain = 0.251_188_64 / peak(&samples);
    (0..2).map(|side| samples[side..].iter().step_by(2).map(|s| s * gain).collect()).collect()
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

/// The RMS level in dBFS, with a floor of -120.
pub fn level<'a>(samples: impl IntoIterator<Item = &'a f32>) -> f64 {
    let add = |(sum, count), &sample| (sum + f64::from(sample).powi(2), count + 1.0);
    let (sum, count): (f64, f64) = samples.into_iter().fold((0.0, 0.0), add);
    10.0 * (sum / count + 1e-12).log10()
}
