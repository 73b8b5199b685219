//! A low-frequency oscillator whose phase is locked to the song position.

use std::f32::consts::TAU;

use super::slew::Slew;
use crate::bend::{HashRng, RngDomain};
use crate::engine::controls::{LfoShape, NoteValue};
use crate::engine::time::SongTime;

#[derive(Clone, Copy)]
pub struct LfoSettings {
    /// The LFO's index, which gives each its own random sequence.
    pub number: usize,
    pub shape: LfoShape,
    pub hertz: f32,
    pub sync: NoteValue,
    pub seed: u16,
}

/// `catch_up` skips ticks older than this, 85 ms, which the 2 ms slew has long forgotten.
const MAX_PENDING: usize = 64;

/// A lazy LFO: `advance` only logs the phase, and `catch_up` computes the wave when it is needed.
pub struct Lfo {
    cycles: f64,
    settings: Option<LfoSettings>,
    /// A ring buffer of `cycles`, the unwrapped phase, at each tick that `catch_up` has yet to do.
    pending_cycles: [f64; MAX_PENDING],
    pending_ticks: usize,
    value: Slew,
}

impl Default for Lfo {
    fn default() -> Self {
        let value = Slew::default();
        Lfo { cycles: 0.0, settings: None, pending_cycles: [0.0; _], pending_ticks: 0, value }
    }
}

impl Lfo {
    pub fn set(&mut self, settings: LfoSettings, seconds: f64) {
        let differs = |old: LfoSettings| (old.shape, old.seed) != (settings.shape, settings.seed);
        if self.settings.is_some_and(differs) {
            self.catch_up(seconds);
        }
        self.settings = Some(settings);
    }

    pub fn advance(&mut self, song: SongTime, seconds: f64) {
        let Some(settings) = &self.settings else { return };
        self.cycles = match settings.sync.beats() {
            Some(beats) => song.beats / beats,
            None if song.jumped => song.seconds * f64::from(settings.hertz),
            // Accumulating keeps the wave continuous while its rate changes.
            None => self.cycles + f64::from(settings.hertz) * seconds,
        };
        self.pending_cycles[self.pending_ticks % MAX_PENDING] = self.cycles;
        self.pending_ticks += 1;
    }

    pub fn catch_up(&mut self, seconds: f64) {
        let pending = std::mem::take(&mut self.pending_ticks);
        let Some(settings) = self.settings else { return };
        for tick in pending.saturating_sub(MAX_PENDING)..pending {
            self.value.advance(wave(settings, self.pending_cycles[tick % MAX_PENDING]), seconds);
        }
    }

    /// The output as of the last `catch_up`, from -1 to 1.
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
            2.0 * HashRng::new(seed, RngDomain::Lfo).branch(number).uniform(cycle as i64) - 1.0
        }
    }
}
