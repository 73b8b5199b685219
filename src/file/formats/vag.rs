//! The PlayStation's VAG files. The loop is not in the header, but in the blocks' flags.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use crate::file::envelope::{Contents, Envelope, PiecePlace};
use crate::file::fields::{Fields, big_words};
use crate::file::input::Input;
use crate::file::metadata::tags::{TITLE, TagStyle, field_text};
use crate::file::metadata::{Metadata, SampleLoop};
use crate::file::pcm::Endian;
use crate::file::sound::{Length, Sound, SoundEnd};
use crate::file::stream::{Coded, SoundSize, Stream, codec};
use crate::file::wrapped::{Unwrapped, Unwrapper};

pub(super) const BLOCK_BYTES: usize = 16;
pub const BLOCK_FRAMES: u64 = 28;
pub const NAME_BYTES: usize = 16;
const HEADER_BYTES: usize = 48;
/// `VAGi` has its sound on the second sector of a disc.
const INTERLEAVED_HEADER_BYTES: u64 = 2048;
const LONGEST_INTERLEAVE: usize = 1 << 20;
const VERSION: u32 = 0x20;
/// These have a count of channels, and may use the Vita's further filters.
const VITA_VERSIONS: [u32; 2] = [0x2_0001, 0x3_0000];
const FILTERS: u8 = 5;

/// The flags in a block's second byte. All three together mark a block that only idles.
pub(super) const END: u8 = 1;
const REPEAT: u8 = 2;
const LOOP_START: u8 = 4;
const IDLE: u8 = 7;

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"VAGp") || head.starts_with(b"VAGi")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    let header = input.read_up_to(HEADER_BYTES)?;
    let mut fields = Fields::new(&header, Endian::Big);
    let (magic, version, interleave) = (fields.array()?, fields.u32()?, fields.u32()?.swap_bytes());
    let (mut bytes, mut rate) = (fields.u32()?, fields.u32()?);
    // Some tools wrote these two in their own byte order.
    if rate.swap_bytes() < rate.min(200_000) && rate > 200_000 {
        (bytes, rate) = (bytes.swap_bytes(), rate.swap_bytes());
    }
    let [.., stated_channels, _] = fields.array::<12>()?;
    metadata.add_tag(TagStyle::Plain, TITLE, &field_text(fields.take(NAME_BYTES)?));

    let is_vita = VITA_VERSIONS.contains(&version);
    let channels = match &magic {
        b"VAGi" if stated_channels == 0 => 2,
        b"VAGp" if !is_vita => 1,
        _ => usize::from(stated_channels.max(1)),
    };
    let stream = Stream::coded(Coded::checked(codec("psx"), rate, channels)?, channels);
    if &magic == b"VAGi" {
        input.skip(INTERLEAVED_HEADER_BYTES - HEADER_BYTES as u64)?;
        if channels == 2 {
            return Interleaved::open(stream, interleave as usize, bytes.into());
        }
    }

    input.make_seekable()?;
    let (stated, held) = (u64::from(bytes), input.remaining().unwrap_or(0));
    // Some writers count the header too, and some leave the size at zero.
    let is_all = stated == 0 || (held..=held + 4 * BLOCK_BYTES as u64).contains(&stated);
    let bytes = if is_all { held } else { stated };
    let survey = survey(input, channels, bytes)?;
    ensure!(
        !(is_vita && survey.has_more_filters),
        "holds the Vita's HEVAG, which is not supported"
    );
    if survey.has_second_header {
        bail!("is a stereo VAG with a header for each channel, which is not supported");
    }
    metadata.loops.extend(survey.looped.and_then(SampleLoop::forward));
    Ok(Sound::Bytes(stream, SoundEnd::after_bytes(Some(bytes))))
}

#[derive(Default)]
struct FlagSurvey {
    looped: Option<Range<u64>>,
    has_more_filters: bool,
    has_second_header: bool,
}

/// Follows the flags as the console would, up to the first end.
fn survey(input: &mut Input, channels: usize, bytes: u64) -> Result<FlagSurvey> {
    let (mut survey, mut start, mut frame) = (FlagSurvey::default(), 0, 0);
    input.survey(channels * BLOCK_BYTES, bytes, |block| {
        survey.has_more_filters |= block[0] >> 4 >= FILTERS;
        survey.has_second_header |= recognises(block);
        let flags = if block[1] > IDLE { 0 } else { block[1] };
        if flags & LOOP_START != 0 {
            start = frame;
        }
        frame += BLOCK_FRAMES;
        if flags == END | REPEAT {
            survey.looped = Some(start..frame);
        }
        flags & END == 0
    })?;
    Ok(survey)
}

/// Stereo in long turns, put into the codec's order: a block of each channel in turn.
struct Interleaved {
    turn_bytes: usize,
    /// Of one channel.
    bytes_left: u64,
}

impl Interleaved {
    fn open(stream: Stream, turn_bytes: usize, channel_bytes: u64) -> Result<Sound> {
        ensure!(
            (1..=LONGEST_INTERLEAVE).contains(&turn_bytes)
                && turn_bytes.is_multiple_of(BLOCK_BYTES),
            "claims an interleave of {turn_bytes} bytes; it must be a multiple of 16, up to 1 MiB"
        );
        let length = Length::About(channel_bytes / BLOCK_BYTES as u64 * BLOCK_FRAMES);
        let unwrapper = Interleaved { turn_bytes, bytes_left: channel_bytes };
        Ok(Sound::Wrapped(stream, Box::new(unwrapper), length))
    }
}

impl Unwrapper for Interleaved {
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<Unwrapped> {
        let wanted = self.bytes_left.min(self.turn_bytes as u64) as usize;
        let turns = input.read_up_to(self.turn_bytes + wanted)?;
        let (left, right) = turns.split_at(self.turn_bytes.min(turns.len()));
        let pairs = left.chunks_exact(BLOCK_BYTES).zip(right.chunks_exact(BLOCK_BYTES));
        bytes.extend(pairs.flat_map(|(left, right)| left.iter().chain(right)));
        self.bytes_left -= wanted as u64;
        Ok(match self.bytes_left {
            _ if right.len() < wanted => Unwrapped::CutShort,
            0 => Unwrapped::End,
            _ => Unwrapped::Bytes,
        })
    }
}

pub struct VagEnvelope {
    rate: u32,
    name: Vec<u8>,
    loop_block: Option<u64>,
}

impl VagEnvelope {
    pub fn new(contents: Contents) -> VagEnvelope {
        let mut titles = contents.metadata.tags.iter().filter(|tag| tag.name == TITLE);
        let title = titles.find(|tag| tag.text.len() <= NAME_BYTES);
        VagEnvelope {
            rate: contents.stream.rate,
            name: title.map(|tag| tag.text.clone().into()).unwrap_or_default(),
            loop_block: contents.first_loop().map(|frames| frames.start / BLOCK_FRAMES),
        }
    }
}

impl Envelope for VagEnvelope {
    /// It ends with the block of zeros that clears the voice's history.
    fn header(&self, size: Option<SoundSize>) -> Result<Vec<u8>> {
        let bytes = u32::try_from(size.map_or(0, |size| size.bytes) + BLOCK_BYTES as u64);
        let bytes = bytes.ok().context("VAG holds at most 4 GiB")?;
        let mut header =
            [b"VAGp", &big_words(&[VERSION, 0, bytes, self.rate, 0, 0, 0])[..], &self.name]
                .concat();
        header.resize(HEADER_BYTES + BLOCK_BYTES, 0);
        Ok(header)
    }

    fn needs_the_sound(&self) -> bool {
        true
    }

    /// There must be a block to carry the end flag.
    fn padded(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn piece_bytes(&self) -> Option<usize> {
        Some(BLOCK_BYTES)
    }

    fn wrap(&mut self, block: &mut [u8], place: PiecePlace, file: &mut Vec<u8>) {
        block[1] = match self.loop_block {
            Some(start) if place.index == start => REPEAT | LOOP_START,
            Some(start) if place.index > start => REPEAT,
            _ => 0,
        } | if place.is_last { END } else { 0 };
        file.extend_from_slice(block);
    }
}
