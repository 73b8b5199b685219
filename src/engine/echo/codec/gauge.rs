//! How much quieter a sound leaves the decoder than it entered the encoder.
//!
//! A loss that is the same for all sounds, such as a lowered Step Scale's, would strike each repeat
//! anew, so the echo makes it up. A bent predictor's loss of bass is gone after the first pass.
//! To tell them apart the gauge measures the samples and their slopes, and takes the smaller loss.

use std::f64::consts::TAU;

/// A broken decoder drifts. What lies below this is not counted as sound.
const LOWEST_HZ: f64 = 20.0;
const MEMORY_SECONDS: f64 = 0.3;
/// 42 dB: the whole travel of Step Scale, and some to spare.
const MAX_LOSS: f64 = 16_384.0;

#[derive(Default)]
pub struct Gauges {
    pub encoded: Gauge,
    pub decoded: Gauge,
}

impl Gauges {
    /// Gives the loss as a ratio of energies. The decoder makes `ratio` frames of each one.
    pub fn end_tick(&mut self, seconds: f64, ratio: f64) -> f32 {
        let keep = (1.0 - seconds / MEMORY_SECONDS).max(0.0);
        let ([level, slope], [decoded_level, decoded_slope]) =
            (self.encoded.end_tick(keep), self.decoded.end_tick(keep));
        let loss = (level / decoded_level).min(slope / (decoded_slope * ratio * ratio));
        loss.clamp(1.0, MAX_LOSS) as f32
    }
}

/// For two streams of one channel, or one of two.
#[derive(Default)]
pub struct Gauge([GaugedChannel; 2]);

#[derive(Clone, Copy, Default)]
struct GaugedChannel {
    last: f64,
    drift: f64,
    /// Fading sums: of the squares of samples and of slopes, and of 1 for each.
    sums: [f64; 3],
    is_ahead: bool,
}

impl Gauge {
    /// One stream's next samples, of which each channel has `rate` a second.
    pub fn take_in(&mut self, stream: usize, channels: usize, samples: &[i16], rate: f64) {
        let pull = (TAU * LOWEST_HZ / rate).min(1.0);
        for &sample in samples {
            let number = if channels == 1 { stream } else { usize::from(self.0[0].is_ahead) };
            self.0[0].is_ahead = number == 0;
            let (channel, sample) = (&mut self.0[number], f64::from(sample));
            channel.drift += (sample - channel.drift) * pull;
            channel.sums[0] += (sample - channel.drift).powi(2);
            channel.sums[1] += (sample - channel.last).powi(2);
            channel.sums[2] += 1.0;
            channel.last = sample;
        }
    }

    /// The mean squares of samples and slopes. Silence counts as a tenth of the smallest sample.
    fn end_tick(&mut self, keep: f64) -> [f64; 2] {
        let [level, slope, count] = [0, 1, 2].map(|sum| self.0[0].sums[sum] + self.0[1].sums[sum]);
        for channel in &mut self.0 {
            let flush = |x: f64| if x.abs() < 1e-6 { 0.0 } else { x };
            (channel.sums, channel.drift) =
                (channel.sums.map(|sum| flush(sum * keep)), flush(channel.drift));
        }
        [level, slope].map(|sum| sum / count.max(1.0) + 0.01)
    }
}
