//! A one-pole RMS envelope follower with attack and release, whose output is linear in decibels.

use std::f32::consts::SQRT_2;

use super::one_pole_coefficient;
use crate::engine::controls::Settings;
use crate::engine::frames::db_to_gain;

/// The range of input levels that maps to outputs from 0 to 1.
const SPAN_DB: f32 = 48.0;
/// A level below this is flushed to zero, before it becomes denormal.
const MIN_RMS: f32 = 1e-9;

/// The amplitude at which the follower's input is clipped: full scale, or more if Env Gain is
/// negative. An overload would otherwise hold the output at 1 long after the input has fallen.
pub fn input_ceiling(settings: &Settings) -> f32 {
    db_to_gain(-settings.env_gain).max(1.0)
}

#[derive(Default)]
pub struct EnvelopeFollower {
    rms: f32,
}

impl EnvelopeFollower {
    pub fn advance(&mut self, settings: &Settings, energy: f32, seconds: f32) {
        if energy == 0.0 && self.rms == 0.0 {
            return;
        }
        let rms = energy.sqrt();
        let ms = if rms > self.rms { settings.env_attack } else { settings.env_release };
        self.rms += (rms - self.rms) * one_pole_coefficient(seconds, ms / 1000.0);
        if self.rms < MIN_RMS {
            self.rms = 0.0;
        }
    }

    /// The output, from 0 to 1. At an Env Gain of 0 dB, 1 is a full-scale sine. This is not inlined
    /// because the compiler would then compute the logarithm even when no route uses it.
    #[inline(never)]
    pub fn value(&self, settings: &Settings) -> f32 {
        let decibels = 20.0 * (self.rms * SQRT_2).log10();
        (1.0 + (decibels + settings.env_gain) / SPAN_DB).clamp(0.0, 1.0)
    }
}
