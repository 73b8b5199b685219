//! The whole signal path.

use std::sync::atomic::Ordering::Relaxed;

use super::buffers::{extract, interleave};
use super::converter::Frame;
use super::frozen::Keeper;
use super::guard;
use super::lane::{Lane, Tick};
use super::levels::energy_of;
use super::mixer::Mixer;
use super::modulation::{Modulator, Offsets};
use super::plan::Plan;
use super::smoother::Glide;
use super::timing::{FADE_TICKS, Timing};
use super::transport::SongClock;
use super::{Control, Drone, Frozen, Latency, ModSource, Monitor, Settings, Transport};

/// What a buffer is processed with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    pub transport: Transport,
    /// The window of the loaded file; empty if there is none.
    pub file: &'a [u8],
    pub monitor: Option<&'a Monitor>,
}

/// Only `new` allocates. The first buffer after `new` or `reset` takes its settings at once;
/// later changes are smoothed or crossfaded.
pub struct Engine {
    timing: Timing,
    channels: usize,
    /// As last given, and as used.
    given: Settings,
    settings: Settings,
    /// What the settings and the routes ask for, which the lanes catch up with.
    plan: Plan,
    was_modulated: bool,
    song: SongClock,
    modulator: Modulator,
    lane: Box<Lane>,
    /// The lane that fades in during a changeover.
    next_lane: Box<Lane>,
    changeover: Option<Changeover>,
    mixer: Mixer,
    keeper: Keeper,
    /// In this tick, a file and a frozen slice wait for the song to play.
    drones_wait: bool,
    is_running: bool,
    /// How much of the present tick is done.
    offset: usize,
    input_energy: f32,
    is_endless: bool,
    wet: Box<[Frame]>,
    next_wet: Box<[Frame]>,
}

struct Changeover {
    /// The next lane's first sound is still on its way for this many ticks.
    ticks_to_wait: usize,
    share: Glide,
}

/// A new encoder needs a moment to find the signal's level.
const SETTLING_TICKS: usize = 2;

impl Engine {
    /// For one or two channels.
    pub fn new(sample_rate: f64, channels: usize) -> Engine {
        let (timing, settings) = (Timing::new(sample_rate), Settings::default());
        let plan = Plan::new(&settings, &timing, channels);
        Engine {
            timing,
            channels,
            given: settings,
            settings,
            plan,
            was_modulated: false,
            song: SongClock::new(timing.sample_rate),
            modulator: Modulator::default(),
            lane: Box::new(Lane::new(timing, &plan)),
            next_lane: Box::new(Lane::new(timing, &plan)),
            changeover: None,
            mixer: Mixer::new(timing),
            keeper: Keeper::new(),
            drones_wait: false,
            is_running: false,
            offset: 0,
            input_energy: 0.0,
            is_endless: false,
            wet: vec![[0.0; 2]; timing.tick].into(),
            next_wet: vec![[0.0; 2]; timing.tick].into(),
        }
    }

    /// Forgets everything but what is frozen.
    pub fn reset(&mut self) {
        self.keeper.recall_later();
        self.song = SongClock::new(self.timing.sample_rate);
        self.modulator = Modulator::default();
        (self.changeover, self.is_running, self.offset, self.input_energy) = (None, false, 0, 0.0);
    }

    /// What is frozen, and a number that changes whenever the engine changes that.
    pub fn frozen(&self) -> (&Frozen, u64) {
        self.keeper.kept()
    }

    pub fn set_frozen(&mut self, frozen: &Frozen) {
        self.keeper.replace(frozen);
    }

    /// The delay of the dry signal in samples.
    pub fn latency(sample_rate: f64, mode: Latency) -> usize {
        Timing::new(sample_rate).latency(mode)
    }

    /// How many samples can still sound after the input falls silent; `None` if they never end.
    pub fn tail(&self) -> Option<usize> {
        let delay = self.lanes().map(Lane::delay).fold(0.0, f64::max);
        (!self.is_endless)
            .then_some((delay + guard::TAIL_SECONDS * self.timing.sample_rate) as usize)
    }

    /// Works in place on channels of one length, which may be 0.
    pub fn process(&mut self, channels: &mut [&mut [f32]], context: Context) {
        let length = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        if length == 0 {
            return;
        }
        self.song.follow(context.transport);
        let mut start = 0;
        let mut may_be_new = true;
        while start < length {
            if self.offset == 0 {
                self.begin_tick(&context, std::mem::take(&mut may_be_new));
            }
            let span = start..length.min(start + self.timing.tick - self.offset);
            let last = channels.len().min(2) - 1;
            let input = &mut self.mixer.input_mut()[self.offset..];
            interleave(&channels[0][span.clone()], &channels[last][span.clone()], input);
            self.run(span.len(), &context);
            for (side, channel) in channels.iter_mut().take(2).enumerate() {
                extract(&self.wet, side, &mut channel[span.clone()]);
            }
            self.song.advance(span.len());
            self.offset += span.len();
            if self.offset == self.timing.tick {
                self.end_tick();
            }
            start = span.end;
        }
    }

    /// The lanes that are running.
    fn lanes(&self) -> impl Iterator<Item = &Lane> {
        let count = usize::from(self.is_running) + usize::from(self.changeover.is_some());
        [&*self.lane, &*self.next_lane].into_iter().take(count)
    }

    fn begin_tick(&mut self, context: &Context, may_be_new: bool) {
        let settings_are_new = !self.is_running || (may_be_new && *context.settings != self.given);
        if settings_are_new {
            self.given = *context.settings;
            self.settings = self.given.sanitised();
        }
        let song = self.song.tick();
        let seconds = self.timing.tick_seconds();
        self.modulator.advance(&self.settings, song, self.input_energy, seconds);
        let offsets = self.modulator.offsets(&self.settings);
        if settings_are_new || self.was_modulated {
            self.plan = self.modulated_plan(&offsets);
        }
        self.was_modulated = !offsets.is_empty();

        let settings = &self.settings;
        let needs_next_lane =
            self.is_running && self.changeover.is_none() && *self.lane.plan() != self.plan;
        let is_crowded = needs_next_lane || self.changeover.is_some();
        self.drones_wait = settings.drone == Drone::Playing && context.transport.is_stopped();
        let mut tick = Tick {
            settings,
            settings_are_new,
            offsets: &offsets,
            song,
            file: self.sounding_file(context),
            is_crowded,
            slice_waits: false,
        };
        if !self.is_running {
            self.lane.restart(&self.plan, &tick);
            self.mixer.restart(&tick);
            self.is_running = true;
        }
        if needs_next_lane {
            self.next_lane.restart(&self.plan, &tick);
            self.next_lane.inherit(&self.lane);
            let ticks_to_wait = self.next_lane.delay() as usize / self.timing.tick + SETTLING_TICKS;
            self.changeover = Some(Changeover { ticks_to_wait, share: Glide::at_rest(0.0) });
        }
        let newest = if self.changeover.is_some() { &mut self.next_lane } else { &mut self.lane };
        let newest = Some(&mut **newest).filter(|lane| lane.plan().choices == self.plan.choices);
        tick.slice_waits = self.keeper.tend(settings, newest, self.drones_wait);
        let follows = |lane: &Lane| !is_crowded || lane.plan().choices == self.plan.choices;
        self.lane.begin_tick(&tick, follows(&self.lane));
        if let Some(changeover) = &mut self.changeover {
            self.next_lane.begin_tick(&tick, follows(&self.next_lane));
            changeover.share.fade(changeover.ticks_to_wait == 0, self.timing.tick);
            changeover.ticks_to_wait = changeover.ticks_to_wait.saturating_sub(1);
        }
        self.mixer.begin_tick(&tick);
        // A drone that waits counts too: a sleeping plugin would not notice the song start.
        let is_endless = self.lanes().any(|lane| lane.is_endless(context.file));
        self.is_endless = is_endless;
        if let Some(monitor) = context.monitor {
            self.publish(monitor, tick.file, &offsets);
        }
    }

    fn sounding_file<'a>(&self, context: &Context<'a>) -> &'a [u8] {
        if self.drones_wait { &[] } else { context.file }
    }

    fn modulated_plan(&self, offsets: &Offsets) -> Plan {
        let mut settings = self.settings;
        settings.rate = offsets.apply(Control::Rate, settings.rate);
        settings.bits = offsets.bits(&settings);
        Plan::new(&settings, &self.timing, self.channels)
    }

    fn end_tick(&mut self) {
        self.offset = 0;
        self.input_energy = energy_of(self.mixer.input(Latency::Live));
        self.lane.end_tick();
        let Some(changeover) = &self.changeover else { return };
        self.next_lane.end_tick();
        // A lane that is far from sounding and no longer wanted must not hold up the one that is.
        let is_stale = changeover.ticks_to_wait > 2 * FADE_TICKS
            && self.next_lane.plan().choices != self.plan.choices;
        if changeover.share.end() == 1.0 {
            std::mem::swap(&mut self.lane, &mut self.next_lane);
            self.changeover = None;
        } else if is_stale {
            self.changeover = None;
        }
    }

    /// Leaves the output in `wet`.
    fn run(&mut self, count: usize, context: &Context) {
        let (offset, file) = (self.offset, self.sounding_file(context));
        let frames = |latency| &self.mixer.input(latency)[offset..][..count];
        let inputs = |lane: &Lane| (frames(Latency::Live), frames(lane.plan().choices.latency));
        let wet = &mut self.wet[..count];
        self.lane.process(inputs(&self.lane), offset, (file, context.monitor), wet);
        if let Some(changeover) = &self.changeover {
            self.next_lane.process(
                inputs(&self.next_lane),
                offset,
                (file, None),
                &mut self.next_wet,
            );
            for ((frame, next), at) in wet.iter_mut().zip(&self.next_wet).zip(offset..) {
                let share = changeover.share.at(at);
                *frame = [0, 1].map(|side| frame[side] + (next[side] - frame[side]) * share);
            }
        }
        self.mixer.mix(wet, offset);
        if let Some(monitor) = context.monitor {
            monitor.record(frames(self.settings.latency), wet);
        }
    }

    fn publish(&self, monitor: &Monitor, file: &[u8], offsets: &Offsets) {
        self.lane.publish(monitor, file);
        monitor.drones_wait.store(self.drones_wait, Relaxed);
        let bits = offsets.bits(&self.settings).map_or(0.0, f32::from);
        monitor.live_value(Control::Bits).store(bits, Relaxed);
        monitor.live_value(Control::Mix).store(self.mixer.mix_percent(), Relaxed);
        let sources = [ModSource::Envelope, ModSource::Lfo1, ModSource::Lfo2];
        for (slot, source) in monitor.sources.iter().zip(sources) {
            slot.store(self.modulator.source(source, &self.settings), Relaxed);
        }
    }
}
