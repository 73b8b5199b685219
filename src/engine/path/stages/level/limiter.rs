//! A peak limiter without look-ahead. It applies the level's gain, or as much as the peaks allow.

use crate::engine::frames::frame_peak;
use crate::engine::path::SubBlock;
use crate::engine::time::{LinearRamp, Timing};

/// A wave of 20 Hz, so that the limiter holds from one peak to the next.
const RELEASE_SECONDS: f64 = 0.05;
/// How far `match` may take a peak above the input's recent ones: 12 dB, for a spiky sound.
const HEADROOM: f32 = 4.0;
/// The same while the gain may be far off: 3 dB.
const SETTLING_HEADROOM: f32 = 1.4;
/// The ceiling falls with this time constant, since a step in it would click.
const CEILING_FALL_SECONDS: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub enum PeakCeiling {
    None,
    FullScale,
    /// The headroom above a recent peak or the input's present one, and full scale at most. A
    /// sidechain has peaks of its own, so with one the limiter only takes back what the gain adds.
    NearInput {
        recent_peak: f32,
        is_settling: bool,
        has_sidechain: bool,
    },
}

#[derive(Clone, Copy)]
pub struct Limiter {
    /// What is left of `wet_peak` after a sample, and of `input_peak` after a tick.
    release: f32,
    ceiling_fall: f32,
    ceiling: PeakCeiling,
    wet_peak: f32,
    input_peak: f32,
    /// How far the headroom has gone over to the wary one.
    settling: LinearRamp,
    tick: usize,
    is_limiting: bool,
}

impl Limiter {
    pub fn new(timing: Timing) -> Limiter {
        Limiter {
            release: (-(RELEASE_SECONDS * timing.sample_rate).recip()).exp() as f32,
            ceiling_fall: (-timing.tick_seconds() / CEILING_FALL_SECONDS).exp() as f32,
            ceiling: PeakCeiling::None,
            wet_peak: 0.0,
            input_peak: 0.0,
            settling: LinearRamp::default(),
            tick: timing.tick,
            is_limiting: false,
        }
    }

    pub fn begin_tick(&mut self, ceiling: PeakCeiling) {
        // It lets go at its own pace, or the gain would jump.
        let holds_on = ceiling == PeakCeiling::None && self.is_limiting;
        self.ceiling = if holds_on { PeakCeiling::FullScale } else { ceiling };
        // Left to decay, the peaks would become denormal and slow.
        let flush = |peak: f32| if peak < 1e-15 { 0.0 } else { peak };
        self.wet_peak = if self.is_on() { flush(self.wet_peak) } else { 0.0 };
        if let PeakCeiling::NearInput { recent_peak, is_settling, .. } = ceiling {
            self.settling.fade(is_settling, self.tick);
            let falling = self.input_peak.min(1.0) * self.ceiling_fall;
            self.input_peak = flush(falling).max(recent_peak);
        }
    }

    pub fn is_on(&self) -> bool {
        self.ceiling != PeakCeiling::None
    }

    pub fn process(&mut self, block: &mut SubBlock, gain: &LinearRamp) {
        if !self.is_on() {
            return gain.scale(block.frames, block.offset);
        }
        for ((frame, &dry), at) in block.frames.iter_mut().zip(block.dry).zip(block.offset..) {
            self.wet_peak = frame_peak(*frame).max(self.wet_peak * self.release);
            let mut ceiling = 1.0;
            if let PeakCeiling::NearInput { has_sidechain, .. } = self.ceiling {
                self.input_peak = self.input_peak.max(frame_peak(dry));
                let headroom = HEADROOM + (SETTLING_HEADROOM - HEADROOM) * self.settling.at(at);
                let unraised = if has_sidechain { self.wet_peak } else { 0.0 };
                ceiling = (headroom * self.input_peak).max(unraised).min(1.0);
            }
            let mut gain = gain.at(at);
            self.is_limiting = self.wet_peak * gain > ceiling;
            if self.is_limiting {
                gain = ceiling / self.wet_peak.next_up().next_up();
            }
            *frame = [frame[0] * gain, frame[1] * gain];
        }
    }
}
