//! What all the stages of one wet path work under.

use super::plan::codec_rate;
use super::{Delay, Plan, Transit};
use crate::engine::budget::Allowance;
use crate::engine::controls::{Offsets, Settings, Smoother};
use crate::engine::converter::{CodecClock, HALF_WIDTH};
use crate::engine::time::{Latency, SongTime};

/// What every wet path is told at the start of a tick.
#[derive(Clone, Copy)]
pub struct Tick<'a> {
    pub settings: &'a Settings,
    pub settings_are_new: bool,
    pub offsets: &'a Offsets,
    pub song: SongTime,
    pub is_in_crossfade: bool,
    /// The frozen slice waits for the song to play.
    pub slice_waits: bool,
}

/// Stages only read these. Any number of senders and receivers can share them, and so one clock.
pub struct Conditions {
    pub plan: Plan,
    pub transit: Transit,
    pub clock: CodecClock,
    /// How long the sound takes through the path at present: in host samples, and in whole ticks.
    pub delay: f64,
    pub delay_ticks: usize,
    /// Whether `settings` may differ from the last tick's. It is true in the first tick.
    pub has_changed: bool,
    pub song: SongTime,
    pub is_in_crossfade: bool,
    pub slice_waits: bool,
    smoother: Smoother,
    /// What the clock runs at, or is gliding to.
    wanted_speed: f64,
    /// The smoother was not given the last tick's settings.
    has_missed_settings: bool,
}

impl Conditions {
    pub fn new(plan: &Plan) -> Conditions {
        let remembered = plan.timing.latency(Latency::Aligned).max(HALF_WIDTH);
        Conditions {
            plan: *plan,
            transit: Transit::new(Delay::default(), plan),
            clock: CodecClock::new(plan.timing.tick, remembered),
            delay: 0.0,
            delay_ticks: 0,
            has_changed: true,
            song: SongTime::START,
            is_in_crossfade: false,
            slice_waits: false,
            smoother: Smoother::default(),
            wanted_speed: 1.0,
            has_missed_settings: true,
        }
    }

    /// `delay` is that of all the stages together.
    pub fn restart(&mut self, plan: &Plan, delay: Delay, tick: &Tick) {
        (self.plan, self.transit) = (*plan, Transit::new(delay, plan));
        self.smoother.jump(tick.settings, tick.offsets);
        self.has_missed_settings = true;
        self.follow_rate();
        self.clock.restart(self.wanted_speed);
        self.measure_delay();
    }

    /// A path that does not `follow` keeps its settings: the new ones are meant for another plan.
    pub fn begin_tick(&mut self, tick: &Tick, follow: bool) {
        let is_new = tick.settings_are_new || self.has_missed_settings;
        self.has_missed_settings = !follow;
        self.has_changed = follow && self.smoother.advance(tick.settings, is_new, tick.offsets);
        if self.has_changed {
            self.follow_rate();
        }
        let last_speed = self.speed();
        self.clock.advance(self.wanted_speed);
        if self.speed() != last_speed {
            self.measure_delay();
        }
        (self.song, self.is_in_crossfade, self.slice_waits) =
            (tick.song, tick.is_in_crossfade, tick.slice_waits);
    }

    fn follow_rate(&mut self) {
        let (settings, timing) = (self.smoother.present(), &self.plan.timing);
        let rate = codec_rate(settings, timing, &mut Allowance::new(settings.budget));
        self.wanted_speed = rate / timing.sample_rate;
    }

    fn measure_delay(&mut self) {
        self.delay = self.transit.total(self.speed());
        self.delay_ticks = (self.delay / self.plan.timing.tick as f64 + 0.5) as usize;
    }

    /// As they stand in this tick, with glides and modulation.
    pub fn settings(&self) -> &Settings {
        self.smoother.present()
    }

    /// The encoder's frames for each host sample, at the start of this tick.
    pub fn speed(&self) -> f64 {
        self.clock.now().speed
    }

    /// In Hz.
    pub fn codec_rate(&self) -> f64 {
        self.speed() * self.plan.timing.sample_rate
    }

    pub fn slice_seconds(&self) -> f64 {
        let free = f64::from(self.settings().slice) / 1000.0;
        self.settings().slice_sync.beats().map_or(free, |beats| beats / self.song.beats_per_second)
    }
}
