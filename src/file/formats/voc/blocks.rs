//! Reads a VOC file's blocks: once for its length, marks and text, and again for its sound.

use anyhow::{Context, Result, bail, ensure};

use super::{CODECS, HEADER_BYTES, MAGIC, MORE_SOUND, NEW_SOUND, OLD_SOUND, TERMINATOR, rate_of};
use crate::file::chunks::MAX_CHUNKS;
use crate::file::fields::Fields;
use crate::file::input::Input;
use crate::file::metadata::tags::{COMMENT, TagStyle, field_text};
use crate::file::metadata::{CuePoint, Metadata, SampleLoop};
use crate::file::pcm::Endian;
use crate::file::sound::{Length, Sound};
use crate::file::stream::{Coded, Stream, codec};
use crate::file::wrapped::{Unwrapped, Unwrapper};

const SILENCE: u8 = 3;
const MARKER: u8 = 4;
const TEXT: u8 = 5;
const REPEAT: u8 = 6;
const END_OF_REPEAT: u8 = 7;
/// Overrules the description in the next old block, to allow stereo.
const EXTENSION: u8 = 8;

const LONGEST_TEXT: u64 = 65_536;
const BATCH_BYTES: u64 = 16_384;

#[derive(Clone, Copy, PartialEq)]
struct VocFormat {
    rate: u32,
    channels: usize,
    codec: u16,
}

impl VocFormat {
    fn stream(self) -> Result<Stream> {
        let Some(row) = CODECS.iter().find(|row| row.1 == self.codec) else {
            bail!("holds VOC codec {}, which is not supported", self.codec);
        };
        Ok(Stream::coded(Coded::checked(codec(row.0), self.rate, self.channels)?, self.channels))
    }
}

enum VocBlock {
    /// Its bytes are next in the input. Without a format it goes on from the block before.
    Sound {
        format: Option<VocFormat>,
        bytes: u64,
    },
    Silence {
        seconds: f64,
    },
    Marker(u16),
    Text(String),
    Repeat {
        plays: u32,
    },
    EndOfRepeat,
    Other,
}

#[derive(Default)]
struct VocParser {
    extension: Option<VocFormat>,
    is_cut_short: bool,
}

impl VocParser {
    fn next(&mut self, input: &mut Input) -> Result<Option<VocBlock>> {
        let head = input.read_up_to(4)?;
        let &[kind @ OLD_SOUND..=NEW_SOUND, a, b, c] = &head[..] else {
            self.is_cut_short |= head.first().is_some_and(|&kind| kind != TERMINATOR);
            return Ok(None);
        };
        let (stated, held) =
            (u64::from(u32::from_le_bytes([a, b, c, 0])), input.remaining().unwrap_or(0));
        let size = match kind {
            // SoX leaves eight bytes of the description out of the size.
            NEW_SOUND if held == stated + 8 + 1 => stated + 8,
            _ => stated.min(held),
        };
        self.is_cut_short |= stated > held;
        let described = match kind {
            OLD_SOUND => 2,
            MORE_SOUND => 0,
            NEW_SOUND => 12,
            _ => LONGEST_TEXT,
        };
        let body = input.read_up_to(size.min(described) as usize)?;
        let (mut fields, bytes) = (Fields::new(&body, Endian::Little), size - body.len() as u64);
        let block = match kind {
            OLD_SOUND => {
                let [constant, codec] = fields.array()?;
                let own = VocFormat { rate: rate_of(constant), channels: 1, codec: codec.into() };
                return Ok(Some(VocBlock::Sound {
                    format: self.extension.take().or(Some(own)),
                    bytes,
                }));
            }
            NEW_SOUND => {
                let (rate, [_bits, channels], codec) =
                    (fields.u32()?, fields.array()?, fields.u16()?);
                let format = Some(VocFormat { rate, channels: channels.into(), codec });
                return Ok(Some(VocBlock::Sound { format, bytes }));
            }
            MORE_SOUND => return Ok(Some(VocBlock::Sound { format: None, bytes })),
            SILENCE => {
                let (last, [constant]) = (fields.u16()?, fields.array()?);
                VocBlock::Silence {
                    seconds: (f64::from(last) + 1.0) / f64::from(rate_of(constant)),
                }
            }
            MARKER => VocBlock::Marker(fields.u16()?),
            TEXT => VocBlock::Text(field_text(&body)),
            // All ones is for ever.
            REPEAT => VocBlock::Repeat { plays: fields.u16()?.wrapping_add(1).into() },
            END_OF_REPEAT => VocBlock::EndOfRepeat,
            EXTENSION => {
                let (constant, [codec, more_channels]) = (fields.u16()?, fields.array()?);
                let channels = 1 + u32::from(more_channels);
                let rate = 256_000_000 / (channels * (65_536 - u32::from(constant)));
                self.extension =
                    Some(VocFormat { rate, channels: channels as usize, codec: codec.into() });
                VocBlock::Other
            }
            _ => VocBlock::Other,
        };
        input.skip(bytes)?;
        Ok(Some(block))
    }
}

/// A Sound Blaster's ADPCM starts afresh with each new description.
fn restarts(stream: &Stream) -> bool {
    stream.as_coded().is_some_and(|coded| coded.format.layout().preamble_bytes() > 0)
}

fn frames_of(seconds: f64, stream: &Stream) -> u64 {
    (seconds * f64::from(stream.rate)).round() as u64
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    let header = input.read_up_to(HEADER_BYTES.into())?;
    let offset =
        Fields::new(header.get(MAGIC.len()..).unwrap_or_default(), Endian::Little).u16()?;
    input.skip(offset.saturating_sub(HEADER_BYTES).into())?;
    input.make_seekable()?;
    let start = input.position();
    let format = first_format(input)?;
    let stream = format.stream()?;
    input.seek_to(start)?;
    let frames = survey(input, format, &stream, metadata)?;
    input.seek_to(start)?;
    let sound = VocSound {
        parser: VocParser::default(),
        stream: stream.clone(),
        bytes_left: 0,
        silence_left: 0,
    };
    Ok(Sound::Wrapped(stream, Box::new(sound), Length::About(frames)))
}

fn first_format(input: &mut Input) -> Result<VocFormat> {
    let mut parser = VocParser::default();
    for _ in 0..MAX_CHUNKS {
        if let VocBlock::Sound { format, .. } =
            parser.next(input)?.context("has no block of sound")?
        {
            return format.context("its sound begins without a description");
        }
    }
    bail!("has more than {MAX_CHUNKS} blocks before its sound")
}

/// Gives the count of frames.
fn survey(
    input: &mut Input,
    first: VocFormat,
    stream: &Stream,
    metadata: &mut Metadata,
) -> Result<u64> {
    let mut parser = VocParser::default();
    // The bytes are those since the decoder last started.
    let (mut earlier_frames, mut stream_bytes, mut other_blocks, mut repeat) = (0, 0, 0, None);
    while let Some(block) = parser.next(input)? {
        let frame = || earlier_frames + stream.frames_in(stream_bytes);
        match block {
            VocBlock::Sound { format, bytes } => {
                ensure!(
                    format.is_none_or(|it| it == first),
                    "changes its rate, its codec or its channels"
                );
                input.skip(bytes)?;
                if format.is_none() || !restarts(stream) {
                    stream_bytes += bytes;
                    continue;
                }
                (earlier_frames, stream_bytes) = (frame(), bytes);
            }
            VocBlock::Silence { seconds } => earlier_frames += frames_of(seconds, stream),
            VocBlock::Marker(number) => metadata.add_cue(CuePoint {
                frame: frame(),
                label: number.to_string(),
                ..CuePoint::default()
            }),
            VocBlock::Text(text) if metadata.has_room_for(text.len() as u64, "some text") => {
                metadata.add_tag(TagStyle::Plain, COMMENT, &text);
            }
            VocBlock::Repeat { plays } => repeat = Some((frame(), plays)),
            VocBlock::EndOfRepeat => {
                metadata.loops.extend(repeat.take().and_then(|(start, plays)| {
                    Some(SampleLoop { plays, ..SampleLoop::forward(start..frame())? })
                }))
            }
            VocBlock::Text(_) | VocBlock::Other => {}
        }
        other_blocks += 1;
        ensure!(
            other_blocks <= MAX_CHUNKS,
            "has more than {MAX_CHUNKS} silences, marks and restarts"
        );
    }
    Ok(earlier_frames + stream.frames_in(stream_bytes))
}

struct VocSound {
    parser: VocParser,
    stream: Stream,
    /// Of the block in hand.
    bytes_left: u64,
    silence_left: u64,
}

impl Unwrapper for VocSound {
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<Unwrapped> {
        while self.bytes_left == 0 && self.silence_left == 0 {
            match self.parser.next(input)? {
                Some(VocBlock::Sound { format, bytes }) => {
                    self.bytes_left = bytes;
                    if format.is_some() && restarts(&self.stream) {
                        return Ok(Unwrapped::Restart);
                    }
                }
                Some(VocBlock::Silence { seconds }) => {
                    self.silence_left = frames_of(seconds, &self.stream)
                }
                Some(_) => {}
                None if self.parser.is_cut_short => return Ok(Unwrapped::CutShort),
                None => return Ok(Unwrapped::End),
            }
        }
        if self.silence_left > 0 {
            let frames = self.silence_left.min(BATCH_BYTES / self.stream.channels as u64);
            self.silence_left -= frames;
            return Ok(Unwrapped::Silence { frames: frames as u16 });
        }
        let count = self.bytes_left.min(BATCH_BYTES);
        self.bytes_left -= count;
        bytes.extend(input.read_up_to(count as usize)?);
        Ok(Unwrapped::Bytes)
    }
}
