//! What all the stages of one wet path work under.

use super::config::codec_rate;
use super::{Delay, LatencyModel, PathConfig};
use crate::bend::Timeline;
use crate::codec::Period;
use crate::engine::budget::BudgetCheck;
use crate::engine::controls::{Offsets, Settings, SideMode, Smoother};
use crate::engine::converter::{ClockPosition, CodecClock, HALF_WIDTH};
use crate::engine::echo::Echoes;
use crate::engine::notes::hertz_of;
use crate::engine::time::{FADE_TICKS, Latency, SongTime};

/// For the latency, and for the stages that look some ticks to either side of a sound.
const SPARE_LOGGED_TICKS: usize = 64;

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
    pub has_sidechain: bool,
    pub playing: Playing,
}

/// What the notes are doing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Playing {
    /// How far they will have moved the rate by the end of the tick.
    pub octaves: f32,
    /// For `note_mode=voice`. It lies between two keys during a glide.
    pub key: Option<f32>,
    /// Voices sound, or are about to.
    pub has_voices: bool,
    /// Voices may want the stream's bytes.
    pub needs_history: bool,
}

/// Stages only read these. Any number of senders and receivers can share them, and so one clock.
pub struct PathContext {
    pub config: PathConfig,
    pub latency_model: LatencyModel,
    pub clock: CodecClock,
    /// The number of the present tick.
    pub ticks: u64,
    /// How long the sound takes through the path at present: in host samples, and in whole ticks.
    pub delay: f64,
    pub delay_ticks: usize,
    /// How far back a stage's logs must reach: beyond the longest delay that any rate can bring.
    pub logged_ticks: usize,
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
    pub slice_is_muted: bool,
    /// Whether the echo through the codec is awake, and how long the SNES's sounds on.
    pub has_echo: bool,
    pub snes_tail_seconds: f64,
    /// Whether this path counts the sidechain as connected.
    pub has_sidechain: bool,
    /// The path is so new, or takes so little from the sidechain, that it can follow a change of
    /// the connection without a click. Any other path is replaced in a crossfade.
    pub connects_at_once: bool,
    pub notes: Playing,
    /// The number of the tick in which the path last restarted.
    first_tick: u64,
    smoother: Smoother,
    bytes_per_frame: f64,
    /// What the clock runs at, or is gliding to.
    target_speed: f64,
    /// The smoother was not given the last tick's settings.
    has_missed_settings: bool,
    /// The number of the tick by which the last change will have passed through the path.
    steady_from: u64,
}

impl PathContext {
    pub fn new(config: &PathConfig) -> PathContext {
        let remembered = config.timing.latency(Latency::Aligned).max(HALF_WIDTH);
        PathContext {
            config: *config,
            latency_model: LatencyModel::new(Delay::default(), config),
            clock: CodecClock::new(config.timing.tick, remembered),
            ticks: 0,
            delay: 0.0,
            delay_ticks: 0,
            logged_ticks: 0,
            has_changed: true,
            is_edited: false,
            offsets: Offsets::default(),
            song: SongTime::START,
            stream_start: 0,
            is_in_crossfade: false,
            slice_is_muted: false,
            has_echo: false,
            snes_tail_seconds: 0.0,
            has_sidechain: false,
            connects_at_once: true,
            first_tick: 0,
            notes: Playing::default(),
            smoother: Smoother::default(),
            bytes_per_frame: 1.0,
            target_speed: 1.0,
            has_missed_settings: true,
            steady_from: u64::MAX,
        }
    }

    /// `delay` is that of all the stages together.
    pub fn restart(&mut self, config: &PathConfig, delay: Delay, tick: &Tick) {
        (self.config, self.latency_model) = (*config, LatencyModel::new(delay, config));
        self.bytes_per_frame = config.encoder.layout().frames_per_byte().recip();
        let longest_seconds = self.latency_model.max_frames() / config.rate_range().start();
        self.logged_ticks =
            (longest_seconds / config.timing.tick_seconds()) as usize + SPARE_LOGGED_TICKS;
        self.smoother.jump(tick.settings, tick.offsets);
        (self.has_missed_settings, self.notes) = (true, tick.playing);
        self.steady_from = u64::MAX;
        self.update_target_speed();
        self.clock.restart(self.target_speed);
        self.update_delay();
        (self.first_tick, self.connects_at_once) = (self.ticks, true);
        self.song = tick.song;
        self.update_stream_start(0.0);
    }

    /// A path that does not `follow` keeps its settings: the new ones are meant for another plan.
    pub fn begin_tick(&mut self, tick: &Tick, follow: bool) {
        let is_new = tick.settings_are_new || self.has_missed_settings;
        self.has_missed_settings = !follow;
        self.has_changed = follow && self.smoother.advance(tick.settings, is_new, tick.offsets);
        let last_octaves = std::mem::replace(&mut self.notes, tick.playing).octaves;
        if self.has_changed || self.notes.octaves != last_octaves {
            self.update_target_speed();
        }
        let last_speed = self.speed();
        self.clock.advance(self.target_speed);
        let has_moved = self.has_changed || self.speed() != last_speed;
        if has_moved {
            self.update_delay();
        }
        let (has_echo, snes_tail) = (tick.echoes.codec.is_awake(), tick.echoes.snes.tail_seconds());
        self.ticks += 1;
        if has_moved
            || !follow
            || !self.clock.is_steady(0)
            || tick.song.jumped
            || tick.song.beats_per_second != self.song.beats_per_second
            || tick.is_in_crossfade != self.is_in_crossfade
            || (has_echo, snes_tail) != (self.has_echo, self.snes_tail_seconds)
        {
            // A glide takes one tick to arrive, and one more to come to rest.
            self.steady_from = self.ticks + (self.delay_ticks + FADE_TICKS + 2) as u64;
        }
        (self.song, self.is_in_crossfade, self.slice_is_muted) =
            (tick.song, tick.is_in_crossfade, tick.slice_waits);
        (self.is_edited, self.offsets) = (follow && tick.is_edited, *tick.offsets);
        self.update_connection(tick.has_sidechain);
        (self.has_echo, self.snes_tail_seconds) = (has_echo, snes_tail);
        if tick.song.jumped {
            self.update_stream_start(self.clock.now().phase);
        }
    }

    fn update_connection(&mut self, is_connected: bool) {
        if self.connects_at_once {
            self.has_sidechain = is_connected;
        }
        self.connects_at_once = self.ticks - self.first_tick <= FADE_TICKS as u64
            || self.config.choices.side_mode == SideMode::Off
            || self.settings().side_amount == 0.0;
    }

    /// Whether the settings, the rate and the tempo have stayed as they are for so long that no
    /// change is still on its way. What a stage works out from those alone then still holds.
    pub fn is_steady(&self) -> bool {
        self.ticks >= self.steady_from
    }

    /// The most interpolated frames by which a read can trail the newest, at any rate.
    pub fn max_unread(&self) -> usize {
        let timing = self.config.timing;
        // A whole tick is written before its first frame is read.
        let samples = (timing.latency(Latency::Aligned) + timing.tick) as f64;
        let waiting = samples / timing.sample_rate * self.config.rate_range().end();
        let frames = waiting + self.latency_model.max_frames();
        (frames * self.latency_model.read_ratio).ceil() as usize
    }

    /// For a note within the tick: from `offset` on, the clock heads for another rate.
    pub fn transpose(&mut self, offset: usize, octaves: f32) {
        if std::mem::replace(&mut self.notes.octaves, octaves) != octaves {
            self.update_target_speed();
            self.clock.steer(offset, self.target_speed);
        }
    }

    fn update_stream_start(&mut self, phase: f64) {
        self.stream_start = (self.song.seconds * self.codec_rate() - phase).round() as i64;
    }

    fn update_target_speed(&mut self) {
        let (settings, timing) = (self.smoother.present(), &self.config.timing);
        let mut budget = BudgetCheck::new(settings.budget);
        let rate = codec_rate(settings, self.notes.octaves, timing, &mut budget);
        self.target_speed = rate / timing.sample_rate;
    }

    fn update_delay(&mut self) {
        self.delay = self.latency_model.total_samples(self.speed(), self.settings());
        self.delay_ticks = (self.delay / self.config.timing.tick as f64 + 0.5) as usize;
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
        self.speed() * self.config.timing.sample_rate
    }

    /// That of the played key, for a speech codec that runs at `ratio` times the encoder's rate.
    pub fn note_period(&self, ratio: f64) -> Option<Period> {
        let hertz = |key: f32| hertz_of(key.into());
        self.notes.key.map(|key| Period::of_frames(self.codec_rate() * ratio / hertz(key)))
    }

    /// The clock of the sound that comes out at `offset` in the present tick.
    pub fn due(&self, offset: usize) -> ClockPosition {
        self.clock.moments(offset, 1, self.latency_model.read_delay)[0]
    }

    /// Which of the decoder's frames is heard there, or else the newest that leaves `spare` more
    /// of them decoded than the path itself needs.
    pub fn heard_frame(&self, offset: usize, spare: f64) -> f64 {
        let (present, due) = (self.clock.moments(offset, 1, 0)[0], self.due(offset));
        let ready = present.phase - self.latency_model.min_lag(present.speed, due.speed);
        let phase = due.phase.min(ready - spare / self.config.ratio);
        (phase + self.latency_model.signal_delay) * self.config.ratio
    }

    /// Where the bytes lie in the song.
    pub fn timeline(&self) -> Timeline {
        let (song, slice) = (self.song, self.slice_seconds());
        let seconds_per_byte = (self.codec_rate() * self.bytes_per_frame).recip();
        let stream_age = self.clock.now().phase / self.codec_rate();
        let synced = self.settings().slice_sync.beats();
        let slices_now = synced.map_or(song.seconds / slice, |beats| song.beats / beats);
        Timeline {
            seconds: song.seconds - stream_age,
            seconds_per_byte,
            slices: slices_now - stream_age / slice,
            slices_per_byte: seconds_per_byte / slice,
        }
    }

    pub fn slice_seconds(&self) -> f64 {
        let free = f64::from(self.settings().slice) / 1000.0;
        self.settings().slice_sync.beats().map_or(free, |beats| beats / self.song.beats_per_second)
    }
}
