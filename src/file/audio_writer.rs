//! Writes linear samples as WAV, AIFF, FLAC or bare bytes.

use anyhow::Result;

use super::compressed::FlacWriter;
use super::container::Container;
use super::envelope::Contents;
use super::output::Output;
use super::pcm::{Endian, Pcm, SampleBuffers, Samples};
use super::stream::{Coding, Stream};
use super::writer::ContainerWriter;

struct PackedSamples {
    writer: ContainerWriter,
    pcm: Pcm,
    endian: Endian,
    spare: SampleBuffers,
    bytes: Vec<u8>,
}

enum SampleSink {
    Packed(Box<PackedSamples>),
    Flac(Box<FlacWriter>),
}

pub struct AudioWriter {
    sink: SampleSink,
    channels: usize,
    frames: u64,
}

impl AudioWriter {
    /// Of the stream in `contents`, only the rate and the channels count.
    pub fn new(output: Output, container: Container, pcm: Pcm, contents: Contents) -> Result<Self> {
        let endian = if container == Container::Aifc { Endian::Big } else { Endian::Little };
        let stream = &Stream { coding: Coding::Pcm(pcm, endian), ..*contents.stream };
        let sink = if container == Container::Flac {
            SampleSink::Flac(Box::new(FlacWriter::new(output, pcm, contents)?))
        } else {
            let writer = ContainerWriter::new(output, container, Contents { stream, ..contents })?;
            let (spare, bytes) = Default::default();
            SampleSink::Packed(Box::new(PackedSamples { writer, pcm, endian, spare, bytes }))
        };
        Ok(AudioWriter { sink, channels: stream.channels, frames: 0 })
    }

    /// Takes whole frames.
    pub fn write(&mut self, samples: Samples) -> Result<()> {
        self.frames += (samples.count() / self.channels) as u64;
        match &mut self.sink {
            SampleSink::Packed(packed) => {
                let PackedSamples { writer, pcm, endian, spare, bytes } = &mut **packed;
                writer.write(pcm.pack(*endian, samples, spare, bytes))
            }
            SampleSink::Flac(writer) => writer.write(samples),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self.sink {
            SampleSink::Packed(packed) => packed.writer.finish(self.frames)?.commit(),
            SampleSink::Flac(writer) => writer.finish()?.commit(),
        }
    }
}
