//! The PlayStation's VAG container. The loop is stored in the blocks' flags, not in the header.

mod muxer;

use anyhow::{Result, bail, ensure};

pub use muxer::VagMuxer;

use crate::file::demuxer::{DemuxEvent, Demuxer};
use crate::file::fields::{FieldReader, field_text};
use crate::file::metadata::tags::{TITLE, TagStyle};
use crate::file::payload::{Length, Payload, PayloadEnd};
use crate::file::{Endian, Input, Metadata, SampleLoop, StreamInfo, surplus};

pub(super) const BLOCK_BYTES: usize = 16;
pub const BLOCK_FRAMES: u64 = 28;
pub const NAME_BYTES: usize = 16;
const HEADER_BYTES: usize = 48;
/// The payload of a `VAGi` file starts on the second disc sector.
const INTERLEAVED_HEADER_BYTES: u64 = 2048;
const MAX_INTERLEAVE: usize = 1 << 20;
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
    }
    input.make_seekable()?;
    if &magic == b"VAGi" && channels == 2 {
        return read_interleaved(input, stream, interleave as usize, bytes.into(), metadata);
    }

    let (stated, stored) = (u64::from(bytes), input.remaining().unwrap_or(0));
    // Some writers leave the size at zero, or count the header and its block of zeros (64 bytes).
    let is_all = stated == 0 || (stored..=stored + 4 * BLOCK_BYTES as u64).contains(&stated);
    let stated = if is_all { stored } else { stated };
    let block_bytes = channels * BLOCK_BYTES;
    let mut scan = BlockFlagScanner::new(stated / block_bytes as u64);
    input.scan(block_bytes, stored, |block| scan.push(block))?;
    ensure!(!(is_vita && scan.has_vita_filter), "holds the Vita's HEVAG, which is not supported");
    if scan.has_second_header {
        bail!("is a stereo VAG with a header for each channel, which is not supported");
    }
    let bytes = stated.max(scan.finish(metadata) * block_bytes as u64);
    surplus::report_after(input, bytes, metadata)?;
    Ok(Payload::Contiguous(stream, PayloadEnd::after_bytes(Some(bytes))))
}

fn read_interleaved(
    input: &mut Input,
    stream: StreamInfo,
    interleave: usize,
    channel_bytes: u64,
    metadata: &mut Metadata,
) -> Result<Payload> {
    let is_valid = (1..=MAX_INTERLEAVE).contains(&interleave);
    ensure!(
        is_valid && interleave.is_multiple_of(BLOCK_BYTES),
        "claims an interleave of {interleave} bytes; it must be a multiple of 16, up to 1 MiB"
    );
    let start = input.position();
    let mut scan = BlockFlagScanner::new(channel_bytes / BLOCK_BYTES as u64);
    let mut whole = VagiDemuxer { interleave, bytes_left: u64::MAX };
    loop {
        let mut bytes = Vec::new();
        let event = whole.next(input, &mut bytes)?;
        if !bytes.chunks(2 * BLOCK_BYTES).all(|it| scan.push(it)) || event != DemuxEvent::Bytes {
            break;
        }
    }
    input.seek_to(start)?;
    let blocks = scan.finish(metadata);
    let bytes_left = blocks * BLOCK_BYTES as u64;
    surplus::report_after(input, 2 * bytes_left.next_multiple_of(interleave as u64), metadata)?;
    let demuxer = VagiDemuxer { interleave, bytes_left };
    Ok(Payload::Demuxed(stream, Box::new(demuxer), Length::Stated(blocks * BLOCK_FRAMES)))
}

/// Follows the block flags as the console would, up to the first end flag, to find the loop and
/// the true length. A block here is that of all channels.
#[derive(Default)]
struct BlockFlagScanner {
    stated_blocks: u64,
    blocks: u64,
    /// The blocks up to the last one that has a code other than zero.
    sounding_blocks: u64,
    loop_start: u64,
    looped: Option<SampleLoop>,
    has_vita_filter: bool,
    has_second_header: bool,
}

impl BlockFlagScanner {
    fn new(stated_blocks: u64) -> BlockFlagScanner {
        BlockFlagScanner { stated_blocks, ..BlockFlagScanner::default() }
    }

    /// Takes the next block, and returns whether the sound goes on after it.
    fn push(&mut self, block: &[u8]) -> bool {
        let has_vita_filter = block[0] >> 4 >= FILTERS;
        let is_foreign = has_vita_filter || block[1] >= IDLE;
        if self.blocks >= self.stated_blocks && is_foreign {
            return false;
        }
        self.has_vita_filter |= has_vita_filter;
        self.has_second_header |= probe(block);
        let flags = if block[1] > IDLE { 0 } else { block[1] };
        if flags & LOOP_START != 0 {
            self.loop_start = self.blocks;
        }
        self.blocks += 1;
        if block[2..].iter().any(|&codes| codes != 0) || flags == END | REPEAT {
            self.sounding_blocks = self.blocks;
        }
        if flags == END | REPEAT {
            let frames = self.loop_start * BLOCK_FRAMES..self.blocks * BLOCK_FRAMES;
            self.looped = SampleLoop::forward(frames);
        }
        flags & END == 0
    }

    /// Adds the loop to `metadata`, and returns the length in blocks.
    fn finish(self, metadata: &mut Metadata) -> u64 {
        metadata.loops.extend(self.looped);
        if self.sounding_blocks > self.stated_blocks {
            metadata.add_fault(surplus::COUNT_IS_LOW);
        }
        self.sounding_blocks.max(self.stated_blocks)
    }
}

/// Demuxes `VAGi`, whose channels alternate every `interleave` bytes, into alternating blocks.
struct VagiDemuxer {
    interleave: usize,
    /// The bytes left in each channel.
    bytes_left: u64,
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
