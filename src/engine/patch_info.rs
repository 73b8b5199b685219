//! A patch's rates and delays, computed from its settings for the editor and the command line.

use super::budget::{BudgetCheck, Limits};
use super::controls::Settings;
use super::echo::EchoTime;
use super::path::{CodecChain, LatencyModel, PathConfig, Stage, codec_rate};
use super::time::Timing;
use crate::codec::Format;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PatchInfo {
    /// The encoder's and the decoder's sample rates in Hz. They differ for a wrong decoder.
    pub codec_rate: f64,
    pub decoder_rate: f64,
    /// Bits per second over all streams, headers included.
    pub bit_rate: f64,
    /// The latency that is reported to the host.
    pub latency_ms: f64,
    /// How much longer than that latency the wet signal takes.
    pub late_ms: f64,
    /// Whether the dry signal is also delayed by `late_ms`.
    pub delays_dry: bool,
    /// The CPU limits that follow from the settings alone. The running engine may find more.
    pub limits: Limits,
    /// The encoder's format, which a frozen slice must share in order to play.
    pub encoder: Format,
    pub decoder: Format,
    timing: Timing,
}

impl PatchInfo {
    pub fn new(settings: &Settings, sample_rate: f64, channels: usize) -> PatchInfo {
        let (mut settings, timing) = (settings.sanitised(), Timing::new(sample_rate));
        settings.apply_amount();
        let (config, limits) = PathConfig::new(&settings, timing, channels);
        let mut budget = BudgetCheck::new(settings.budget);
        let codec_rate = codec_rate(&settings, 0.0, &timing, &mut budget);
        let model = LatencyModel::new(CodecChain::delay(&config), &config);
        let delay = model.total_samples(codec_rate / timing.sample_rate, &settings);
        let ms = |samples: f64| samples / timing.sample_rate * 1000.0;
        let byte_rate = codec_rate / config.encoder.layout().frames_per_byte();
        PatchInfo {
            codec_rate,
            decoder_rate: codec_rate * config.decoder_ratio,
            bit_rate: byte_rate * (8 * config.streams()) as f64,
            latency_ms: ms(config.latency() as f64),
            late_ms: ms(delay - config.latency() as f64),
            delays_dry: config.has_long_delay(),
            limits,
            encoder: config.encoder,
            decoder: config.decoder,
            timing,
        }
    }

    /// Returns the time between the echo's repeats. `settings` must be those given to `new`.
    pub fn echo_time(&self, settings: &Settings, bpm: f64) -> EchoTime {
        let delay = (self.latency_ms + self.late_ms) / 1000.0 * self.timing.sample_rate;
        EchoTime::new(settings, bpm, self.timing, delay)
    }
}
