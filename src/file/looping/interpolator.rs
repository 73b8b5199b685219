//! A windowed-sinc interpolator (Blackman-Harris window, tabulated kernel) for a loop. The FFT
//! resampler for whole files cannot do this job: a loop needs any ratio, and a fractional start.

use std::f64::consts::PI;
use std::io::Result;

use super::cycle::Cycle;

/// The kernel's half-width in frames of the lower rate. The response is flat to 0.44 of that rate.
const HALF_WIDTH: f64 = 64.0;
/// The cutoff frequency as a fraction of the lower rate.
const CUTOFF: f64 = 0.47;
/// Extreme ratios get a shorter filter, to bound the memory.
const MAX_HALF_WIDTH: f64 = 16_384.0;
const KERNEL_POINTS: usize = 1 << 15;

pub(super) struct Interpolator {
    channels: usize,
    /// The kernel's half-width in source frames.
    half_width: f64,
    /// One half of the symmetric kernel, from its centre outwards.
    kernel: Vec<f32>,
    /// The buffered source frames, of which the first is frame `buffer_start`.
    buffer: Vec<f32>,
    buffer_start: i64,
    weights: Vec<f32>,
}

impl Interpolator {
    /// `step` is the distance between output frames, in source frames.
    pub fn new(channels: usize, step: f64) -> Interpolator {
        let cutoff = CUTOFF / step.max(1.0);
        let half_width = (HALF_WIDTH * step.max(1.0)).min(MAX_HALF_WIDTH);
        let point = |index: usize| {
            let fraction = (index as f64 / KERNEL_POINTS as f64).min(1.0);
            let cosine = |harmonic: f64| (PI * harmonic * fraction).cos();
            let blackman_harris =
                0.35875 + 0.48829 * cosine(1.0) + 0.14128 * cosine(2.0) + 0.01168 * cosine(3.0);
            let angle = 2.0 * PI * cutoff * half_width * fraction;
            (blackman_harris * if index == 0 { 1.0 } else { angle.sin() / angle }) as f32
        };
        let kernel = (0..KERNEL_POINTS + 2).map(point).collect();
        let (buffer, weights) = (Vec::new(), Vec::new());
        Interpolator { channels, half_width, kernel, buffer, buffer_start: i64::MIN, weights }
    }

    /// Appends the frame at `time`, in source frames, to `output`. `time` must never decrease.
    pub fn push_at(&mut self, time: f64, source: &mut Cycle, output: &mut Vec<f32>) -> Result<()> {
        let first = (time - self.half_width).ceil() as i64;
        let last = (time + self.half_width).floor() as i64;
        let count = (last - first + 1) as usize;
        let channels = self.channels;
        // Frames that the kernel has passed are dropped in batches, to move the rest less often.
        let stored = self.buffer.len() / channels;
        let passed = first.abs_diff(self.buffer_start).min(stored as u64) as usize;
        if passed == stored || passed > count {
            self.buffer.drain(..passed * channels);
            self.buffer_start = first;
        }
        for frame in self.buffer_start + (self.buffer.len() / channels) as i64..=last {
            self.buffer.extend(source.frame(frame)?);
        }

        let scale = KERNEL_POINTS as f64 / self.half_width;
        self.weights.clear();
        self.weights.extend((first..=last).map(|frame| {
            let position = (frame as f64 - time).abs() * scale;
            let index = position as usize;
            let fraction = (position - f64::from(position as u32)) as f32;
            self.kernel[index] + fraction * (self.kernel[index + 1] - self.kernel[index])
        }));
        let total: f32 = self.weights.iter().sum();
        let frames = &self.buffer[(first - self.buffer_start) as usize * channels..];
        for channel in 0..channels {
            let taps = frames[channel..].iter().step_by(channels).zip(&self.weights);
            output.push(taps.map(|(sample, weight)| sample * weight).sum::<f32>() / total);
        }
        Ok(())
    }
}
