//! The modulation matrix: its sources, and the sum of the routes from them to the controls.

mod follower;
mod lfo;
mod sequencer;
mod slew;

pub use sequencer::current_step;

use crate::engine::controls::{
    Control, Group, ModOffsets, OnChange, Route, RouteSource, Settings, Smoother,
};
use crate::engine::frames::{Frame, clipped_mean_square};
use crate::engine::time::SongTime;
use follower::EnvelopeFollower;
use lfo::{Lfo, LfoSettings};
use sequencer::Sequencer;

/// The values of the sources that are played.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoteSources {
    /// The newest held note's velocity, from 0 to 1.
    pub velocity: f32,
    /// The last note's distance from middle C, from -1 to 1 over five octaves each way.
    pub key: f32,
    /// The wheel and the channel pressure run from 0 to 1, and the pitch bend from -1 to 1.
    pub wheel: f32,
    pub pressure: f32,
    pub bend: f32,
}

/// What the sources follow in one tick.
#[derive(Clone, Copy)]
pub struct SourceInputs {
    pub song: SongTime,
    /// The mean square of the envelope follower's input.
    pub energy: f32,
    pub notes: NoteSources,
    /// The length of the tick.
    pub seconds: f64,
}

/// Runs the envelope follower, the LFOs and the sequencers, and sums the routes.
#[derive(Default)]
pub struct Modulator {
    /// Ramps the macros, and applies `feedback`.
    smoother: Smoother,
    /// The last tick's modulation of the sources' own controls and of the routes' depths.
    feedback: ModOffsets,
    /// The routes whose depth is not 0. Used entries come first.
    routes: [Option<Route>; Settings::MAX_ROUTES],
    follower: EnvelopeFollower,
    follower_ceiling: f32,
    lfos: [Lfo; 2],
    /// A sequencer runs only while it has a route.
    sequencers: [Option<Sequencer>; 2],
    notes: NoteSources,
}

/// Whether the modulator itself reads this control.
fn shapes_modulation(control: Control) -> bool {
    matches!(control.spec().group, Group::Modulators | Group::Routes | Group::Steps | Group::Macros)
        || control == Control::VelocityDepth
}

impl Modulator {
    /// Clears all state, and takes `settings` without ramps. `seconds` is the length of a tick.
    pub fn restart(&mut self, settings: &Settings, seconds: f64) {
        *self = Modulator::default();
        self.smoother.jump(settings, &self.feedback);
        self.take_settings(seconds);
    }

    /// Advances by a tick, and returns the sum of the routes. `is_new` must be true whenever
    /// `settings` differ from the last call's.
    #[inline]
    pub fn advance(&mut self, settings: &Settings, is_new: bool, tick: SourceInputs) -> ModOffsets {
        let SourceInputs { song, energy, notes, seconds } = tick;
        if self.smoother.advance(settings, is_new, &self.feedback) {
            self.take_settings(seconds);
        }
        let settings = self.smoother.current();
        self.notes = notes;
        self.follower.advance(settings, energy, seconds as f32);
        for lfo in &mut self.lfos {
            lfo.advance(song, seconds);
        }
        for (number, sequencer) in self.sequencers.iter_mut().enumerate() {
            if let Some(sequencer) = sequencer {
                sequencer.advance(&settings.sequence(number), song, seconds);
            }
        }
        for route in self.routes.iter().map_while(Option::as_ref) {
            match route.source {
                RouteSource::Lfo1 => self.lfos[0].catch_up(seconds),
                RouteSource::Lfo2 => self.lfos[1].catch_up(seconds),
                _ => {}
            }
        }
        let offsets = self.sum_routes(notes);
        self.feedback = ModOffsets::default();
        for (control, offset) in offsets.iter().filter(|&(control, _)| shapes_modulation(control)) {
            self.feedback.add(control, offset);
        }
        offsets
    }

    fn take_settings(&mut self, seconds: f64) {
        let s = self.smoother.current();
        let lfos =
            [(s.lfo1_shape, s.lfo1_rate, s.lfo1_sync), (s.lfo2_shape, s.lfo2_rate, s.lfo2_sync)];
        for (number, (lfo, (shape, hertz, sync))) in self.lfos.iter_mut().zip(lfos).enumerate() {
            lfo.set(LfoSettings { number, shape, hertz, sync, seed: s.seed }, seconds);
        }
        self.follower_ceiling = follower::input_ceiling(s);
        let mut routes = s.all_routes().filter(|route| route.depth != 0.0);
        self.routes = std::array::from_fn(|_| routes.next());
        for (sequencer, source) in self.sequencers.iter_mut().zip(RouteSource::STEPS) {
            *sequencer = s.has_route_from(source).then(|| sequencer.take().unwrap_or_default());
        }
    }

    /// The settings that the sources run with, which routes may have moved.
    pub fn settings(&self) -> &Settings {
        self.smoother.current()
    }

    pub fn restart_follower(&mut self) {
        self.follower = EnvelopeFollower::default();
    }

    /// The mean square of one tick of the follower's input, after clipping.
    pub fn follower_energy(&self, frames: &[Frame]) -> f32 {
        clipped_mean_square(frames, self.follower_ceiling)
    }

    /// Brings the LFOs' values up to date, which `advance` does only for those with a route.
    pub fn catch_up(&mut self, seconds: f64) {
        for lfo in &mut self.lfos {
            lfo.catch_up(seconds);
        }
    }

    /// A source's value: from -1 to 1 if it is bipolar, and otherwise from 0 to 1.
    pub fn source(&self, source: RouteSource) -> f32 {
        self.source_value(source, self.notes, true)
    }

    fn source_value(&self, source: RouteSource, notes: NoteSources, is_slewed: bool) -> f32 {
        let settings = self.settings();
        let steps =
            |lane: usize| self.sequencers[lane].as_ref().map_or(0.0, |it| it.value(is_slewed));
        match source {
            RouteSource::Envelope => self.follower.value(settings),
            RouteSource::Lfo1 => self.lfos[0].value(),
            RouteSource::Lfo2 => self.lfos[1].value(),
            RouteSource::Steps1 => steps(0),
            RouteSource::Steps2 => steps(1),
            RouteSource::Velocity => notes.velocity,
            RouteSource::Key => notes.key,
            RouteSource::Wheel => notes.wheel,
            RouteSource::Pressure => notes.pressure,
            RouteSource::Bend => notes.bend,
            RouteSource::Macro1 => settings.macro1 / 100.0,
            RouteSource::Macro2 => settings.macro2 / 100.0,
            RouteSource::Macro3 => settings.macro3 / 100.0,
            RouteSource::Macro4 => settings.macro4 / 100.0,
        }
    }

    /// Sums the routes, with these values for the sources that are played.
    pub fn sum_routes(&self, notes: NoteSources) -> ModOffsets {
        let mut offsets = ModOffsets::default();
        for route in self.routes.iter().map_while(Option::as_ref) {
            // Steps are slewed only for a control that ramps. Bits would pass through every width.
            let is_slewed = route.destination.spec().behaviour.on_change == OnChange::Ramps;
            let value = self.source_value(route.source, notes, is_slewed);
            // A macro at 0 leaves the patch exactly as it is without the route, tail and all.
            if value != 0.0 || route.source.macro_index().is_none() {
                offsets.add(route.destination, route.offset(value));
            }
        }
        offsets
    }
}

/// The fraction of the way to its target that a one-pole low-pass moves in `seconds`.
fn one_pole_coefficient(seconds: f32, time_constant: f32) -> f32 {
    seconds / (seconds + time_constant)
}
