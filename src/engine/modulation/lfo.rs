//! A low-frequency oscillator that is locked to the song.

use std::f32::consts::TAU;

use super::follow_share;
use crate::bend::{Chance, Topic};
use crate::engine::controls::{LfoShape, NoteValue};
use crate::engine::time::SongTime;

/// Rounds the edges of squares, saws and random steps, which would click.
const SLEW_SECONDS: f32 = 0.002;
/// The slew ends this near to its target, before the difference can turn denormal.
const ARRIVED: f32 = 1e-6;

#[derive(Clone, Copy)]
pub struct LfoSettings {
    /// Gives each LFO its own random steps.
    pub number: usize,
    pub shape: LfoShape,
    pub hertz: f32,
    pub sync: NoteValue,
    pub seed: u16,
}

#[derive(Default)]
pub struct Lfo {
    cycles: f64,
    /// `None` before the first tick, which has nothing to slew from.
    value: Option<f32>,
}

impl Lfo {
    pub fn advance(&mut self, settings: LfoSettings, song: SongTime, seconds: f64) {
        self.cycles = match settings.sync.beats() {
            Some(beats) => song.beats / beats,
            None if song.jumped => song.seconds * f64::from(settings.hertz),
            // Counting on keeps the wave whole while its rate is turned.
            None => self.cycles + f64::from(settings.hertz) * seconds,
        };
        let wave = wave(settings, self.cycles);
        let slew = |last| last + (wave - last) * follow_share(seconds as f32, SLEW_SECONDS);
        let last = self.value.filter(|last| (wave - last).abs() > ARRIVED);
        self.value = Some(last.map_or(wave, slew));
    }

    pub fn value(&self) -> f32 {
        self.value.unwrap_or(0.0)
    }
}

fn wave(LfoSettings { number, shape, seed, .. }: LfoSettings, cycles: f64) -> f32 {
    let cycle = cycles.floor();
    let phase = (cycles - cycle) as f32;
    match shape {
        LfoShape::Sine => (phase * TAU).sin(),
        LfoShape::Triangle => 1.0 - 4.0 * ((phase + 0.25).fract() - 0.5).abs(),
        LfoShape::Saw => 2.0 * phase - 1.0,
        LfoShape::Square if phase < 0.5 => 1.0,
        LfoShape::Square => -1.0,
        LfoShape::Random => {
            2.0 * Chance::new(seed, Topic::Lfo).branch(number).share(cycle as i64) - 1.0
        }
    }
}
