//! Brings audio to the channels, the rate and the 16 bits that an encoder takes.

use anyhow::Result;

use super::report::Report;
use crate::file::{AudioReader, Length, Resampler, Samples};

#[derive(Clone, Copy)]
pub struct Conversion {
    /// In Hz.
    pub rate: u32,
    /// The input's own count, or 1 for a mix of them, or any count for a mono input.
    pub channels: usize,
}

impl Conversion {
    pub fn length(self, reader: &AudioReader) -> Length {
        reader.length().map(|frames| Resampler::frames_for(frames, reader.stream().rate, self.rate))
    }

    /// Hands all of the converted sound to `consume`.
    pub fn run(
        self,
        task: &'static str,
        reader: &mut AudioReader,
        report: &Report,
        mut consume: impl FnMut(&[i16]) -> Result<()>,
    ) -> Result<()> {
        let (rate, channels) = (reader.stream().rate, reader.stream().channels);
        let resampler = (rate != self.rate).then(|| Resampler::new(rate, self.rate, self.channels));
        let mut resampler = resampler.transpose()?;
        let (mut ints, mut floats, mut remixed) = (Vec::new(), Vec::new(), Vec::new());
        let mut consume = |samples: Samples| consume(samples.ints(&mut ints));
        report.follow(task, reader, |samples| {
            let samples = if channels == self.channels {
                samples
            } else {
                self.remix(samples.floats(&mut floats), channels, &mut remixed);
                Samples::Float(&remixed)
            };
            let Some(resampler) = &mut resampler else { return consume(samples) };
            resampler.convert(samples.floats(&mut floats), |it| consume(Samples::Float(it)))
        })?;
        resampler.map_or(Ok(()), |mut resampler| resampler.finish(|it| consume(Samples::Float(it))))
    }

    fn remix(self, samples: &[f32], channels: usize, remixed: &mut Vec<f32>) {
        let mean = |frame: &[f32]| frame.iter().sum::<f32>() / channels as f32;
        let means = samples.chunks_exact(channels).map(mean);
        remixed.clear();
        remixed.extend(means.flat_map(|mean| std::iter::repeat_n(mean, self.channels)));
    }
}
