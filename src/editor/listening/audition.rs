//! Judges a patch for the dice by playing it, unheard, on two made-up pieces of music.

use std::f32::consts::TAU;

use fastrand::Rng;

use crate::engine::{Context, Engine, Latency, Settings};

const RATE: usize = 32000;
const BEAT_SECONDS: f32 = 0.3;
/// The stretches whose levels make up a sound's rhythm.
const WINDOW: usize = RATE / 25;
const MOST_LEVEL_CHANGE_DB: f32 = 3.0;
const LEAST_DIFFERENCE_DB: f32 = -17.0;
const LEAST_SHARED_RHYTHM: f32 = 0.7;

pub struct Audition {
    engine: Engine,
    pieces: [Vec<f32>; 2],
}

impl Default for Audition {
    fn default() -> Self {
        Audition { engine: Engine::new(RATE as f64, 1), pieces: [plucks(), groove()] }
    }
}

impl Audition {
    /// Whether each piece comes out changed, but near its level and in its rhythm.
    pub fn passes(&mut self, patch: &Settings) -> bool {
        self.pieces.iter().all(|dry| {
            let wet = play(&mut self.engine, patch, dry);
            let difference: Vec<f32> = wet.iter().zip(dry).map(|(wet, dry)| wet - dry).collect();
            let relative_db = |sound: &[f32]| 10.0 * (energy(sound) / energy(dry)).log10();
            relative_db(&wet).abs() <= MOST_LEVEL_CHANGE_DB
                && relative_db(&difference) > LEAST_DIFFERENCE_DB
                && shared_rhythm(&wet, dry) > LEAST_SHARED_RHYTHM
        })
    }
}

/// Without the latency.
fn play(engine: &mut Engine, patch: &Settings, piece: &[f32]) -> Vec<f32> {
    let delay = Engine::latency(RATE as f64, Latency::Aligned);
    let mut sound = [piece, &vec![0.0; delay]].concat();
    let context = Context::new(patch);
    engine.reset();
    engine.process(&mut [&mut sound], context);
    sound.split_off(delay)
}

fn energy(sound: &[f32]) -> f32 {
    sound.iter().map(|sample| sample * sample).sum()
}

/// The correlation of two sounds' levels.
fn shared_rhythm(one: &[f32], other: &[f32]) -> f32 {
    let [one, other] = [one, other].map(|sound| {
        let levels: Vec<f32> = sound.chunks(WINDOW).map(|part| energy(part).sqrt()).collect();
        let mean = levels.iter().sum::<f32>() / levels.len() as f32;
        levels.iter().map(|level| level - mean).collect::<Vec<_>>()
    });
    one.iter().zip(&other).map(|(a, b)| a * b).sum::<f32>() / (energy(&one) * energy(&other)).sqrt()
}

/// Four beats. `sound_at` gets the beat, the seconds since it began and a sample of white noise.
fn piece(sound_at: impl Fn(usize, f32, f32) -> f32) -> Vec<f32> {
    let mut noise = Rng::with_seed(0);
    let length = (BEAT_SECONDS * RATE as f32) as usize;
    let time = |index| (index % length) as f32 / RATE as f32;
    (0..4 * length).map(|index| sound_at(index / length, time(index), noise.f32() - 0.5)).collect()
}

fn tone(hertz: f32, time: f32) -> f32 {
    [1.0, 2.0, 3.0, 5.0].into_iter().map(|n| (TAU * hertz * n * time).sin() / n).sum()
}

/// Notes from bass to treble that die away, peaking near -12 dBFS.
fn plucks() -> Vec<f32> {
    piece(|beat, time, noise| {
        0.15 * tone([82.0, 330.0, 147.0, 660.0][beat], time) * (-9.0 * time).exp()
            + 0.1 * noise * (-40.0 * time).exp()
    })
}

/// Kick and snare over a bass and cymbals that never stop. The guard lends any noise the rhythm
/// of the plucks; here a patch must keep it by itself.
fn groove() -> Vec<f32> {
    piece(|beat, time, noise| {
        let drum = match beat % 2 {
            0 => (TAU * 60.0 * time).sin(),
            _ => 0.6 * (TAU * 190.0 * time).sin() + noise,
        };
        0.09 * drum * (-20.0 * time).exp() + 0.03 * tone(110.0, time) + 0.01 * noise
    })
}
