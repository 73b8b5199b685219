//! A sidechain's file, at the input's rate and for as long as the input lasts.

use anyhow::Result;

use crate::file::{AudioReader, Resampler, Stream};

pub struct SideFeed {
    reader: AudioReader,
    resampler: Option<Resampler>,
    /// The input's own count, one or two. A file of any other is mixed down to one.
    pub channels: usize,
    /// Interleaved. The last call was given the first `given` of them.
    ready: Vec<f32>,
    given: usize,
    has_ended: bool,
    floats: Vec<f32>,
    mixed: Vec<f32>,
}

impl SideFeed {
    pub fn new(reader: AudioReader, input: &Stream) -> Result<SideFeed> {
        let Stream { rate, channels, .. } = *reader.stream();
        let channels = if channels <= 2 || channels == input.channels { channels } else { 1 };
        let resampler = (rate != input.rate).then(|| Resampler::new(rate, input.rate, channels));
        let (ready, floats, mixed) = Default::default();
        let resampler = resampler.transpose()?;
        Ok(SideFeed {
            reader,
            resampler,
            channels,
            ready,
            given: 0,
            has_ended: false,
            floats,
            mixed,
        })
    }

    /// Silence follows the end of the file.
    pub fn next(&mut self, frames: usize) -> Result<&[f32]> {
        self.ready.drain(..self.given);
        self.given = frames * self.channels;
        while self.ready.len() < self.given && !self.has_ended {
            self.read()?;
        }
        self.ready.resize(self.ready.len().max(self.given), 0.0);
        Ok(&self.ready[..self.given])
    }

    /// `None` if the input ended first: a file that was not read to its end would seem cut short.
    pub fn finished_reader(&self) -> Option<&AudioReader> {
        self.has_ended.then_some(&self.reader)
    }

    fn read(&mut self) -> Result<()> {
        let width = self.reader.stream().channels;
        let mut keep = |samples: &[f32]| {
            self.ready.extend_from_slice(samples);
            Ok(())
        };
        let Some(samples) = self.reader.read()? else {
            self.has_ended = true;
            return self.resampler.as_mut().map_or(Ok(()), |resampler| resampler.finish(keep));
        };
        let mut samples = samples.floats(&mut self.floats);
        if width != self.channels {
            let mean = |frame: &[f32]| frame.iter().sum::<f32>() / width as f32;
            self.mixed.clear();
            self.mixed.extend(samples.chunks_exact(width).map(mean));
            samples = &self.mixed;
        }
        match &mut self.resampler {
            Some(resampler) => resampler.convert(samples, keep),
            None => keep(samples),
        }
    }
}
