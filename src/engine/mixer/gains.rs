//! Turns the settings into the mixer's gains. They act one latency after they were set, so that
//! automation stays in time with the sound.

use crate::engine::controls::{Listen, Settings};
use crate::engine::frames::db_to_gain;
use crate::engine::time::{FADE_TICKS, LinearRamp, TickLog, Timing};

/// What the settings ask of the mixer. The gains are linear.
#[derive(Clone, Copy, Default)]
pub struct Gains {
    /// Mix, from 0 to 1.
    mix: f32,
    /// A wet path applies this gain itself.
    pub output: f32,
    /// The part of `output` that does not undo Drive.
    pub trim: f32,
    /// Amount, from 0 to 1, as far as the make-up gain is concerned.
    pub amount: f32,
    bypass: bool,
    /// With `listen=difference` the wet path outputs wet minus dry, and no dry signal is added.
    difference: bool,
}

impl Gains {
    fn new(settings: &Settings) -> Gains {
        let difference = settings.listen == Listen::Difference;
        Gains {
            mix: settings.mix / 100.0,
            output: db_to_gain(settings.output),
            trim: db_to_gain(settings.level_trim()),
            // A difference is meant to be quiet, and the dry signal needs no making up.
            amount: if difference || settings.keeps_everything() {
                1.0
            } else {
                settings.amount / 100.0
            },
            // The crossover shifts the phase, so only the bypass gives the dry signal itself.
            bypass: settings.bypass || (settings.amount == 0.0 && !difference),
            difference,
        }
    }
}

pub struct GainRamps {
    timing: Timing,
    /// The gains that the settings ask for, and those that act in this tick.
    target: Gains,
    pub current: Gains,
    /// The factor on Mix that the settings ask for. It can jump, so `fade` follows it by a slew.
    target_fade: f32,
    fade: f32,
    past_gains: TickLog<Gains>,
    /// Ticks until the last change has reached the output and all ramps have ended.
    ticks_to_settle: usize,
    /// Each of these two is 1 while its mode is on.
    pub bypass: LinearRamp,
    difference: LinearRamp,
    pub wet: LinearRamp,
    pub dry: LinearRamp,
    /// The gain that is added to `dry` while the gate is closed.
    pub gated: LinearRamp,
    /// The gain of the bands that the crossover keeps clean.
    pub kept: LinearRamp,
}

impl GainRamps {
    pub fn new(timing: Timing) -> GainRamps {
        GainRamps {
            timing,
            target: Gains::default(),
            current: Gains::default(),
            target_fade: 1.0,
            fade: 1.0,
            past_gains: TickLog::default(),
            ticks_to_settle: 0,
            bypass: LinearRamp::default(),
            difference: LinearRamp::default(),
            wet: LinearRamp::default(),
            dry: LinearRamp::default(),
            gated: LinearRamp::default(),
            kept: LinearRamp::default(),
        }
    }

    fn set_target(&mut self, settings: &Settings) {
        self.target = Gains::new(settings);
        let has_band = !settings.keeps_everything();
        self.target_fade = if has_band { settings.wet_fade(self.timing.sample_rate) } else { 0.0 };
        // A ramp needs one more tick to reach its target, and another to become flat.
        self.ticks_to_settle = self.timing.max_latency_ticks() + FADE_TICKS + 2;
    }

    pub fn restart(&mut self, settings: &Settings) {
        self.set_target(settings);
        self.fade = self.target_fade;
        self.past_gains.restart(self.timing.max_latency_ticks());
        self.bypass = LinearRamp::constant(f32::from(self.target.bypass));
        self.difference = LinearRamp::constant(f32::from(self.target.difference));
        self.ramp_to(Gains { mix: self.target.mix * self.fade, ..self.target });
    }

    pub fn begin_tick(&mut self, settings: &Settings, has_changed: bool) {
        if has_changed {
            self.set_target(settings);
        }
        let Some(ticks_left) = self.ticks_to_settle.checked_sub(1) else { return };
        self.ticks_to_settle = ticks_left;
        let max_step = 1.0 / FADE_TICKS as f32;
        self.fade = self.target_fade.clamp(self.fade - max_step, self.fade + max_step);
        self.past_gains.push(Gains { mix: self.target.mix * self.fade, ..self.target });
        let age = self.timing.ticks(settings.latency_samples(&self.timing));
        let gains = self.past_gains.ago_or_first(age);
        self.bypass.fade(gains.bypass, self.timing.tick);
        self.difference.fade(gains.difference, self.timing.tick);
        self.ramp_to(gains);
    }

    fn ramp_to(&mut self, gains: Gains) {
        self.current = gains;
        let (tick, audible) = (self.timing.tick, 1.0 - self.difference.end());
        self.wet.ramp_to(gains.mix, tick);
        self.dry.ramp_to((1.0 - gains.mix) * gains.output * audible, tick);
        self.gated.ramp_to(gains.mix * gains.output * audible, tick);
        self.kept.ramp_to(gains.output * audible, tick);
    }
}
