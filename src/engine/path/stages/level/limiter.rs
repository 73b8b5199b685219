//! Applies the gain of `auto_gain=match` through a peak limiter: instant attack, no look-ahead.

use crate::engine::frames::{Frame, fast_max, frame_peak};
use crate::engine::time::{LinearRamp, Timing};

/// One period of 20 Hz, so that the limiter holds from one peak to the next.
const RELEASE_SECONDS: f64 = 0.05;
/// How far `match` may raise a peak above the input's recent peaks: 12 dB, for a spiky sound.
const HEADROOM: f32 = 4.0;
/// The headroom while the gain is still settling, and may be far too high: 3 dB.
const SETTLING_HEADROOM: f32 = 1.4;
/// The ceiling falls with this time constant, since a step in it would click.
const CEILING_FALL_SECONDS: f64 = 0.01;

/// The level under which the limiter keeps the peaks. `None` switches it off.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum PeakCeiling {
    #[default]
    None,
    FullScale,
    /// The ceiling is the input's recent peak times the headroom, and at most full scale. A
    /// sidechain has peaks of its own, so with one only full scale can force the gain below 1.
    NearInput {
        recent_peak: f32,
        is_settling: bool,
        has_sidechain: bool,
    },
}

#[derive(Clone, Copy, Default)]
pub struct Limiter {
    /// The decay factors of `wet_peak`, per sample, and of `input_peak`, per tick.
    release: f32,
    ceiling_fall: f32,
    ceiling: PeakCeiling,
    wet_peak: f32,
    input_peak: f32,
    /// Fades from `HEADROOM` (0) to `SETTLING_HEADROOM` (1).
    settling: LinearRamp,
    tick: usize,
    is_limiting: bool,
}

impl Limiter {
    pub fn new(timing: Timing) -> Limiter {
        Limiter {
            release: (-(RELEASE_SECONDS * timing.sample_rate).recip()).exp() as f32,
            ceiling_fall: (-timing.tick_seconds() / CEILING_FALL_SECONDS).exp() as f32,
            tick: timing.tick,
            ..Limiter::default()
        }
    }

    pub fn begin_tick(&mut self, ceiling: PeakCeiling) {
        // Finish the release before switching off, or the gain would jump.
        let is_releasing = ceiling == PeakCeiling::None && self.is_limiting;
        self.ceiling = if is_releasing { PeakCeiling::FullScale } else { ceiling };
        // Left to decay, the peaks would become denormal and slow.
        let flush = |peak: f32| if peak < 1e-15 { 0.0 } else { peak };
        self.wet_peak = if self.ceiling == PeakCeiling::None { 0.0 } else { flush(self.wet_peak) };
        if let PeakCeiling::NearInput { recent_peak, is_settling, .. } = ceiling {
            self.settling.fade(is_settling, self.tick);
            let falling = self.input_peak.min(1.0) * self.ceiling_fall;
            self.input_peak = flush(falling).max(recent_peak);
        }
    }

    /// Amplifies `frames`, which start at `offset` in the tick. `dry` is the matching input.
    pub fn process(
        &mut self,
        frames: &mut [Frame],
        dry: &[Frame],
        offset: usize,
        gain: &LinearRamp,
    ) {
        if self.ceiling == PeakCeiling::None {
            gain.scale(frames, offset);
            return;
        }
        for ((frame, &dry), at) in frames.iter_mut().zip(dry).zip(offset..) {
            self.wet_peak = fast_max(frame_peak(*frame), self.wet_peak * self.release);
            let mut ceiling = 1.0;
            if let PeakCeiling::NearInput { has_sidechain, .. } = self.ceiling {
                self.input_peak = fast_max(self.input_peak, frame_peak(dry));
                let headroom = HEADROOM + (SETTLING_HEADROOM - HEADROOM) * self.settling.at(at);
                let unraised = if has_sidechain { self.wet_peak } else { 0.0 };
                ceiling = (headroom * self.input_peak).max(unraised).min(1.0);
            }
            let mut gain = gain.at(at);
            self.is_limiting = self.wet_peak * gain > ceiling;
            if self.is_limiting {
                // Two float steps of margin keep rounding from taking a peak above the ceiling.
                gain = ceiling / self.wet_peak.next_up().next_up();
            }
            *frame = [frame[0] * gain, frame[1] * gain];
        }
    }
}

#[test]
fn a_gain_of_4_is_cut_back_to_what_the_peaks_allow() {
    let near_input =
        PeakCeiling::NearInput { recent_peak: 0.1, is_settling: false, has_sidechain: false };
    for (ceiling, expected) in [
        (PeakCeiling::None, [0.2, 2.0, 0.2]),
        // The peak of 0.5 allows a gain of 2, which still holds in the next sample.
        (PeakCeiling::FullScale, [0.2, 1.0, 0.1]),
        // The ceiling is 4 * 0.1, so the gain falls to 0.8.
        (near_input, [0.2, 0.4, 0.04]),
    ] {
        let mut limiter = Limiter::new(Timing::new(48_000.0));
        let mut frames = [[0.05; 2], [0.5; 2], [0.05; 2]];
        limiter.begin_tick(ceiling);
        limiter.process(&mut frames, &[[0.0; 2]; 3], 0, &LinearRamp::constant(4.0));
        assert_eq!(frames.map(|frame| (frame[0] * 1000.0).round() / 1000.0), expected);
    }
}
