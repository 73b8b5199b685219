//! CRI's ADX files.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use crate::codec::{Codec, Format};
use crate::file::envelope::{Contents, Envelope};
use crate::file::fields::{Fields, big_halves, big_words};
use crate::file::input::Input;
use crate::file::metadata::{Metadata, SampleLoop};
use crate::file::pcm::Endian;
use crate::file::sound::{Sound, SoundEnd};
use crate::file::stream::{Coded, SoundSize, Stream, codec};

const MAGIC: [u8; 2] = [0x80, 0];
/// Stands just before the sound.
const SIGNATURE: &[u8; 6] = b"(c)CRI";
/// Encoding type, bytes of a block, bits of a code.
const STANDARD: [u8; 3] = [3, FRAME_BYTES as u8, 4];
const FRAME_BYTES: usize = 18;
pub const BLOCK_FRAMES: u64 = 32;
const HEADER_BYTES: u64 = 36;
const LOOP_HEADER_BYTES: u64 = 64;
/// CRI's players stream from a disc, and can only jump to the start of one of its sectors.
const SECTOR_BYTES: u64 = 2048;
/// How much of a file `recognises` may need.
pub const LONGEST_HEADER: usize = 4 + u16::MAX as usize;

/// A scale with its top bit set, then the count of the bytes that follow.
pub const END_FRAME: [u8; FRAME_BYTES] = [0x80, 1, 0, 14, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// FFmpeg's arithmetic and CRI's. A file is read with the first unless the user says otherwise.
pub const CODECS: [&str; 2] = ["adx", "adx-cri"];

pub fn holds(codec: Codec) -> bool {
    CODECS.contains(&codec.spec().id)
}

fn header_bytes(head: &[u8]) -> Option<usize> {
    let offset = head.strip_prefix(&MAGIC)?.first_chunk()?;
    Some(4 + usize::from(u16::from_be_bytes(*offset)))
}

pub fn recognises(head: &[u8]) -> bool {
    header_bytes(head).and_then(|bytes| head.get(..bytes)).is_some_and(|it| it.ends_with(SIGNATURE))
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    let bytes = header_bytes(input.peek(4)?).context("is not an ADX file")?;
    let header = input.read_up_to(bytes)?;
    let mut fields = Fields::new(header.strip_suffix(SIGNATURE).unwrap_or(&header), Endian::Big);
    let [_, _, _, _, kind, block_bytes, bits, channels] = fields.array()?;
    let (rate, count, cutoff) = (fields.u32()?, fields.u32()?, fields.u16()?);
    let [version, flags] = fields.array()?;
    ensure!(
        [kind, block_bytes, bits] == STANDARD,
        "is ADX of type {kind} with {bits}-bit codes in blocks of {block_bytes} bytes; \
         only type 3 with 4 bits and 18 bytes is supported"
    );
    ensure!(!matches!(flags, 8 | 9), "is encrypted ADX, which is not supported");

    let mut coded = Coded::checked(codec(CODECS[0]), rate, channels.into())?;
    coded.format.cutoff = cutoff.into();
    coded.format.check()?;
    let frames = (count > 0).then_some(count.into());
    let looped = read_loop(fields, version, channels.into()).ok().flatten();
    let inside = |it: Range<u64>| it.start..it.end.min(frames.unwrap_or(u64::MAX));
    metadata.loops.extend(looped.map(inside).and_then(SampleLoop::forward));
    let end = SoundEnd { bytes: None, frames, end_marker: true };
    Ok(Sound::Bytes(Stream::coded(coded, channels.into()), end))
}

/// A header that is too short for a loop has none.
fn read_loop(mut fields: Fields, version: u8, channels: usize) -> Result<Option<Range<u64>>> {
    match version {
        3 => {}
        // It has each channel's history first, and room for at least two.
        4 => drop(fields.take(4 + 4 * channels.max(2))?),
        _ => return Ok(None),
    }
    let (_padding_and_flag, count, start) = (fields.u32()?, fields.u32()?, fields.u32()?);
    let (_start_byte, end, _end_byte) = (fields.u32()?, fields.u32()?, fields.u32()?);
    Ok((count == 1).then_some(start.into()..end.into()))
}

/// Where the block that holds the end marker starts. `bytes` starts on a block.
pub fn find_end(bytes: &[u8], block_bytes: usize) -> Option<usize> {
    let frame = bytes.iter().step_by(FRAME_BYTES).position(|scale| scale & 0x80 != 0)?;
    Some(frame * FRAME_BYTES / block_bytes * block_bytes)
}

pub struct AdxEnvelope {
    format: Format,
    looped: Option<Range<u64>>,
}

impl AdxEnvelope {
    pub fn new(coded: &Coded, contents: Contents) -> AdxEnvelope {
        AdxEnvelope { format: coded.format, looped: contents.first_loop() }
    }

    /// The stream's bytes up to the end of the block that holds the last of `frames`.
    fn bytes_for(&self, frames: u64) -> u64 {
        frames.div_ceil(BLOCK_FRAMES) * (FRAME_BYTES * self.format.channels) as u64
    }
}

impl Envelope for AdxEnvelope {
    fn header(&self, size: Option<SoundSize>) -> Result<Vec<u8>> {
        const VERSION: u16 = 0x0300;
        let narrow =
            |count: u64| u32::try_from(count).ok().context("ADX holds at most 2^32 samples");
        let format = &self.format;
        let cutoff =
            u16::try_from(format.cutoff).ok().context("ADX's cutoff is at most 65535 Hz")?;
        let header_bytes = self.looped.as_ref().map_or(HEADER_BYTES, |frames| {
            let before = self.bytes_for(frames.start);
            (LOOP_HEADER_BYTES + before).next_multiple_of(SECTOR_BYTES) - before
        });

        let mut header = [&MAGIC[..], &big_halves(&[header_bytes as u16 - 4]), &STANDARD].concat();
        header.push(format.channels as u8);
        header.extend(big_words(&[format.sample_rate, narrow(size.map_or(0, |it| it.frames))?]));
        header.extend(big_halves(&[cutoff, VERSION]));
        if let Some(frames) = &self.looped {
            header.extend(big_words(&[1, 1]));
            for frame in [frames.start, frames.end] {
                header.extend(big_words(&[
                    narrow(frame)?,
                    narrow(header_bytes + self.bytes_for(frame))?,
                ]));
            }
        }
        header.resize(header_bytes as usize - SIGNATURE.len(), 0);
        header.extend(SIGNATURE);
        Ok(header)
    }

    fn trailer(&self, _: Option<SoundSize>) -> Vec<u8> {
        END_FRAME.into()
    }
}
