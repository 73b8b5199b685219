//! Streams the `--sidechain` file, resampled to the input's rate and padded with silence.

use anyhow::Result;

use crate::file::{AudioReader, Resampler, StreamInfo};

pub struct SidechainReader<'a> {
    reader: &'a mut AudioReader,
    resampler: Option<Resampler>,
    /// The file's channel count if it is 1, 2 or that of `render`'s input. Else 1, for a downmix.
    pub channels: usize,
    /// Interleaved samples, of which the first `returned` were output by the last `read`.
    ready: Vec<f32>,
    returned: usize,
    has_ended: bool,
    floats: Vec<f32>,
    mixed: Vec<f32>,
}

impl<'a> SidechainReader<'a> {
    pub fn new(reader: &'a mut AudioReader, input: &StreamInfo) -> Result<Self> {
        let StreamInfo { rate, channels, .. } = *reader.stream();
        let channels = if channels <= 2 || channels == input.channels { channels } else { 1 };
        let resampler = (rate != input.rate).then(|| Resampler::new(rate, input.rate, channels));
        Ok(SidechainReader {
            reader,
            resampler: resampler.transpose()?,
            channels,
            ready: Vec::new(),
            returned: 0,
            has_ended: false,
            floats: Vec::new(),
            mixed: Vec::new(),
        })
    }

    /// Returns the next `frames` interleaved frames, which are silent after the end of the file.
    pub fn read(&mut self, frames: usize) -> Result<&[f32]> {
        self.ready.drain(..self.returned);
        self.returned = frames * self.channels;
        while self.ready.len() < self.returned && !self.has_ended {
            self.refill()?;
        }
        self.ready.resize(self.ready.len().max(self.returned), 0.0);
        Ok(&self.ready[..self.returned])
    }

    /// The file's reader, if it reached the end. Before that it would report the file as truncated.
    pub fn finished_reader(&self) -> Option<&AudioReader> {
        self.has_ended.then_some(self.reader)
    }

    fn refill(&mut self) -> Result<()> {
        let file_channels = self.reader.stream().channels;
        let mut append = |samples: &[f32]| {
            self.ready.extend_from_slice(samples);
            Ok(())
        };
        let Some(samples) = self.reader.read()? else {
            self.has_ended = true;
            return self.resampler.as_mut().map_or(Ok(()), |resampler| resampler.finish(append));
        };
        let mut samples = samples.floats(&mut self.floats);
        if file_channels != self.channels {
            let mean = |frame: &[f32]| frame.iter().sum::<f32>() / file_channels as f32;
            self.mixed.clear();
            self.mixed.extend(samples.chunks_exact(file_channels).map(mean));
            samples = &self.mixed;
        }
        match &mut self.resampler {
            Some(resampler) => resampler.convert(samples, append),
            None => append(samples),
        }
    }
}
