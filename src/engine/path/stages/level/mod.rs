//! `auto_gain`, and the limiter for all that follows the guard.

mod limiter;
mod matcher;

use std::sync::atomic::Ordering::Relaxed;

use crate::engine::controls::AutoGain;
use crate::engine::filter::{DcFilter, LoudnessMeter};
use crate::engine::monitor::Monitor;
use crate::engine::path::{Conditions, Leeway, Part, Plan, Signal, Stage, Succession};
use crate::engine::time::{FADE_TICKS, Glide, TickLog};
use limiter::{Limiter, PeakRule};
use matcher::{Loudnesses, Matcher, SILENCE};

/// 36 dB.
const MOST_GAIN: f32 = 63.1;
/// After this long the guard would have closed, and what still sounds is the codec's idle noise.
const IDLE_SECONDS: f64 = 0.4;
/// A filter's ringing falls by 70 dB in so many of its time constants.
const RING_TIME_CONSTANTS: f64 = 8.0;

pub struct LevelStage {
    gain: Glide,
    limiter: Limiter,
    input_meter: LoudnessMeter,
    wet_meter: LoudnessMeter,
    limited_meter: LoudnessMeter,
    /// Stands in for the guard's: DC has no loudness, and raised it would fill the headroom.
    dc_filter: DcFilter,
    /// For a wet signal that trails the dry one.
    past_inputs: TickLog<f32>,
    matcher: Matcher,
    /// Since anything was last meant to sound.
    quiet_seconds: f64,
}

impl LevelStage {
    fn wanted_gain(&self, now: &Conditions, drive: f32) -> f32 {
        match now.plan.choices.auto_gain {
            AutoGain::Off => 1.0,
            AutoGain::Drive => drive.recip(),
            AutoGain::Match => (self.matcher.gain() / drive).clamp(MOST_GAIN.recip(), MOST_GAIN),
        }
    }

    fn rule(&self, now: &Conditions, signal: &Signal) -> PeakRule {
        let choices = &now.plan.choices;
        if choices.auto_gain != AutoGain::Match {
            let has_voices = now.settings().note_mode.has_voices() || now.playing.has_voices;
            let may_rise =
                choices.auto_gain == AutoGain::Drive || signal.is_filtered() || has_voices;
            let is_needed = (choices.guard && may_rise) || now.settings().echo > 0.0;
            return if is_needed { PeakRule::FullScale } else { PeakRule::None };
        }
        let delay = now.delay / now.plan.timing.sample_rate;
        let ringing = RING_TIME_CONSTANTS * signal.ring_seconds;
        match self.quiet_seconds > delay + IDLE_SECONDS + ringing + now.snes_tail_seconds {
            true => PeakRule::Silence,
            false => PeakRule::NearInput {
                forgets: self.matcher.forgetting(),
                is_wary: self.matcher.is_rechecking(),
            },
        }
    }
}

impl Stage for LevelStage {
    fn new(plan: &Plan) -> LevelStage {
        LevelStage {
            gain: Glide::default(),
            limiter: Limiter::new(plan.timing),
            input_meter: LoudnessMeter::new(plan.timing),
            wet_meter: LoudnessMeter::new(plan.timing),
            limited_meter: LoudnessMeter::new(plan.timing),
            dc_filter: DcFilter::new(plan.timing.sample_rate),
            past_inputs: TickLog::default(),
            matcher: Matcher::default(),
            quiet_seconds: 0.0,
        }
    }

    fn restart(&mut self, now: &Conditions, signal: &mut Signal) {
        self.limiter = Limiter::new(now.plan.timing);
        self.input_meter.restart();
        self.wet_meter.restart();
        self.limited_meter.restart();
        self.dc_filter = DcFilter::new(now.plan.timing.sample_rate);
        self.past_inputs.restart(now.logged_ticks);
        self.matcher = Matcher::default();
        self.matcher.expect_change(0);
        self.gain = Glide::at_rest(self.wanted_gain(now, signal.past_drive));
        self.quiet_seconds = f64::MAX;
    }

    fn begin_tick(&mut self, now: &Conditions, signal: &mut Signal, _: &[u8]) {
        let is_side_heard = f64::from(signal.cargo.side_share * signal.side_energy) > SILENCE;
        let is_droning = signal.cargo.file_share > 0.0 || signal.cargo.frozen_age.is_some();
        if is_droning || is_side_heard || now.playing.has_voices {
            self.quiet_seconds = 0.0;
        }
        self.gain.aim(self.wanted_gain(now, signal.past_drive), now.plan.timing.tick);
        self.limiter.begin_tick(self.rule(now, signal));
    }

    fn process(&mut self, now: &Conditions, _: &mut Signal, part: &mut Part) {
        if now.plan.choices.auto_gain != AutoGain::Match {
            return self.limiter.amplify(part, &self.gain);
        }
        if !now.plan.choices.guard {
            part.frames.iter_mut().for_each(|frame| *frame = self.dc_filter.next(*frame));
        }
        self.input_meter.take_in(part.dry, part.offset);
        self.wet_meter.take_in(part.frames, part.offset);
        self.limiter.amplify(part, &self.gain);
        self.limited_meter.take_in(part.frames, part.offset);
    }

    fn end_tick(&mut self, now: &Conditions, signal: &mut Signal) {
        if now.plan.choices.auto_gain != AutoGain::Match {
            return;
        }
        let (timing, drive) = (now.plan.timing, f64::from(signal.past_drive).powi(2));
        let is_quiet = f64::from(signal.driven_energy) < SILENCE * drive.min(1.0);
        self.quiet_seconds =
            if is_quiet { self.quiet_seconds + timing.tick_seconds() } else { 0.0 };

        // A new path's dry signal is older than the path at first, and has no wet one to match.
        let latency_ticks = (now.plan.latency() + timing.tick / 2) / timing.tick;
        self.past_inputs.push(self.input_meter.end_tick() as f32);
        let has_arrived = self.past_inputs.held() > now.delay_ticks;
        let input = self.past_inputs.ago(now.delay_ticks.saturating_sub(latency_ticks));
        let wet = self.wet_meter.end_tick() / drive;
        let limited = self.limited_meter.end_tick() / drive / f64::from(self.gain.end()).powi(2);
        self.dc_filter.begin_tick();
        if now.is_edited {
            self.matcher.expect_change(now.delay_ticks + FADE_TICKS);
        }
        if let Some(input) = input.filter(|_| has_arrived) {
            self.matcher
                .hear(Loudnesses { input: input.into(), wet, limited }, timing.tick_seconds());
        }
    }

    fn begin_calm_tick(&mut self, now: &Conditions, signal: &mut Signal) {
        if self.limiter.is_on() {
            self.begin_tick(now, signal, &[]);
        }
    }

    fn leeway(&self, now: &Conditions, _: &Signal) -> Leeway {
        Leeway::rest_if(now.plan.choices.auto_gain != AutoGain::Match && self.limiter.has_let_go())
    }

    /// The gain is kept for an echo or a drone, which may have no input to be matched to. What was
    /// measured holds only for the same sound coded differently, as under a route to `bits`.
    fn inherit(&mut self, old: &LevelStage, plans: Succession) {
        if plans.old.choices.auto_gain != plans.new.choices.auto_gain {
            // For all that is known, an echo is still sounding.
            self.quiet_seconds = 0.0;
            return;
        }
        (self.limiter, self.quiet_seconds) = (old.limiter, old.quiet_seconds);
        match plans.old.has_choices_of(plans.new) {
            true => self.matcher = old.matcher,
            false => self.matcher.start_from(&old.matcher),
        }
    }

    fn publish(&self, monitor: &Monitor, _: &[u8]) {
        monitor.auto_gain.store(self.gain.end(), Relaxed);
    }
}
