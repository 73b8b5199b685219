//! The test signals, an offline renderer for them, and a short-time Fourier transform.

use std::f32::consts::TAU;

use fastrand::Rng;
use realfft::RealFftPlanner;

use crate::engine::{Context, Engine, PatchInfo, Settings};

/// The sample rate of all offline renders, in Hz.
pub const RATE: usize = 32000;
/// The length of a beat in samples. Each test signal has four beats.
pub const BEAT: usize = RATE * 3 / 10;

pub struct OfflineRenderer(Engine);

impl Default for OfflineRenderer {
    fn default() -> Self {
        OfflineRenderer(Engine::new(RATE as f64, 1))
    }
}

impl OfflineRenderer {
    pub fn render(&mut self, patch: &Settings, input: &[f32]) -> Vec<f32> {
        self.render_with(patch, [input, input], &[])
    }

    /// Renders from a reset engine, and trims its whole delay. `inputs` are the main input and a
    /// sidechain of the same length. `file` is the loaded file's bytes, or empty.
    pub fn render_with(&mut self, patch: &Settings, inputs: [&[f32]; 2], file: &[u8]) -> Vec<f32> {
        let late_ms = PatchInfo::new(patch, RATE as f64, 1).late_ms;
        let delay = Engine::latency(RATE as f64, patch.latency, patch.latency_time)
            + (late_ms * RATE as f64 / 1000.0).round() as usize;
        let [mut sound, sidechain] = inputs.map(|it| [it, &vec![0.0; delay]].concat());
        let context = Context { file, sidechain: &[&sidechain], ..Context::new(patch) };
        self.0.reset();
        self.0.process(&mut [&mut sound], context);
        sound.split_off(delay)
    }
}

/// The sum of squares.
pub fn energy(sound: &[f32]) -> f32 {
    sound.iter().map(|sample| sample * sample).sum()
}

/// The power spectrum of each block of `length` samples, with a Hann window and no overlap.
pub fn power_spectra(sound: &[f32], length: usize) -> Vec<Vec<f32>> {
    let transform = RealFftPlanner::<f32>::new().plan_fft_forward(length);
    let hann = |index: usize| 0.5 - 0.5 * (TAU * index as f32 / length as f32).cos();
    let window: Vec<f32> = (0..length).map(hann).collect();
    let spectrum = |block: &[f32]| {
        let mut samples: Vec<f32> = block.iter().zip(&window).map(|(a, b)| a * b).collect();
        let mut bins = transform.make_output_vec();
        // The transform fails only for buffers of the wrong length.
        let _ = transform.process(&mut samples, &mut bins);
        bins.iter().map(|bin| bin.norm_sqr()).collect()
    };
    sound.chunks_exact(length).map(spectrum).collect()
}

/// Makes a test signal. `sample_at` gets the beat, the seconds into it and a white noise sample.
fn synthesise(sample_at: impl Fn(usize, f32, f32) -> f32) -> Vec<f32> {
    let mut noise = Rng::with_seed(0);
    let time = |index| (index % BEAT) as f32 / RATE as f32;
    (0..4 * BEAT).map(|index| sample_at(index / BEAT, time(index), noise.f32() - 0.5)).collect()
}

/// The harmonic numbers in a test tone. Harmonic n has an amplitude of 1/n.
pub const HARMONICS: [f32; 4] = [1.0, 2.0, 3.0, 5.0];

fn tone(hertz: f32, time: f32) -> f32 {
    HARMONICS.into_iter().map(|n| (TAU * hertz * n * time).sin() / n).sum()
}

pub fn chord_signal(chords: &[[f32; 2]; 4]) -> Vec<f32> {
    synthesise(|beat, time, noise| {
        let chord: f32 = chords[beat].iter().map(|&hertz| tone(hertz, time)).sum();
        0.07 * chord * (-4.0 * time).exp() + 0.002 * noise
    })
}

/// Decaying notes from bass to treble, peaking near -12 dBFS.
pub fn plucks() -> Vec<f32> {
    synthesise(|beat, time, noise| {
        0.15 * tone([82.0, 330.0, 147.0, 660.0][beat], time) * (-9.0 * time).exp()
            + 0.1 * noise * (-40.0 * time).exp()
    })
}

/// Kick and snare over a steady bass and cymbals. The engine's level guard would give even pure
/// noise the envelope of `plucks`, so this steadier signal is the harder test of rhythm.
pub fn groove() -> Vec<f32> {
    synthesise(|beat, time, noise| {
        let drum = match beat % 2 {
            0 => (TAU * 60.0 * time).sin(),
            _ => 0.6 * (TAU * 190.0 * time).sin() + noise,
        };
        0.09 * drum * (-20.0 * time).exp() + 0.03 * tone(110.0, time) + 0.01 * noise
    })
}
