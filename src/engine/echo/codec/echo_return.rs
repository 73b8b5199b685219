//! The read side of the codec echo, which feeds the delay line back into one wet path.

use super::CodecLoop;
use super::gain_control::{MAX_ENERGY, TickEnergies, WINDOW_TICKS};
use crate::engine::controls::{AutoGain, EchoMode, Settings};
use crate::engine::delay_line::Age;
use crate::engine::echo::times::repeat_seconds;
use crate::engine::echo::{SILENCE, feedback_gain, repeats_until_silent};
use crate::engine::frames::{Frame, db_to_gain, flush_denormal, mean_square};
use crate::engine::time::{LinearRamp, SongTime, TickLog, Timing};

/// The smallest change of `Tap::lag`, in host samples, that starts a crossfade.
const MIN_LAG_CHANGE: f64 = 0.01;

/// What a wet path measured in the tick that is ending.
#[derive(Clone, Copy)]
pub struct TickLevels {
    /// The mean square of input and echo together, after Drive.
    pub driven: f32,
    /// The output's mean squares: before the filters, after them, and filtered a second time.
    pub outputs: [f32; 3],
    /// The energy of the encoder's input over that of the decoder's output, from `CodecLossMeter`.
    pub codec_loss: f32,
    /// The fraction of the stream that a file or the sidechain has replaced.
    pub foreign_fraction: f32,
    pub voices: VoiceLevels,
}

/// What the notes' voices added to one tick.
#[derive(Clone, Copy, Debug)]
pub struct VoiceLevels {
    /// The mean square of the sum of all voices.
    pub energy: f32,
    /// The mean square of the track's sound from which the loudest note or pad took its bytes.
    pub captured: f32,
    pub plays_file: bool,
    /// The mean square of the gain by which the voices duck the track, the path's own sound.
    pub track_power: f32,
}

impl VoiceLevels {
    pub const NONE: VoiceLevels =
        VoiceLevels { energy: 0.0, captured: 0.0, plays_file: false, track_power: 1.0 };

    /// The mean square of the mix of these voices with a track whose mean square is `track`.
    pub fn mixed_with(self, track: f32) -> f32 {
        track * self.track_power + self.energy
    }
}

/// Reads the `CodecLoop` for one wet path, and measures what that path does to the level.
pub struct EchoReturn {
    timing: Timing,
    /// A change of delay time is a crossfade from `old_tap` to `tap`.
    tap: Option<Tap>,
    old_tap: Option<Tap>,
    crossfade: LinearRamp,
    tail_seconds: f64,
    /// The wet path's own delay, in ticks.
    delay_ticks: usize,
    /// The linear Drive gain if Auto Gain undoes Drive, or else 1. Repeats are multiplied by it.
    undone_drive: f32,
    /// The mean square of this tick's echo: as intended at the path's output, and as actually fed
    /// to its input.
    intended: f32,
    actual: f32,
    /// The energies of the ticks that have entered the path and not yet left it.
    in_flight: TickLog<SentEnergies>,
}

/// A read position in the delay line.
#[derive(Clone, Copy)]
struct Tap {
    /// The distance behind the write position, in host samples.
    lag: f64,
    gain: LinearRamp,
}

/// The fields of `TickEnergies` and `TickLevels` that are known when a tick enters the path.
#[derive(Clone, Copy, Default)]
struct SentEnergies {
    input: f32,
    echo: f32,
    foreign_fraction: f32,
}

impl EchoReturn {
    pub fn new(timing: Timing) -> EchoReturn {
        EchoReturn {
            timing,
            tap: None,
            old_tap: None,
            crossfade: LinearRamp::default(),
            tail_seconds: 0.0,
            delay_ticks: 0,
            undone_drive: 1.0,
            intended: 0.0,
            actual: 0.0,
            in_flight: TickLog::default(),
        }
    }

    pub fn restart(&mut self, logged_ticks: usize) {
        self.tap = None;
        self.old_tap = None;
        self.tail_seconds = 0.0;
        self.in_flight.restart(logged_ticks);
    }

    pub fn tail_seconds(&self) -> f64 {
        self.tail_seconds
    }

    /// Fills `frames` with one tick of repeats. `delay` and `delay_ticks` are the wet path's own
    /// delay, in host samples and in ticks. Reading that much early keeps the repeats on time.
    pub fn read(
        &mut self,
        source: &CodecLoop,
        (settings, song): (&Settings, SongTime),
        (delay, delay_ticks): (f64, usize),
        frames: &mut [Frame],
    ) {
        let timing = self.timing;
        let echo = feedback_gain(EchoMode::Codec, settings);
        let seconds = repeat_seconds(settings, song.beats_per_second, timing, delay);
        if settings.echo_mode == EchoMode::Codec {
            self.set_lag(seconds * timing.sample_rate - delay);
        }
        // Interpolation smears a repeat over two more ticks in each pass through the loop, and the
        // gain control's averaging window adds its length once.
        let pass = seconds + 2.0 * timing.tick_seconds();
        let window = WINDOW_TICKS as f64 * timing.tick_seconds();
        self.tail_seconds =
            if echo > 0.0 { repeats_until_silent(echo.into()) * pass + window } else { 0.0 };

        self.undone_drive =
            if settings.auto_gain == AutoGain::Off { 1.0 } else { db_to_gain(settings.drive) };
        frames.fill([0.0; 2]);
        self.intended = 0.0;
        self.delay_ticks = delay_ticks;
        for (tap, is_old) in [(&mut self.tap, false), (&mut self.old_tap, true)] {
            let Some(tap) = tap else { continue };
            let weight = |crossfade: f32| if is_old { 1.0 - crossfade } else { crossfade };
            // The repeat's age in the gain control's log. It leaves out the ticks that the energy
            // will spend in `in_flight`, so that energy and audio stay in step.
            let age = (tap.lag + delay) / timing.tick as f64 - (delay_ticks + 1) as f64;
            let feedback = source.gain_control.feedback(age);
            self.intended += feedback.energy * echo * echo * weight(self.crossfade.end());
            tap.gain.ramp_to(feedback.gain * echo * self.undone_drive, timing.tick);
            let first = Age::new(tap.lag - 1.0);
            for (at, frame) in frames.iter_mut().enumerate() {
                let gain = f64::from(tap.gain.at(at) * weight(self.crossfade.at(at)));
                let past = source.line.at(first.minus(at));
                *frame = [0, 1].map(|ch| frame[ch] + flush_denormal(f64::from(past[ch]) * gain));
            }
        }
        self.intended = if self.intended.abs() < SILENCE { 0.0 } else { self.intended };
        self.actual = mean_square(frames);
    }

    /// Starts a crossfade to a tap at `lag`, unless one is still in progress.
    fn set_lag(&mut self, lag: f64) {
        if self.crossfade.end() == 1.0 {
            self.old_tap = None;
        }
        let new = Some(Tap { lag, gain: LinearRamp::default() });
        let has_moved = |tap: Tap| self.old_tap.is_none() && (tap.lag - lag).abs() > MIN_LAG_CHANGE;
        if self.tap.is_none() {
            self.tap = new;
            self.crossfade = LinearRamp::constant(1.0);
        } else if self.tap.is_some_and(has_moved) {
            self.old_tap = std::mem::replace(&mut self.tap, new);
            self.crossfade = LinearRamp::constant(0.0);
        }
        self.crossfade.fade(true, self.timing.tick);
    }

    /// Logs what entered the path in this tick, and returns the energies of the sound that left it.
    pub fn end_tick(&mut self, levels: TickLevels) -> TickEnergies {
        let TickLevels { driven, outputs, codec_loss, foreign_fraction, voices } = levels;
        let input = (driven - self.actual).min(MAX_ENERGY) / self.undone_drive.powi(2);
        self.in_flight.push(SentEnergies { input, echo: self.intended, foreign_fraction });
        let sent = self.in_flight.ago(self.delay_ticks).unwrap_or_default();
        let flush = |energy: f32| if energy < SILENCE * SILENCE { 0.0 } else { energy };
        let [unfiltered, filtered, refiltered] = outputs.map(flush);
        // A file's or the sidechain's sound did not come in with the input, so its share of the
        // output is counted as input.
        let input = voices.mixed_with(sent.input);
        let input = input + (unfiltered - input) * sent.foreign_fraction;
        let echo = sent.echo * (1.0 - sent.foreign_fraction) * voices.track_power;
        let restored = filtered * codec_loss;
        TickEnergies { input, echo, unfiltered, filtered, refiltered, restored }
    }
}
