//! Applies `auto_gain=match`, and limits the peaks of whatever was added after the guard.
//!
//! This file measures the K-weighted loudness (ITU-R BS.1770) of the input and the wet signal in
//! each tick. `matcher.rs` computes a gain from them, and `limiter.rs` applies it. *Held* sounds
//! are those that play without the current input: voices, echo repeats, a frozen slice or a file.
//! They count as sources too, or they would be turned down whenever the input paused.

mod limiter;
mod matcher;
mod window;

use std::sync::atomic::Ordering::Relaxed;

use crate::engine::controls::{AutoGain, SideMode};
use crate::engine::dynamics::FILE_REFERENCE;
use crate::engine::filter::{DcFilter, LoudnessMeter};
use crate::engine::frames::{flush_denormal, frame_peak};
use crate::engine::monitor::Monitor;
use crate::engine::path::{ConfigChange, PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::time::{LinearRamp, TickLog};
pub(super) use limiter::{Limiter, PeakCeiling};
use matcher::LoudnessMatcher;
use window::Energies;

/// A held sound's peaks are not known, and are taken to lie 12 dB above its RMS level.
const HELD_CREST_FACTOR: f32 = 4.0;
/// The most that K-weighting adds, 4 dB. The repeats' level is unweighted, so it gets this margin.
const MAX_K_WEIGHT: f32 = 2.5;
/// A sidechain that leaves less than this fraction of the track's energy, -30 dB, has muted it.
const MUTED_RATIO: f32 = 0.001;
/// After this long, a muted track counts as a pause of the input.
const MUTED_SECONDS: f64 = 0.15;

/// The K-weighted mean square and the peak of one tick of the input.
#[derive(Clone, Copy, Default)]
struct InputTick {
    loudness: f32,
    peak: f32,
}

pub struct LevelStage {
    gain: LinearRamp,
    /// The linear gain of both kinds of Auto Gain together, for the editor to show.
    shown_gain: f32,
    limiter: Limiter,
    input_meter: LoudnessMeter,
    /// These two measure the wet signal before and after the gain and the limiter.
    wet_meter: LoudnessMeter,
    limited_meter: LoudnessMeter,
    /// Removes DC while the guard is off. The meters ignore DC, so the gain could raise it to full
    /// scale.
    dc_filter: DcFilter,
    /// A wet signal that trails the dry one is compared with an earlier tick of the input.
    past_inputs: TickLog<InputTick>,
    input: InputState,
    matcher: LoudnessMatcher,
    /// A linear gain from the saved state, which is adopted if the next tick has no input.
    pub restored_gain: Option<f32>,
}

#[derive(Default)]
struct InputState {
    /// The input's peak so far in the current tick.
    peak: f32,
    /// The input's loudness, but falling no faster than the filters' ringing decays.
    envelope: f32,
    /// How far `envelope` exceeds the input's loudness. This ringing counts as a held sound.
    ringing: f32,
    /// How long the sidechain has been muting the track.
    muted_seconds: f64,
}

fn matches_loudness(context: &PathContext) -> bool {
    context.config.choices.auto_gain == AutoGain::Match
}

/// Returns the fixed mean square that stands for a file, which has no input to be measured. It is 0
/// unless the file plays, on the wire or in a voice.
fn file_level(signal: &Signal) -> f32 {
    if signal.has_file_voice { FILE_REFERENCE } else { signal.source.file }
}

impl LevelStage {
    pub fn match_gain(&self) -> f32 {
        self.restored_gain.unwrap_or(self.matcher.gain())
    }

    /// Returns the mean square of the echo's repeats, the voices, and a frozen slice without a
    /// stored loudness. The repeats were measured after the filters, like the wet signal, so they
    /// are multiplied by the matching gain to be comparable with the input.
    fn held_level(&self, signal: &Signal) -> f32 {
        let repeats = MAX_K_WEIGHT * signal.repeats_level * self.gain.end().powi(2);
        let frozen = signal.source.frozen.filter(|tick| tick.loudness.is_none());
        repeats + signal.voices_level + frozen.map_or(0.0, |tick| tick.level().compensated)
    }

    /// Chooses the limiter's ceiling. Without `match`, the limiter runs only for the echo, or if
    /// the guard is on and something after it can raise the level.
    fn ceiling(&self, context: &PathContext, signal: &Signal) -> PeakCeiling {
        let (choices, settings) = (&context.config.choices, context.settings());
        if matches_loudness(context) {
            let drone = signal.source.held().compensated.max(file_level(signal));
            let held = self.held_level(signal) + drone + self.input.ringing;
            return PeakCeiling::NearInput {
                recent_peak: self.matcher.recent_peak().max(HELD_CREST_FACTOR * held.sqrt()),
                is_settling: !self.matcher.is_settled(),
                has_sidechain: context.has_sidechain && choices.side_mode != SideMode::Off,
            };
        }
        let has_voices = settings.has_voices() || context.notes.has_voices;
        let is_compensated = choices.auto_gain == AutoGain::Drive;
        let may_rise = is_compensated || signal.compensation > 1.0 || signal.is_filtered();
        let is_needed = choices.guard && (may_rise || has_voices);
        if is_needed || settings.echo > 0.0 { PeakCeiling::FullScale } else { PeakCeiling::None }
    }

    /// Logs this tick's input, and returns the input that this tick's wet signal was made from.
    /// Returns `None` after a restart, until the first sound has come through the path.
    fn matching_input(&mut self, context: &PathContext) -> Option<InputTick> {
        let loudness = self.input_meter.end_tick() as f32;
        self.past_inputs.push(InputTick { loudness, peak: std::mem::take(&mut self.input.peak) });
        let latency_ticks = context.config.timing.ticks(context.config.latency());
        let input = self.past_inputs.ago(context.delay_ticks.saturating_sub(latency_ticks));
        input.filter(|_| self.past_inputs.filled() > context.delay_ticks)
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
            past_inputs: TickLog::default(),
            input: InputState::default(),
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
        self.matcher = LoudnessMatcher::new(context.config.timing.tick_seconds());
        self.gain = LinearRamp::constant(1.0);
        self.input = InputState::default();
        self.restored_gain = None;
    }

    fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, _: &[u8]) {
        if matches_loudness(context) {
            self.gain.ramp_to(self.matcher.gain(), context.config.timing.tick);
        }
        self.shown_gain = self.gain.end() * signal.compensation;
        self.limiter.begin_tick(self.ceiling(context, signal));
    }

    fn process(&mut self, context: &PathContext, _: &mut Signal, block: &mut SubBlock) {
        if !matches_loudness(context) {
            self.limiter.process(block.frames, block.dry, block.offset, &self.gain);
            return;
        }
        if !context.config.choices.guard {
            for frame in block.frames.iter_mut() {
                *frame = self.dc_filter.process(*frame);
            }
        }
        // The wet signal cannot exceed full scale, so louder input must not ask for more gain.
        self.input_meter.push_clipped(block.dry, block.offset);
        self.input.peak = block.dry.iter().copied().map(frame_peak).fold(self.input.peak, f32::max);
        self.wet_meter.push(block.frames, block.offset);
        self.limiter.process(block.frames, block.dry, block.offset, &self.gain);
        self.limited_meter.push(block.frames, block.offset);
    }

    fn end_tick(&mut self, context: &PathContext, signal: &mut Signal) {
        if !matches_loudness(context) {
            return;
        }
        // Ignore a restored gain if there is input at once. Otherwise a bounce would start from the
        // gain that the last one ended with, and the two would differ.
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

        let (source, state) = (signal.source, &mut self.input);
        let seconds = context.config.timing.tick_seconds();
        let is_muted = source.file == 0.0 && source.live < MUTED_RATIO * source.track;
        state.muted_seconds = if is_muted { state.muted_seconds + seconds } else { 0.0 };
        // A frozen slice is matched to the input that it was captured from.
        if let Some(loudness) = source.frozen.and_then(|tick| tick.loudness) {
            input = InputTick { loudness, peak: 0.0 };
        } else if state.muted_seconds > MUTED_SECONDS {
            input.loudness = 0.0;
        }
        let decay = (-2.0 * seconds / signal.ring_seconds).exp() as f32;
        state.envelope = input.loudness.max(flush_denormal((state.envelope * decay).into()));
        state.ringing = state.envelope - input.loudness;
        let sidechain = source.sidechain * signal.compensation.powi(2);
        let held = f64::from(self.held_level(signal) + self.input.ringing + sidechain);
        let (input, peak, file) = (input.loudness.into(), input.peak, file_level(signal).into());
        self.matcher.update(Energies { input, held, file, wet, limited, peak });
    }

    /// The gain always carries over, since a held sound may have no input to be matched to. The
    /// measurements carry over only if the path barely changes, as when `bits` is modulated.
    fn inherit(&mut self, old: &LevelStage, change: ConfigChange) {
        if change.old.choices.auto_gain != change.new.choices.auto_gain {
            return;
        }
        self.limiter = old.limiter;
        if change.old.same_choices_as(change.new) {
            self.matcher = old.matcher;
        } else {
            self.matcher.set_gain(old.matcher.gain());
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.auto_gain.store(self.shown_gain, Relaxed);
    }
}
