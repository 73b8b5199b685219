//! Writes PCM samples as WAV, AIFF, FLAC or raw bytes.

use anyhow::Result;

use super::compressed::FlacWriter;
use super::{Container, ContainerWriter, Contents, Endian, Output, Pcm, Samples};

enum Sink {
    Pcm(Box<ContainerWriter>, Pcm, Endian),
    Flac(Box<FlacWriter>),
}

pub struct AudioWriter {
    sink: Sink,
    channels: usize,
    frames: u64,
    scratch: Vec<f32>,
    bytes: Vec<u8>,
}

impl AudioWriter {
    /// The sample format of the stream in `contents` is ignored: `pcm` replaces it.
    pub fn new(output: Output, container: Container, pcm: Pcm, contents: Contents) -> Result<Self> {
        let endian = if container == Container::Aifc { Endian::Big } else { Endian::Little };
        let stream = &contents.stream.with_pcm(pcm, endian);
        let sink = if container == Container::Flac {
            Sink::Flac(Box::new(FlacWriter::new(output, pcm, contents)?))
        } else {
            let writer = ContainerWriter::new(output, container, Contents { stream, ..contents })?;
            Sink::Pcm(Box::new(writer), pcm, endian)
        };
        let channels = stream.channels;
        Ok(AudioWriter { sink, channels, frames: 0, scratch: Vec::new(), bytes: Vec::new() })
    }

    /// `samples` must hold whole frames.
    pub fn write(&mut self, samples: Samples) -> Result<()> {
        self.frames += (samples.count() / self.channels) as u64;
        match &mut self.sink {
            Sink::Pcm(writer, pcm, endian) => {
                writer.write(pcm.pack(*endian, samples, &mut self.scratch, &mut self.bytes))
            }
            Sink::Flac(writer) => writer.write(samples.floats(&mut self.scratch)),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self.sink {
            Sink::Pcm(writer, ..) => writer.finish(self.frames)?.commit(),
            Sink::Flac(writer) => writer.finish()?.commit(),
        }
    }
}
