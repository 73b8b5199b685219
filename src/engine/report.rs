//! What a patch runs at, and how late it is.

use super::Settings;
use super::plan::Plan;
use super::timing::Timing;
use crate::codec::Effort;

/// Figures for the user.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Report {
    /// In Hz.
    pub codec_rate: f64,
    /// Bits a second over all streams, headers included.
    pub bit_rate: f64,
    /// The delay that the host is told of.
    pub latency_ms: f64,
    /// How far the wet signal trails the dry one.
    pub late_ms: f64,
    /// The search that runs, which high rates hold below `Settings::effort`.
    pub effort: Effort,
}

impl Settings {
    /// Allocates, so it is not for the audio thread.
    pub fn report(&self, sample_rate: f64, channels: usize) -> Report {
        let (settings, timing) = (self.sanitised(), Timing::new(sample_rate));
        let plan = Plan::new(&settings, &timing, channels);
        let pipeline = plan.pipeline();
        let codec_rate = settings.codec_rate(&timing);
        let speed = codec_rate / timing.sample_rate;
        let latency_ms = timing.latency(settings.latency) as f64 / timing.sample_rate * 1000.0;
        Report {
            codec_rate,
            bit_rate: codec_rate * pipeline.bytes_per_frame * (8 * plan.streams()) as f64,
            latency_ms,
            late_ms: (pipeline.margin(speed, speed) / codec_rate * 1000.0 - latency_ms).max(0.0),
            effort: plan.search.effort,
        }
    }
}
