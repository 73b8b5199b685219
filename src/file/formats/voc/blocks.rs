//! Demuxes a VOC file in two passes: one for its length and metadata, and one for its audio.

use anyhow::{Context, Result, bail, ensure};

use super::{CODECS, HEADER_BYTES, MAGIC, MORE_SOUND, NEW_SOUND, OLD_SOUND, TERMINATOR, to_rate};
use crate::file::chunks::MAX_CHUNKS;
use crate::file::demuxer::{DemuxEvent, Demuxer};
use crate::file::fields::{FieldReader, field_text};
use crate::file::metadata::tags::{COMMENT, TagStyle};
use crate::file::payload::{Length, Payload};
use crate::file::{CuePoint, Endian, Input, Metadata, SampleLoop, StreamInfo, surplus};

const SILENCE: u8 = 3;
const MARKER: u8 = 4;
const TEXT: u8 = 5;
const REPEAT: u8 = 6;
const END_OF_REPEAT: u8 = 7;
/// An extension block overrides the format of the next `OLD_SOUND` block, to allow stereo.
const EXTENSION: u8 = 8;

const MAX_TEXT_BYTES: u64 = 65_536;
const BATCH_BYTES: u64 = 16_384;

#[derive(Clone, Copy, PartialEq)]
struct VocFormat {
    rate: u32,
    channels: usize,
    codec: u16,
}

enum VocBlock {
    /// A format (`None` continues the last block) and the size of the audio that is read next.
    Sound(Option<VocFormat>, u64),
    /// A pause, in seconds.
    Silence(f64),
    Marker(u16),
    Text(String),
    /// The start of a loop, with its play count (0 for forever).
    Repeat(u32),
    EndOfRepeat,
    Other,
}

#[derive(Default)]
struct VocParser {
    extension: Option<VocFormat>,
    is_truncated: bool,
}

impl VocParser {
    fn next(&mut self, input: &mut Input) -> Result<Option<VocBlock>> {
        let head = input.read_up_to(4)?;
        let &[kind @ OLD_SOUND..=NEW_SOUND, a, b, c] = &head[..] else {
            self.is_truncated |= head.first().is_some_and(|&kind| kind != TERMINATOR);
            input.seek_to(input.position() - head.len().saturating_sub(1) as u64)?;
            return Ok(None);
        };
        let stated = u64::from(u32::from_le_bytes([a, b, c, 0]));
        let stored = input.remaining().unwrap_or(0);
        let size = match kind {
            // SoX states 8 bytes too few. That shows if just those and the terminator are left.
            NEW_SOUND if stored == stated + 8 + 1 => stated + 8,
            _ => stated.min(stored),
        };
        self.is_truncated |= stated > stored;
        let field_bytes = match kind {
            OLD_SOUND => 2,
            MORE_SOUND => 0,
            NEW_SOUND => 12,
            _ => MAX_TEXT_BYTES,
        };
        let body = input.read_up_to(size.min(field_bytes) as usize)?;
        let bytes = size - body.len() as u64;
        let mut fields = FieldReader::new(&body, Endian::Little);
        let block = match kind {
            OLD_SOUND => {
                let [constant, codec] = fields.array()?;
                let own = VocFormat { rate: to_rate(constant), channels: 1, codec: codec.into() };
                return Ok(Some(VocBlock::Sound(self.extension.take().or(Some(own)), bytes)));
            }
            NEW_SOUND => {
                let (rate, [_bits, channels]) = (fields.u32()?, fields.array()?);
                let format = VocFormat { rate, channels: channels.into(), codec: fields.u16()? };
                return Ok(Some(VocBlock::Sound(Some(format), bytes)));
            }
            MORE_SOUND => return Ok(Some(VocBlock::Sound(None, bytes))),
            SILENCE => {
                let (last, [constant]) = (fields.u16()?, fields.array()?);
                VocBlock::Silence((f64::from(last) + 1.0) / f64::from(to_rate(constant)))
            }
            MARKER => VocBlock::Marker(fields.u16()?),
            TEXT => VocBlock::Text(field_text(&body)),
            // The field counts repeats. All ones means forever, and wraps to our 0 plays.
            REPEAT => VocBlock::Repeat(fields.u16()?.wrapping_add(1).into()),
            END_OF_REPEAT => VocBlock::EndOfRepeat,
            EXTENSION => {
                let (constant, [codec, more_channels]) = (fields.u16()?, fields.array()?);
                let channels = 1 + usize::from(more_channels);
                // This block has a 16-bit time constant, which counts the samples of all channels.
                let rate = 256_000_000 / (channels as u32 * (65_536 - u32::from(constant)));
                self.extension = Some(VocFormat { rate, channels, codec: codec.into() });
                VocBlock::Other
            }
            _ => VocBlock::Other,
        };
        input.skip(bytes)?;
        Ok(Some(block))
    }
}

/// Whether the decoder restarts at each block that states a format, as Sound Blaster ADPCM does.
fn restarts(stream: &StreamInfo) -> bool {
    stream.codec_params().is_some_and(|params| params.format.layout().preamble_bytes() > 0)
}

fn to_frames(seconds: f64, stream: &StreamInfo) -> u64 {
    (seconds * f64::from(stream.rate)).round() as u64
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let header = input.read_up_to(HEADER_BYTES.into())?;
    let after_magic = header.get(MAGIC.len()..).unwrap_or_default();
    let offset = FieldReader::new(after_magic, Endian::Little).u16()?;
    input.skip(offset.saturating_sub(HEADER_BYTES).into())?;
    input.make_seekable()?;
    let start = input.position();
    let format = first_format(input)?;
    let Some(&(id, ..)) = CODECS.iter().find(|row| row.1 == format.codec) else {
        bail!("holds VOC codec {}, which is not supported", format.codec);
    };
    let stream = StreamInfo::for_codec(id, format.rate, format.channels)?;
    input.seek_to(start)?;
    let frames = scan(input, format, &stream, metadata)?;
    surplus::report_after(input, 0, metadata)?;
    input.seek_to(start)?;
    let parser = VocParser::default();
    let demuxer = VocDemuxer { parser, stream: stream.clone(), bytes_left: 0, silence_left: 0 };
    Ok(Payload::Demuxed(stream, Box::new(demuxer), Length::Stated(frames)))
}

fn first_format(input: &mut Input) -> Result<VocFormat> {
    let mut parser = VocParser::default();
    for _ in 0..MAX_CHUNKS {
        if let VocBlock::Sound(format, _) = parser.next(input)?.context("has no block of sound")? {
            return format.context("its sound begins without a description");
        }
    }
    bail!("has more than {MAX_CHUNKS} blocks before its sound")
}

/// The first pass: collects markers, text and loops, and returns the length in frames.
fn scan(
    input: &mut Input,
    first: VocFormat,
    stream: &StreamInfo,
    metadata: &mut Metadata,
) -> Result<u64> {
    let mut parser = VocParser::default();
    // The position is `earlier_frames` plus the `stream_bytes` since the decoder last restarted.
    let (mut earlier_frames, mut stream_bytes) = (0, 0);
    let mut other_blocks = 0;
    let mut repeat = None;
    while let Some(block) = parser.next(input)? {
        let frame = || earlier_frames + stream.frames_in(stream_bytes);
        match block {
            VocBlock::Sound(format, bytes) => {
                let is_same = format.is_none_or(|format| format == first);
                ensure!(is_same, "changes its rate, its codec or its channels");
                input.skip(bytes)?;
                if format.is_none() || !restarts(stream) {
                    stream_bytes += bytes;
                    continue;
                }
                earlier_frames = frame();
                stream_bytes = bytes;
            }
            VocBlock::Silence(seconds) => earlier_frames += to_frames(seconds, stream),
            VocBlock::Marker(id) => metadata.add_cue(CuePoint::new(frame(), id.to_string())),
            VocBlock::Text(text) if metadata.try_reserve(text.len() as u64, "some text") => {
                metadata.add_tag(TagStyle::Plain, COMMENT, &text);
            }
            VocBlock::Repeat(plays) => repeat = Some((frame(), plays)),
            VocBlock::EndOfRepeat => {
                if let Some((start, plays)) = repeat.take() {
                    metadata.loops.extend(SampleLoop::repeated(start..frame(), plays));
                }
            }
            VocBlock::Text(_) | VocBlock::Other => {}
        }
        other_blocks += 1;
        let is_allowed = other_blocks <= MAX_CHUNKS;
        ensure!(is_allowed, "has more than {MAX_CHUNKS} silences, marks and restarts");
    }
    Ok(earlier_frames + stream.frames_in(stream_bytes))
}

struct VocDemuxer {
    parser: VocParser,
    stream: StreamInfo,
    /// What remains of the current block: bytes of audio, or frames of silence.
    bytes_left: u64,
    silence_left: u64,
}

impl Demuxer for VocDemuxer {
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<DemuxEvent> {
        while self.bytes_left == 0 && self.silence_left == 0 {
            match self.parser.next(input)? {
                Some(VocBlock::Sound(format, bytes)) => {
                    self.bytes_left = bytes;
                    if format.is_some() && restarts(&self.stream) {
                        return Ok(DemuxEvent::Restart);
                    }
                }
                Some(VocBlock::Silence(time)) => self.silence_left = to_frames(time, &self.stream),
                Some(_) => {}
                None if self.parser.is_truncated => return Ok(DemuxEvent::Truncated),
                None => return Ok(DemuxEvent::End),
            }
        }
        if self.silence_left > 0 {
            let frames = self.silence_left.min(BATCH_BYTES / self.stream.channels as u64);
            self.silence_left -= frames;
            return Ok(DemuxEvent::Silence(frames as u16));
        }
        let count = self.bytes_left.min(BATCH_BYTES);
        self.bytes_left -= count;
        bytes.extend(input.read_up_to(count as usize)?);
        Ok(DemuxEvent::Bytes)
    }
}
