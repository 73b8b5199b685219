//! Measures the codec's broadband loss: how much quieter its output is than its input.
//!
//! A flat loss, such as a lowered Step Scale's, would hit every repeat again, so the echo makes up
//! for it. A bent predictor loses only bass, and only on the first pass. To leave that out, the
//! meter also compares first differences, which weight the treble, and takes the smaller loss.

use std::f64::consts::TAU;

/// A damaged decoder drifts, so what lies below this frequency is not counted as sound.
const DRIFT_HZ: f64 = 20.0;
const AVERAGING_SECONDS: f64 = 0.3;
/// The largest loss that is made up, as a ratio of energies: 42 dB. Step Scale can take 36 dB.
const MAX_LOSS: f64 = 16_384.0;

/// Compares the level of the encoder's input with that of the decoder's output.
#[derive(Default)]
pub struct CodecLossMeter {
    pub encoded: LevelMeter,
    pub decoded: LevelMeter,
}

impl CodecLossMeter {
    /// Returns the loss as a ratio of energies. `ratio` is the decoder's rate over the encoder's;
    /// it corrects the differences, which are smaller at a higher rate.
    pub fn end_tick(&mut self, seconds: f64, ratio: f64) -> f32 {
        let decay = (1.0 - seconds / AVERAGING_SECONDS).max(0.0);
        let (level, slope) = self.encoded.end_tick(decay);
        let (decoded_level, decoded_slope) = self.decoded.end_tick(decay);
        let loss = (level / decoded_level).min(slope / (decoded_slope * ratio * ratio));
        loss.clamp(1.0, MAX_LOSS) as f32
    }
}

/// Measures two mono streams, or one interleaved stereo stream.
#[derive(Default)]
pub struct LevelMeter {
    channels: [ChannelSums; 2],
    is_right_next: bool,
}

#[derive(Clone, Copy, Default)]
struct ChannelSums {
    last: f64,
    drift: f64,
    /// Exponentially decaying sums: of squared samples, of squared differences, and of ones.
    level: f64,
    slope: f64,
    count: f64,
}

impl LevelMeter {
    /// Adds one stream's next samples, whose sample rate is `rate` Hz.
    pub fn push(&mut self, stream: usize, channels: usize, samples: &[i16], rate: f64) {
        let coefficient = (TAU * DRIFT_HZ / rate).min(1.0);
        for sample in samples.iter().map(|&sample| f64::from(sample)) {
            let index = if channels == 1 { stream } else { usize::from(self.is_right_next) };
            self.is_right_next = index == 0;
            let channel = &mut self.channels[index];
            channel.drift += (sample - channel.drift) * coefficient;
            channel.level += (sample - channel.drift).powi(2);
            channel.slope += (sample - channel.last).powi(2);
            channel.count += 1.0;
            channel.last = sample;
        }
    }

    /// Returns the mean squares of the samples and of their differences, in 16-bit units. Both have
    /// 0.01 added, so that silence on both sides gives a ratio of 1.
    fn end_tick(&mut self, decay: f64) -> (f64, f64) {
        let [left, right] = self.channels;
        let flush = |x: f64| if x.abs() < 1e-6 { 0.0 } else { x };
        for channel in &mut self.channels {
            channel.drift = flush(channel.drift);
            for sum in [&mut channel.level, &mut channel.slope, &mut channel.count] {
                *sum = flush(*sum * decay);
            }
        }
        let mean = |sum: f64| sum / (left.count + right.count).max(1.0) + 0.01;
        (mean(left.level + right.level), mean(left.slope + right.slope))
    }
}
