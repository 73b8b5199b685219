//! Writes a stream's bytes, or linear samples, into a container.

use anyhow::{Context, Result};

use super::brr::{self, LoopStart};
use super::container::Container;
use super::output::Output;
use super::pcm::{Endian, Pcm, SampleBuffers, Samples};
use super::reader::Length;
use super::stream::{Coding, SoundSize, Stream};
use super::{adx, aiff, wav};
use crate::codec::Squeezer;

/// Writes smaller than this are gathered first.
const SMALL_BYTES: usize = 16 * 1024;

pub struct ContainerWriter {
    output: Output,
    container: Container,
    stream: Stream,
    loop_start: Option<LoopStart>,
    /// Whether a WAV header leaves room to become RF64.
    room: bool,
    squeezer: Option<Squeezer>,
    gathered: Vec<u8>,
    bytes: u64,
    /// Whether the header that went out first gave a size.
    sized: bool,
}

impl ContainerWriter {
    /// Refuses at once a `length` that the container cannot hold.
    pub fn new(
        output: Output,
        container: Container,
        stream: Stream,
        length: Length,
        loop_start: Option<LoopStart>,
    ) -> Result<ContainerWriter> {
        let block = stream.block();
        let expected = length.frames().map(|frames| SoundSize {
            frames,
            bytes: frames.div_ceil(block.frames).saturating_mul(block.bytes).min(1 << 62),
        });
        let exact = expected.filter(|_| matches!(length, Length::Exact(_)));
        let mut writer = ContainerWriter {
            room: output.can_rewrite() && exact.is_none_or(wav::is_wide),
            sized: output.can_rewrite() || exact.is_some(),
            squeezer: stream.squeezer(),
            output,
            container,
            stream,
            loop_start,
            gathered: Vec::new(),
            bytes: 0,
        };
        writer.header(expected)?;
        writer.gathered = writer.header(exact)?;
        Ok(writer)
    }

    fn header(&self, size: Option<SoundSize>) -> Result<Vec<u8>> {
        let header = match (self.container, &self.stream.coding) {
            (Container::Wav, _) => wav::header(&self.stream, size, self.room),
            (Container::Aifc, _) => aiff::header(&self.stream, size),
            (Container::Adx, Coding::Codec(coded)) => adx::header(coded, size),
            _ => Ok(self.loop_start.iter().flat_map(|start| start.prefix()).collect()),
        };
        header.with_context(|| self.output.name().to_owned())
    }

    /// How many frames must follow `frames` for the last block to be as the container needs it.
    /// Some programs drop a WAV file's short last block, so ours is whole.
    pub fn padding_after(&self, frames: u64) -> u64 {
        let block = if self.container == Container::Wav { self.stream.block().frames } else { 1 };
        frames.next_multiple_of(block) - frames
    }

    /// Takes whole blocks.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(squeezer) = &mut self.squeezer else { return self.write_as_it_is(bytes) };
        let mut squeezed = Vec::new();
        squeezer.squeeze(bytes, &mut squeezed);
        self.write_as_it_is(&squeezed)
    }

    fn write_as_it_is(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes += bytes.len() as u64;
        // The last BRR block is held back for its flags.
        let held = if self.container == Container::Brr { brr::BLOCK_BYTES } else { 0 };
        let gather = held > 0 || bytes.len() < SMALL_BYTES;
        if gather {
            self.gathered.extend(bytes);
        }
        if !gather || self.gathered.len() >= 4 * SMALL_BYTES {
            let ready = self.gathered.len() - held;
            self.output.write(self.gathered.drain(..ready).as_slice())?;
        }
        if gather { Ok(()) } else { self.output.write(bytes) }
    }

    /// Completes a file of `frames` frames, which has yet to be committed.
    pub fn finish(mut self, frames: u64) -> Result<Output> {
        if let Some(squeezer) = self.squeezer {
            squeezer.finish(&mut self.gathered);
        }
        match self.container {
            Container::Wav | Container::Aifc if self.sized && self.bytes % 2 == 1 => {
                self.gathered.push(0);
            }
            Container::Adx => self.gathered.extend(adx::END_FRAME),
            Container::Brr if self.bytes > 0 => {
                let last = self.gathered.len().saturating_sub(brr::BLOCK_BYTES);
                brr::mark_last(&mut self.gathered[last..], self.loop_start.is_some());
            }
            _ => {}
        }
        self.output.write(&self.gathered)?;
        if self.output.can_rewrite() {
            let header = self.header(Some(SoundSize { frames, bytes: self.bytes }))?;
            self.output.rewrite_start(&header)?;
        }
        Ok(self.output)
    }
}

/// Linear samples as WAV, AIFF or bare bytes.
pub struct AudioWriter {
    container: ContainerWriter,
    pcm: Pcm,
    endian: Endian,
    spare: SampleBuffers,
    bytes: Vec<u8>,
}

impl AudioWriter {
    /// The file gets the rate and the channels of `like`.
    pub fn new(
        output: Output,
        container: Container,
        pcm: Pcm,
        like: &Stream,
        length: Length,
    ) -> Result<AudioWriter> {
        let endian = if container == Container::Aifc { Endian::Big } else { Endian::Little };
        let stream = Stream { coding: Coding::Pcm(pcm, endian), ..*like };
        let container = ContainerWriter::new(output, container, stream, length, None)?;
        Ok(AudioWriter {
            container,
            pcm,
            endian,
            spare: SampleBuffers::default(),
            bytes: Vec::new(),
        })
    }

    /// Takes whole frames.
    pub fn write(&mut self, samples: Samples) -> Result<()> {
        self.container.write(self.pcm.pack(self.endian, samples, &mut self.spare, &mut self.bytes))
    }

    pub fn finish(self) -> Result<()> {
        let frames = self.container.bytes / self.container.stream.block().bytes;
        self.container.finish(frames)?.commit()
    }
}
