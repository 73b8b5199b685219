//! The read-only state that the stages of one wet path share: config, settings, clock and delay.

use super::config::codec_rate;
use super::{Delay, LatencyModel, PathConfig};
use crate::bend::Timeline;
use crate::engine::budget::BudgetCheck;
use crate::engine::controls::{ModOffsets, Settings, SideMode, Smoother};
use crate::engine::echo::Echoes;
use crate::engine::resampler::{ClockPosition, CodecClock, HALF_WIDTH};
use crate::engine::time::{FADE_TICKS, SettingLog, SongTime};

/// Extra length for the stages' per-tick logs: a generous bound on the shortest latency (15
/// ticks) plus the few ticks over which a stage averages.
const SPARE_LOGGED_TICKS: usize = 64;

/// What the engine passes to each wet path at the start of a tick.
#[derive(Clone, Copy)]
pub struct TickInputs<'a> {
    pub settings: &'a Settings,
    pub settings_are_new: bool,
    /// The settings have changed in a way that may make the wet signal's level jump.
    pub is_edited: bool,
    /// The modulation to add to the settings.
    pub offsets: &'a ModOffsets,
    pub song: SongTime,
    pub is_in_crossfade: bool,
    /// The frozen slice must not play until the transport starts.
    pub slice_is_muted: bool,
    pub echoes: &'a Echoes,
    pub has_sidechain: bool,
    pub notes: NoteState,
}

/// The state of the MIDI notes, as far as it affects a wet path.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoteState {
    /// How far notes will have transposed the codec rate by the end of the tick.
    pub octaves: f32,
    /// The MIDI key that a speech codec sings in `note_mode=voice`; fractional during a glide.
    pub key: Option<f32>,
    /// Voices sound, or are about to.
    pub has_voices: bool,
    /// Voices may replay the stream, so the `StreamHistory` must record it.
    pub needs_history: bool,
}

/// The state that all stages of a path read. A field without a comment that shares its name with
/// one in `TickInputs` holds that value for the current tick.
pub struct PathContext {
    pub config: PathConfig,
    pub latency_model: LatencyModel,
    /// The codec's clock. Its phase counts encoder frames since the restart.
    pub clock: CodecClock,
    /// The number of the current tick.
    pub ticks: u64,
    /// The path's actual delay, the latency or more: in host samples, and rounded to ticks.
    pub delay: f64,
    pub delay_ticks: usize,
    /// How many ticks a stage's logs must hold to cover the longest delay at any rate.
    pub logged_ticks: usize,
    /// Whether `settings` may differ from the last tick's. It is true in the first tick.
    pub has_changed: bool,
    /// As in `TickInputs`, but false while the path keeps its old settings.
    pub is_edited: bool,
    pub offsets: ModOffsets,
    pub song: SongTime,
    /// The song position at which the stream began, in encoder frames. Dither and jitter are
    /// indexed from it, so that they are the same in every playback.
    pub stream_start: i64,
    pub is_in_crossfade: bool,
    pub slice_is_muted: bool,
    /// Whether the echo through the codec is running, and the length of the SNES echo's tail.
    pub has_echo: bool,
    pub snes_tail_seconds: f64,
    /// Whether this path counts the sidechain as connected.
    pub has_sidechain: bool,
    /// The path is so new, or uses so little of the sidechain, that the sidechain can come or go
    /// without a click. Otherwise that needs a crossfade to a new path.
    pub connects_at_once: bool,
    pub notes: NoteState,
    /// The number of the tick in which the path last restarted.
    first_tick: u64,
    smoother: Smoother,
    bytes_per_frame: f64,
    /// The `speed` that the clock runs at, or is ramping to.
    target_speed: f64,
    /// The smoother was not given the last tick's settings.
    has_missed_settings: bool,
    /// The number of the tick by which the last change will have passed through the path.
    steady_from: u64,
}

impl PathContext {
    pub fn new(config: &PathConfig) -> PathContext {
        let history = config.timing.max_latency().max(HALF_WIDTH);
        PathContext {
            config: *config,
            latency_model: LatencyModel::new(Delay::default(), config),
            clock: CodecClock::new(config.timing.tick, history),
            ticks: 0,
            delay: 0.0,
            delay_ticks: 0,
            logged_ticks: 0,
            has_changed: true,
            is_edited: false,
            offsets: ModOffsets::default(),
            song: SongTime::START,
            stream_start: 0,
            is_in_crossfade: false,
            slice_is_muted: false,
            has_echo: false,
            snes_tail_seconds: 0.0,
            has_sidechain: false,
            connects_at_once: true,
            first_tick: 0,
            notes: NoteState::default(),
            smoother: Smoother::default(),
            bytes_per_frame: 1.0,
            target_speed: 1.0,
            has_missed_settings: true,
            steady_from: u64::MAX,
        }
    }

    /// `delay` is the sum of all the stages' delays.
    pub fn restart(&mut self, config: &PathConfig, delay: Delay, tick: &TickInputs) {
        self.config = *config;
        self.latency_model = LatencyModel::new(delay, config);
        self.bytes_per_frame = config.encoder.layout().frames_per_byte().recip();
        let seconds = self.latency_model.max_frames() / config.rate_range().start();
        self.logged_ticks = (seconds / config.timing.tick_seconds()) as usize
            + SPARE_LOGGED_TICKS
            + config.extra_latency_ticks();
        self.smoother.jump(tick.settings, tick.offsets);
        self.has_missed_settings = true;
        self.notes = tick.notes;
        self.steady_from = u64::MAX;
        self.update_target_speed();
        self.clock.restart(self.target_speed, config.buffered_latency().max(HALF_WIDTH));
        self.update_delay();
        self.first_tick = self.ticks;
        self.connects_at_once = true;
        self.song = tick.song;
        self.update_stream_start(0.0);
    }

    /// If `follow` is false, the path keeps its old settings: the new ones are for another config.
    pub fn begin_tick(&mut self, tick: &TickInputs, follow: bool) {
        let is_new = tick.settings_are_new || self.has_missed_settings;
        self.has_missed_settings = !follow;
        self.has_changed = follow && self.smoother.advance(tick.settings, is_new, tick.offsets);
        let last_octaves = std::mem::replace(&mut self.notes, tick.notes).octaves;
        if self.has_changed || self.notes.octaves != last_octaves {
            self.update_target_speed();
        }
        let last_speed = self.speed();
        self.clock.advance(self.target_speed);
        let has_moved = self.has_changed || self.speed() != last_speed;
        if has_moved {
            self.update_delay();
        }
        let (has_echo, snes_tail) =
            (tick.echoes.codec.is_active(), tick.echoes.snes.tail_seconds());
        self.ticks += 1;
        if has_moved
            || !follow
            || !self.clock.is_steady(0)
            || tick.song.jumped
            || tick.song.beats_per_second != self.song.beats_per_second
            || tick.is_in_crossfade != self.is_in_crossfade
            || (has_echo, snes_tail) != (self.has_echo, self.snes_tail_seconds)
        {
            // Wait for the path's delay and for a fade. Then a ramp needs one tick to reach its
            // target, and one more to become flat.
            self.steady_from = self.ticks + (self.delay_ticks + FADE_TICKS + 2) as u64;
        }
        self.song = tick.song;
        self.is_in_crossfade = tick.is_in_crossfade;
        self.slice_is_muted = tick.slice_is_muted;
        self.is_edited = follow && tick.is_edited;
        self.offsets = *tick.offsets;
        self.has_echo = has_echo;
        self.snes_tail_seconds = snes_tail;
        if self.connects_at_once {
            self.has_sidechain = tick.has_sidechain;
        }
        self.connects_at_once = self.ticks - self.first_tick <= FADE_TICKS as u64
            || self.config.choices.side_mode == SideMode::Off
            || self.settings().side_amount == 0.0;
        if tick.song.jumped {
            self.update_stream_start(self.clock.now().phase);
        }
    }

    /// Whether the last change of the settings, the rate or the tempo has passed through the whole
    /// path. A stage may then skip recomputing whatever depends on those alone.
    pub fn is_steady(&self) -> bool {
        self.ticks >= self.steady_from
    }

    /// The delay beyond the latency, in host samples.
    pub fn lateness(&self) -> f64 {
        self.delay - self.config.latency() as f64
    }

    /// The lateness that the dry signal may be delayed by. If the latency is merely too short for a
    /// low rate, the dry signal is better off on time with the rest of the song.
    pub fn lateness_to_match(&self) -> f64 {
        let is_matched = self.config.latency() == 0 || self.config.has_long_delay();
        if is_matched { self.lateness() } else { 0.0 }
    }

    /// Logs a setting, and returns its value of one path delay ago.
    pub fn delayed<T: Copy + Default + PartialEq>(&self, log: &mut SettingLog<T>, value: T) -> T {
        log.delay(self.ticks, value, self.delay_ticks)
    }

    /// Applies a note's change of the codec rate from `offset` in the tick.
    pub fn transpose(&mut self, offset: usize, octaves: f32) {
        if std::mem::replace(&mut self.notes.octaves, octaves) != octaves {
            self.update_target_speed();
            self.clock.retarget(offset, self.target_speed);
        }
    }

    fn update_stream_start(&mut self, phase: f64) {
        self.stream_start = (self.song.seconds * self.codec_rate() - phase).round() as i64;
    }

    fn update_target_speed(&mut self) {
        let (settings, timing) = (self.smoother.current(), &self.config.timing);
        let mut budget = BudgetCheck::new(settings.budget);
        let rate = codec_rate(settings, self.notes.octaves, timing, &mut budget);
        self.target_speed = rate / timing.sample_rate;
    }

    fn update_delay(&mut self) {
        self.delay = self.latency_model.total_samples(self.speed(), self.settings());
        self.delay_ticks = (self.delay / self.config.timing.tick as f64 + 0.5) as usize;
    }

    /// The settings for this tick, smoothed and modulated.
    pub fn settings(&self) -> &Settings {
        self.smoother.current()
    }

    /// The rate ratio at the start of this tick: encoder frames per host sample.
    pub fn speed(&self) -> f64 {
        self.clock.now().speed
    }

    /// The encoder's rate in Hz.
    pub fn codec_rate(&self) -> f64 {
        self.speed() * self.config.timing.sample_rate
    }

    /// The clock position at which the sound that leaves at `offset` in this tick went in.
    pub fn output_position(&self, offset: usize) -> ClockPosition {
        self.clock.positions(offset, 1, self.latency_model.read_delay)[0]
    }

    /// Returns the position, in decoder frames, that the path plays at `offset` in this tick. It is
    /// moved earlier if needed, so that `spare` more frames after it have been decoded.
    pub fn output_frame(&self, offset: usize, spare: f64) -> f64 {
        let current = self.clock.positions(offset, 1, 0)[0];
        let delayed = self.output_position(offset);
        let ready = current.phase - self.latency_model.min_lag(current.speed, delayed.speed);
        let phase = delayed.phase.min(ready - spare / self.config.decoder_ratio);
        (phase + self.latency_model.signal_delay) * self.config.decoder_ratio
    }

    /// Returns the mapping from the stream's bytes to song time and to slices.
    pub fn timeline(&self) -> Timeline {
        let (song, slice) = (self.song, self.slice_seconds());
        let seconds_per_byte = (self.codec_rate() * self.bytes_per_frame).recip();
        let stream_age = self.clock.now().phase / self.codec_rate();
        Timeline {
            seconds: song.seconds - stream_age,
            seconds_per_byte,
            slices: self.settings().slices_at(song) - stream_age / slice,
            slices_per_byte: seconds_per_byte / slice,
        }
    }

    pub fn slice_seconds(&self) -> f64 {
        self.settings().slice_seconds(self.song)
    }
}
