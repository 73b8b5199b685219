//! Predicts whether the jump from a loop's end to its start will click.
//!
//! An LPC filter is fitted to the loop's end. Its prediction error is large at a step or a corner,
//! however bright the sound is. A seam clicks if the error there is well above the largest on
//! either side of it, and above that on the way into the loop.

use std::ops::Range;

use crate::codec::speech::{Autocorrelation, MAX_ORDER};

/// The frames on each side of the seam that are examined. They hold a wave of the lowest note.
const WINDOW_FRAMES: usize = 2048;
/// How many times larger the error at the seam must be.
const MIN_RATIO: f64 = 1.5;
/// A smaller error, of -48 dBFS, is lost in the noise of our codecs.
const MIN_ERROR: f64 = 1.0 / 256.0;
/// White noise at this share of the power is assumed, which bounds the filter's gain.
const NOISE_FLOOR: f64 = 1e-5;

#[derive(Clone, Default)]
struct ChannelSeam {
    /// The samples just before the loop, and its first and its last ones.
    entry: Vec<f64>,
    opening: Vec<f64>,
    closing: Vec<f64>,
}

pub struct ClickDetector {
    looped: Range<u64>,
    channels: Vec<ChannelSeam>,
    position: u64,
}

impl ClickDetector {
    pub fn new(looped: Range<u64>, channels: usize) -> ClickDetector {
        ClickDetector { looped, channels: vec![ChannelSeam::default(); channels], position: 0 }
    }

    /// Takes the next interleaved frames of the sound.
    pub fn push(&mut self, samples: &[f32]) {
        let (first, count, Range { start, end }) =
            (self.position, self.channels.len(), self.looped.clone());
        self.position += (samples.len() / count) as u64;
        let (order, window) = (MAX_ORDER as u64, (WINDOW_FRAMES as u64).min(end - start));
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let part = |frames| {
                let all = super::overlap(samples, count, first, frames);
                all.iter().skip(index).step_by(count).map(|&sample| f64::from(sample))
            };
            channel.entry.extend(part(start.saturating_sub(order)..start));
            channel.opening.extend(part(start..start + window));
            channel.closing.extend(part(end - window..end));
        }
    }

    pub fn will_click(&self) -> bool {
        self.channels.iter().any(ChannelSeam::will_click)
    }
}

impl ChannelSeam {
    fn will_click(&self) -> bool {
        let ChannelSeam { entry, opening, closing } = self;
        // A loop that is hardly longer than the filter has nothing to compare its seam with.
        if closing.len() < 2 * MAX_ORDER {
            return false;
        }
        let angle =
            |index: usize| std::f64::consts::PI * (index as f64 + 0.5) / closing.len() as f64;
        let hann = closing.iter().enumerate().map(|(index, it)| it * angle(index).sin().powi(2));
        let autocorrelation =
            Autocorrelation::new(&Vec::from_iter(hann)).smoothed(0.0, NOISE_FLOOR);
        let weights = autocorrelation.lpc(MAX_ORDER).weights();
        let max_error = |samples: &[f64]| {
            let error = |recent: &[f64]| -> f64 {
                recent.iter().rev().zip(&weights).map(|(a, b)| a * b).sum()
            };
            samples.windows(weights.len()).map(|recent| error(recent).abs()).fold(0.0, f64::max)
        };
        let seam = [&closing[closing.len() - MAX_ORDER..], &opening[..MAX_ORDER]].concat();
        let usual = max_error(closing).max(max_error(&[&entry[..], opening].concat()));
        max_error(&seam) > MIN_ERROR.max(MIN_RATIO * usual)
    }
}

#[test]
fn a_loop_clicks_unless_it_holds_whole_waves() {
    let clicks = |wave: fn(f32) -> f32, end| {
        let mut detector = ClickDetector::new(100..end, 1);
        detector.push(&Vec::from_iter((0..2000).map(|frame| wave(frame as f32 / 100.0))));
        detector.will_click()
    };
    let sine = |waves: f32| 0.5 * (std::f32::consts::TAU * waves).sin();
    // Half a wave more leaves no step, but a corner.
    assert_eq!([1100, 1125, 1150].map(|end| clicks(sine, end)), [false, true, true]);
    assert!(!clicks(f32::fract, 1100));
}
