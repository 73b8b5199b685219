//! Computes how long the sound takes through the codec chain, and where the upsampler must read.
//!
//! The host is told of a fixed latency, but the resampling filters and the codec hold back a number
//! of *encoder frames*, which last longer at a lower rate. So the upsampler reads the decoded
//! signal at the codec clock's position of one latency ago, if those frames are ready. If they are
//! not, it reads the newest that are, and the path is *late*: its delay exceeds the latency. Lags
//! and phases here are in encoder frames, and a `speed` is encoder frames per host sample.

use super::PathConfig;
use crate::engine::controls::Settings;
use crate::engine::resampler::{
    ClockPosition, DownsampleMode, Downsampler, UpsampleMode, Upsampler,
};

/// The most that `jitter` moves a read, either way, in encoder frames.
pub const MAX_JITTER_FRAMES: f64 = 3.3;

/// The delay that a stage declares. The default is none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delay {
    /// The methods of the downsampler and the upsampler, whose filter lengths depend on the rate.
    pub downsampling: Option<DownsampleMode>,
    pub upsampling: Option<UpsampleMode>,
    /// The most frames that the stage buffers, at the encoder's and at the decoder's rate.
    pub encoder_frames: usize,
    pub decoder_frames: usize,
    /// A fixed shift of the signal within the decoded frames (a group delay), in encoder frames.
    pub signal_delay: usize,
    /// A fixed delay at the host's rate.
    pub host_samples: usize,
}

impl std::ops::Add for Delay {
    type Output = Delay;

    fn add(self, other: Delay) -> Delay {
        Delay {
            downsampling: self.downsampling.or(other.downsampling),
            upsampling: self.upsampling.or(other.upsampling),
            encoder_frames: self.encoder_frames + other.encoder_frames,
            decoder_frames: self.decoder_frames + other.decoder_frames,
            signal_delay: self.signal_delay + other.signal_delay,
            host_samples: self.host_samples + other.host_samples,
        }
    }
}

/// The summed `Delay` of a whole chain, converted to encoder frames.
#[derive(Clone, Copy, Debug)]
pub struct LatencyModel {
    downsampling: DownsampleMode,
    upsampling: UpsampleMode,
    /// The most frames that the encoder, the wire and the decoder hold back together.
    buffered: f64,
    pub signal_delay: f64,
    /// Upsampler input frames per encoder frame.
    pub read_ratio: f64,
    host_samples: usize,
    /// How many host samples the upsampler reads behind the clock, unless the path is late.
    pub read_delay: usize,
}

impl LatencyModel {
    pub fn new(delay: Delay, config: &PathConfig) -> LatencyModel {
        LatencyModel {
            downsampling: delay.downsampling.unwrap_or(DownsampleMode::Direct),
            upsampling: delay.upsampling.unwrap_or(UpsampleMode::Direct),
            buffered: delay.encoder_frames as f64
                + delay.decoder_frames as f64 / config.decoder_ratio,
            signal_delay: delay.signal_delay as f64,
            read_ratio: config.decoder_ratio / config.grouping as f64,
            host_samples: delay.host_samples,
            read_delay: config.latency().saturating_sub(delay.host_samples),
        }
    }

    /// The most frames that have gone in and not yet crossed the wire.
    pub fn max_unsent(&self, speed: f64) -> f64 {
        self.downsampling.lag(speed) + self.buffered
    }

    /// The average number of unsent frames. The codec's buffer is half full on average.
    pub fn mean_unsent(&self, speed: f64) -> f64 {
        self.downsampling.lag(speed) + 0.5 * self.buffered
    }

    /// Returns the fewest frames by which a read must trail the clock. The clock now runs at
    /// `speed`, and ran at `read_speed` when the sound being read went in.
    #[inline(always)]
    pub fn min_lag(&self, speed: f64, read_speed: f64) -> f64 {
        let lookahead = self.upsampling.lookahead(read_speed * self.read_ratio) / self.read_ratio;
        self.downsampling.lag(speed) + self.buffered + self.signal_delay + lookahead
    }

    /// Converts a position of the encoder's clock to one in the upsampler's input.
    #[inline(always)]
    pub fn read_position(&self, phase: f64, speed: f64) -> ClockPosition {
        ClockPosition {
            phase: (phase + self.signal_delay) * self.read_ratio,
            speed: (speed * self.read_ratio).min(Upsampler::MAX_SPEED),
        }
    }

    /// The delay in host samples at a steady speed: the latency, or more if the path is late.
    pub fn total_samples(&self, speed: f64, settings: &Settings) -> f64 {
        let needed = self.min_frames(speed, settings) / speed;
        needed.max(self.read_delay as f64) + self.host_samples as f64
    }

    /// The shortest latency, in host samples, with which the path is not late at a steady speed.
    pub fn min_samples(&self, speed: f64, settings: &Settings) -> f64 {
        self.min_frames(speed, settings) / speed + self.host_samples as f64
    }

    /// An upper bound on `min_frames` for any speed and any jitter.
    pub fn max_frames(&self) -> f64 {
        self.min_lag(Downsampler::MAX_SPEED, Downsampler::MAX_SPEED) + MAX_JITTER_FRAMES
    }

    /// The shortest possible delay at a steady speed, in encoder frames, with room for the jitter.
    pub fn min_frames(&self, speed: f64, settings: &Settings) -> f64 {
        self.min_lag(speed, speed) + MAX_JITTER_FRAMES * f64::from(settings.jitter) / 100.0
    }
}

#[test]
fn a_path_is_late_only_when_its_frames_outlast_the_latency() {
    let settings = Settings::default();
    let (config, _) = PathConfig::new(&settings, crate::engine::time::Timing::new(48_000.0), 1);
    let (downsampling, upsampling) = (Some(config.downsampling), Some(config.upsampling));
    let delay = Delay { downsampling, upsampling, encoder_frames: 8, ..Delay::default() };
    let model = LatencyModel::new(delay, &config);
    // Each filter needs 12 frames. With the codec's 8, that makes 32.
    assert_eq!(model.min_lag(0.25, 0.25), 32.0);
    // At 12 kHz they last 128 host samples, within the 960 of 20 ms. At 750 Hz they last 2048.
    assert_eq!(model.total_samples(1.0 / 4.0, &settings), 960.0);
    assert_eq!(model.total_samples(1.0 / 64.0, &settings), 2048.0);
}
