//! The tick length and the latency at one host sample rate.

/// Whether the engine reports a constant delay and aligns dry with wet, or reports none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Latency {
    Aligned,
    Live,
}

/// The delay that `Latency::Aligned` reports. Each is twice the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum LatencyTime {
    /// At a codec rate of 4 kHz this is 80 samples: 24 for the two resampling filters, and the rest
    /// for the codec's block and search.
    #[default]
    Ms20,
    Ms40,
    Ms80,
    Ms160,
}

impl LatencyTime {
    pub const ALL: [LatencyTime; 4] = [Self::Ms20, Self::Ms40, Self::Ms80, Self::Ms160];

    pub fn ms(self) -> u32 {
        20 << self as u32
    }
}

/// Controls move once a tick. Ticks are counted from the last reset, not from the start of a
/// buffer, which is why the host's buffer size changes nothing. A tick is 64 samples at 48 kHz.
const TICKS_PER_SECOND: f64 = 750.0;

/// The length of a crossfade and of a control's ramp: 16 ms, one cycle of a 60 Hz bass note.
pub const FADE_TICKS: usize = 12;

/// The upsampler's ring buffer holds one latency of the codec's frames, and has room for this many.
/// A latency is cut to as many host samples, which only happens above 384 kHz.
pub const MAX_LATENCY_FRAMES: usize = 62_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    pub sample_rate: f64,
    /// The length of a tick, in host samples.
    pub tick: usize,
    tick_seconds: f64,
    /// The length of each `LatencyTime`, in host samples.
    latencies: [usize; LatencyTime::ALL.len()],
}

impl Timing {
    pub fn new(sample_rate: f64) -> Timing {
        // This range covers every real host, and still fits the resampler's buffers.
        let sample_rate =
            if sample_rate.is_nan() { 48_000.0 } else { sample_rate.clamp(100.0, 3.1e6) };
        let tick = ((sample_rate / TICKS_PER_SECOND).round() as usize).max(1);
        let latencies = LatencyTime::ALL.map(|time| {
            ((sample_rate * (f64::from(time.ms()) / 1000.0)) as usize).min(MAX_LATENCY_FRAMES)
        });
        Timing { sample_rate, tick, tick_seconds: tick as f64 / sample_rate, latencies }
    }

    /// Multiplies every latency by `factor`. An offline render can wait longer than a DAW would.
    pub fn with_longer_latencies(self, factor: usize) -> Timing {
        Timing { latencies: self.latencies.map(|latency| latency * factor), ..self }
    }

    pub fn tick_seconds(&self) -> f64 {
        self.tick_seconds
    }

    pub fn samples(&self, seconds: f64) -> usize {
        (seconds * self.sample_rate).round() as usize
    }

    /// The latency that is reported to the host, in host samples.
    pub fn latency(&self, mode: Latency, time: LatencyTime) -> usize {
        match mode {
            Latency::Aligned => self.latencies[time as usize],
            Latency::Live => 0,
        }
    }

    /// The shortest latency of `Latency::Aligned`, in host samples.
    pub fn min_latency(&self) -> usize {
        self.latencies[LatencyTime::Ms20 as usize]
    }

    pub fn max_latency(&self) -> usize {
        self.latencies[LatencyTime::Ms160 as usize]
    }

    /// A number of ticks that is enough for the longest latency.
    pub fn max_latency_ticks(&self) -> usize {
        self.max_latency() / self.tick + 1
    }

    /// The whole number of ticks that is nearest to a number of host samples.
    pub fn ticks(&self, samples: usize) -> usize {
        (samples + self.tick / 2) / self.tick
    }
}
