//! Prepares audio for an encoder: remixes, resamples, rebuilds the loop and rounds to 16 bits.

use anyhow::Result;

use super::{LoopFit, LoopRenderer, Resampler, Samples, StreamInfo};

/// The format to convert to.
#[derive(Clone, Copy)]
pub struct Conversion {
    /// The sample rate, in Hz.
    pub rate: u32,
    /// The channel count: the input's own, 1 for a downmix, or any count for a mono input.
    pub channels: usize,
}

impl Conversion {
    /// Averages each frame's `channels` samples, and copies the mean to every output channel.
    fn remix(self, samples: &[f32], channels: usize, remixed: &mut Vec<f32>) {
        let mean = |frame: &[f32]| frame.iter().sum::<f32>() / channels as f32;
        let means = samples.chunks_exact(channels).map(mean);
        remixed.clear();
        remixed.extend(means.flat_map(|mean| std::iter::repeat_n(mean, self.channels)));
    }
}

/// Converts a stream batch by batch, and passes the result to `Consume`.
pub struct Converter<Consume> {
    conversion: Conversion,
    input_channels: usize,
    resampler: Option<Resampler>,
    floats: Vec<f32>,
    remixed: Vec<f32>,
    post: PostProcessor<Consume>,
}

impl<Consume: FnMut(&[i16]) -> Result<()>> Converter<Consume> {
    /// `fit` rebuilds the loop. `is_at_output_rate` says at which rate it counts its frames.
    pub fn new(
        input: &StreamInfo,
        conversion: Conversion,
        fit: Option<LoopFit>,
        is_at_output_rate: bool,
        consume: Consume,
    ) -> Result<Self> {
        let Conversion { rate, channels } = conversion;
        let resampler = (input.rate != rate).then(|| Resampler::new(input.rate, rate, channels));
        let post = PostProcessor {
            looper: fit.map(|fit| LoopRenderer::new(fit, channels)),
            captures: is_at_output_rate || resampler.is_none(),
            consume,
            floats: Vec::new(),
            ints: Vec::new(),
        };
        Ok(Converter {
            conversion,
            input_channels: input.channels,
            resampler: resampler.transpose()?,
            floats: Vec::new(),
            remixed: Vec::new(),
            post,
        })
    }

    pub fn push(&mut self, samples: Samples) -> Result<()> {
        let Converter { conversion, input_channels, resampler, floats, remixed, post } = self;
        let samples = if *input_channels == conversion.channels {
            samples
        } else {
            conversion.remix(samples.floats(floats), *input_channels, remixed);
            Samples::Float(remixed)
        };
        let Some(resampler) = resampler else { return post.push(samples) };
        let samples = samples.floats(floats);
        if !post.captures
            && let Some(looper) = &mut post.looper
        {
            looper.capture(samples)?;
        }
        resampler.convert(samples, |it| post.push(Samples::Float(it)))
    }

    pub fn finish(mut self) -> Result<()> {
        if let Some(mut resampler) = self.resampler {
            resampler.finish(|it| self.post.push(Samples::Float(it)))?;
        }
        self.post.finish()
    }
}

/// The steps after resampling: rebuilding the loop, if that is needed, and rounding to 16 bits.
struct PostProcessor<Consume> {
    looper: Option<LoopRenderer>,
    /// Whether `looper` records the original loop from the samples pushed here, at the output's
    /// rate. If not, the `Converter` gives it that loop before the resampler.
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
