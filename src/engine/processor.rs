//! The whole signal path: cuts the host's buffers into ticks, and runs the parts in their order.

use std::sync::atomic::Ordering::Relaxed;

use super::budget::Limits;
use super::changeover::Paths;
use super::controls::{Control, Drone, ModSource, Offsets, Settings, Smoother};
use super::dry::DryLine;
use super::echo::Echoes;
use super::frames::{Frame, energy_of, extract, interleave};
use super::frozen::Frozen;
use super::keeper::Keeper;
use super::mixer::Mixer;
use super::modulation::Modulator;
use super::monitor::Monitor;
use super::path::{Plan, Tick, WetPath};
use super::time::{Latency, SongClock, Timing, Transport};

/// What a buffer is processed with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    pub transport: Transport,
    /// The stretch of the loaded file that is stored; empty if there is none.
    pub file: &'a [u8],
    pub monitor: Option<&'a Monitor>,
}

/// Only `new` allocates. The first buffer after `new` or `reset` takes its settings at once;
/// later changes do what their control's row says.
pub struct Engine {
    timing: Timing,
    channels: usize,
    /// The settings as last given, and brought into range.
    given: Settings,
    settings: Settings,
    /// For the mixer and the editor. Each wet path has its own, which stands still while it fades.
    smoother: Smoother,
    /// The rate and the bits that the present plan was made for, with their modulation.
    planned: (f32, Option<u8>),
    song: SongClock,
    modulator: Modulator,
    paths: Paths,
    echoes: Echoes,
    keeper: Keeper,
    dry: DryLine,
    mixer: Mixer,
    /// The limits that shape the present plan, and all that have acted since the last reset.
    plan_limits: Limits,
    past_limits: Limits,
    /// In this tick, a file and a frozen slice wait for the song to play.
    drones_wait: bool,
    is_running: bool,
    /// How much of the present tick is done.
    offset: usize,
    /// The mean square of the last tick's input.
    input_energy: f32,
    tail_seconds: f64,
    output: Box<[Frame]>,
}

impl Engine {
    /// For one or two channels.
    pub fn new(sample_rate: f64, channels: usize) -> Engine {
        let (timing, settings) = (Timing::new(sample_rate), Settings::default());
        let (plan, plan_limits) = Plan::new(&settings, timing, channels);
        let paths = Paths::new(&plan);
        Engine {
            timing,
            channels,
            given: settings,
            settings,
            smoother: Smoother::default(),
            planned: (settings.rate, settings.bits),
            song: SongClock::new(timing.sample_rate),
            modulator: Modulator::default(),
            tail_seconds: paths.present().tail_seconds(&[]),
            paths,
            echoes: Echoes::new(timing),
            keeper: Keeper::new(),
            dry: DryLine::new(timing),
            mixer: Mixer::new(timing),
            plan_limits,
            past_limits: Limits::default(),
            drones_wait: false,
            is_running: false,
            offset: 0,
            input_energy: 0.0,
            output: vec![[0.0; 2]; timing.tick].into(),
        }
    }

    /// Forgets everything but what is frozen.
    pub fn reset(&mut self) {
        self.keeper.recall_later();
        self.song = SongClock::new(self.timing.sample_rate);
        self.modulator = Modulator::default();
        self.past_limits = Limits::default();
        (self.is_running, self.offset, self.input_energy) = (false, 0, 0.0);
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
        let paths = self.paths.running().filter(|_| self.is_running);
        let delay = paths.map(WetPath::delay).fold(0.0, f64::max);
        let samples = delay + self.tail_seconds * self.timing.sample_rate;
        samples.is_finite().then_some(samples as usize)
    }

    /// The limits that have changed the sound since the last reset.
    pub fn limits(&self) -> Limits {
        self.past_limits
    }

    #[cfg(feature = "internals")]
    pub fn is_in_crossfade(&self) -> bool {
        self.paths.is_in_crossfade()
    }

    /// Works in place on channels of one length, which may be 0.
    pub fn process(&mut self, channels: &mut [&mut [f32]], context: Context) {
        let length = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        if length == 0 {
            return;
        }
        self.song.follow(context.transport);
        let mut start = 0;
        // The settings cannot change within a buffer, so only its first tick looks at them.
        let mut may_be_new = true;
        while start < length {
            if self.offset == 0 {
                self.begin_tick(&context, std::mem::take(&mut may_be_new));
            }
            let span = start..length.min(start + self.timing.tick - self.offset);
            let last = channels.len().min(2) - 1;
            let input = &mut self.dry.tick_mut()[self.offset..];
            interleave(&channels[0][span.clone()], &channels[last][span.clone()], input);
            self.process_part(span.len(), &context);
            for (side, channel) in channels.iter_mut().take(2).enumerate() {
                extract(&self.output, side, &mut channel[span.clone()]);
            }
            self.song.advance(span.len());
            self.offset += span.len();
            if self.offset == self.timing.tick {
                self.end_tick(context.monitor);
            }
            start = span.end;
        }
    }

    fn begin_tick(&mut self, context: &Context, may_be_new: bool) {
        let settings_are_new = !self.is_running || (may_be_new && *context.settings != self.given);
        let is_edited = settings_are_new && self.is_running && self.is_edit(context.settings);
        if settings_are_new {
            self.given = *context.settings;
            self.settings = self.given.sanitised();
        }
        let (song, seconds) = (self.song.tick(), self.timing.tick_seconds());
        self.modulator.advance(&self.settings, song, self.input_energy, seconds);
        let offsets = &self.modulator.offsets(&self.settings);
        self.update_plan(settings_are_new, offsets);
        self.drones_wait = self.settings.drone == Drone::Playing && context.transport.is_stopped();

        let (settings, file) = (&self.settings, self.sounding_file(context));
        let is_first = !std::mem::replace(&mut self.is_running, true);
        if is_first {
            self.smoother.jump(settings, offsets);
            self.dry.restart();
            self.mixer.restart(self.smoother.present());
            self.echoes.restart(self.smoother.present());
        }
        let has_changed = self.smoother.advance(settings, settings_are_new, offsets);
        self.echoes.begin_tick(self.smoother.present(), song);
        let mut tick = Tick {
            settings,
            settings_are_new,
            is_edited,
            offsets,
            song,
            is_in_crossfade: false,
            slice_waits: false,
            echoes: &self.echoes,
        };
        if is_first {
            self.paths.restart(&tick);
        }
        self.paths.catch_up(&tick);
        tick.is_in_crossfade = self.paths.is_in_crossfade();
        tick.slice_waits = self.keeper.tend(settings, self.paths.newest(), self.drones_wait);
        self.paths.begin_tick(&tick, file);
        self.dry.begin_tick();
        self.mixer.begin_tick(self.smoother.present(), has_changed);
        // A drone that waits counts too: a sleeping plugin would not notice the song start.
        let tails = self.paths.running().map(|path| path.tail_seconds(context.file));
        self.tail_seconds = tails.fold(0.0, f64::max);
        if let Some(monitor) = context.monitor {
            self.publish(monitor, file, offsets);
            monitor.bpm.store((song.beats_per_second * 60.0) as f32, Relaxed);
        }
    }

    /// Whether these differ from the last settings in anything that comes before the mix.
    fn is_edit(&self, settings: &Settings) -> bool {
        let Settings { mix, output, bypass, .. } = self.given;
        Settings { mix, output, bypass, ..*settings } != self.given
    }

    /// Of the controls that routes can move, only the rate and the bits bear on the plan.
    fn update_plan(&mut self, settings_are_new: bool, offsets: &Offsets) {
        let (rate, bits) =
            (offsets.apply(Control::Rate, self.settings.rate), offsets.bits(&self.settings));
        if settings_are_new || (rate, bits) != self.planned {
            let settings = Settings { rate, bits, ..self.settings };
            let (plan, limits) = Plan::new(&settings, self.timing, self.channels);
            self.paths.want(&plan);
            (self.planned, self.plan_limits) = ((rate, bits), limits);
        }
    }

    fn sounding_file<'a>(&self, context: &Context<'a>) -> &'a [u8] {
        if self.drones_wait { &[] } else { context.file }
    }

    /// Leaves `count` frames in `output`.
    fn process_part(&mut self, count: usize, context: &Context) {
        let (offset, file) = (self.offset, self.sounding_file(context));
        let output = &mut self.output[..count];
        self.paths.process((&self.dry, &mut self.echoes), offset, (file, context.monitor), output);
        self.mixer.mix(output, &self.dry, offset);
        if let Some(monitor) = context.monitor {
            monitor.record(&self.dry.tick(self.settings.latency)[offset..][..count], output);
        }
    }

    fn end_tick(&mut self, monitor: Option<&Monitor>) {
        self.offset = 0;
        self.input_energy = energy_of(self.dry.tick(Latency::Live));
        let (mut limits, passage) = self.paths.end_tick();
        self.echoes.codec.end_tick(passage);
        limits |= self.plan_limits;
        self.past_limits |= limits;
        if let Some(monitor) = monitor {
            monitor.add_limits(limits);
        }
    }

    fn publish(&self, monitor: &Monitor, file: &[u8], offsets: &Offsets) {
        self.paths.present().publish(monitor, file);
        monitor.drones_wait.store(self.drones_wait, Relaxed);
        let present = Settings { bits: offsets.bits(&self.settings), ..*self.smoother.present() };
        for control in Control::MODULATED {
            monitor.live_value(control).store(present.get(control), Relaxed);
        }
        let sources = [ModSource::Envelope, ModSource::Lfo1, ModSource::Lfo2];
        for (slot, source) in monitor.sources.iter().zip(sources) {
            slot.store(self.modulator.source(source, &self.settings), Relaxed);
        }
    }
}
