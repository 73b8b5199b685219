//! A read position in a `DryLine`, which may lie between two samples.
//!
//! It moves by a crossfade, because a glide would bend the pitch. A fractional delay is a windowed
//! sinc filter: cubic interpolation would lose treble, and so fail to cancel against a wet signal.

use std::f64::consts::PI;

use super::dry::DryLine;
use super::frames::Frame;
use super::time::{LinearRamp, Timing};

/// The filter reads this many samples to each side, which keeps it flat up to 0.42 of the rate.
const HALF_WIDTH: usize = 12;

/// One delay, as the weights of the samples from the delay `first` on.
#[derive(Clone, Copy)]
struct FractionalDelay {
    samples: f64,
    first: usize,
    weights: [f32; 2 * HALF_WIDTH],
    count: usize,
}

impl FractionalDelay {
    fn new(samples: f64) -> FractionalDelay {
        let whole = samples as usize;
        let mut delay = FractionalDelay { samples, first: whole, weights: [1.0; _], count: 1 };
        if samples.fract() == 0.0 {
            return delay;
        }
        // A short delay has too few newer samples for the whole filter.
        let half_width = HALF_WIDTH.min(whole + 1);
        delay.first = whole + 1 - half_width;
        delay.count = 2 * half_width;
        let weights = &mut delay.weights[..delay.count];
        for (weight, age) in weights.iter_mut().zip(delay.first..) {
            let angle = PI * (age as f64 - samples);
            let hann = 0.5 + 0.5 * (angle / half_width as f64).cos();
            *weight = (hann * angle.sin() / angle) as f32;
        }
        let sum: f32 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= sum);
        delay
    }

    fn read(&self, line: &DryLine, offset: usize, frames: &mut [Frame]) {
        frames.fill([0.0; 2]);
        for (&weight, age) in self.weights[..self.count].iter().zip(self.first..) {
            let past = line.tick(age)[offset..].as_flattened();
            for (sample, past) in frames.as_flattened_mut().iter_mut().zip(past) {
                *sample += past * weight;
            }
        }
    }
}

pub struct DryTap {
    timing: Timing,
    delay: FractionalDelay,
    /// The delay before the last change, and the crossfade from it (0) to `delay` (1).
    old_delay: FractionalDelay,
    crossfade: LinearRamp,
    frames: Box<[Frame]>,
    old_frames: Box<[Frame]>,
}

impl DryTap {
    pub fn new(timing: Timing) -> DryTap {
        DryTap {
            timing,
            delay: FractionalDelay::new(0.0),
            old_delay: FractionalDelay::new(0.0),
            crossfade: LinearRamp::constant(1.0),
            frames: vec![[0.0; 2]; timing.tick].into(),
            old_frames: vec![[0.0; 2]; timing.tick].into(),
        }
    }

    /// Limits a delay to what a line with the longest history holds.
    fn reachable(&self, samples: f64) -> f64 {
        let max = self.timing.max_latency() as f64;
        if samples + HALF_WIDTH as f64 > max { samples.round().min(max) } else { samples }
    }

    /// Jumps to a delay, in host samples.
    pub fn restart(&mut self, samples: f64) {
        self.delay = FractionalDelay::new(self.reachable(samples));
        self.crossfade = LinearRamp::constant(1.0);
    }

    /// Starts a crossfade to a delay, unless one is still in progress.
    pub fn begin_tick(&mut self, samples: f64) {
        let samples = self.reachable(samples);
        if samples != self.delay.samples && self.crossfade.end() == 1.0 {
            self.old_delay = std::mem::replace(&mut self.delay, FractionalDelay::new(samples));
            self.crossfade = LinearRamp::constant(0.0);
        }
        self.crossfade.fade(true, self.timing.tick);
    }

    /// Returns `count` delayed frames, from `offset` in the tick.
    pub fn read<'a>(&'a mut self, line: &'a DryLine, offset: usize, count: usize) -> &'a [Frame] {
        let is_fading = !self.crossfade.stays_at(1.0);
        if self.delay.count == 1 && !is_fading {
            return &line.tick(self.delay.first)[offset..][..count];
        }
        let frames = &mut self.frames[..count];
        self.delay.read(line, offset, frames);
        if is_fading {
            self.old_delay.read(line, offset, &mut self.old_frames[..count]);
            for ((frame, old), at) in frames.iter_mut().zip(&self.old_frames).zip(offset..) {
                let mix = self.crossfade.at(at);
                *frame = [0, 1].map(|ch| old[ch] * (1.0 - mix) + frame[ch] * mix);
            }
        }
        frames
    }
}

#[test]
fn a_fractional_delay_shifts_a_high_tone_and_keeps_its_level() {
    let timing = Timing::new(48_000.0);
    let tone = |sample: f64| (2.0 * PI * 18_000.0 / 48_000.0 * sample).sin() as f32;
    let mut line = DryLine::new(timing);
    for (frame, at) in line.tick_mut().iter_mut().zip(0..) {
        *frame = [tone(f64::from(at)); 2];
    }
    let mut tap = DryTap::new(timing);
    tap.restart(20.5);
    for (frame, at) in tap.read(&line, 40, 24).iter().zip(40..) {
        assert!((frame[0] - tone(f64::from(at) - 20.5)).abs() < 0.01, "{at}");
    }
}
