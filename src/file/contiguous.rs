//! Reads and decodes a payload that is one contiguous run of bytes, in PCM or one of our codecs.

use anyhow::Result;

use super::formats::adx;
use super::payload::{Length, PayloadEnd};
use super::payload_decoder::PayloadDecoder;
use super::pcm::{SampleBuffers, Samples};
use super::{Input, StreamInfo, surplus};

/// Large enough to make system calls cheap, and small enough to stay in the cache.
const BATCH_SAMPLES: u64 = 64 * 1024;

pub(super) struct ContiguousReader {
    input: Input,
    stream: StreamInfo,
    end: PayloadEnd,
    /// The payload bytes that the input really holds, or `None` for a pipe.
    available: Option<u64>,
    decoder: PayloadDecoder,
    batch: Vec<u8>,
    samples: SampleBuffers,
    /// The number of samples at the front of `samples` that the last `read` returned.
    returned: usize,
    bytes_read: u64,
    frames_read: u64,
    ended: bool,
    found_end_marker: bool,
    surplus_fault: Option<String>,
}

impl ContiguousReader {
    pub fn new(input: Input, stream: StreamInfo, end: PayloadEnd) -> ContiguousReader {
        let block = stream.block();
        // A header may claim few frames in a huge block. `bytes / 8` keeps a batch near 512 KiB.
        let block_samples = (block.frames * stream.channels as u64).max(block.bytes / 8);
        let blocks = BATCH_SAMPLES.div_ceil(block_samples);
        ContiguousReader {
            available: input.remaining().map(|rest| rest.min(end.bytes.unwrap_or(u64::MAX))),
            batch: vec![0; (blocks * block.bytes) as usize],
            decoder: PayloadDecoder::new(&stream),
            input,
            stream,
            end,
            samples: SampleBuffers::default(),
            returned: 0,
            bytes_read: 0,
            frames_read: 0,
            ended: false,
            found_end_marker: false,
            surplus_fault: None,
        }
    }

    /// Whether the file's blocks vary in size, so that its size does not give its length.
    fn has_variable_blocks(&self) -> bool {
        matches!(self.decoder, PayloadDecoder::VariableBlocks(..) | PayloadDecoder::Synced(..))
    }

    /// Switches to a codec with the same block layout. Call it before the first `read`.
    pub fn decode_as(&mut self, stream: StreamInfo) {
        self.decoder = PayloadDecoder::new(&stream);
        self.stream = stream;
    }

    pub fn length(&self) -> Length {
        if self.has_variable_blocks() {
            return self.end.frames.map_or(Length::Unknown, Length::Stated);
        }
        let PayloadEnd { bytes, frames, end_marker, .. } = self.end;
        let stored = self.available.or(bytes).map(|bytes| self.stream.frames_in(bytes));
        let Some(count) = stored.into_iter().chain(frames).min() else { return Length::Unknown };
        let Some(available) = self.available else { return Length::Stated(count) };
        // An ADX end marker can cut the audio short. The length is exact only if the header states
        // it, and those frames fit in the file with space left for the marker.
        let before_marker = available.saturating_sub(adx::END_FRAME.len() as u64);
        let fits = || frames.is_some() && count <= self.stream.frames_in(before_marker);
        if !end_marker || fits() { Length::Exact(count) } else { Length::Stated(count) }
    }

    /// Goes back to the start of a PCM payload that is all of a seekable input.
    pub fn rewind(&mut self) -> Result<()> {
        self.input.seek_to(0)?;
        self.bytes_read = 0;
        self.frames_read = 0;
        self.ended = false;
        Ok(())
    }

    /// Moves to the end without decoding. `frames` must be the exact length.
    pub fn skip_all(&mut self, frames: u64) {
        self.frames_read = frames;
        self.bytes_read = self.available.unwrap_or(0);
        self.ended = true;
    }

    /// Decodes the next batch to whole frames, or returns `None` at the end.
    pub fn read(&mut self) -> Result<Option<Samples<'_>>> {
        if self.ended {
            return Ok(None);
        }
        let count = self.read_batch()?;
        // Drop what was returned last time. A partial frame may remain, if a mono codec carries
        // several interleaved channels.
        self.samples.ints.drain(..self.returned.min(self.samples.ints.len()));
        let samples = self.decoder.decode(&mut self.batch[..count], self.ended, &mut self.samples);

        let wanted = self.end.frames.map_or(u64::MAX, |frames| frames - self.frames_read);
        let frames = wanted.min((samples.count() / self.stream.channels) as u64);
        self.frames_read += frames;
        self.ended |= frames == wanted;
        if self.ended && self.end.reports_surplus && !self.found_end_marker {
            self.input.skip(self.end.bytes.unwrap_or(0) - self.bytes_read)?;
            let adx_block_bytes = self.end.end_marker.then(|| self.stream.block().bytes);
            self.surplus_fault = surplus::report(&mut self.input, adx_block_bytes)?;
        }
        self.returned = frames as usize * self.stream.channels;
        Ok(Some(samples.slice(0..self.returned)))
    }

    /// Reads the payload without decoding it, until there are `max_bytes` or more.
    pub fn read_coded(&mut self, max_bytes: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while !self.ended && bytes.len() < max_bytes {
            let count = self.read_batch()?;
            bytes.extend(&self.batch[..count]);
        }
        Ok(bytes)
    }

    /// Fills `batch`, which holds whole blocks, until the payload ends. Returns the bytes read.
    fn read_batch(&mut self) -> Result<usize> {
        let left = self.available.or(self.end.bytes).map_or(u64::MAX, |it| it - self.bytes_read);
        let wanted = left.min(self.batch.len() as u64) as usize;
        let mut count = self.input.fill(&mut self.batch[..wanted])?;
        if self.end.end_marker {
            let block_bytes = self.stream.block().bytes as usize;
            let end = adx::find_end(&self.batch[..count], block_bytes);
            self.found_end_marker = end.is_some();
            count = end.unwrap_or(count);
        }
        self.ended = count < self.batch.len();
        self.bytes_read += count as u64;
        Ok(count)
    }

    /// The length that the header stated, if fewer frames came. Call it after the last `read`.
    pub fn stated_if_short(&self) -> Option<u64> {
        let PayloadEnd { bytes, frames, .. } = self.end;
        let bytes = bytes.filter(|_| !self.has_variable_blocks());
        let stated = frames.or(bytes.map(|bytes| self.stream.frames_in(bytes)));
        // FFmpeg counts the end marker of a mono ADX file as audio.
        let slack = if self.found_end_marker { self.stream.block().frames } else { 0 };
        stated.filter(|&stated| stated > self.frames_read + slack)
    }

    /// A warning of damaged frames or of bytes left out. Call it after the last `read`.
    pub fn fault(&self) -> Option<String> {
        let PayloadDecoder::Synced(decoder, _) = &self.decoder else {
            return self.surplus_fault.clone();
        };
        let count = decoder.faults().frames_without_header;
        (count > 0).then(|| format!("is damaged; frames played without a header: {count}"))
    }

    /// Whether a stream of unstated length ended inside a block, in a format that allows no short
    /// last block. Call it after the last `read`.
    pub fn ends_mid_block(&self) -> bool {
        if let PayloadDecoder::Synced(decoder, _) = &self.decoder {
            return decoder.faults().is_truncated;
        }
        let fixed_blocks = match self.stream.codec().map(|codec| codec.spec().id) {
            Some("adx" | "adx-cri" | "brr" | "vadpcm" | "dsp" | "psx" | "xa" | "gsm") => true,
            Some("ima-qt" | "ima-xbox" | "s16le" | "atrac1") => true,
            // In PCM, one extra byte may be a chunk's pad byte.
            None => self.bytes_read % self.stream.block().bytes > 1,
            Some(_) => false,
        };
        let unstated = self.end.bytes.is_none() && self.end.frames.is_none();
        fixed_blocks && unstated && !self.bytes_read.is_multiple_of(self.stream.block().bytes)
    }
}
