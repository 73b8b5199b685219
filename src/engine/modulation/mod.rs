//! The modulation matrix: its sources, and the routes from them to the controls.

mod follower;
mod lfo;
mod sequencer;
mod slew;

pub use sequencer::current_step;

use crate::engine::controls::{ModOffsets, ModSource, Settings};
use crate::engine::frames::{Frame, clipped_mean_square};
use crate::engine::time::SongTime;
use follower::EnvelopeFollower;
use lfo::{Lfo, LfoSettings};
use sequencer::Sequencer;

/// Runs the envelope follower, the LFOs and the sequencers, and sums their routes.
#[derive(Default)]
pub struct Modulator {
    follower: EnvelopeFollower,
    follower_ceiling: f32,
    lfos: [Lfo; 2],
    sequencers: [Sequencer; 2],
    /// Whether any route, sequence or velocity moves a control.
    has_routes: bool,
    /// Whether any sequence has a destination, even at a depth of 0.
    has_steps: bool,
}

impl Modulator {
    /// Must be called before new settings take effect. `seconds` is the length of a tick.
    pub fn set(&mut self, s: &Settings, seconds: f64) {
        let lfos =
            [(s.lfo1_shape, s.lfo1_rate, s.lfo1_sync), (s.lfo2_shape, s.lfo2_rate, s.lfo2_sync)];
        for (number, (lfo, (shape, hertz, sync))) in self.lfos.iter_mut().zip(lfos).enumerate() {
            lfo.set(LfoSettings { number, shape, hertz, sync, seed: s.seed }, seconds);
        }
        self.follower_ceiling = follower::input_ceiling(s);
        self.has_routes = !self.sum_routes(s, 0.0).is_empty();
        self.has_steps = false;
        for (number, sequencer) in self.sequencers.iter_mut().enumerate() {
            if s.sequence(number).destination.control().is_some() {
                self.has_steps = true;
            } else {
                *sequencer = Sequencer::default();
            }
        }
    }

    pub fn restart_follower(&mut self) {
        self.follower = EnvelopeFollower::default();
    }

    /// The mean square of one tick of the follower's input, after clipping.
    pub fn follower_energy(&self, frames: &[Frame]) -> f32 {
        clipped_mean_square(frames, self.follower_ceiling)
    }

    /// Advances by a tick of `seconds`, in which the follower's input had the mean square `energy`.
    #[inline]
    pub fn advance(&mut self, s: &Settings, song: SongTime, energy: f32, seconds: f64) {
        self.follower.advance(s, energy, seconds as f32);
        for lfo in &mut self.lfos {
            lfo.advance(song, seconds);
        }
        if self.has_routes {
            self.catch_up(seconds);
        }
        if self.has_steps {
            for (number, sequencer) in self.sequencers.iter_mut().enumerate() {
                sequencer.advance(&s.sequence(number), song, seconds);
            }
        }
    }

    /// Brings the LFOs' values up to date, which `advance` does only while `has_routes` is set.
    pub fn catch_up(&mut self, seconds: f64) {
        for lfo in &mut self.lfos {
            lfo.catch_up(seconds);
        }
    }

    /// A source's value: from 0 to 1 for the envelope, and from -1 to 1 for an LFO.
    pub fn source(&self, source: ModSource, settings: &Settings) -> f32 {
        match source {
            ModSource::Off => 0.0,
            ModSource::Envelope => self.follower.value(settings),
            ModSource::Lfo1 => self.lfos[0].value(),
            ModSource::Lfo2 => self.lfos[1].value(),
        }
    }

    /// Sums the routes, the sequences and `velocity`, which is the newest held note's, from 0 to 1.
    pub fn offsets(&self, s: &Settings, velocity: f32) -> ModOffsets {
        if self.has_routes { self.sum_routes(s, velocity) } else { ModOffsets::default() }
    }

    fn sum_routes(&self, s: &Settings, velocity: f32) -> ModOffsets {
        let routes = [
            (s.mod1_source, s.mod1_dest, s.mod1_depth),
            (s.mod2_source, s.mod2_dest, s.mod2_depth),
            (s.mod3_source, s.mod3_dest, s.mod3_depth),
            (s.mod4_source, s.mod4_dest, s.mod4_depth),
        ];
        let mut offsets = ModOffsets::default();
        for (source, destination, depth) in routes {
            let is_on = source != ModSource::Off && depth != 0.0;
            if let Some(control) = destination.control().filter(|_| is_on) {
                offsets.add(control, self.source(source, s) * depth / 100.0);
            }
        }
        let other_routes = [
            (self.sequencers[0].value(), s.seq1_dest, s.seq1_depth),
            (self.sequencers[1].value(), s.seq2_dest, s.seq2_depth),
            (velocity, s.velocity_dest, s.velocity_depth),
        ];
        for (value, destination, depth) in other_routes {
            if let Some(control) = destination.control().filter(|_| depth != 0.0) {
                offsets.add(control, value * depth / 100.0);
            }
        }
        offsets
    }
}

/// The fraction of the way to its target that a one-pole low-pass moves in `seconds`.
fn one_pole_coefficient(seconds: f32, time_constant: f32) -> f32 {
    seconds / (seconds + time_constant)
}
