//! The sound inside one of our own containers, or a bare stream, as samples.

use anyhow::Result;

use super::formats::adx;
use super::input::Input;
use super::pcm::{SampleBuffers, Samples};
use super::sound::{Length, SoundEnd};
use super::stream::Stream;
use super::unpacker::Unpacker;

/// Large enough to make system calls cheap, and small enough to stay in the cache.
const BATCH_SAMPLES: u64 = 64 * 1024;

pub(super) struct Payload {
    input: Input,
    stream: Stream,
    extent: SoundEnd,
    /// What the input really holds, if that can be known.
    available: Option<u64>,
    unpacker: Unpacker,
    batch: Vec<u8>,
    samples: SampleBuffers,
    /// How many samples at the front of `samples` the last `read` gave.
    given: usize,
    bytes_read: u64,
    frames_read: u64,
    ended: bool,
    met_end_marker: bool,
}

impl Payload {
    pub fn new(input: Input, stream: Stream, extent: SoundEnd) -> Payload {
        let block = stream.block();
        let block_samples = (block.frames * stream.channels as u64).max(block.bytes / 8);
        let blocks = BATCH_SAMPLES.div_ceil(block_samples);
        Payload {
            available: input.remaining().map(|rest| rest.min(extent.bytes.unwrap_or(u64::MAX))),
            batch: vec![0; (blocks * block.bytes) as usize],
            unpacker: Unpacker::new(&stream),
            input,
            stream,
            extent,
            samples: SampleBuffers::default(),
            given: 0,
            bytes_read: 0,
            frames_read: 0,
            ended: false,
            met_end_marker: false,
        }
    }

    /// The count of its bytes then says nothing about that of its frames.
    fn is_squeezed(&self) -> bool {
        matches!(self.unpacker, Unpacker::Squeezed { .. })
    }

    /// For a codec of the same layout, before the first `read`.
    pub fn decode_as(&mut self, stream: Stream) {
        (self.unpacker, self.stream) = (Unpacker::new(&stream), stream);
    }

    pub fn length(&self) -> Length {
        if self.is_squeezed() {
            return Length::Unknown;
        }
        let SoundEnd { bytes, frames, end_marker } = self.extent;
        let held = self.available.or(bytes).map(|bytes| self.stream.frames_in(bytes));
        let Some(count) = held.into_iter().chain(frames).min() else { return Length::Unknown };
        let ends_before_the_marker = |available: u64| {
            count <= self.stream.frames_in(available.saturating_sub(adx::END_FRAME.len() as u64))
        };
        match self.available {
            Some(_) if !end_marker => Length::Exact(count),
            Some(bytes) if frames.is_some() && ends_before_the_marker(bytes) => {
                Length::Exact(count)
            }
            _ => Length::About(count),
        }
    }

    /// As if its exact length had been read.
    pub fn skip_all(&mut self, frames: u64) {
        (self.frames_read, self.bytes_read, self.ended) =
            (frames, self.available.unwrap_or(0), true);
    }

    /// Whole frames, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<Samples<'_>>> {
        if self.ended {
            return Ok(None);
        }
        let count = self.read_batch()?;
        // Samples that are dealt to channels may have left part of a frame over.
        self.samples.ints.drain(..self.given.min(self.samples.ints.len()));
        let samples = self.unpacker.unpack(&mut self.batch[..count], self.ended, &mut self.samples);

        let wanted = self.extent.frames.map_or(u64::MAX, |frames| frames - self.frames_read);
        let frames = wanted.min((samples.count() / self.stream.channels) as u64);
        self.frames_read += frames;
        self.ended |= frames == wanted;
        self.given = frames as usize * self.stream.channels;
        Ok(Some(samples.first(self.given)))
    }

    /// Fills `batch` with whole blocks, unless the sound ends, and says how far.
    fn read_batch(&mut self) -> Result<usize> {
        let left = self.available.or(self.extent.bytes).map_or(u64::MAX, |it| it - self.bytes_read);
        let wanted = left.min(self.batch.len() as u64) as usize;
        let mut count = self.input.fill(&mut self.batch[..wanted])?;
        if self.extent.end_marker {
            let block_bytes = self.stream.block().bytes as usize;
            let end = adx::find_end(&self.batch[..count], block_bytes);
            (self.met_end_marker, count) = (end.is_some(), end.unwrap_or(count));
        }
        self.ended = count < self.batch.len();
        self.bytes_read += count as u64;
        Ok(count)
    }

    /// After the last `read`: the frames that the header promised, if fewer came.
    pub fn promised(&self) -> Option<u64> {
        let SoundEnd { bytes, frames, .. } = self.extent;
        let bytes = bytes.filter(|_| !self.is_squeezed());
        let promised = frames.or(bytes.map(|bytes| self.stream.frames_in(bytes)));
        // FFmpeg counts the end marker of a mono ADX file as sound.
        let slack = if self.met_end_marker { self.stream.block().frames } else { 0 };
        promised.filter(|&promised| promised > self.frames_read + slack)
    }

    /// After the last `read`: whether a stream of no stated length broke off inside a block.
    pub fn ends_inside_a_block(&self) -> bool {
        let fixed_blocks = match self.stream.codec().map(|codec| codec.spec().id) {
            Some("adx" | "adx-cri" | "brr" | "vadpcm" | "dsp" | "psx" | "xa" | "gsm") => true,
            Some("ima-qt" | "ima-xbox" | "s16le") => true,
            // One byte more may be a chunk's padding.
            None => self.bytes_read % self.stream.block().bytes > 1,
            Some(_) => false,
        };
        let unstated = self.extent.bytes.is_none() && self.extent.frames.is_none();
        fixed_blocks && unstated && !self.bytes_read.is_multiple_of(self.stream.block().bytes)
    }
}
