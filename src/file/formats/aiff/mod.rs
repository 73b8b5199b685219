//! Parses AIFF and AIFC headers, including QuickTime's `ima4` and the Nintendo 64's VADPCM.

mod muxer;

use anyhow::{Context, Result, ensure};

pub use muxer::AiffMuxer;

use super::fourcc::SoundDescription;
use crate::codec::Codebook;
use crate::file::chunks::ChunkReader;
use crate::file::fields::FieldReader;
use crate::file::metadata::aiff::AiffParser;
use crate::file::metadata::{ChunkFamily, Metadata, SampleLoop};
use crate::file::payload::{Payload, PayloadEnd};
use crate::file::stream::{SampleFormat, StreamInfo, codec};
use crate::file::surplus::checked_payload;
use crate::file::{Endian, Input};

const CODEBOOK_NAME: &[u8; 16] = b"stoc\x0bVADPCMCODES";
const LOOPS_NAME: &[u8; 16] = b"stoc\x0bVADPCMLOOPS";
const VADPCM_BLOCK_FRAMES: u64 = 16;
const UNCOMPRESSED: &[u8; 4] = b"NONE";
const EXPONENT_BIAS: i32 = 16383;

/// Each row has our codec id, the compression type, its name and the sample size in bits.
pub const CODECS: [(&str, &[u8; 4], &str, u16); 6] = [
    ("ima-qt", b"ima4", "IMA 4:1", 16),
    ("vadpcm", b"VAPC", "VADPCM ~4-1", 16),
    ("ulaw", b"ulaw", "uLaw 2:1", 16),
    ("alaw", b"alaw", "ALaw 2:1", 16),
    ("s8", UNCOMPRESSED, "", 8),
    ("s16be", UNCOMPRESSED, "", 16),
];

pub fn probe(head: &[u8]) -> bool {
    head.starts_with(b"FORM") && matches!(head.get(8..12), Some(b"AIFF" | b"AIFC"))
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let compressed = input.peek(12)?.ends_with(b"AIFC");
    let mut chunks = ChunkReader::open(input)?;
    metadata.family = Some(ChunkFamily::Aiff);
    let (mut common, mut codebook, mut ssnd) = (None, None, None);
    let mut parser = AiffParser::default();
    let mut vadpcm_loops = Vec::new();
    let is_vadpcm = |stream: &StreamInfo| stream.codec() == Some(codec("vadpcm"));
    loop {
        let has_format =
            common.as_ref().is_some_and(|(stream, _)| !is_vadpcm(stream) || codebook.is_some());
        chunks.is_complete = has_format && ssnd.is_some();
        let Some(chunk) = chunks.next(metadata)? else { break };
        match &chunk.id {
            b"COMM" | b"SSND" if chunks.is_complete => chunks.skip(chunk)?,
            b"COMM" => common = Some(read_common(&chunks.body(chunk)?, compressed)?),
            b"APPL" if chunks.starts_with(chunk, CODEBOOK_NAME)? => {
                if chunks.is_complete {
                    chunks.skip(chunk)?;
                } else {
                    codebook = Some(read_codebook(&chunks.body(chunk)?)?);
                }
            }
            b"SSND" => {
                let size = chunks.payload_size(chunk);
                ssnd = Some((chunk, size));
                if !chunks.skip_data(chunk, size, has_format)? {
                    break;
                }
            }
            _ => match chunks.optional(chunk, metadata)? {
                Some(body) if body.starts_with(LOOPS_NAME) => match read_loops(&body) {
                    Ok(loops) => vadpcm_loops = loops,
                    Err(_) => metadata.note_unread("the damaged VADPCM loop".into()),
                },
                Some(body) => parser.parse(chunk.id, body, metadata),
                None => {}
            },
        }
    }
    let (mut stream, count) = common.context("has no `COMM` chunk: it is cut short or damaged")?;
    if is_vadpcm(&stream)
        && let SampleFormat::Codec(params) = &mut stream.sample_format
    {
        params.codebook = Some(codebook.context("has no VADPCM codebook")?);
    }
    // For these, `COMM` counts packets instead of frames, and writers disagree even on that.
    let id = stream.codec().map(|codec| codec.spec().id);
    let counts_packets = matches!(id, Some("ima-qt" | "westwood" | "g722" | "g726"));
    let frames = u64::from(count) * if counts_packets { stream.block().frames } else { 1 };
    parser.finish(frames as f64 / f64::from(stream.rate), metadata);
    if metadata.loops.is_empty() {
        metadata.set_loops(vadpcm_loops);
    }
    let Some((ssnd, size)) = ssnd else {
        ensure!(count == 0, "has no `SSND` chunk: it is cut short or damaged");
        return Ok(Payload::Contiguous(stream, PayloadEnd::after_bytes(Some(0))));
    };
    chunks.seek_to_body(ssnd)?;

    let offset = u64::from(FieldReader::new(&input.read_up_to(8)?, Endian::Big).u32()?);
    // An unfinished file may not even count the offset's field. Its sound is found below.
    let size = size.map(|size| size.max(8));
    let fits = size.is_none_or(|size| 8 + offset <= size) && input.skip(offset)? == offset;
    ensure!(fits, "its sound claims to start {offset} bytes into a chunk that is shorter");
    let bytes = size.map(|size| size - 8 - offset);
    let frames = (bytes.is_some() && count > 0 && !counts_packets).then_some(frames);
    checked_payload(input, stream, PayloadEnd { bytes, frames, ..PayloadEnd::default() }, metadata)
}

/// Converts the 80-bit extended float in which AIFF stores its sample rate. Negative rates give 0.
fn rate_from_extended([high, low, mantissa @ ..]: [u8; 10]) -> u32 {
    let exponent = i32::from(u16::from_be_bytes([high, low])) - EXPONENT_BIAS;
    let rate = u64::from_be_bytes(mantissa) as f64 * 2_f64.powi(exponent - 63);
    if high < 0x80 { rate.round() as u32 } else { 0 }
}

fn rate_to_extended(rate: u32) -> Vec<u8> {
    let exponent = EXPONENT_BIAS as u16 + rate.ilog2() as u16;
    let mantissa = u64::from(rate) << (63 - rate.ilog2());
    [&exponent.to_be_bytes()[..], &mantissa.to_be_bytes()].concat()
}

/// Parses the `COMM` chunk into the stream and its stated frame count.
fn read_common(body: &[u8], compressed: bool) -> Result<(StreamInfo, u32)> {
    let mut fields = FieldReader::new(body, Endian::Big);
    let (channels, count, bits) = (fields.u16()?.into(), fields.u32()?, fields.u16()?);
    let rate = rate_from_extended(fields.array()?);
    let kind = if compressed && !fields.is_empty() { fields.array()? } else { *UNCOMPRESSED };
    Ok((SoundDescription::new(kind, rate, channels, bits).stream()?, count))
}

fn read_codebook(body: &[u8]) -> Result<Codebook> {
    let mut fields = FieldReader::new(&body[CODEBOOK_NAME.len()..], Endian::Big);
    let (version, order, predictors) = (fields.u16()?, fields.u16()?, fields.u16()?);
    ensure!(version == 1, "its VADPCM codebook is of version {version}, not 1");
    ensure!(
        (1..=8).contains(&order) && (1..=16).contains(&predictors),
        "its VADPCM codebook claims order {order} and {predictors} predictors; \
         the limits are 1 to 8 and 1 to 16"
    );
    let values = fields.i16s(usize::from(8 * order * predictors))?;
    Ok(codec("vadpcm").codebook(order.into(), &values)?)
}

/// Parses the `VADPCMLOOPS` chunk, which the N64's tools write instead of markers.
fn read_loops(body: &[u8]) -> Result<Vec<SampleLoop>> {
    let mut fields = FieldReader::new(&body[LOOPS_NAME.len()..], Endian::Big);
    let (_version, count) = (fields.u16()?, fields.u16()?);
    let mut loops = Vec::new();
    for _ in 0..count {
        let (start, end, repeats) = (fields.u32()?, fields.u32()?, fields.u32()?);
        let _state = fields.i16s(VADPCM_BLOCK_FRAMES as usize)?;
        if repeats > 0 {
            // All ones means forever. Adding the first play wraps it to 0, which is our "forever".
            let plays = repeats.wrapping_add(1);
            loops.extend(SampleLoop::repeated(start.into()..end.into(), plays));
        }
    }
    Ok(loops)
}

#[test]
fn the_rate_is_an_80_bit_float() {
    // 44100 is 0xAC44, whose top bit is worth 2^15. The exponent is 16383 + 15 = 0x400E.
    let bytes = [0x40, 0x0E, 0xAC, 0x44, 0, 0, 0, 0, 0, 0];
    assert_eq!((rate_to_extended(44_100), rate_from_extended(bytes)), (bytes.to_vec(), 44_100));
}
