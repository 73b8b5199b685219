//! CRI's ADX container: a big-endian header with an optional loop, ADPCM blocks and an end marker.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use crate::codec::{Codec, Format};
use crate::file::fields::{FieldReader, u16s_be, u32s_be};
use crate::file::muxer::{Contents, Muxer};
use crate::file::payload::{Payload, PayloadEnd, PayloadSize};
use crate::file::surplus::checked_payload;
use crate::file::{CodecParams, Endian, Input, Metadata, SampleLoop, StreamInfo, codec};

const MAGIC: [u8; 2] = [0x80, 0];
/// The copyright string that ends the header.
const COPYRIGHT: &[u8; 6] = b"(c)CRI";
/// The only supported encoding type, block size in bytes and bits per code.
const STANDARD: [u8; 3] = [3, FRAME_BYTES as u8, 4];
/// The size of one channel's block, which ADX calls a frame. It holds `BLOCK_FRAMES` samples.
const FRAME_BYTES: usize = 18;
pub const BLOCK_FRAMES: u64 = 32;
const HEADER_BYTES: u64 = 36;
const LOOP_HEADER_BYTES: u64 = 64;
/// CRI's players stream from a disc, and can only loop to the start of a sector.
const SECTOR_BYTES: u64 = 2048;
pub const MAX_HEADER_BYTES: usize = 4 + u16::MAX as usize;

/// The end marker: a block's scale field with its top bit set, then a count of the bytes after it.
pub const END_FRAME: [u8; FRAME_BYTES] = [0x80, 1, 0, 14, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// FFmpeg's arithmetic and CRI's. Both write version 3, which is decoded with the first unless the
/// user says otherwise. Only CRI's tools write later versions.
pub const CODECS: [&str; 2] = ["adx", "adx-cri"];

pub fn holds(codec: Codec) -> bool {
    CODECS.contains(&codec.spec().id)
}

fn header_bytes(head: &[u8]) -> Option<usize> {
    let offset = head.strip_prefix(&MAGIC)?.first_chunk()?;
    Some(4 + usize::from(u16::from_be_bytes(*offset)))
}

pub fn probe(head: &[u8]) -> bool {
    header_bytes(head).and_then(|bytes| head.get(..bytes)).is_some_and(|it| it.ends_with(COPYRIGHT))
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let bytes = header_bytes(input.peek(4)?).context("is not an ADX file")?;
    let header = input.read_up_to(bytes)?;
    let header = header.strip_suffix(COPYRIGHT).unwrap_or(&header);
    let mut fields = FieldReader::new(header, Endian::Big);
    let [_, _, _, _, kind, block_bytes, bits, channels] = fields.array()?;
    let (rate, count, cutoff) = (fields.u32()?, fields.u32()?, fields.u16()?);
    let [version, flags] = fields.array()?;
    ensure!(
        [kind, block_bytes, bits] == STANDARD,
        "is ADX of type {kind} with {bits}-bit codes in blocks of {block_bytes} bytes; \
         only type 3 with 4 bits and 18 bytes is supported"
    );
    ensure!(!matches!(flags, 8 | 9), "is encrypted ADX, which is not supported");

    let is_from_cri = matches!(version, 4 | 5);
    let id = CODECS[usize::from(is_from_cri)];
    let mut params = CodecParams::checked(codec(id), rate, channels.into())?;
    params.format.cutoff = cutoff.into();
    params.format.rounds_sum = is_from_cri;
    params.format.check()?;
    if version == 4 {
        params.history = read_history(&mut fields).unwrap_or_default();
    }
    let frames = (count > 0).then_some(count.into());
    if let (3 | 4, Ok(Some(Range { start, end }))) = (version, read_loop(fields)) {
        metadata.loops.extend(SampleLoop::forward(start..end.min(frames.unwrap_or(u64::MAX))));
    }
    let end = PayloadEnd { frames, end_marker: true, ..PayloadEnd::default() };
    checked_payload(input, StreamInfo::coded(params, channels.into()), end, metadata)
}

/// Reads the predictor history of version 4, which has space for two channels even in mono.
fn read_history(fields: &mut FieldReader) -> Result<[[i16; 2]; 2]> {
    let _reserved = fields.u32()?;
    Ok([[fields.i16()?, fields.i16()?], [fields.i16()?, fields.i16()?]])
}

/// Reads the loop fields. An error means that the header is too short to have any.
fn read_loop(mut fields: FieldReader) -> Result<Option<Range<u64>>> {
    let (_padding_and_flag, count, start) = (fields.u32()?, fields.u32()?, fields.u32()?);
    let (_start_byte, end, _end_byte) = (fields.u32()?, fields.u32()?, fields.u32()?);
    Ok((count == 1).then_some(start.into()..end.into()))
}

/// The offset of the block (of all channels) with the end marker. `bytes` must start on a block.
pub fn find_end(bytes: &[u8], block_bytes: usize) -> Option<usize> {
    let frame = bytes.iter().step_by(FRAME_BYTES).position(|scale| scale & 0x80 != 0)?;
    Some(frame * FRAME_BYTES / block_bytes * block_bytes)
}

pub struct AdxMuxer {
    format: Format,
    looped: Option<Range<u64>>,
}

impl AdxMuxer {
    pub fn new(params: &CodecParams, contents: Contents) -> AdxMuxer {
        AdxMuxer { format: params.format, looped: contents.first_loop() }
    }

    /// The size of the whole blocks that hold the first `frames` frames.
    fn bytes_for(&self, frames: u64) -> u64 {
        frames.div_ceil(BLOCK_FRAMES) * (FRAME_BYTES * self.format.channels) as u64
    }
}

impl Muxer for AdxMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        const VERSION: u16 = 0x0300;
        let to_u32 = |n: u64| u32::try_from(n).ok().context("ADX holds at most 2^32 samples");
        let format = &self.format;
        let cutoff = u16::try_from(format.cutoff).ok();
        let cutoff = cutoff.context("ADX's cutoff is at most 65535 Hz")?;
        // Pad the header so that the loop starts on a sector.
        let header_bytes = self.looped.as_ref().map_or(HEADER_BYTES, |frames| {
            let before = self.bytes_for(frames.start);
            (LOOP_HEADER_BYTES + before).next_multiple_of(SECTOR_BYTES) - before
        });

        let mut header = [&MAGIC[..], &u16s_be(&[header_bytes as u16 - 4]), &STANDARD].concat();
        header.push(format.channels as u8);
        header.extend(u32s_be(&[format.sample_rate, to_u32(size.map_or(0, |it| it.frames))?]));
        header.extend(u16s_be(&[cutoff, VERSION]));
        if let Some(frames) = &self.looped {
            // The loop flag and the number of loops.
            header.extend(u32s_be(&[1, 1]));
            for frame in [frames.start, frames.end] {
                let offset = header_bytes + self.bytes_for(frame);
                header.extend(u32s_be(&[to_u32(frame)?, to_u32(offset)?]));
            }
        }
        header.resize(header_bytes as usize - COPYRIGHT.len(), 0);
        header.extend(COPYRIGHT);
        Ok(header)
    }

    fn trailer(&self, _: Option<PayloadSize>) -> Vec<u8> {
        END_FRAME.into()
    }
}
