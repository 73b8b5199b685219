//! A low-frequency oscillator that is locked to the song.

use std::f32::consts::TAU;

use super::slew::Slew;
use crate::bend::{HashRng, Topic};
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

/// The slew has forgotten whatever came this many ticks before.
const REMEMBERED_TICKS: usize = 64;

/// It always keeps time, but works out its wave only when `catch_up` asks for that.
pub struct Lfo {
    cycles: f64,
    /// The settings and the cycles of the ticks that `value` has yet to follow.
    settings: Option<LfoSettings>,
    owed_cycles: [f64; REMEMBERED_TICKS],
    owed_ticks: usize,
    value: Slew,
}

impl Default for Lfo {
    fn default() -> Self {
        let value = Slew::default();
        Lfo { cycles: 0.0, settings: None, owed_cycles: [0.0; _], owed_ticks: 0, value }
    }
}

impl Lfo {
    pub fn set(&mut self, settings: LfoSettings, seconds: f64) {
        if self.settings.is_some_and(|old| (old.shape, old.seed) != (settings.shape, settings.seed))
        {
            self.catch_up(seconds);
        }
        self.settings = Some(settings);
    }

    pub fn advance(&mut self, song: SongTime, seconds: f64) {
        let Some(settings) = &self.settings else { return };
        self.cycles = match settings.sync.beats() {
            Some(beats) => song.beats / beats,
            None if song.jumped => song.seconds * f64::from(settings.hertz),
            // Counting on keeps the wave whole while its rate is turned.
            None => self.cycles + f64::from(settings.hertz) * seconds,
        };
        self.owed_cycles[self.owed_ticks % REMEMBERED_TICKS] = self.cycles;
        self.owed_ticks += 1;
    }

    pub fn catch_up(&mut self, seconds: f64) {
        let (Some(settings), owed) = (self.settings, std::mem::take(&mut self.owed_ticks)) else {
            return;
        };
        for tick in owed.saturating_sub(REMEMBERED_TICKS)..owed {
            self.value.follow(wave(settings, self.owed_cycles[tick % REMEMBERED_TICKS]), seconds);
        }
    }

    /// As of the last `catch_up`.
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
            2.0 * HashRng::new(seed, Topic::Lfo).branch(number).share(cycle as i64) - 1.0
        }
    }
}
