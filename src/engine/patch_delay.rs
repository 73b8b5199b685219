//! Finds the longest delay that a patch can have, and so the shortest latency that covers it.

use super::budget::BudgetCheck;
use super::controls::{Control, ModOffsets, Settings};
use super::path::{CodecChain, LatencyModel, PathConfig, Stage, codec_rate};
use super::time::{Latency, LatencyTime, MAX_LATENCY_FRAMES, Timing};

/// The controls that change the delay, and that routes can move.
const ROUTED: [Control; 4] = [Control::Rate, Control::Jitter, Control::Bits, Control::Block];

/// The extremes of a patch over every Amount, and over all that its routes can do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PatchDelay {
    timing: Timing,
    /// The longest that the codec can take, in host samples.
    samples: f64,
    /// The codec's highest rate, in Hz.
    max_rate: f64,
}

impl PatchDelay {
    /// `octaves` is how far notes transpose the codec's rate.
    pub fn new(settings: &Settings, octaves: f32, sample_rate: f64, channels: usize) -> PatchDelay {
        let timing = Timing::new(sample_rate);
        // With the longest latency, a wrong decoder's frames are averaged in the largest groups.
        let (latency, latency_time) = (Latency::Aligned, LatencyTime::Ms160);
        let settings = Settings { latency, latency_time, ..settings.sanitised() };
        let reaches = ROUTED.map(|control| settings.reach(control).unwrap_or(0.0..=0.0));
        let is_fixed = |bit: &usize| reaches[*bit].start() == reaches[*bit].end();
        let fixed: usize = (0..ROUTED.len()).filter(is_fixed).map(|bit| 1 << bit).sum();
        let is_moved = settings.amount < 100.0 || settings.reach(Control::Amount).is_some();
        let amounts = [100.0, 0.0].into_iter().take(1 + usize::from(is_moved));
        let mut extremes = PatchDelay { timing, samples: 0.0, max_rate: 0.0 };
        for amount in amounts {
            // Each bit of `corner` chooses one end of a control's reach.
            for corner in (0..1 << ROUTED.len()).filter(|corner| corner & fixed == 0) {
                let mut moved = Settings { amount, ..settings };
                for (bit, (control, reach)) in ROUTED.into_iter().zip(&reaches).enumerate() {
                    let mut offsets = ModOffsets::default();
                    offsets.add(control, *[reach.start(), reach.end()][corner >> bit & 1]);
                    moved.set(control, offsets.value(&settings, control));
                }
                moved.apply_amount();
                extremes = extremes.max(PatchDelay::steady(&moved, octaves, timing, channels));
            }
        }
        extremes
    }

    fn steady(settings: &Settings, octaves: f32, timing: Timing, channels: usize) -> PatchDelay {
        let (config, _) = PathConfig::transposed(settings, octaves, timing, channels);
        let rate = codec_rate(settings, octaves, &timing, &mut BudgetCheck::new(settings.budget));
        let model = LatencyModel::new(CodecChain::delay(&config), &config);
        let samples = model.min_samples(rate / timing.sample_rate, settings);
        PatchDelay { timing, samples, max_rate: rate }
    }

    /// The extremes of two patches together, which must have the same sample rate.
    pub fn max(self, other: PatchDelay) -> PatchDelay {
        let (samples, max_rate) =
            (self.samples.max(other.samples), self.max_rate.max(other.max_rate));
        PatchDelay { samples, max_rate, ..self }
    }

    pub fn ms(&self) -> f64 {
        self.samples / self.timing.sample_rate * 1000.0
    }

    /// The shortest time that covers the patch, or `None` if even the longest does not.
    pub fn covering_time(&self) -> Option<LatencyTime> {
        let covers = |time: &LatencyTime| {
            self.timing.latency(Latency::Aligned, *time) as f64 >= self.samples
        };
        LatencyTime::ALL.into_iter().find(covers)
    }

    /// The factor for `Engine::with_longer_latencies` with which the longest latency covers the
    /// patch. It is less if the upsampler could not hold that much at the patch's highest rate.
    pub fn latency_factor(&self) -> usize {
        let latency = self.timing.max_latency() as f64;
        let max = MAX_LATENCY_FRAMES as f64 / (latency / self.timing.sample_rate * self.max_rate);
        (self.samples / latency).ceil().min(max.floor()).max(1.0) as usize
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::controls::{Control, Route, RouteSource, Settings};
    use crate::engine::patch_delay::PatchDelay;
    use crate::engine::time::LatencyTime;

    fn covering_time(settings: &Settings) -> Option<LatencyTime> {
        PatchDelay::new(settings, 0.0, 48_000.0, 2).covering_time()
    }

    #[test]
    fn the_time_covers_the_lowest_rate_that_amount_or_a_route_can_reach() {
        // The two resampling filters take 24 frames, which is 24 ms at 1 kHz and 48 at 500 Hz.
        let mut settings = Settings::default();
        assert_eq!(covering_time(&settings), Some(LatencyTime::Ms20));
        let slow = Settings { rate: 1000.0, amount: 10.0, ..settings };
        assert_eq!(covering_time(&slow), Some(LatencyTime::Ms40));
        let (source, destination) = (RouteSource::Macro1, Control::Rate);
        settings.routes.push(Route { source, destination, depth: -100.0, curve: 0.0 }).unwrap();
        assert_eq!(covering_time(&settings), Some(LatencyTime::Ms80));
    }
}
