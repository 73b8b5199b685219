//! A low-frequency oscillator that is locked to the song.

use std::f32::consts::TAU;

use super::slew::Slew;
use crate::bend::{Chance, Topic};
use crate::engine::controls::{LfoShape, NoteValue};
use crate::engine::time::SongTime;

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
    value: Slew,
}

impl Lfo {
    pub fn advance(&mut self, settings: LfoSettings, song: SongTime, seconds: f64) {
        self.cycles = match settings.sync.beats() {
            Some(beats) => song.beats / beats,
            None if song.jumped => song.seconds * f64::from(settings.hertz),
            // Counting on keeps the wave whole while its rate is turned.
            None => self.cycles + f64::from(settings.hertz) * seconds,
        };
        self.value.follow(wave(settings, self.cycles), seconds);
    }

    pub fn value(&self) -> f32 {
        self.value.get()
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
