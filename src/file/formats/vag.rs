//! The PlayStation's VAG container. The loop is stored in the blocks' flags, not in the header.

use anyhow::{Context, Result, bail, ensure};

use crate::file::demuxer::{DemuxEvent, Demuxer};
use crate::file::fields::{FieldReader, field_text, u32s_be};
use crate::file::metadata::tags::{TITLE, TagStyle};
use crate::file::muxer::{Contents, Muxer, PacketPosition};
use crate::file::payload::{Length, Payload, PayloadEnd, PayloadSize};
use crate::file::{Endian, Input, Metadata, SampleLoop, StreamInfo};

pub(super) const BLOCK_BYTES: usize = 16;
pub const BLOCK_FRAMES: u64 = 28;
pub const NAME_BYTES: usize = 16;
const HEADER_BYTES: usize = 48;
/// The payload of a `VAGi` file starts on the second disc sector.
const INTERLEAVED_HEADER_BYTES: u64 = 2048;
const MAX_INTERLEAVE: usize = 1 << 20;
const VERSION: u32 = 0x20;
/// These versions state a channel count, and may use the Vita's extra filters (HEVAG).
const VITA_VERSIONS: [u32; 2] = [0x2_0001, 0x3_0000];
/// The number of prediction filters in standard PlayStation ADPCM.
const FILTERS: u8 = 5;

/// The next three are flags in a block's second byte. `IDLE` is all three together, and marks the
/// block that follows a sound without a loop.
pub(super) const END: u8 = 1;
const REPEAT: u8 = 2;
const LOOP_START: u8 = 4;
const IDLE: u8 = 7;

pub fn probe(head: &[u8]) -> bool {
    head.starts_with(b"VAGp") || head.starts_with(b"VAGi")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let header = input.read_up_to(HEADER_BYTES)?;
    let mut fields = FieldReader::new(&header, Endian::Big);
    let (magic, version, interleave) = (fields.array()?, fields.u32()?, fields.u32()?.swap_bytes());
    let (mut bytes, mut rate) = (fields.u32()?, fields.u32()?);
    // Some tools wrote these two fields little-endian, which shows as an absurd rate.
    if rate.swap_bytes() < rate.min(200_000) && rate > 200_000 {
        bytes = bytes.swap_bytes();
        rate = rate.swap_bytes();
    }
    let [.., stated_channels, _] = fields.array::<12>()?;
    metadata.add_tag(TagStyle::Plain, TITLE, &field_text(fields.take(NAME_BYTES)?));

    let is_vita = VITA_VERSIONS.contains(&version);
    let channels = match &magic {
        b"VAGi" if stated_channels == 0 => 2,
        b"VAGp" if !is_vita => 1,
        _ => usize::from(stated_channels.max(1)),
    };
    let stream = StreamInfo::for_codec("psx", rate, channels)?;
    if &magic == b"VAGi" {
        input.skip(INTERLEAVED_HEADER_BYTES - HEADER_BYTES as u64)?;
        if channels == 2 {
            return VagiDemuxer::open(stream, interleave as usize, bytes.into());
        }
    }

    input.make_seekable()?;
    let (stated, stored) = (u64::from(bytes), input.remaining().unwrap_or(0));
    // Some writers leave the size at zero, or count the header and its block of zeros (64 bytes).
    let is_all = stated == 0 || (stored..=stored + 4 * BLOCK_BYTES as u64).contains(&stated);
    let bytes = if is_all { stored } else { stated };
    metadata.loops.extend(scan_blocks(input, channels, bytes, is_vita)?);
    Ok(Payload::Contiguous(stream, PayloadEnd::after_bytes(Some(bytes))))
}

/// Follows the block flags as the console would, up to the first end flag, to find the loop.
fn scan_blocks(
    input: &mut Input,
    channels: usize,
    bytes: u64,
    is_vita: bool,
) -> Result<Option<SampleLoop>> {
    let (mut is_hevag, mut has_second_header) = (false, false);
    let (mut start, mut frame) = (0, 0);
    let mut looped = None;
    input.scan(channels * BLOCK_BYTES, bytes, |block| {
        is_hevag |= is_vita && block[0] >> 4 >= FILTERS;
        has_second_header |= probe(block);
        let flags = if block[1] > IDLE { 0 } else { block[1] };
        if flags & LOOP_START != 0 {
            start = frame;
        }
        frame += BLOCK_FRAMES;
        if flags == END | REPEAT {
            looped = SampleLoop::forward(start..frame);
        }
        flags & END == 0
    })?;
    ensure!(!is_hevag, "holds the Vita's HEVAG, which is not supported");
    if has_second_header {
        bail!("is a stereo VAG with a header for each channel, which is not supported");
    }
    Ok(looped)
}

/// Demuxes `VAGi`, whose channels alternate every `interleave` bytes, into alternating blocks.
struct VagiDemuxer {
    interleave: usize,
    /// The bytes left in each channel.
    bytes_left: u64,
}

impl VagiDemuxer {
    fn open(stream: StreamInfo, interleave: usize, channel_bytes: u64) -> Result<Payload> {
        let is_valid = (1..=MAX_INTERLEAVE).contains(&interleave);
        ensure!(
            is_valid && interleave.is_multiple_of(BLOCK_BYTES),
            "claims an interleave of {interleave} bytes; it must be a multiple of 16, up to 1 MiB"
        );
        let length = Length::Stated(channel_bytes / BLOCK_BYTES as u64 * BLOCK_FRAMES);
        let demuxer = VagiDemuxer { interleave, bytes_left: channel_bytes };
        Ok(Payload::Demuxed(stream, Box::new(demuxer), length))
    }
}

impl Demuxer for VagiDemuxer {
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<DemuxEvent> {
        let wanted = self.bytes_left.min(self.interleave as u64) as usize;
        let both = input.read_up_to(self.interleave + wanted)?;
        let (left, right) = both.split_at(self.interleave.min(both.len()));
        let pairs = left.chunks_exact(BLOCK_BYTES).zip(right.chunks_exact(BLOCK_BYTES));
        bytes.extend(pairs.flat_map(|(left, right)| left.iter().chain(right)));
        self.bytes_left -= wanted as u64;
        Ok(match self.bytes_left {
            _ if right.len() < wanted => DemuxEvent::Truncated,
            0 => DemuxEvent::End,
            _ => DemuxEvent::Bytes,
        })
    }
}

pub struct VagMuxer {
    rate: u32,
    name: Vec<u8>,
    loop_block: Option<u64>,
}

impl VagMuxer {
    pub fn new(contents: Contents) -> VagMuxer {
        let mut titles = contents.metadata.tags.iter().filter(|tag| tag.name == TITLE);
        let title = titles.find(|tag| tag.text.len() <= NAME_BYTES);
        VagMuxer {
            rate: contents.stream.rate,
            name: title.map(|tag| tag.text.clone().into()).unwrap_or_default(),
            loop_block: contents.first_loop().map(|frames| frames.start / BLOCK_FRAMES),
        }
    }
}

impl Muxer for VagMuxer {
    /// The header ends with the customary block of zeros, which clears the decoder's history.
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        let bytes = u32::try_from(size.map_or(0, |size| size.bytes) + BLOCK_BYTES as u64);
        let bytes = bytes.ok().context("VAG holds at most 4 GiB")?;
        let fields = u32s_be(&[VERSION, 0, bytes, self.rate, 0, 0, 0]);
        let mut header = [b"VAGp", &fields[..], &self.name].concat();
        header.resize(HEADER_BYTES + BLOCK_BYTES, 0);
        Ok(header)
    }

    fn header_needs_payload(&self) -> bool {
        true
    }

    /// There must be a block to carry the end flag.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn packet_bytes(&self) -> Option<usize> {
        Some(BLOCK_BYTES)
    }

    fn write_packet(&mut self, block: &mut [u8], position: PacketPosition, file: &mut Vec<u8>) {
        block[1] = match self.loop_block {
            Some(start) if position.index == start => REPEAT | LOOP_START,
            Some(start) if position.index > start => REPEAT,
            _ => 0,
        };
        if position.is_last {
            block[1] |= END;
        }
        file.extend_from_slice(block);
    }
}
