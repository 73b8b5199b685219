//! What a patch will run at, and how late it will be.

use super::budget::{Allowance, Limits};
use super::controls::Settings;
use super::path::{Chain, Plan, Stage, Transit, codec_rate};
use super::time::Timing;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figures {
    /// In Hz.
    pub codec_rate: f64,
    /// Bits a second over all streams, headers included.
    pub bit_rate: f64,
    /// The delay that the host is told of.
    pub latency_ms: f64,
    /// How far the wet signal trails the dry one.
    pub late_ms: f64,
    /// Those that the settings alone show to be acting. The running engine may find more.
    pub limits: Limits,
}

impl Figures {
    pub fn of(settings: &Settings, sample_rate: f64, channels: usize) -> Figures {
        let (settings, timing) = (settings.sanitised(), Timing::new(sample_rate));
        let (plan, limits) = Plan::new(&settings, timing, channels);
        let codec_rate = codec_rate(&settings, &timing, &mut Allowance::new(settings.budget));
        let delay = Transit::new(Chain::delay(&plan), &plan).total(codec_rate / timing.sample_rate);
        let ms = |samples: f64| samples / timing.sample_rate * 1000.0;
        let byte_rate = codec_rate / plan.encoder.layout().frames_per_byte();
        Figures {
            codec_rate,
            bit_rate: byte_rate * (8 * plan.streams()) as f64,
            latency_ms: ms(plan.latency() as f64),
            late_ms: ms(delay - plan.latency() as f64),
            limits,
        }
    }
}
