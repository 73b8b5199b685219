//! The engine's own measures of time at one host rate.

use super::Latency;

/// Controls move once a tick. Ticks are counted from the last reset, not from the start of a
/// buffer, which is why the host's buffer size changes nothing.
const TICKS_PER_SECOND: f64 = 750.0;

/// The length of a crossfade and of a control's glide.
pub const FADE_TICKS: usize = 12;

const ALIGNED_LATENCY_SECONDS: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    pub sample_rate: f64,
    /// In host samples.
    pub tick: usize,
    aligned_latency: usize,
}

impl Timing {
    pub fn new(sample_rate: f64) -> Timing {
        let sample_rate =
            if sample_rate.is_nan() { 48_000.0 } else { sample_rate.clamp(100.0, 3.1e6) };
        Timing {
            sample_rate,
            tick: ((sample_rate / TICKS_PER_SECOND).round() as usize).max(1),
            aligned_latency: (sample_rate * ALIGNED_LATENCY_SECONDS) as usize,
        }
    }

    pub fn tick_seconds(&self) -> f64 {
        self.tick as f64 / self.sample_rate
    }

    /// In host samples.
    pub fn latency(&self, mode: Latency) -> usize {
        match mode {
            Latency::Aligned => self.aligned_latency,
            Latency::Live => 0,
        }
    }
}
