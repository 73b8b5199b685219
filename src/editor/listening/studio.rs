//! The pieces, and the means to play and measure them.

use std::f32::consts::TAU;

use fastrand::Rng;
use realfft::RealFftPlanner;

use crate::engine::{Context, Engine, Latency, Settings};

pub const RATE: usize = 32000;
/// In samples. Each piece has four.
pub const BEAT: usize = RATE * 3 / 10;

pub struct Studio(Engine);

impl Default for Studio {
    fn default() -> Self {
        Studio(Engine::new(RATE as f64, 1))
    }
}

impl Studio {
    pub fn play(&mut self, patch: &Settings, piece: &[f32]) -> Vec<f32> {
        self.play_with(patch, piece, &[], piece)
    }

    /// Without the latency. `side` is as long as the piece.
    pub fn play_with(
        &mut self,
        patch: &Settings,
        piece: &[f32],
        file: &[u8],
        side: &[f32],
    ) -> Vec<f32> {
        let delay = Engine::latency(RATE as f64, Latency::Aligned);
        let [mut sound, side] = [piece, side].map(|it| [it, &vec![0.0; delay]].concat());
        let context = Context { file, sidechain: &[&side], ..Context::new(patch) };
        self.0.reset();
        self.0.process(&mut [&mut sound], context);
        sound.split_off(delay)
    }
}

pub fn energy(sound: &[f32]) -> f32 {
    sound.iter().map(|sample| sample * sample).sum()
}

/// The power in each bin, for each stretch of this length.
pub fn power_spectra(sound: &[f32], length: usize) -> Vec<Vec<f32>> {
    let transform = RealFftPlanner::<f32>::new().plan_fft_forward(length);
    let hann = |index: usize| 0.5 - 0.5 * (TAU * index as f32 / length as f32).cos();
    let window: Vec<f32> = (0..length).map(hann).collect();
    let spectrum = |stretch: &[f32]| {
        let mut samples: Vec<f32> = stretch.iter().zip(&window).map(|(a, b)| a * b).collect();
        let mut bins = transform.make_output_vec();
        // It fails only for buffers of the wrong length.
        let _ = transform.process(&mut samples, &mut bins);
        bins.iter().map(|bin| bin.norm_sqr()).collect()
    };
    sound.chunks_exact(length).map(spectrum).collect()
}

/// `sound_at` gets the beat, the seconds since it began and a sample of white noise.
pub fn piece(sound_at: impl Fn(usize, f32, f32) -> f32) -> Vec<f32> {
    let mut noise = Rng::with_seed(0);
    let time = |index| (index % BEAT) as f32 / RATE as f32;
    (0..4 * BEAT).map(|index| sound_at(index / BEAT, time(index), noise.f32() - 0.5)).collect()
}

pub const HARMONICS: [f32; 4] = [1.0, 2.0, 3.0, 5.0];

pub fn tone(hertz: f32, time: f32) -> f32 {
    HARMONICS.into_iter().map(|n| (TAU * hertz * n * time).sin() / n).sum()
}

/// Notes from bass to treble that die away, peaking near -12 dBFS.
pub fn plucks() -> Vec<f32> {
    piece(|beat, time, noise| {
        0.15 * tone([82.0, 330.0, 147.0, 660.0][beat], time) * (-9.0 * time).exp()
            + 0.1 * noise * (-40.0 * time).exp()
    })
}

/// Kick and snare over a bass and cymbals that never stop. The guard lends any noise the rhythm
/// of the plucks; here a patch must keep it by itself.
pub fn groove() -> Vec<f32> {
    piece(|beat, time, noise| {
        let drum = match beat % 2 {
            0 => (TAU * 60.0 * time).sin(),
            _ => 0.6 * (TAU * 190.0 * time).sin() + noise,
        };
        0.09 * drum * (-20.0 * time).exp() + 0.03 * tone(110.0, time) + 0.01 * noise
    })
}
