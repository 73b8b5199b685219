//! Applies the level's gain, or as much of it as the peaks allow.

use crate::engine::frames::Frame;
use crate::engine::path::Part;
use crate::engine::time::{Glide, Timing};

/// A wave of 20 Hz, so that the limiter holds from one peak to the next.
const RELEASE_SECONDS: f64 = 0.05;
/// How far `match` may raise a peak above the input's recent ones: 12 dB, for a spiky sound.
const HEADROOM: f32 = 4.0;
/// The same just after an edit: 3 dB. The wet signal may be back at its full level, while the gain
/// is still made for a faint one.
const WARY_HEADROOM: f32 = 1.4;

#[derive(Clone, Copy, PartialEq)]
pub enum PeakRule {
    None,
    FullScale,
    /// That, and no peak is raised far above the input's. This share of those is forgotten.
    NearInput {
        forgets: f32,
        is_wary: bool,
    },
    /// Nothing is meant to sound, so nothing may be much louder than the input now is.
    Silence,
}

#[derive(Clone, Copy)]
pub struct Limiter {
    timing: Timing,
    decay: f32,
    rule: PeakRule,
    wet_peak: f32,
    input_peak: f32,
    /// The gain that is never held back for the input's sake. It is 1, or 0 in silence.
    free_gain: Glide,
    wariness: Glide,
    is_cutting: bool,
}

impl Limiter {
    pub fn new(timing: Timing) -> Limiter {
        Limiter {
            timing,
            decay: (-(RELEASE_SECONDS * timing.sample_rate).recip()).exp() as f32,
            rule: PeakRule::None,
            wet_peak: 0.0,
            input_peak: 0.0,
            free_gain: Glide::at_rest(0.0),
            wariness: Glide::default(),
            is_cutting: false,
        }
    }

    pub fn begin_tick(&mut self, rule: PeakRule) {
        // It lets go at its own pace, or the gain would jump.
        let holds_on = rule == PeakRule::None && self.is_cutting;
        self.rule = if holds_on { PeakRule::FullScale } else { rule };
        let forgets = match self.rule {
            PeakRule::None => return self.wet_peak = 0.0,
            PeakRule::FullScale => 1.0,
            PeakRule::NearInput { forgets, .. } => forgets,
            PeakRule::Silence => (self.timing.tick_seconds() / RELEASE_SECONDS) as f32,
        };
        match self.rule {
            PeakRule::Silence => self.free_gain.fade(false, self.timing.tick),
            _ => self.free_gain.aim(1.0, self.timing.tick),
        }
        let is_wary = matches!(rule, PeakRule::NearInput { is_wary: true, .. });
        self.wariness.fade(is_wary, self.timing.tick);
        // Left to decay, these would become denormal and slow.
        let flush = |peak: f32| if peak < 1e-15 { 0.0 } else { peak };
        self.input_peak = flush(self.input_peak * (1.0 - forgets));
        self.wet_peak = flush(self.wet_peak);
    }

    pub fn is_on(&self) -> bool {
        self.rule != PeakRule::None
    }

    /// Whether it remembers no peak.
    pub fn has_let_go(&self) -> bool {
        self.wet_peak == 0.0 && !self.is_cutting
    }

    pub fn amplify(&mut self, part: &mut Part, gain: &Glide) {
        if self.rule == PeakRule::None {
            return gain.scale(part.frames, part.offset);
        }
        let peak_of = |[left, right]: Frame| left.abs().max(right.abs());
        for ((frame, &dry), at) in part.frames.iter_mut().zip(part.dry).zip(part.offset..) {
            self.wet_peak = peak_of(*frame).max(self.wet_peak * self.decay);
            let mut ceiling = 1.0;
            if self.rule != PeakRule::FullScale {
                self.input_peak = self.input_peak.max(peak_of(dry));
                let unraised = self.wet_peak * self.free_gain.at(at);
                let headroom = HEADROOM + (WARY_HEADROOM - HEADROOM) * self.wariness.at(at);
                ceiling = (headroom * self.input_peak).max(unraised).min(1.0);
            }
            let mut gain = gain.at(at);
            self.is_cutting = self.wet_peak * gain > ceiling;
            if self.is_cutting {
                gain = ceiling / self.wet_peak.next_up().next_up();
            }
            *frame = [frame[0] * gain, frame[1] * gain];
        }
    }
}
