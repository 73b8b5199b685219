//! How long the sound takes through the stages.

use super::PathConfig;
use crate::engine::controls::Settings;
use crate::engine::converter::{ClockPosition, Downsampler, Reading, Sampling, Upsampler};

/// The most of the encoder's frames by which `jitter` moves a read, either way.
pub const MAX_JITTER_FRAMES: f64 = 3.3;

/// What a stage holds back, counted by whichever clock it runs on. The default is nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delay {
    /// The two filters, whose lengths follow the rate. A chain has one of each.
    pub sampling: Option<Sampling>,
    pub reading: Option<Reading>,
    /// Frames that may have gone in and not yet come out, at the encoder's and the decoder's rate.
    pub encoder_frames: usize,
    pub decoder_frames: usize,
    /// The encoder's frames by which the sound always lags within the frames that do come out.
    pub signal_delay: usize,
    /// The same for a stage at the host's rate.
    pub host_samples: usize,
}

impl std::ops::Add for Delay {
    type Output = Delay;

    fn add(self, other: Delay) -> Delay {
        Delay {
            sampling: self.sampling.or(other.sampling),
            reading: self.reading.or(other.reading),
            encoder_frames: self.encoder_frames + other.encoder_frames,
            decoder_frames: self.decoder_frames + other.decoder_frames,
            signal_delay: self.signal_delay + other.signal_delay,
            host_samples: self.host_samples + other.host_samples,
        }
    }
}

/// A whole chain's delay, in the encoder's frames. A speed is such frames for each host sample.
#[derive(Clone, Copy, Debug)]
pub struct LatencyModel {
    sampling: Sampling,
    reading: Reading,
    buffered: f64,
    pub signal_delay: f64,
    /// Interpolated frames for each of the encoder's.
    pub read_ratio: f64,
    host_samples: usize,
    /// The host samples that the codecs may take, if the whole chain is to take the latency.
    pub read_delay: usize,
}

impl LatencyModel {
    pub fn new(delay: Delay, config: &PathConfig) -> LatencyModel {
        LatencyModel {
            sampling: delay.sampling.unwrap_or(Sampling::Direct),
            reading: delay.reading.unwrap_or(Reading::Direct),
            buffered: delay.encoder_frames as f64 + delay.decoder_frames as f64 / config.ratio,
            signal_delay: delay.signal_delay as f64,
            read_ratio: config.ratio / config.grouping as f64,
            host_samples: delay.host_samples,
            read_delay: config.latency().saturating_sub(delay.host_samples),
        }
    }

    /// The most frames that have gone in and not yet crossed the wire.
    pub fn max_unsent(&self, speed: f64) -> f64 {
        self.sampling.lag(speed) + self.buffered
    }

    /// What is held grows from nothing to its most, and is then sent.
    pub fn mean_unsent(&self, speed: f64) -> f64 {
        self.sampling.lag(speed) + 0.5 * self.buffered
    }

    /// The least that a read must trail the clock, which now runs at `speed` and ran at
    /// `read_speed` when the sound being read went in.
    #[inline(always)]
    pub fn min_lag(&self, speed: f64, read_speed: f64) -> f64 {
        let reach = self.reading.reach(read_speed * self.read_ratio) / self.read_ratio;
        self.sampling.lag(speed) + self.buffered + self.signal_delay + reach
    }

    /// Where the upsampler has the sound that went in at this phase and speed of the clock.
    #[inline(always)]
    pub fn read_position(&self, phase: f64, speed: f64) -> ClockPosition {
        ClockPosition {
            phase: (phase + self.signal_delay) * self.read_ratio,
            speed: (speed * self.read_ratio).min(Upsampler::FASTEST),
        }
    }

    /// The host samples that the sound takes at a steady speed: the latency, unless it is late.
    pub fn total_samples(&self, speed: f64, settings: &Settings) -> f64 {
        let needed = self.min_frames(speed, settings) / speed;
        needed.max(self.read_delay as f64) + self.host_samples as f64
    }

    /// No speed and no jitter make `min_frames` more than this.
    pub fn max_frames(&self) -> f64 {
        self.min_lag(Downsampler::FASTEST, Downsampler::FASTEST) + MAX_JITTER_FRAMES
    }

    /// The frames that the sound takes at a steady speed, if it does not wait for the latency.
    pub fn min_frames(&self, speed: f64, settings: &Settings) -> f64 {
        self.min_lag(speed, speed) + MAX_JITTER_FRAMES * f64::from(settings.jitter) / 100.0
    }
}
