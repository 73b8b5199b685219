//! The tick length and the latency at one host sample rate.

/// Whether the engine reports a constant delay and aligns dry with wet, or reports none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Latency {
    Aligned,
    Live,
}

/// Controls move once a tick. Ticks are counted from the last reset, not from the start of a
/// buffer, which is why the host's buffer size changes nothing. A tick is 64 samples at 48 kHz.
const TICKS_PER_SECOND: f64 = 750.0;

/// The length of a crossfade and of a control's ramp: 16 ms, one cycle of a 60 Hz bass note.
pub const FADE_TICKS: usize = 12;

/// The reported latency. At a codec rate of 4 kHz it is 80 samples: 24 for the two resampling
/// filters, and the rest for the codec's block and search.
const ALIGNED_LATENCY_SECONDS: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    pub sample_rate: f64,
    /// The length of a tick, in host samples.
    pub tick: usize,
    tick_seconds: f64,
    aligned_latency: usize,
}

impl Timing {
    pub fn new(sample_rate: f64) -> Timing {
        // This range covers every real host, and still fits the resampler's buffers.
        let sample_rate =
            if sample_rate.is_nan() { 48_000.0 } else { sample_rate.clamp(100.0, 3.1e6) };
        let tick = ((sample_rate / TICKS_PER_SECOND).round() as usize).max(1);
        Timing {
            sample_rate,
            tick,
            tick_seconds: tick as f64 / sample_rate,
            aligned_latency: (sample_rate * ALIGNED_LATENCY_SECONDS) as usize,
        }
    }

    pub fn tick_seconds(&self) -> f64 {
        self.tick_seconds
    }

    pub fn samples(&self, seconds: f64) -> usize {
        (seconds * self.sample_rate).round() as usize
    }

    /// The latency that is reported to the host, in host samples.
    pub fn latency(&self, mode: Latency) -> usize {
        match mode {
            Latency::Aligned => self.aligned_latency,
            Latency::Live => 0,
        }
    }
}
