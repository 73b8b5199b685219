//! Prepares audio for an encoder: remixes, resamples, rebuilds the loop and rounds to 16 bits.

use anyhow::Result;

use super::loop_plan::LoopPlan;
use crate::cli::report::Report;
use crate::file::{AudioReader, LoopRenderer, Resampler, Samples};

/// The format to convert to.
#[derive(Clone, Copy)]
pub struct Conversion {
    /// The sample rate, in Hz.
    pub rate: u32,
    /// The channel count: the input's own, 1 for a downmix, or any count for a mono input.
    pub channels: usize,
}

impl Conversion {
    /// Converts all of `reader`, passing chunks to `consume`. `task` labels the progress bar.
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
        let mut floats = Vec::new();
        let mut remixed = Vec::new();
        let mut post = PostProcessor {
            looper: plan.fit.clone().map(|fit| LoopRenderer::new(fit, self.channels)),
            captures: plan.is_at_output_rate || resampler.is_none(),
            consume,
            floats: Vec::new(),
            ints: Vec::new(),
        };
        report.read_with_progress(task, reader, |samples| {
            let samples = if channels == self.channels {
                samples
            } else {
                self.remix(samples.floats(&mut floats), channels, &mut remixed);
                Samples::Float(&remixed)
            };
            let Some(resampler) = &mut resampler else { return post.push(samples) };
            let samples = samples.floats(&mut floats);
            if !post.captures
                && let Some(looper) = &mut post.looper
            {
                looper.capture(samples)?;
            }
            resampler.convert(samples, |it| post.push(Samples::Float(it)))
        })?;
        if let Some(mut resampler) = resampler {
            resampler.finish(|it| post.push(Samples::Float(it)))?;
        }
        post.finish()
    }

    /// Averages each frame's `channels` samples, and copies the mean to every output channel.
    fn remix(self, samples: &[f32], channels: usize, remixed: &mut Vec<f32>) {
        let mean = |frame: &[f32]| frame.iter().sum::<f32>() / channels as f32;
        let means = samples.chunks_exact(channels).map(mean);
        remixed.clear();
        remixed.extend(means.flat_map(|mean| std::iter::repeat_n(mean, self.channels)));
    }
}

/// The steps after resampling: rebuilding the loop, if that is needed, and rounding to 16 bits.
struct PostProcessor<Consume> {
    looper: Option<LoopRenderer>,
    /// Whether `looper` records the original loop from the samples pushed here, at the output's
    /// rate. If not, `Conversion::run` gives it that loop before the resampler.
    captures: bool,
    consume: Consume,
    floats: Vec<f32>,
    ints: Vec<i16>,
}

impl<Consume: FnMut(&[i16]) -> Result<()>> PostProcessor<Consume> {
    fn push(&mut self, samples: Samples) -> Result<()> {
        let Some(looper) = &mut self.looper else {
            return (self.consume)(samples.ints(&mut self.ints));
        };
        let samples = samples.floats(&mut self.floats);
        if self.captures {
            looper.capture(samples)?;
        }
        looper.process(samples, &mut |it| (self.consume)(Samples::Float(it).ints(&mut self.ints)))
    }

    fn finish(mut self) -> Result<()> {
        let Some(mut looper) = self.looper else { return Ok(()) };
        looper.finish(&mut |it| (self.consume)(Samples::Float(it).ints(&mut self.ints)))
    }
}
