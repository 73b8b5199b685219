//! What a patch will run at, and how late it will be.

use super::budget::{BudgetCheck, Limits};
use super::controls::Settings;
use super::echo::EchoTime;
use super::path::{CodecChain, LatencyModel, PathConfig, Stage, codec_rate};
use super::time::Timing;
use crate::codec::Format;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figures {
    /// In Hz.
    pub codec_rate: f64,
    /// That of the decoder, which differs for a wrong one.
    pub decoder_rate: f64,
    /// Bits a second over all streams, headers included.
    pub bit_rate: f64,
    /// The delay that the host is told of.
    pub latency_ms: f64,
    /// How much longer the wet signal takes.
    pub late_ms: f64,
    /// Whether the dry signal then waits for it.
    pub dry_waits: bool,
    /// Those that the settings alone show to be acting. The running engine may find more.
    pub limits: Limits,
    /// A frozen slice of any other format cannot be played.
    pub encoder: Format,
    timing: Timing,
}

impl Figures {
    pub fn of(settings: &Settings, sample_rate: f64, channels: usize) -> Figures {
        let (settings, timing) = (settings.sanitised(), Timing::new(sample_rate));
        let (config, limits) = PathConfig::new(&settings, timing, channels);
        let codec_rate =
            codec_rate(&settings, 0.0, &timing, &mut BudgetCheck::new(settings.budget));
        let transit = LatencyModel::new(CodecChain::delay(&config), &config);
        let delay = transit.total_samples(codec_rate / timing.sample_rate, &settings);
        let ms = |samples: f64| samples / timing.sample_rate * 1000.0;
        let byte_rate = codec_rate / config.encoder.layout().frames_per_byte();
        Figures {
            codec_rate,
            decoder_rate: codec_rate * config.ratio,
            bit_rate: byte_rate * (8 * config.streams()) as f64,
            latency_ms: ms(config.latency() as f64),
            late_ms: ms(delay - config.latency() as f64),
            dry_waits: config.has_long_delay(),
            limits,
            encoder: config.encoder,
            timing,
        }
    }

    /// From one repeat of the echo to the next, for the settings that these are the figures of.
    pub fn echo_time(&self, settings: &Settings, bpm: f64) -> EchoTime {
        let delay = (self.latency_ms + self.late_ms) / 1000.0 * self.timing.sample_rate;
        EchoTime::of(settings, bpm, self.timing, delay)
    }
}
