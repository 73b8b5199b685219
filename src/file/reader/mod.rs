//! Opens any audio file, identified by its content, and decodes it in batches of samples.

mod spool;

use anyhow::{Context, Result, bail, ensure};

#[cfg(feature = "cli")]
use super::compressed::{CompressedReader, adts};
use super::contiguous::ContiguousReader;
use super::demuxer::DemuxedReader;
use super::formats::{adx, brr, mpeg, synced};
use super::metadata::{Metadata, id3};
use super::payload::{Length, Payload, PayloadEnd};
use super::probe::{CODED_MP3, InputFormat, MP2, MP3, PROBE_BYTES, ProbeResult};
use super::stream::{SampleFormat, StreamInfo};
use super::trim::Trimmer;
use super::{Container, Input, Samples};
use crate::codec::{Codec, Format, SyncedDecoder};

/// The reader for each kind of `Payload`.
enum Source {
    Contiguous(Box<ContiguousReader>),
    Demuxed(Box<DemuxedReader>),
    #[cfg(feature = "cli")]
    Compressed(Box<CompressedReader>),
}

/// A decoder for one file. Every error and warning starts with the file's name.
pub struct AudioReader {
    name: String,
    /// The file format's name, or `None` for a file without a header.
    kind: Option<&'static str>,
    stream: StreamInfo,
    length: Length,
    metadata: Metadata,
    source: Source,
    trimmer: Trimmer,
    frames_read: u64,
    /// Warnings from the header, and from the decoding that `measure_length` has already done.
    prior_faults: Vec<String>,
}

impl AudioReader {
    /// Identifies the format without consuming input. The tests are strict, so that a raw stream
    /// does not match by chance.
    pub fn probe(input: &mut Input) -> Result<ProbeResult> {
        let name = input.name().to_owned();
        Ok(ProbeResult::of(input.peek(PROBE_BYTES).context(name)?))
    }

    /// The codec that the header names, if it can be read from the start of `input` alone.
    pub fn codec_in_header(input: &mut Input) -> Option<Codec> {
        let head = input.peek(PROBE_BYTES).ok()?.to_vec();
        let length = Some(head.len() as u64);
        let start = Input::new(String::new(), std::io::Cursor::new(head), length);
        AudioReader::open(start).ok()?.stream.equivalent_codec()
    }

    /// The format of the first chain of `codec`'s frame headers near the start of `input`, if any.
    pub fn stated_format(input: &mut Input, codec: Codec) -> Result<Option<Format>> {
        if codec.spec().file_rates().is_none() {
            return Ok(None);
        }
        let name = input.name().to_owned();
        let head = input.peek(PROBE_BYTES).context(name)?;
        let start = synced::find(codec, head, synced::PROBE_FRAMES)
            .or(synced::probe(codec, head).then_some(0));
        Ok(start.and_then(|start| SyncedDecoder::probe(codec, &head[start..], 1)))
    }

    /// Opens a file whose content identifies its format.
    pub fn open(input: Input) -> Result<AudioReader> {
        let name = input.name().to_owned();
        Self::probe_and_open(input, &MP3).context(name)
    }

    /// Like `open`, but an MP3 file goes to our own decoder.
    pub fn open_coded(input: Input) -> Result<AudioReader> {
        let name = input.name().to_owned();
        Self::probe_and_open(input, &CODED_MP3).context(name)
    }

    fn probe_and_open(mut input: Input, mp3: &InputFormat) -> Result<AudioReader> {
        const MAX_TAGS: usize = 16;
        let mut metadata = Metadata::default();
        for tags in 0..MAX_TAGS {
            let head = input.peek(PROBE_BYTES)?;
            ensure!(
                !head.is_empty(),
                if tags == 0 { "is empty" } else { "has only an ID3 tag, and no sound" }
            );
            let kind = match ProbeResult::of(head) {
                ProbeResult::Readable(kind) if kind.name == mp3.name => mp3,
                ProbeResult::Readable(kind) => kind,
                ProbeResult::Id3Tag => {
                    let bytes = id3::leading_tag_size(head).unwrap_or(0);
                    id3::read_from_input(&mut input, bytes, &mut metadata)?;
                    continue;
                }
                _ if mpeg::find_mp3(head).is_some() => mp3,
                // A format that we know by name may be a container, with MP2 frames inside it.
                ProbeResult::Unknown if mpeg::find_mp2(head).is_some() => &MP2,
                #[cfg(feature = "cli")]
                ProbeResult::Unknown if adts::find(head).is_some() => &super::probe::ADTS,
                other => bail!(other.error_message()),
            };
            let payload = (kind.read_header)(&mut input, &mut metadata)?;
            return Ok(Self { kind: Some(kind.name), ..Self::new(input, payload, metadata)? });
        }
        bail!("has {MAX_TAGS} ID3 tags or more")
    }

    /// Opens a file that has no header. An ADX stream ends at its end marker.
    pub fn headerless(mut input: Input, container: Container, stream: StreamInfo) -> Result<Self> {
        let mut metadata = Metadata::default();
        if container == Container::Brr {
            brr::read_loop(&mut input, &mut metadata).with_context(|| input.name().to_owned())?;
        }
        // BRR's loop flags mean nothing to another codec.
        if stream.codec() != Some(super::codec("brr")) {
            metadata = Metadata::default();
        }
        let end_marker = stream.codec().is_some_and(adx::holds);
        let end = PayloadEnd { end_marker, ..PayloadEnd::default() };
        Self::new(input, Payload::Contiguous(stream, end), metadata)
    }

    /// Decodes the input, or its first `limit` bytes, as `stream`, and ignores any header in it.
    pub fn raw_bytes(input: Input, stream: StreamInfo, limit: Option<u64>) -> Result<AudioReader> {
        let payload = Payload::Contiguous(stream, PayloadEnd::after_bytes(limit));
        Self::new(input, payload, Metadata::default())
    }

    fn new(input: Input, payload: Payload, mut metadata: Metadata) -> Result<AudioReader> {
        let name = input.name().to_owned();
        let (stream, length, source) = match payload {
            Payload::Trimmed(payload, trim_at) => {
                let whole = Self::new(input, *payload, metadata)?;
                let trim = trim_at(whole.stream.rate);
                let (length, trimmer) = (trim.apply_to(whole.length), Trimmer::new(trim));
                return Ok(Self { length, trimmer, ..whole });
            }
            Payload::Contiguous(stream, end) => {
                let reader = Box::new(ContiguousReader::new(input, stream.clone(), end));
                (stream, reader.length(), Source::Contiguous(reader))
            }
            Payload::Demuxed(stream, demuxer, length) => {
                let reader = Box::new(DemuxedReader::new(input, stream.clone(), demuxer));
                (stream, length, Source::Demuxed(reader))
            }
            #[cfg(feature = "cli")]
            Payload::Compressed(payload) => {
                let reader = Box::new(CompressedReader::open(input, payload, &mut metadata)?);
                let length = reader.frames.map_or(Length::Unknown, Length::Stated);
                (reader.stream.clone(), length, Source::Compressed(reader))
            }
        };
        metadata.interpret_tags();
        if let Length::Exact(frames) = length {
            metadata.fix_loop_ends(frames);
        }
        let prior_faults = metadata.faults.clone();
        Ok(Self {
            name,
            kind: None,
            stream,
            length,
            metadata,
            source,
            trimmer: Trimmer::default(),
            frames_read: 0,
            prior_faults,
        })
    }

    /// Applies the user's choice of ADX decoder (FFmpeg's or CRI's), which version 3 does not
    /// state, and of G.726 bit order, which a header may get wrong. It ignores any other change to
    /// the format. Call it before the first `read`.
    pub fn override_format(&mut self, change: impl FnOnce(&mut Format)) {
        let SampleFormat::Codec(params) = &mut self.stream.sample_format else { return };
        let Source::Contiguous(reader) = &mut self.source else { return };
        let mut wanted = params.format;
        change(&mut wanted);
        if adx::holds(params.format.codec) && adx::holds(wanted.codec) {
            params.format.codec = wanted.codec;
        }
        // FFmpeg reads every version of ADX alike, and ignores the history in the header.
        if params.format.codec == super::codec("adx") {
            params.history = Default::default();
        }
        if params.format.codec == super::codec("g726") {
            params.format.nibble_order = wanted.nibble_order;
        }
        reader.decode_as(self.stream.clone());
    }

    /// Skips to the end and returns the total frames. It decodes only if the length is not exact.
    pub fn skip_to_end(&mut self) -> Result<u64> {
        if let (Length::Exact(frames), Source::Contiguous(reader)) = (self.length, &mut self.source)
            && self.trimmer.is_inactive()
        {
            reader.skip_all(frames);
            self.frames_read = frames;
        }
        while self.read()?.is_some() {}
        Ok(self.frames_read)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file format's name, such as "WAV", or `None` for a file without a header.
    pub fn kind(&self) -> Option<&'static str> {
        self.kind
    }

    /// The id of one of our codecs, or a name such as "FLAC" or "16-bit PCM".
    pub fn codec_name(&self) -> &'static str {
        match (&self.source, &self.stream.sample_format) {
            #[cfg(feature = "cli")]
            (Source::Compressed(reader), _) => reader.track.codec_name,
            (_, SampleFormat::Pcm(pcm, _)) => pcm.name(),
            (_, SampleFormat::Codec(params)) => params.format.codec.spec().id,
        }
    }

    pub fn stream(&self) -> &StreamInfo {
        &self.stream
    }

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    pub fn length(&self) -> Length {
        self.length
    }

    pub fn frames_read(&self) -> u64 {
        self.frames_read
    }

    /// Decodes the next batch of whole frames, or returns `None` at the end.
    pub fn read(&mut self) -> Result<Option<Samples<'_>>> {
        let samples = match &mut self.source {
            Source::Contiguous(reader) => reader.read(),
            Source::Demuxed(reader) => reader.read(),
            #[cfg(feature = "cli")]
            Source::Compressed(reader) => reader.read().map(|it| it.map(Samples::Float)),
        };
        let samples = samples.with_context(|| self.name.clone())?;
        let samples = samples.map(|samples| self.trimmer.apply(samples, self.stream.channels));
        self.frames_read += (samples.map_or(0, Samples::count) / self.stream.channels) as u64;
        Ok(samples)
    }

    /// Reads the codec's bytes as they are, in place of decoding them, until there are `max_bytes`
    /// or more. Returns `None` if the payload is not one unbroken stream of one of our codecs.
    pub(super) fn read_coded(&mut self, max_bytes: usize) -> Result<Option<Vec<u8>>> {
        let bytes = match &mut self.source {
            _ if self.stream.codec().is_none() => Ok(None),
            Source::Contiguous(reader) => reader.read_coded(max_bytes).map(Some),
            Source::Demuxed(reader) => reader.read_coded(max_bytes),
            #[cfg(feature = "cli")]
            Source::Compressed(_) => Ok(None),
        };
        bytes.with_context(|| self.name.clone())
    }

    /// Describes any truncation or damage that was found. Call it after the last `read`.
    pub fn faults(&self) -> Vec<String> {
        let (stated_if_short, is_truncated, other) = match &self.source {
            Source::Contiguous(it) => (it.stated_if_short(), it.ends_mid_block(), it.fault()),
            Source::Demuxed(it) => (None, it.is_truncated, it.demuxer.fault()),
            #[cfg(feature = "cli")]
            Source::Compressed(it) => {
                let stated = it.frames.filter(|&frames| frames > self.frames_read);
                (stated, it.is_truncated, it.fault())
            }
        };
        let frames = self.frames_read;
        let truncation = match stated_if_short {
            Some(stated) => Some(format!("is truncated: {frames} of {stated} samples are there")),
            None => is_truncated.then(|| format!("is truncated after {frames} samples")),
        };
        let found = [truncation, other, self.trimmer.fault()].into_iter().flatten();
        found.chain(self.prior_faults.iter().cloned()).collect()
    }

    pub fn warning(&self) -> Option<String> {
        let faults = self.faults();
        (!faults.is_empty()).then(|| format!("{}: {}", self.name, faults.join(", and ")))
    }
}
