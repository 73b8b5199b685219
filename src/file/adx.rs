//! CRI's ADX files.

use anyhow::{Context, Result, ensure};

use super::chunks::Fields;
use super::input::Input;
use super::payload::SoundEnd;
use super::pcm::Endian;
use super::stream::{Coded, SoundSize, Stream, codec};
use crate::codec::Codec;

const MAGIC: [u8; 2] = [0x80, 0];
/// Stands just before the sound.
const SIGNATURE: &[u8; 6] = b"(c)CRI";
/// Encoding type, bytes of a block, bits of a code.
const STANDARD: [u8; 3] = [3, FRAME_BYTES as u8, 4];
const FRAME_BYTES: usize = 18;
const HEADER_BYTES: usize = 36;
/// How much of a file `recognises` may need.
pub(super) const LONGEST_HEADER: usize = 4 + u16::MAX as usize;

/// A scale with its top bit set, then the count of the bytes that follow.
pub(super) const END_FRAME: [u8; FRAME_BYTES] =
    [0x80, 1, 0, 14, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// FFmpeg's arithmetic and CRI's. A file is read with the first unless the user says otherwise.
pub(super) const CODECS: [&str; 2] = ["adx", "adx-cri"];

pub(super) fn holds(codec: Codec) -> bool {
    CODECS.contains(&codec.spec().id)
}

fn header_bytes(head: &[u8]) -> Option<usize> {
    let offset = head.strip_prefix(&MAGIC)?.first_chunk()?;
    Some(4 + usize::from(u16::from_be_bytes(*offset)))
}

pub(super) fn recognises(head: &[u8]) -> bool {
    header_bytes(head).and_then(|bytes| head.get(..bytes)).is_some_and(|it| it.ends_with(SIGNATURE))
}

/// Leaves `input` at the first byte of sound.
pub(super) fn read_header(input: &mut Input) -> Result<(Stream, SoundEnd)> {
    let bytes = header_bytes(input.peek(4)?).context("is not an ADX file")?;
    let header = input.read_up_to(bytes)?;
    let mut fields = Fields::new(header.strip_suffix(SIGNATURE).unwrap_or(&header), Endian::Big);
    let [_, _, _, _, kind, block_bytes, bits, channels] = fields.array()?;
    let (rate, count, cutoff) = (fields.u32()?, fields.u32()?, fields.u16()?);
    let [_version, flags] = fields.array()?;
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
    Ok((Stream::coded(coded, channels.into()), SoundEnd { bytes: None, frames, end_marker: true }))
}

/// Where the block that holds the end marker starts. `bytes` starts on a block.
pub(super) fn find_end(bytes: &[u8], block_bytes: usize) -> Option<usize> {
    let frame = bytes.iter().step_by(FRAME_BYTES).position(|scale| scale & 0x80 != 0)?;
    Some(frame * FRAME_BYTES / block_bytes * block_bytes)
}

/// Without a `size` it is the header for a pipe.
pub(super) fn header(coded: &Coded, size: Option<SoundSize>) -> Result<Vec<u8>> {
    let format = &coded.format;
    let count = u32::try_from(size.map_or(0, |size| size.frames));
    let mut header = Vec::from(MAGIC);
    header.extend((HEADER_BYTES as u16 - 4).to_be_bytes());
    header.extend(STANDARD);
    header.push(format.channels as u8);
    header.extend(format.sample_rate.to_be_bytes());
    header.extend(count.ok().context("ADX holds at most 2^32 samples")?.to_be_bytes());
    let cutoff = u16::try_from(format.cutoff).ok().context("ADX's cutoff is at most 65535 Hz")?;
    header.extend(cutoff.to_be_bytes());
    let version = 3;
    header.push(version);
    header.resize(HEADER_BYTES - SIGNATURE.len(), 0);
    header.extend(SIGNATURE);
    Ok(header)
}
