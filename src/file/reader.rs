//! Any audio file, recognised by its content, as a stream of samples.

use std::io::{BufWriter, Seek, Write};

use anyhow::{Context, Result, bail, ensure};

use super::compressed::{Compressed, mp3};
use super::container::Container;
use super::formats::{adx, brr};
use super::input::Input;
use super::metadata::{Metadata, id3};
use super::payload::Payload;
use super::pcm::{Endian, Pcm, SampleBuffers, Samples};
use super::recognition::{HEAD_BYTES, Identity, MP3};
use super::sound::{Length, Sound, SoundEnd};
use super::stream::{Coding, Stream};
use super::wrapped::Wrapped;
use crate::codec::{Codec, Format};

enum Body {
    Payload(Box<Payload>),
    Wrapped(Box<Wrapped>),
    Compressed(Box<Compressed>),
}

/// Every error and warning starts with the file's name.
pub struct AudioReader {
    name: String,
    /// `None` for a file without a header.
    kind: Option<&'static str>,
    stream: Stream,
    length: Length,
    metadata: Metadata,
    body: Body,
    frames_read: u64,
    /// What `measure` has met.
    earlier_faults: Vec<String>,
}

impl AudioReader {
    /// Tells by a start that no bare stream would have by chance, and does not move on.
    pub fn identify(input: &mut Input) -> Result<Identity> {
        let name = input.name().to_owned();
        Ok(Identity::of(input.peek(HEAD_BYTES).context(name)?))
    }

    /// The codec that the header names, if it can be read from the start of `input` alone.
    pub fn codec_in_header(input: &mut Input) -> Option<Codec> {
        let head = input.peek(HEAD_BYTES).ok()?.to_vec();
        let length = Some(head.len() as u64);
        let start = Input::new(String::new(), std::io::Cursor::new(head), length);
        AudioReader::open(start).ok()?.stream.nearest_codec()
    }

    /// For a file that says what it is.
    pub fn open(input: Input) -> Result<AudioReader> {
        let name = input.name().to_owned();
        Self::open_unnamed(input).context(name)
    }

    fn open_unnamed(mut input: Input) -> Result<AudioReader> {
        const MAX_TAGS: usize = 16;
        let mut metadata = Metadata::default();
        for _ in 0..MAX_TAGS {
            let head = input.peek(HEAD_BYTES)?;
            ensure!(!head.is_empty(), "is empty");
            let kind = match Identity::of(head) {
                Identity::Readable(kind) => kind,
                Identity::Tagged => {
                    let bytes = id3::leading_tag(head).unwrap_or(0);
                    id3::take(&mut input, bytes, &mut metadata)?;
                    continue;
                }
                _ if mp3::find(head).is_some() => &MP3,
                other => bail!(other.refusal()),
            };
            let sound = (kind.read_header)(&mut input, &mut metadata)?;
            return Ok(AudioReader { kind: Some(kind.name), ..Self::new(input, sound, metadata)? });
        }
        bail!("has {MAX_TAGS} ID3 tags or more")
    }

    /// For a file that has no header. An ADX stream ends at its end marker.
    pub fn headerless(mut input: Input, container: Container, stream: Stream) -> Result<Self> {
        let mut metadata = Metadata::default();
        if container == Container::Brr {
            brr::read_loop(&mut input, &mut metadata).with_context(|| input.name().to_owned())?;
        }
        // The flags mean nothing to another codec.
        if stream.codec() != Some(super::codec("brr")) {
            metadata = Metadata::default();
        }
        let end_marker = stream.codec().is_some_and(adx::holds);
        Self::new(
            input,
            Sound::Bytes(stream, SoundEnd { end_marker, ..SoundEnd::default() }),
            metadata,
        )
    }

    /// Plays any bytes, or only the first `limit` of them, whatever they seem to say.
    pub fn any_bytes(input: Input, stream: Stream, limit: Option<u64>) -> Result<AudioReader> {
        Self::new(input, Sound::Bytes(stream, SoundEnd::after_bytes(limit)), Metadata::default())
    }

    fn new(input: Input, sound: Sound, mut metadata: Metadata) -> Result<AudioReader> {
        let name = input.name().to_owned();
        let (stream, length, body) = match sound {
            Sound::Bytes(stream, end) => {
                let payload = Box::new(Payload::new(input, stream.clone(), end));
                (stream, payload.length(), Body::Payload(payload))
            }
            Sound::Wrapped(stream, unwrapper, length) => {
                let wrapped = Box::new(Wrapped::new(input, stream.clone(), unwrapper));
                (stream, length, Body::Wrapped(wrapped))
            }
            Sound::Compressed(embedded) => {
                let compressed = Box::new(Compressed::open(input, embedded, &mut metadata)?);
                let length = compressed.frames().map_or(Length::Unknown, Length::About);
                (compressed.stream().clone(), length, Body::Compressed(compressed))
            }
        };
        metadata.interpret_tags();
        if let Length::Exact(frames) = length {
            metadata.mend_loops(frames);
        }
        let earlier_faults = metadata.doubt.into_iter().map(String::from).collect();
        Ok(AudioReader {
            name,
            kind: None,
            stream,
            length,
            metadata,
            body,
            frames_read: 0,
            earlier_faults,
        })
    }

    /// Before the first `read`: a header cannot say whose arithmetic ADX was made for, and may be
    /// wrong about the end of a byte that G.726 starts at. So the user may say.
    pub fn overrule(&mut self, change: impl FnOnce(&mut Format)) {
        if let (Coding::Codec(coded), Body::Payload(payload)) =
            (&mut self.stream.coding, &mut self.body)
        {
            let mut wanted = coded.format;
            change(&mut wanted);
            if [coded.format.codec, wanted.codec].into_iter().all(adx::holds) {
                coded.format.codec = wanted.codec;
            }
            if coded.format.codec == super::codec("g726") {
                coded.format.nibble_order = wanted.nibble_order;
            }
            payload.decode_as(self.stream.clone());
        }
    }

    /// Before the first `read`: gives the exact length, for which the sound may have to be decoded
    /// to a temporary file.
    pub fn measure(&mut self) -> Result<u64> {
        if let Length::Exact(frames) = self.length {
            return Ok(frames);
        }
        let name = self.name.clone();
        let failed = || format!("{name}: cannot be decoded to a temporary file");
        let mut file = BufWriter::new(tempfile::tempfile().with_context(failed)?);
        let (mut spare, mut bytes) = (SampleBuffers::default(), Vec::new());
        while let Some(samples) = self.read()? {
            file.write_all(Pcm::F32.pack(Endian::Little, samples, &mut spare, &mut bytes))
                .with_context(failed)?;
        }
        let mut file =
            file.into_inner().map_err(|error| error.into_error()).with_context(failed)?;
        let length = file.stream_position()?;
        file.rewind()?;
        let plain = Stream { coding: Coding::Pcm(Pcm::F32, Endian::Little), ..self.stream };
        self.earlier_faults = self.faults();
        self.body = Body::Payload(Box::new(Payload::new(
            Input::new(name, file, Some(length)),
            plain,
            SoundEnd::default(),
        )));
        let frames = std::mem::take(&mut self.frames_read);
        self.length = Length::Exact(frames);
        Ok(frames)
    }

    /// Gives the count of frames, and decodes them only if there is no other way to know it.
    pub fn skip_to_the_end(&mut self) -> Result<u64> {
        if let (Length::Exact(frames), Body::Payload(payload)) = (self.length, &mut self.body) {
            payload.skip_all(frames);
            self.frames_read = frames;
        }
        while self.read()?.is_some() {}
        Ok(self.frames_read)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Such as "WAV"; `None` for a file without a header.
    pub fn kind(&self) -> Option<&'static str> {
        self.kind
    }

    /// One of our codecs' ids, or another coding's name.
    pub fn coding_name(&self) -> &'static str {
        match (&self.body, &self.stream.coding) {
            (Body::Compressed(compressed), _) => compressed.codec_name(),
            (_, Coding::Pcm(pcm, _)) => pcm.name(),
            (_, Coding::Codec(coded)) => coded.format.codec.spec().id,
        }
    }

    pub fn stream(&self) -> &Stream {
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

    /// Some whole frames, or `None` at the end.
    pub fn read(&mut self) -> Result<Option<Samples<'_>>> {
        let samples = match &mut self.body {
            Body::Payload(payload) => payload.read(),
            Body::Wrapped(wrapped) => wrapped.read(),
            Body::Compressed(compressed) => compressed.read().map(|it| it.map(Samples::Float)),
        };
        let samples = samples.with_context(|| self.name.clone())?;
        self.frames_read += (samples.map_or(0, Samples::count) / self.stream.channels) as u64;
        Ok(samples)
    }

    /// After the last `read`: what was wrong with the file.
    pub fn faults(&self) -> Vec<String> {
        let (promised, cut_short, other) = match &self.body {
            Body::Payload(payload) => (payload.promised(), payload.ends_inside_a_block(), None),
            Body::Wrapped(it) => (None, it.is_cut_short, it.unwrapper.fault()),
            Body::Compressed(it) => {
                let count = it.damaged_packets;
                let damage =
                    (count > 0).then(|| format!("is damaged; packets made silent: {count}"));
                (it.promised(), it.cut_short, damage)
            }
        };
        let frames = self.frames_read;
        let truncation = match promised {
            Some(promised) => {
                Some(format!("is truncated: {frames} of {promised} samples are there"))
            }
            None => cut_short.then(|| format!("is truncated after {frames} samples")),
        };
        truncation.into_iter().chain(other).chain(self.earlier_faults.iter().cloned()).collect()
    }

    pub fn warning(&self) -> Option<String> {
        let faults = self.faults();
        (!faults.is_empty()).then(|| format!("{}: {}", self.name, faults.join(", and ")))
    }
}
