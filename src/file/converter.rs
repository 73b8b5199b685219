//! Prepares audio for an encoder: remixes, resamples, edits the loop and rounds to 16 bits.

use std::ops::Range;

use anyhow::Result;

use super::looping::{ClickDetector, LoopRenderer, SeamCrossfade, Sink};
use super::{LoopFit, Resampler, Samples, StreamInfo};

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

/// What is done to a sound's loop on the way.
#[derive(Clone, Default)]
pub struct LoopEdit {
    /// The forward loop whose seam is checked for a click, and the frames of its crossfade.
    pub seam: Option<Range<u64>>,
    pub fade_frames: u64,
    /// How the sound is padded, unrolled or resampled for the loop; `None` if it needs no change.
    pub fit: Option<LoopFit>,
    /// Whether the fields above count frames at the output's rate, and not at the input's.
    pub is_at_output_rate: bool,
}

/// Converts a stream batch by batch, and passes the result to `Consume`. The loop is edited before
/// or after the resampler, at the rate at which it is counted.
pub struct Converter<Consume> {
    conversion: Conversion,
    input_channels: usize,
    early_resampler: Option<Resampler>,
    crossfade: Option<SeamCrossfade>,
    floats: Vec<f32>,
    remixed: Vec<f32>,
    post: PostProcessor<Consume>,
}

impl<Consume: FnMut(&[i16]) -> Result<()>> Converter<Consume> {
    pub fn new(
        input: &StreamInfo,
        conversion: Conversion,
        edit: LoopEdit,
        consume: Consume,
    ) -> Result<Self> {
        let Conversion { rate, channels } = conversion;
        let resampler = (input.rate != rate).then(|| Resampler::new(input.rate, rate, channels));
        let mut resampler = resampler.transpose()?;
        let faded = edit.seam.clone().filter(|_| edit.fade_frames > 0);
        Ok(Converter {
            conversion,
            input_channels: input.channels,
            early_resampler: resampler.take_if(|_| edit.is_at_output_rate),
            crossfade: faded.map(|frames| SeamCrossfade::new(frames, edit.fade_frames, channels)),
            floats: Vec::new(),
            remixed: Vec::new(),
            post: PostProcessor {
                detector: edit.seam.map(|frames| ClickDetector::new(frames, channels)),
                late_resampler: resampler,
                looper: edit.fit.map(|fit| LoopRenderer::new(fit, channels)),
                consume,
                ints: Vec::new(),
            },
        })
    }

    pub fn push(&mut self, samples: Samples) -> Result<()> {
        let Converter { conversion, input_channels, crossfade, floats, remixed, post, .. } = self;
        let samples = if *input_channels == conversion.channels {
            samples
        } else {
            conversion.remix(samples.floats(floats), *input_channels, remixed);
            Samples::Float(remixed)
        };
        if self.early_resampler.is_none() && post.is_inactive() {
            return (post.consume)(samples.ints(&mut post.ints));
        }
        let mut fade = |samples: &[f32]| post.push_faded(samples, crossfade);
        match &mut self.early_resampler {
            Some(resampler) => resampler.convert(samples.floats(floats), fade),
            None => fade(samples.floats(floats)),
        }
    }

    /// Returns whether the loop's seam will click.
    pub fn finish(mut self) -> Result<bool> {
        if let Some(resampler) = &mut self.early_resampler {
            resampler.finish(|samples| self.post.push_faded(samples, &mut self.crossfade))?;
        }
        if let Some(crossfade) = &mut self.crossfade {
            crossfade.finish(&mut |samples| self.post.push(samples))?;
        }
        self.post.finish()
    }
}

/// The steps after the crossfade: checking the seam, rebuilding the loop and rounding to 16 bits.
struct PostProcessor<Consume> {
    detector: Option<ClickDetector>,
    late_resampler: Option<Resampler>,
    looper: Option<LoopRenderer>,
    consume: Consume,
    ints: Vec<i16>,
}

impl<Consume: FnMut(&[i16]) -> Result<()>> PostProcessor<Consume> {
    fn is_inactive(&self) -> bool {
        self.detector.is_none() && self.late_resampler.is_none() && self.looper.is_none()
    }

    fn push_faded(&mut self, samples: &[f32], crossfade: &mut Option<SeamCrossfade>) -> Result<()> {
        match crossfade {
            Some(crossfade) => crossfade.process(samples, &mut |samples| self.push(samples)),
            None => self.push(samples),
        }
    }

    fn push(&mut self, samples: &[f32]) -> Result<()> {
        if let Some(detector) = &mut self.detector {
            detector.push(samples);
        }
        if let Some(looper) = &mut self.looper {
            looper.capture(samples)?;
        }
        let mut round = |it: &[f32]| (self.consume)(Samples::Float(it).ints(&mut self.ints));
        let mut rebuild = |it: &[f32]| rebuild(&mut self.looper, it, &mut round);
        match &mut self.late_resampler {
            Some(resampler) => resampler.convert(samples, rebuild),
            None => rebuild(samples),
        }
    }

    fn finish(mut self) -> Result<bool> {
        let mut round = |it: &[f32]| (self.consume)(Samples::Float(it).ints(&mut self.ints));
        if let Some(resampler) = &mut self.late_resampler {
            resampler.finish(|it| rebuild(&mut self.looper, it, &mut round))?;
        }
        if let Some(looper) = &mut self.looper {
            looper.finish(&mut round)?;
        }
        Ok(self.detector.is_some_and(|detector| detector.will_click()))
    }
}

fn rebuild(looper: &mut Option<LoopRenderer>, samples: &[f32], sink: &mut Sink) -> Result<()> {
    match looper {
        Some(looper) => looper.process(samples, sink),
        None => sink(samples),
    }
}
