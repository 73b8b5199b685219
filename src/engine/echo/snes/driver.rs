//! Sets the echo unit's registers from the controls, as a game's sound driver would.

use super::unit::{ChipFrame, NOTCH, Registers, STEP};
use crate::engine::controls::{EchoFilter, EchoMode, Settings};
use crate::engine::echo::times::snes_steps;
use crate::engine::echo::{gain_in, repeats_until_gone};
use crate::engine::time::SongTime;

/// A register moves by this in a sample, and so through its range in 16 ms.
const GLIDE: i32 = NOTCH / 4;
/// Input below this share of the repeats' energy, -20 dB, does not change the level that is held.
const FAINT: i64 = 100;

/// The sets that most games use, each with its highest gain at any frequency.
fn taps_of(filter: EchoFilter) -> ([i32; 8], f64) {
    match filter {
        EchoFilter::Flat => ([127, 0, 0, 0, 0, 0, 0, 0], 127.0 / 128.0),
        EchoFilter::LowPass => ([12, 33, 43, 43, 19, -2, -13, -7], 1.0782),
        EchoFilter::HighPass => ([88, -65, -37, -16, -2, 7, 12, 12], 1.111),
        EchoFilter::BandPass => ([52, 51, 0, -39, -27, 1, -4, -21], 1.0624),
    }
}

#[derive(Default)]
pub struct Driver {
    /// What the controls ask for, and how far the registers have come.
    wanted: Registers,
    present: Registers,
    /// After how many trips round the line the repeats are gone. It may be infinite.
    trips: f64,
    /// At 100 % a filter would still wear the sound away, so the feedback is steered to hold it.
    is_steered: bool,
    /// Samples since the present trip began, and trips since the input was last not silent.
    samples: usize,
    silent_trips: f64,
    /// Sums of squares over the present trip.
    input_energy: i64,
    repeat_energy: i64,
    had_input: bool,
    held_energy: i64,
    is_below_held: bool,
}

impl Driver {
    pub fn restart(&mut self, settings: &Settings, song: SongTime) {
        *self = Driver::default();
        self.follow(settings, song);
        self.present = self.wanted;
    }

    pub fn follow(&mut self, settings: &Settings, song: SongTime) {
        let echo = f64::from(gain_in(EchoMode::Snes, settings));
        let (mut taps, peak) = taps_of(settings.echo_filter);
        let mut gain = ((128.0 * echo / peak) as i32).min(127);
        let (holds, is_flat) = (echo == 1.0, settings.echo_filter == EchoFilter::Flat);
        if holds && is_flat {
            (taps[0], gain) = (128, 128);
        }
        let steps = snes_steps(settings, song.beats_per_second);
        let (volume, taps) = (gain * NOTCH, taps.map(|tap| tap * NOTCH));
        self.wanted = Registers { volume, feedback: volume, taps, steps };
        self.trips = repeats_until_gone(if holds { 1.0 } else { f64::from(gain) / 128.0 * peak });
        self.is_steered = holds && !is_flat;
    }

    pub fn steps(&self) -> usize {
        self.wanted.steps
    }

    /// Counted in the chip's samples.
    pub fn tail(&self) -> f64 {
        // One trip for the one under way, and two in which the registers fall and the line empties.
        (self.trips + 3.0) * self.trip_length() as f64
    }

    fn trip_length(&self) -> usize {
        self.wanted.steps * STEP + self.wanted.taps.len()
    }

    /// For the next sample.
    pub fn registers(&mut self) -> &Registers {
        let mut aim = self.wanted;
        if self.silent_trips > self.trips {
            // The chip rounds down, and so would hum a few bits below zero for ever.
            (aim.volume, aim.feedback) = (0, 0);
        } else if self.is_steered && self.is_below_held {
            aim.feedback = 127 * NOTCH;
        }
        let glide = |value: &mut i32, aim: i32| *value += (aim - *value).clamp(-GLIDE, GLIDE);
        glide(&mut self.present.volume, aim.volume);
        glide(&mut self.present.feedback, aim.feedback);
        self.present.taps.iter_mut().zip(aim.taps).for_each(|(tap, aim)| glide(tap, aim));
        self.present.steps = aim.steps;
        &self.present
    }

    /// Follows each sample.
    pub fn listen(&mut self, input: ChipFrame, repeat: ChipFrame) {
        let energy = |frame: ChipFrame| frame.map(|x| i64::from(x).pow(2)).iter().sum::<i64>();
        self.input_energy += energy(input);
        self.repeat_energy += energy(repeat);
        if input != [0; 2] {
            self.silent_trips = 0.0;
        }
        self.samples += 1;
        if self.samples < self.trip_length() {
            return;
        }
        let has_input = self.input_energy * FAINT > self.repeat_energy;
        if has_input || self.had_input || !self.is_steered {
            self.held_energy = self.repeat_energy;
        }
        self.is_below_held = self.repeat_energy < self.held_energy;
        (self.had_input, self.silent_trips) = (has_input, self.silent_trips + 1.0);
        (self.samples, self.input_energy, self.repeat_energy) = (0, 0, 0);
    }
}
