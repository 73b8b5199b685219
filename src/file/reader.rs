//! Any audio file, recognised by its content, as a stream of samples.

use anyhow::{Context, Result, bail};

use super::compressed::{Compressed, Compression};
use super::container::Container;
use super::input::Input;
use super::payload::{Payload, SoundEnd};
use super::pcm::Samples;
use super::stream::{Coding, Stream};
use super::{adx, aiff, brr, flac, mp3, wav};
use crate::codec::Codec;

/// Enough to recognise any file by.
const HEAD_BYTES: usize = adx::LONGEST_HEADER;
/// So many MP3 frames in a row are no accident.
const CONVINCING_FRAMES: usize = 4;

/// How many frames there are to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Exact(u64),
    /// Only a header's word.
    About(u64),
    Unknown,
}

impl Length {
    pub fn frames(self) -> Option<u64> {
        match self {
            Length::Exact(frames) | Length::About(frames) => Some(frames),
            Length::Unknown => None,
        }
    }

    pub fn map(self, change: impl FnOnce(u64) -> u64) -> Length {
        match self {
            Length::Exact(frames) => Length::Exact(change(frames)),
            Length::About(frames) => Length::About(change(frames)),
            Length::Unknown => Length::Unknown,
        }
    }
}

enum Signature {
    Ours(fn(&mut Input) -> Result<(Stream, SoundEnd)>),
    Compressed(Compression),
    WrappedMp3,
    Tag { bytes: u64 },
}

fn signature(head: &[u8]) -> Option<Signature> {
    Some(match head {
        _ if wav::wraps_mp3(head) => Signature::WrappedMp3,
        _ if wav::recognises(head) => Signature::Ours(wav::read_header),
        _ if aiff::recognises(head) => Signature::Ours(aiff::read_header),
        _ if adx::recognises(head) => Signature::Ours(adx::read_header),
        _ if head.len() < HEAD_BYTES && flac::has_no_frames(head) => {
            Signature::Ours(flac::read_header)
        }
        _ if head.starts_with(flac::MAGIC) => Signature::Compressed(Compression::Flac),
        [b'O', b'g', b'g', b'S', 0, ..] => Signature::Compressed(Compression::Ogg),
        _ if mp3::starts_with_blocks(head, CONVINCING_FRAMES) => {
            Signature::Compressed(Compression::Mp3)
        }
        _ => Signature::Tag { bytes: mp3::leading_tag(head)? },
    })
}

/// For an MP3 that is very short, or that starts with padding, a WAV header or part of a frame.
fn find_mp3(head: &[u8]) -> Option<usize> {
    let is_short = head.len() < 8192 && mp3::starts_with_blocks(head, 1);
    let convincing = |&start: &usize| mp3::starts_with_blocks(&head[start..], CONVINCING_FRAMES);
    is_short.then_some(0).or_else(|| (0..head.len()).find(convincing))
}

fn refusal(head: &[u8]) -> String {
    let known = "WAV, AIFF, FLAC, Ogg Vorbis, MP3 or ADX";
    let kind = match head {
        [] => return "is empty".into(),
        _ if wav::wraps_mp3(head) => return "claims to hold MP3, and has no MP3 frames".into(),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "MP4",
        [b'c', b'a', b'f', b'f', ..] => "CAF",
        [b'r', b'i', b'f', b'f', ..] => "Wave64",
        [b'.', b's', b'n', b'd', ..] => "Sun AU",
        [0x1A, 0x45, 0xDF, 0xA3, ..] => "Matroska or WebM",
        _ => return format!("is not {known}"),
    };
    format!("is {kind}, not {known}")
}

enum Body {
    Payload(Box<Payload>),
    Compressed(Box<Compressed>),
}

/// Every error and warning starts with the file's name.
pub struct AudioReader {
    name: String,
    stream: Stream,
    length: Length,
    body: Body,
    frames_read: u64,
}

impl AudioReader {
    /// Whether `input` starts in a way that no bare stream would by chance.
    pub fn recognises(input: &mut Input) -> Result<bool> {
        let name = input.name().to_owned();
        Ok(signature(input.peek(HEAD_BYTES).context(name)?).is_some())
    }

    /// For a file that says what it is.
    pub fn open(input: Input) -> Result<AudioReader> {
        let name = input.name().to_owned();
        Self::open_unnamed(input).context(name)
    }

    fn open_unnamed(mut input: Input) -> Result<AudioReader> {
        const MOST_TAGS: usize = 16;
        for _ in 0..MOST_TAGS {
            let head = input.peek(HEAD_BYTES)?;
            match signature(head) {
                Some(Signature::Ours(read_header)) => {
                    let (stream, extent) = read_header(&mut input)?;
                    return Ok(Self::of_payload(input, stream, extent));
                }
                Some(Signature::Compressed(kind)) => return Self::of_compressed(input, kind),
                Some(Signature::Tag { bytes }) => {
                    if input.skip(bytes)? < bytes {
                        bail!("ends inside its ID3 tag");
                    }
                }
                Some(Signature::WrappedMp3) | None => {
                    let start = find_mp3(head).with_context(|| refusal(head))?;
                    input.skip(start as u64)?;
                    return Self::of_compressed(input, Compression::Mp3);
                }
            }
        }
        bail!("has {MOST_TAGS} ID3 tags or more")
    }

    /// For a file that has no header. An ADX stream ends at its end marker.
    pub fn headerless(mut input: Input, container: Container, stream: Stream) -> Result<Self> {
        if container == Container::Brr {
            brr::skip_prefix(&mut input).with_context(|| input.name().to_owned())?;
        }
        let end_marker = stream.codec().is_some_and(adx::holds);
        Ok(Self::of_payload(input, stream, SoundEnd { end_marker, ..SoundEnd::default() }))
    }

    /// Plays any bytes, or only the first `limit` of them, whatever they seem to say.
    pub fn any_bytes(input: Input, stream: Stream, limit: Option<u64>) -> AudioReader {
        Self::of_payload(input, stream, SoundEnd { bytes: limit, ..SoundEnd::default() })
    }

    fn of_payload(input: Input, stream: Stream, extent: SoundEnd) -> AudioReader {
        let name = input.name().to_owned();
        let payload = Box::new(Payload::new(input, stream.clone(), extent));
        let length = payload.length();
        AudioReader { name, stream, length, body: Body::Payload(payload), frames_read: 0 }
    }

    fn of_compressed(input: Input, kind: Compression) -> Result<AudioReader> {
        let name = input.name().to_owned();
        let compressed = Box::new(Compressed::open(input, kind)?);
        let stream = compressed.stream().clone();
        let length = compressed.frames().map_or(Length::Unknown, Length::About);
        Ok(AudioReader { name, stream, length, body: Body::Compressed(compressed), frames_read: 0 })
    }

    /// An ADX file does not say whose arithmetic it was made for, so the user may. Any other file
    /// keeps its codec.
    pub fn prefer(&mut self, codec: Codec) {
        if let (Coding::Codec(coded), Body::Payload(payload)) =
            (&mut self.stream.coding, &mut self.body)
            && [coded.format.codec, codec].into_iter().all(adx::holds)
        {
            coded.format.codec = codec;
            payload.decode_as(self.stream.clone());
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn stream(&self) -> &Stream {
        &self.stream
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
            Body::Compressed(compressed) => compressed.read().map(|it| it.map(Samples::Float)),
        };
        let samples = samples.with_context(|| self.name.clone())?;
        self.frames_read += (samples.map_or(0, Samples::count) / self.stream.channels) as u64;
        Ok(samples)
    }

    /// After the last `read`: what was wrong with the file, if anything.
    pub fn warning(&self) -> Option<String> {
        let (promised, cut_short, damaged) = match &self.body {
            Body::Payload(payload) => (payload.promised(), payload.ends_inside_a_block(), 0),
            Body::Compressed(it) => (it.promised(), it.cut_short, it.damaged_packets),
        };
        let frames = self.frames_read;
        let truncation = match promised {
            Some(promised) => {
                Some(format!("is truncated: {frames} of {promised} samples are there"))
            }
            None => cut_short.then(|| format!("is truncated after {frames} samples")),
        };
        let damage = (damaged > 0).then(|| format!("is damaged; packets made silent: {damaged}"));
        let faults: Vec<String> = truncation.into_iter().chain(damage).collect();
        (!faults.is_empty()).then(|| format!("{}: {}", self.name, faults.join(", and ")))
    }
}
