//! The envelope follower, the two LFOs and the four routes.

use std::f32::consts::{SQRT_2, TAU};

use super::transport::SongTime;
use super::{Control, LfoShape, ModSource, NoteValue, Settings};
use crate::bend::{Chance, Topic};

const ENVELOPE_SPAN_DB: f32 = 48.0;
/// Rounds the edges of squares, saws and random steps, which would click.
const LFO_SLEW_SECONDS: f32 = 0.002;

/// How far each route moves its control at present, as a share of the knob's travel.
#[derive(Clone, Copy, Debug, Default)]
pub struct Offsets([Option<(Control, f32)>; 4]);

impl Offsets {
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }

    /// `value` as the routes move it.
    pub fn apply(&self, control: Control, value: f32) -> f32 {
        let routes = self.0.iter().flatten().filter(|(moved, _)| *moved == control);
        let offset: f32 = routes.map(|(_, offset)| offset).sum();
        let kind = &control.spec().kind;
        if offset == 0.0 { value } else { kind.value_at(kind.travel(value) + offset) }
    }

    /// The routes move `native` from the codec's own width, and never reach it by going below 1.
    pub fn bits(&self, settings: &Settings) -> Option<u8> {
        let from = f32::from(settings.bits.unwrap_or(settings.codec.spec().native_bits));
        let moved = self.apply(Control::Bits, from);
        if moved == from { settings.bits } else { Some(moved.max(1.0) as u8) }
    }
}

#[derive(Default)]
pub struct Modulator {
    /// An RMS amplitude.
    envelope: f32,
    lfos: [Lfo; 2],
}

#[derive(Default)]
struct Lfo {
    cycles: f64,
    value: Option<f32>,
}

impl Modulator {
    /// Moves on by a tick of `seconds`, in which the input had the mean square `energy`.
    pub fn advance(&mut self, settings: &Settings, song: SongTime, energy: f32, seconds: f64) {
        let (tick_seconds, seconds) = (seconds, seconds as f32);
        let level = energy.sqrt().min(16.0);
        let ms = if level > self.envelope { settings.env_attack } else { settings.env_release };
        self.envelope += (level - self.envelope) * follow_share(seconds, ms / 1000.0);
        if self.envelope < 1e-9 {
            self.envelope = 0.0;
        }
        let lfos = [
            (settings.lfo1_shape, settings.lfo1_rate, settings.lfo1_sync),
            (settings.lfo2_shape, settings.lfo2_rate, settings.lfo2_sync),
        ];
        for (index, (lfo, (shape, hertz, sync))) in self.lfos.iter_mut().zip(lfos).enumerate() {
            lfo.run(hertz, sync, song, tick_seconds);
            let wave = wave(shape, lfo.cycles, settings.seed, index);
            let slew = |last| last + (wave - last) * follow_share(seconds, LFO_SLEW_SECONDS);
            lfo.value =
                Some(lfo.value.filter(|last| (wave - last).abs() > 1e-6).map_or(wave, slew));
        }
    }

    /// The envelope runs from 0 to 1, an LFO from -1 to 1.
    pub fn source(&self, source: ModSource, settings: &Settings) -> f32 {
        match source {
            ModSource::Off => 0.0,
            ModSource::Envelope => {
                let decibels = 20.0 * (self.envelope * SQRT_2).log10();
                (1.0 + (decibels + settings.env_gain) / ENVELOPE_SPAN_DB).clamp(0.0, 1.0)
            }
            ModSource::Lfo1 => self.lfos[0].value.unwrap_or(0.0),
            ModSource::Lfo2 => self.lfos[1].value.unwrap_or(0.0),
        }
    }

    pub fn offsets(&self, s: &Settings) -> Offsets {
        let routes = [
            (s.mod1_source, s.mod1_dest, s.mod1_depth),
            (s.mod2_source, s.mod2_dest, s.mod2_depth),
            (s.mod3_source, s.mod3_dest, s.mod3_depth),
            (s.mod4_source, s.mod4_dest, s.mod4_depth),
        ];
        Offsets(routes.map(|(source, destination, depth)| {
            let control =
                destination.control().filter(|_| source != ModSource::Off && depth != 0.0)?;
            Some((control, self.source(source, s) * depth / 100.0))
        }))
    }
}

impl Lfo {
    fn run(&mut self, hertz: f32, sync: NoteValue, song: SongTime, seconds: f64) {
        self.cycles = match sync.beats() {
            Some(beats) => song.beats / beats,
            None if song.jumped => song.seconds * f64::from(hertz),
            // Counting on keeps the wave whole while its rate is turned.
            None => self.cycles + f64::from(hertz) * seconds,
        };
    }
}

fn wave(shape: LfoShape, cycles: f64, seed: u16, lfo: usize) -> f32 {
    let cycle = cycles.floor();
    let phase = (cycles - cycle) as f32;
    match shape {
        LfoShape::Sine => (phase * TAU).sin(),
        LfoShape::Triangle => 1.0 - 4.0 * ((phase + 0.25).fract() - 0.5).abs(),
        LfoShape::Saw => 2.0 * phase - 1.0,
        LfoShape::Square if phase < 0.5 => 1.0,
        LfoShape::Square => -1.0,
        LfoShape::Random => {
            2.0 * Chance::new(seed, Topic::Lfo).branch(lfo).share(cycle as i64) - 1.0
        }
    }
}

/// How much of the way to its target a one-pole follower goes in `seconds`.
fn follow_share(seconds: f32, time_constant: f32) -> f32 {
    seconds / (seconds + time_constant)
}
