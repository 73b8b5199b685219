//! What all the stages of one wet path work under.

use super::plan::codec_rate;
use super::{Delay, Plan, Transit};
use crate::engine::budget::Allowance;
use crate::engine::controls::{Offsets, Settings, Smoother};
use crate::engine::converter::{CodecClock, HALF_WIDTH};
use crate::engine::echo::Echoes;
use crate::engine::time::{Latency, SongTime};

/// What every wet path is told at the start of a tick.
#[derive(Clone, Copy)]
pub struct Tick<'a> {
    pub settings: &'a Settings,
    pub settings_are_new: bool,
    /// And they differ in more than the mix, the output gain and the bypass.
    pub is_edited: bool,
    pub offsets: &'a Offsets,
    pub song: SongTime,
    pub is_in_crossfade: bool,
    /// The frozen slice waits for the song to play.
    pub slice_waits: bool,
    pub echoes: &'a Echoes,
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
    /// The user or the host has just changed the wet path's settings, and not a route.
    pub is_edited: bool,
    pub offsets: Offsets,
    pub song: SongTime,
    /// The encoder's frames from the start of the song to that of the stream, for noises that are
    /// to be the same in every pass.
    pub stream_start: i64,
    pub is_in_crossfade: bool,
    pub slice_waits: bool,
    /// Whether the echo through the codec is awake, and how long the SNES's sounds on.
    pub has_echo: bool,
    pub snes_tail_seconds: f64,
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
            is_edited: false,
            offsets: Offsets::default(),
            song: SongTime::START,
            stream_start: 0,
            is_in_crossfade: false,
            slice_waits: false,
            has_echo: false,
            snes_tail_seconds: 0.0,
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
        self.song = tick.song;
        self.find_stream_start(0.0);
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
        if self.has_changed || self.speed() != last_speed {
            self.measure_delay();
        }
        (self.song, self.is_in_crossfade, self.slice_waits) =
            (tick.song, tick.is_in_crossfade, tick.slice_waits);
        (self.is_edited, self.offsets) = (follow && tick.is_edited, *tick.offsets);
        self.has_echo = tick.echoes.codec.is_awake();
        self.snes_tail_seconds = tick.echoes.snes.tail_seconds();
        if tick.song.jumped {
            self.find_stream_start(self.clock.now().phase);
        }
    }

    fn find_stream_start(&mut self, phase: f64) {
        self.stream_start = (self.song.seconds * self.codec_rate() - phase).round() as i64;
    }

    fn follow_rate(&mut self) {
        let (settings, timing) = (self.smoother.present(), &self.plan.timing);
        let rate = codec_rate(settings, timing, &mut Allowance::new(settings.budget));
        self.wanted_speed = rate / timing.sample_rate;
    }

    fn measure_delay(&mut self) {
        self.delay = self.transit.total(self.speed(), self.settings());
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
