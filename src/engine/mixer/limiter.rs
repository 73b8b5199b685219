//! A peak limiter for what the crossover and Amount's make-up gain add after the guard.
//!
//! It keeps the sum of the band and the kept signal under full scale, but turns down the band
//! alone, so that the kept bass is never modulated. It has an instant attack and no look-ahead.

use super::error_shaper::ErrorShaper;
use crate::engine::frames::{Frame, fast_max, frame_peak};
use crate::engine::time::Timing;

/// Each step of the gain spreads into the kept bands. A slow release makes steps rare.
const RELEASE_SECONDS: f64 = 0.4;
/// The band keeps this much of full scale, -20 dB, even if the kept signal leaves it no room.
const MIN_ROOM: f32 = 0.1;
/// The ceiling remembers at most this much of an overload, 6 dB, so that it soon comes back.
const MAX_HELD_PEAK: f32 = 2.0;
/// The release ends when the gain is this near to 1.
const MIN_CUT: f32 = 1e-5;

pub struct OutputLimiter {
    timing: Timing,
    /// The decay factor of `clean_peak` and `cut`, per sample.
    release: f32,
    /// The amplitude that full scale has after the output gain, or `None` while the limiter is off.
    full_scale: Option<f32>,
    /// The peak envelope of the clean signal, at least 1. A hot input raises the ceiling by that.
    clean_peak: f32,
    /// The ceiling for each frame of the sub-block.
    ceilings: Box<[f32]>,
    /// The band's gain is 1 less this.
    cut: f32,
    shaper: ErrorShaper,
}

impl OutputLimiter {
    pub fn new(timing: Timing) -> OutputLimiter {
        OutputLimiter {
            timing,
            release: (-(RELEASE_SECONDS * timing.sample_rate).recip()).exp() as f32,
            full_scale: None,
            clean_peak: 1.0,
            ceilings: vec![0.0; timing.tick].into(),
            cut: 0.0,
            shaper: ErrorShaper::default(),
        }
    }

    pub fn restart(&mut self) {
        self.clean_peak = 1.0;
        self.cut = 0.0;
        self.shaper = ErrorShaper::default();
    }

    /// `low_hertz` is the frequency below which the bass is kept, if it is.
    pub fn begin_tick(&mut self, full_scale: Option<f32>, low_hertz: Option<f32>) {
        self.cut = if self.cut < MIN_CUT { 0.0 } else { self.cut };
        // Finish the release before switching off, or the gain would jump.
        self.full_scale = full_scale.or((self.cut > 0.0).then_some(f32::INFINITY));
        if self.full_scale.is_none() {
            self.restart();
        }
        self.shaper.begin_tick(low_hertz, self.timing);
    }

    pub fn is_on(&self) -> bool {
        self.full_scale.is_some()
    }

    /// Takes what a clean codec would have given for the frames of the next call of `process`.
    pub fn measure_clean(&mut self, clean: &[Frame]) {
        let full_scale = self.full_scale.unwrap_or(f32::INFINITY);
        for (ceiling, &frame) in self.ceilings.iter_mut().zip(clean) {
            let peak = fast_max(frame_peak(frame), 1.0);
            self.clean_peak = fast_max(peak.min(MAX_HELD_PEAK), self.clean_peak * self.release);
            *ceiling = full_scale * fast_max(peak, self.clean_peak);
        }
    }

    /// Turns `band` down so that it stays under the ceiling once `kept` is added.
    pub fn process(&mut self, band: &mut [Frame], kept: &[Frame]) {
        // A limiter at rest changes nothing until the first peak.
        let is_at_rest = self.cut == 0.0 && self.shaper.is_at_rest();
        let frames = band.iter_mut().zip(kept).zip(&self.ceilings);
        let frames = frames.skip_while(|&((ref frame, kept), &ceiling)| {
            is_at_rest && frame_peak([frame[0] + kept[0], frame[1] + kept[1]]) <= ceiling
        });
        for ((frame, kept), &ceiling) in frames {
            let feedback = self.shaper.feedback();
            *frame = [frame[0] + feedback[0], frame[1] + feedback[1]];
            self.cut *= self.release;
            for (sample, kept) in frame.iter().zip(kept) {
                if (sample + kept).abs() > ceiling {
                    let room = fast_max(ceiling - kept * sample.signum(), MIN_ROOM * ceiling);
                    // The small margin keeps rounding from taking a peak above the ceiling.
                    self.cut = fast_max(self.cut, 1.0 - room / sample.abs() + f32::EPSILON);
                }
            }
            self.shaper.push(frame.map(|sample| -sample * self.cut));
            *frame = frame.map(|sample| sample * (1.0 - self.cut));
        }
    }
}

#[test]
fn the_band_gets_the_room_that_the_kept_signal_leaves() {
    for (clean, kept, expected) in [
        (0.1, 0.0, [0.5, 1.0, 0.125]),
        (0.1, 0.4, [0.5, 0.6, 0.075]),
        (0.1, -0.4, [0.5, 1.4, 0.175]),
        (2.0, 0.0, [0.5, 2.0, 0.25]),
    ] {
        let mut limiter = OutputLimiter::new(Timing::new(48_000.0));
        let mut band = [[0.5; 2], [4.0; 2], [0.5; 2]];
        limiter.begin_tick(Some(1.0), None);
        limiter.measure_clean(&[[clean; 2]; 3]);
        limiter.process(&mut band, &[[kept; 2]; 3]);
        assert_eq!(band.map(|frame| (frame[0] * 1000.0).round() / 1000.0), expected);
    }
}
