//! GameCube and Wii `.dsp` files: a 96-byte header with codebook and loop, then mono ADPCM.

use std::ops::Range;

use anyhow::{Context, Result, bail};

use crate::file::fields::{FieldReader, i16s_be, u16s_be, u32s_be};
use crate::file::muxer::{Contents, DecodedExcerpt, Muxer, PacketPosition};
use crate::file::payload::{Payload, PayloadEnd, PayloadSize};
use crate::file::surplus::checked_payload;
use crate::file::{CodecParams, Endian, Input, Metadata, RATES, SampleLoop, StreamInfo, codec};

const HEADER_BYTES: usize = 96;
const BLOCK_BYTES: usize = 8;
const BLOCK_FRAMES: u64 = 14;
const BLOCK_NIBBLES: u64 = 16;
const COEFFICIENTS: usize = 16;

/// The nibble address of a frame. The first two nibbles of each block are its header.
fn nibble_address(frame: u64) -> u64 {
    frame / BLOCK_FRAMES * BLOCK_NIBBLES + 2 + frame % BLOCK_FRAMES
}

fn frame_at(address: u32) -> u64 {
    let address = u64::from(address);
    address / BLOCK_NIBBLES * BLOCK_FRAMES + (address % BLOCK_NIBBLES).saturating_sub(2)
}

struct DspHeader {
    frames: u64,
    rate: u32,
    looped: Option<Range<u64>>,
    coefficients: Vec<i16>,
    history: [i16; 2],
}

/// Parses a header in either byte order (the Switch's is little-endian). There is no magic number,
/// so the fields are checked against each other.
fn parse(head: &[u8]) -> Option<DspHeader> {
    let parse_as = |endian| -> Result<_> {
        let mut fields = FieldReader::new(head, endian);
        let (frames, nibbles, rate) = (u64::from(fields.u32()?), fields.u32()?, fields.u32()?);
        let (loop_flag, format) = (fields.u16()?, fields.u16()?);
        let (start, last, current) = (fields.u32()?, fields.u32()?, fields.u32()?);
        let coefficients = fields.i16s(COEFFICIENTS)?;
        let (gain, first_header) = (fields.u16()?, fields.u16()?);
        let history = [fields.i16()?, fields.i16()?];
        let counted = frame_at(nibbles);
        let counts_agree = frames > 0 && counted.abs_diff(frames) <= 2 * BLOCK_FRAMES;
        // If they do not, two more fields must, and the data decides whether the lower one is
        // right.
        let has_first_block =
            head.get(HEADER_BYTES).is_some_and(|&it| first_header == u16::from(it));
        let lower = [frames, counted].into_iter().filter(|&count| count > 0).min().unwrap_or(0);
        let loop_limit = if counts_agree { frames } else { frames.max(counted) };
        let frames = if counts_agree { frames } else { lower };
        let agrees = (counts_agree || (has_first_block && current == 2))
            && RATES.contains(&rate)
            && (loop_flag <= 1 && format == 0 && gain == 0 && first_header < 0x80);
        let looped = (loop_flag == 1).then(|| frame_at(start)..loop_limit.min(frame_at(last) + 1));
        Ok(agrees.then_some(DspHeader { frames, rate, looped, coefficients, history }))
    };
    [Endian::Big, Endian::Little].into_iter().find_map(|endian| parse_as(endian).ok()?)
}

pub fn probe(head: &[u8]) -> bool {
    head.len() > HEADER_BYTES && parse(head).is_some()
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let header = parse(input.peek(HEADER_BYTES + 1)?).context("is not a DSP file")?;
    input.skip(HEADER_BYTES as u64)?;
    if parse(input.peek(HEADER_BYTES)?).is_some_and(|next| next.frames == header.frames) {
        bail!("is a DSP file of several channels, which is not supported");
    }
    let mut params = CodecParams::checked(codec("dsp"), header.rate, 1)?;
    params.codebook = Some(codec("dsp").codebook(2, &header.coefficients)?);
    params.history[0] = header.history;
    metadata.loops.extend(header.looped.and_then(SampleLoop::forward));
    let end = PayloadEnd { frames: Some(header.frames), ..PayloadEnd::default() };
    checked_payload(input, StreamInfo::coded(params, 1), end, metadata)
}

/// Writes `.dsp`. The header has the decoder's state at the loop, which may start on any frame.
pub struct DspMuxer {
    params: CodecParams,
    looped: Option<Range<u64>>,
    /// The two samples before the loop's start, as the decoder will make them.
    loop_history: DecodedExcerpt,
    /// The header bytes (predictor and scale) of the first block and of the loop's first block.
    block_headers: [u8; 2],
}

impl DspMuxer {
    pub fn new(params: &CodecParams, contents: Contents) -> DspMuxer {
        let looped = contents.first_loop();
        let start = looped.as_ref().map_or(0, |frames| frames.start);
        let loop_history = DecodedExcerpt::new(params, start.saturating_sub(2)..start);
        DspMuxer { params: params.clone(), looped, loop_history, block_headers: [0; 2] }
    }
}

impl Muxer for DspMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        let frames = size.map_or(0, |size| size.frames).max(1);
        let nibbles = u32::try_from(nibble_address(frames - 1) + 1);
        let nibbles = nibbles.ok().context("DSP holds at most 2 GiB")?;
        let Range { start, end } = self.looped.clone().unwrap_or(0..frames);
        let mut header = u32s_be(&[frames as u32, nibbles, self.params.format.sample_rate]);
        header.extend(u16s_be(&[self.looped.is_some().into(), 0]));
        header.extend(u32s_be(&[start, end - 1, 0].map(|frame| nibble_address(frame) as u32)));

        let mut values = self.params.tuning().codebook.values().to_vec();
        values.resize(COEFFICIENTS, 0);
        let gain = 0;
        values.extend([gain, self.block_headers[0].into()].iter().chain(&self.params.history[0]));
        if self.looped.is_some() {
            values.push(self.block_headers[1].into());
            let newest_first = self.loop_history.samples.iter().rev();
            values.extend(newest_first.chain(&self.params.history[0]).take(2));
        }
        header.extend(i16s_be(&values));
        header.resize(HEADER_BYTES, 0);
        Ok(header)
    }

    fn header_needs_payload(&self) -> bool {
        true
    }

    /// No player accepts a file without samples.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn packet_bytes(&self) -> Option<usize> {
        Some(BLOCK_BYTES)
    }

    fn write_packet(&mut self, block: &mut [u8], position: PacketPosition, file: &mut Vec<u8>) {
        let loop_block = self.looped.as_ref().map_or(0, |frames| frames.start / BLOCK_FRAMES);
        for (header, index) in self.block_headers.iter_mut().zip([0, loop_block]) {
            if index == position.index {
                *header = block[0];
            }
        }
        self.loop_history.push(block);
        file.extend_from_slice(block);
    }
}
