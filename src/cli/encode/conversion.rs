//! Brings audio to the channels, the rate, the loop and the 16 bits that an encoder takes.

use anyhow::Result;

use super::loop_plan::LoopPlan;
use crate::cli::report::Report;
use crate::file::{AudioReader, Looper, Resampler, Samples};

#[derive(Clone, Copy)]
pub struct Conversion {
    /// In Hz.
    pub rate: u32,
    /// The input's own count, or 1 for a mix of them, or any count for a mono input.
    pub channels: usize,
}

impl Conversion {
    /// Hands all of the converted sound to `consume`.
    pub fn run(
        self,
        task: &'static str,
        reader: &mut AudioReader,
        plan: &LoopPlan,
        report: &Report,
        consume: impl FnMut(&[i16]) -> Result<()>,
    ) -> Result<()> {
        let (rate, channels) = (reader.stream().rate, reader.stream().channels);
        let resampler = (rate != self.rate).then(|| Resampler::new(rate, self.rate, self.channels));
        let mut resampler = resampler.transpose()?;
        let (mut floats, mut remixed) = (Vec::new(), Vec::new());
        let mut finisher = Finisher {
            looper: plan.fit.clone().map(|fit| Looper::new(fit, self.channels)),
            captures: plan.follows_conversion || resampler.is_none(),
            consume,
            floats: Vec::new(),
            ints: Vec::new(),
        };
        report.follow(task, reader, |samples| {
            let samples = if channels == self.channels {
                samples
            } else {
                self.remix(samples.floats(&mut floats), channels, &mut remixed);
                Samples::Float(&remixed)
            };
            let Some(resampler) = &mut resampler else { return finisher.take(samples) };
            let samples = samples.floats(&mut floats);
            if let (Some(looper), false) = (&mut finisher.looper, finisher.captures) {
                looper.capture(samples)?;
            }
            resampler.convert(samples, |it| finisher.take(Samples::Float(it)))
        })?;
        if let Some(mut resampler) = resampler {
            resampler.finish(|it| finisher.take(Samples::Float(it)))?;
        }
        finisher.finish()
    }

    fn remix(self, samples: &[f32], channels: usize, remixed: &mut Vec<f32>) {
        let mean = |frame: &[f32]| frame.iter().sum::<f32>() / channels as f32;
        let means = samples.chunks_exact(channels).map(mean);
        remixed.clear();
        remixed.extend(means.flat_map(|mean| std::iter::repeat_n(mean, self.channels)));
    }
}

/// The steps after the change of rate.
struct Finisher<Consume> {
    looper: Option<Looper>,
    /// Whether the looper takes its loop from what comes here.
    captures: bool,
    consume: Consume,
    floats: Vec<f32>,
    ints: Vec<i16>,
}

impl<Consume: FnMut(&[i16]) -> Result<()>> Finisher<Consume> {
    fn take(&mut self, samples: Samples) -> Result<()> {
        let Some(looper) = &mut self.looper else {
            return (self.consume)(samples.ints(&mut self.ints));
        };
        let samples = samples.floats(&mut self.floats);
        if self.captures {
            looper.capture(samples)?;
        }
        looper.pass(samples, &mut |it| (self.consume)(Samples::Float(it).ints(&mut self.ints)))
    }

    fn finish(mut self) -> Result<()> {
        let Some(mut looper) = self.looper else { return Ok(()) };
        looper.finish(&mut |it| (self.consume)(Samples::Float(it).ints(&mut self.ints)))
    }
}
