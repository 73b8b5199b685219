//! Samples a repeating sound at other times than its own.
//!
//! The converter for whole files cannot serve here: a loop needs any ratio at all, and a start
//! between two samples.

use std::f64::consts::PI;
use std::io;

use super::cycle::Cycle;

/// To each side, at the lower of the two rates. The filter is then flat to 0.44 of that rate.
const REACH: f64 = 64.0;
const CUTOFF: f64 = 0.47;
/// Extreme ratios get a shorter filter, to bound the memory.
const MAX_FRAMES_TO_A_SIDE: f64 = 16_384.0;
const KERNEL_POINTS: usize = 1 << 15;

pub(super) struct Tracer {
    channels: usize,
    /// In frames of the source, to each side.
    reach: f64,
    /// From the middle to one end.
    kernel: Vec<f32>,
    /// The source's frames from `window_start` on.
    window: Vec<f32>,
    window_start: i64,
    weights: Vec<f32>,
}

impl Tracer {
    /// For times that are `step` frames of the source apart.
    pub fn new(channels: usize, step: f64) -> Tracer {
        let (cutoff, reach) =
            (CUTOFF / step.max(1.0), (REACH * step.max(1.0)).min(MAX_FRAMES_TO_A_SIDE));
        let point = |index: usize| {
            let part = (index as f64 / KERNEL_POINTS as f64).min(1.0);
            let cosine = |turns: f64| (PI * turns * part).cos();
            let blackman_harris =
                0.35875 + 0.48829 * cosine(1.0) + 0.14128 * cosine(2.0) + 0.01168 * cosine(3.0);
            let angle = 2.0 * PI * cutoff * reach * part;
            (blackman_harris * if index == 0 { 1.0 } else { angle.sin() / angle }) as f32
        };
        let kernel = (0..KERNEL_POINTS + 2).map(point).collect();
        Tracer {
            channels,
            reach,
            kernel,
            window: Vec::new(),
            window_start: i64::MIN,
            weights: Vec::new(),
        }
    }

    /// Appends the frame at `time`, which must not be before that of the last call.
    pub fn trace(
        &mut self,
        source: &mut Cycle,
        time: f64,
        samples: &mut Vec<f32>,
    ) -> io::Result<()> {
        let (first, last) = ((time - self.reach).ceil() as i64, (time + self.reach).floor() as i64);
        let (count, channels) = ((last - first + 1) as usize, self.channels);
        let held = self.window.len() / channels;
        let passed = first.abs_diff(self.window_start).min(held as u64) as usize;
        if passed == held || passed > count {
            self.window.drain(..passed * channels);
            self.window_start = first;
        }
        for frame in self.window_start + (self.window.len() / channels) as i64..=last {
            self.window.extend(source.frame(frame)?);
        }

        let scale = KERNEL_POINTS as f64 / self.reach;
        self.weights.clear();
        self.weights.extend((first..=last).map(|frame| {
            let place = (frame as f64 - time).abs() * scale;
            let (index, part) = (place as usize, (place - f64::from(place as u32)) as f32);
            self.kernel[index] + part * (self.kernel[index + 1] - self.kernel[index])
        }));
        let total: f32 = self.weights.iter().sum();
        let frames = &self.window[(first - self.window_start) as usize * channels..];
        samples.extend((0..channels).map(|channel| {
            let own = frames[channel..].iter().step_by(channels);
            own.zip(&self.weights).map(|(sample, weight)| sample * weight).sum::<f32>() / total
        }));
        Ok(())
    }
}
