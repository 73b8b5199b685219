//! `auto_gain=match`, and the limiter for all that follows the guard.

mod limiter;
mod matcher;
mod window;

use std::sync::atomic::Ordering::Relaxed;

use crate::engine::controls::{AutoGain, SideMode};
use crate::engine::dynamics::FILE_REFERENCE;
use crate::engine::filter::{DcFilter, LoudnessMeter};
use crate::engine::frames::{flushed, frame_peak};
use crate::engine::monitor::Monitor;
use crate::engine::path::{ConfigChange, PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::{LinearRamp, TickLog};
use limiter::{Limiter, PeakCeiling};
use matcher::LoudnessMatcher;
use window::Energies;

/// A held sound's peaks are not known, and are taken to lie 12 dB above its RMS level.
const HELD_CREST_FACTOR: f32 = 4.0;
/// The most that K-weighting adds to an energy, 4 dB. The echo's repeats are not weighted, and must
/// not seem too loud for that.
const MAX_K_WEIGHT: f32 = 2.5;
/// A sidechain that leaves less than this share of the track's energy, -30 dB, has muted it.
const MUTED_SHARE: f32 = 0.001;
/// Once it has done so for this long, that counts as a pause of the input.
const MUTED_SECONDS: f64 = 0.15;

/// One tick of the input.
#[derive(Clone, Copy, Default)]
struct InputTick {
    /// The K-weighted mean square.
    loudness: f32,
    peak: f32,
}

pub struct LevelStage {
    gain: LinearRamp,
    /// The linear gain of both kinds of Auto Gain together, for the editor to show.
    shown_gain: f32,
    limiter: Limiter,
    input_meter: LoudnessMeter,
    wet_meter: LoudnessMeter,
    limited_meter: LoudnessMeter,
    /// Stands in for the guard's: DC has no loudness, and raised it would fill the headroom.
    dc_filter: DcFilter,
    /// The input's peak in the present tick so far.
    input_peak: f32,
    /// A wet signal that trails the dry one is compared with an earlier tick of the input.
    past_inputs: TickLog<InputTick>,
    /// The input's loudness, falling no faster than the filters ring out.
    ring_level: f32,
    /// How far that lies above the input's loudness.
    ringing: f32,
    /// For how long the sidechain has been muting the track.
    muted_seconds: f64,
    matcher: LoudnessMatcher,
    /// A gain from the saved song, which is taken up if the next tick has no input.
    restored_gain: Option<f32>,
}

fn matches_loudness(context: &PathContext) -> bool {
    context.config.choices.auto_gain == AutoGain::Match
}

/// The mean square that the loaded file can have, on the wire or from the keys.
fn file_level(signal: &Signal) -> f32 {
    if signal.has_file_voice { FILE_REFERENCE } else { signal.source.file }
}

impl LevelStage {
    /// The linear gain of `match`.
    pub fn match_gain(&self) -> f32 {
        self.restored_gain.unwrap_or(self.matcher.gain())
    }

    pub fn restore_gain(&mut self, gain: f32) {
        self.restored_gain = Some(gain);
    }

    /// The mean square of all that sounds without the present input, on the input's scale. The
    /// repeats have already been through the filters, so their scale is that of the output.
    fn held_level(&self, signal: &Signal) -> f32 {
        let repeats = MAX_K_WEIGHT * signal.repeats_level * self.gain.end().powi(2);
        let frozen = signal.source.frozen.filter(|tick| tick.loudness.is_none());
        repeats + signal.voices_level + frozen.map_or(0.0, |tick| tick.level().compensated)
    }

    fn ceiling(&self, context: &PathContext, signal: &Signal) -> PeakCeiling {
        if matches_loudness(context) {
            let drone = signal.source.held().compensated.max(file_level(signal));
            let held = self.held_level(signal) + drone + self.ringing;
            let held_peak = HELD_CREST_FACTOR * held.sqrt();
            let recent_peak = self.matcher.recent_peak().max(held_peak);
            let has_sidechain =
                context.has_sidechain && context.config.choices.side_mode != SideMode::Off;
            let is_settling = !self.matcher.is_settled();
            return PeakCeiling::NearInput { recent_peak, is_settling, has_sidechain };
        }
        let has_voices = context.settings().note_mode.has_voices() || context.notes.has_voices;
        let is_compensated = context.config.choices.auto_gain == AutoGain::Drive;
        let may_rise = is_compensated || signal.compensation > 1.0 || signal.is_filtered();
        let is_needed = context.config.choices.guard && (may_rise || has_voices);
        if is_needed || context.settings().echo > 0.0 {
            PeakCeiling::FullScale
        } else {
            PeakCeiling::None
        }
    }

    /// The input that the wet signal of the tick that is ending came from. A new path has none at
    /// first: its dry signal is older than the path itself.
    fn matching_input(&mut self, context: &PathContext) -> Option<InputTick> {
        let tick = context.config.timing.tick;
        let loudness = self.input_meter.end_tick() as f32;
        self.past_inputs.push(InputTick { loudness, peak: std::mem::take(&mut self.input_peak) });
        let latency_ticks = (context.config.latency() + tick / 2) / tick;
        let input = self.past_inputs.ago(context.delay_ticks.saturating_sub(latency_ticks));
        input.filter(|_| self.past_inputs.held() > context.delay_ticks)
    }
}

impl Stage for LevelStage {
    fn new(config: &PathConfig) -> LevelStage {
        LevelStage {
            gain: LinearRamp::default(),
            shown_gain: 1.0,
            limiter: Limiter::new(config.timing),
            input_meter: LoudnessMeter::new(config.timing),
            wet_meter: LoudnessMeter::new(config.timing),
            limited_meter: LoudnessMeter::new(config.timing),
            dc_filter: DcFilter::new(config.timing.sample_rate),
            input_peak: 0.0,
            past_inputs: TickLog::default(),
            ring_level: 0.0,
            ringing: 0.0,
            muted_seconds: 0.0,
            matcher: LoudnessMatcher::new(config.timing.tick_seconds()),
            restored_gain: None,
        }
    }

    fn restart(&mut self, context: &PathContext, _: &mut Signal) {
        self.limiter = Limiter::new(context.config.timing);
        self.input_meter.restart();
        self.wet_meter.restart();
        self.limited_meter.restart();
        self.dc_filter = DcFilter::new(context.config.timing.sample_rate);
        self.past_inputs.restart(context.logged_ticks);
        self.matcher.restart();
        self.gain = LinearRamp::at_rest(1.0);
        (self.input_peak, self.ring_level, self.ringing) = (0.0, 0.0, 0.0);
        (self.muted_seconds, self.restored_gain) = (0.0, None);
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        if matches_loudness(context) {
            self.gain.aim(self.matcher.gain(), context.config.timing.tick);
        }
        self.shown_gain = self.gain.end() * signal.compensation;
        self.limiter.begin_tick(self.ceiling(context, signal));
    }

    fn process(&mut self, context: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        if !matches_loudness(context) {
            return self.limiter.process(block, &self.gain);
        }
        if !context.config.choices.guard {
            block.frames.iter_mut().for_each(|frame| *frame = self.dc_filter.next(*frame));
        }
        // The wet signal cannot pass full scale, so louder input asks for no more gain.
        self.input_meter.take_in_clipped(block.dry, block.offset);
        self.input_peak = block.dry.iter().copied().map(frame_peak).fold(self.input_peak, f32::max);
        self.wet_meter.take_in(block.frames, block.offset);
        self.limiter.process(block, &self.gain);
        self.limited_meter.take_in(block.frames, block.offset);
    }

    fn end_tick(&mut self, context: &PathContext, signal: &mut Signal) {
        if !matches_loudness(context) {
            return;
        }
        // With input from the first tick on, each pass begins alike, and so bounces are identical.
        if let Some(gain) = self.restored_gain.take().filter(|_| signal.driven_energy == 0.0) {
            self.matcher.set_gain(gain);
        }
        if context.is_edited {
            self.matcher.start_settling();
        }
        self.dc_filter.begin_tick();
        let wet = self.wet_meter.end_tick();
        let limited = self.limited_meter.end_tick() / f64::from(self.gain.end()).powi(2);
        let Some(mut input) = self.matching_input(context) else { return };
        signal.input_loudness = Some(input.loudness);

        let (source, seconds) = (signal.source, context.config.timing.tick_seconds());
        let is_muted = source.file == 0.0 && source.live < MUTED_SHARE * source.track;
        self.muted_seconds = if is_muted { self.muted_seconds + seconds } else { 0.0 };
        if let Some(loudness) = source.frozen.and_then(|tick| tick.loudness) {
            input = InputTick { loudness, peak: 0.0 };
        } else if self.muted_seconds > MUTED_SECONDS {
            input.loudness = 0.0;
        }
        let ring_share = (-2.0 * seconds / signal.ring_seconds).exp() as f32;
        let decayed = flushed((self.ring_level * ring_share).into());
        self.ring_level = input.loudness.max(decayed);
        self.ringing = self.ring_level - input.loudness;
        let side = source.sidechain * signal.compensation.powi(2);
        let energies = Energies {
            input: input.loudness.into(),
            held: (self.held_level(signal) + self.ringing + side).into(),
            file: file_level(signal).into(),
            wet,
            limited,
            peak: input.peak,
        };
        self.matcher.update(energies);
    }

    /// The gain is kept for an echo or a drone, which may have no input to be matched to. What was
    /// measured holds only for the same sound coded differently, as under a route to `bits`.
    fn inherit(&mut self, old: &LevelStage, change: ConfigChange) {
        if change.old.choices.auto_gain != change.new.choices.auto_gain {
            return;
        }
        self.limiter = old.limiter;
        match change.old.same_choices_as(change.new) {
            true => self.matcher.copy_from(&old.matcher),
            false => self.matcher.set_gain(old.matcher.gain()),
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.auto_gain.store(self.shown_gain, Relaxed);
    }
}
