//! AIFF and AIFC, with QuickTime's `ima4` and the Nintendo 64's VADPCM.

use anyhow::{Context, Result, bail, ensure};

use super::chunks::{Chunks, Fields, UNKNOWN_FROM, put_chunk};
use super::input::Input;
use super::payload::SoundEnd;
use super::pcm::{Endian, Pcm};
use super::stream::{Coded, Coding, SoundSize, Stream, codec};
use crate::codec::Codebook;

const VERSION: u32 = 0xA280_5140;
const CODEBOOK_NAME: &[u8; 16] = b"stoc\x0bVADPCMCODES";
const PLAIN: &[u8; 4] = b"NONE";
/// What SoX writes to a pipe, and so what other programs know to read to the end.
const UNKNOWN_BYTES: u64 = 0x7F00_0000;

/// Codec id, compression type, its name and the bits of a sample.
pub(super) const CODECS: [(&str, &[u8; 4], &str, u16); 6] = [
    ("ima-qt", b"ima4", "IMA 4:1", 16),
    ("vadpcm", b"VAPC", "VADPCM ~4-1", 16),
    ("ulaw", b"ulaw", "uLaw 2:1", 16),
    ("alaw", b"alaw", "ALaw 2:1", 16),
    ("s8", PLAIN, "", 8),
    ("s16be", PLAIN, "", 16),
];

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"FORM") && matches!(head.get(8..12), Some(b"AIFF" | b"AIFC"))
}

/// Leaves `input` at the first byte of sound.
pub(super) fn read_header(input: &mut Input) -> Result<(Stream, SoundEnd)> {
    let compressed = input.peek(12)?.ends_with(b"AIFC");
    let mut chunks = Chunks::open(input)?;
    let (mut common, mut codebook, mut sound) = (None, None, None);
    let is_vadpcm = |stream: &Stream| stream.codec() == Some(codec("vadpcm"));
    loop {
        let described =
            common.as_ref().is_some_and(|(stream, _)| !is_vadpcm(stream) || codebook.is_some());
        if described && sound.is_some() {
            break;
        }
        let Some(chunk) = chunks.next()? else { break };
        match &chunk.id {
            b"COMM" => common = Some(read_common(&chunks.body(chunk)?, compressed)?),
            b"APPL" if chunks.starts_with(chunk, CODEBOOK_NAME)? => {
                codebook = Some(read_codebook(&chunks.body(chunk)?)?);
            }
            b"SSND" => {
                sound = Some(chunk);
                if !described {
                    chunks.pass(chunk)?;
                }
            }
            _ => chunks.skip(chunk)?,
        }
    }
    let (mut stream, count) = common.context("has no `COMM` chunk: it is cut short or damaged")?;
    if let (true, Coding::Codec(coded)) = (is_vadpcm(&stream), &mut stream.coding) {
        coded.codebook = Some(codebook.context("has no VADPCM codebook")?);
    }
    let Some(sound) = sound else {
        ensure!(count == 0, "has no `SSND` chunk: it is cut short or damaged");
        return Ok((stream, SoundEnd { bytes: Some(0), ..SoundEnd::default() }));
    };
    chunks.return_to(sound)?;
    let size = chunks.sound_size(sound);

    let offset = u64::from(Fields::new(&input.read_up_to(8)?, Endian::Big).u32()?);
    let fits = size.is_none_or(|size| 8 + offset <= size) && input.skip(offset)? == offset;
    ensure!(fits, "its sound claims to start {offset} bytes into a chunk that is shorter");
    let bytes = size.map(|size| size - 8 - offset);
    // For `ima4` the count is of packets, and writers disagree even on that.
    let counted = bytes.is_some() && count > 0 && stream.codec() != Some(codec("ima-qt"));
    Ok((stream, SoundEnd { bytes, frames: counted.then_some(count.into()), ..SoundEnd::default() }))
}

/// The stream and its count of frames.
fn read_common(body: &[u8], compressed: bool) -> Result<(Stream, u32)> {
    let mut fields = Fields::new(body, Endian::Big);
    let (channels, count, bits) = (fields.u16()?.into(), fields.u32()?, fields.u16()?);
    let (exponent, mantissa) = (fields.u16()?, fields.u64()?);
    let rate = match exponent {
        0x8000.. => 0,
        _ => (mantissa as f64 * 2_f64.powi(i32::from(exponent) - 16383 - 63)).round() as u32,
    };
    Stream::check_limits(rate, channels)?;

    let kind = if compressed && !fields.is_empty() { fields.array()? } else { *PLAIN };
    let signed = || {
        Pcm::signed(bits.div_ceil(8).into())
            .with_context(|| format!("claims samples of {bits} bits"))
    };
    let (pcm, endian) = match &kind.map(|letter| letter.to_ascii_lowercase()) {
        b"none" | b"twos" => (signed()?, Endian::Big),
        b"sowt" => (signed()?, Endian::Little),
        b"raw " => (Pcm::U8, Endian::Big),
        b"in24" => (Pcm::I24, Endian::Big),
        b"42ni" | b"42n1" => (Pcm::I24, Endian::Little),
        b"in32" => (Pcm::I32, Endian::Big),
        b"23ni" => (Pcm::I32, Endian::Little),
        b"fl32" => (Pcm::F32, Endian::Big),
        b"fl64" => (Pcm::F64, Endian::Big),
        _ => {
            let Some(row) = CODECS.iter().find(|row| row.1.eq_ignore_ascii_case(&kind)) else {
                bail!("holds AIFC compression `{}`, which is not supported", kind.escape_ascii());
            };
            let coded = Coded::checked(codec(row.0), rate, channels)?;
            return Ok((Stream::coded(coded, channels), count));
        }
    };
    Ok((Stream::pcm(rate, channels, pcm, endian), count))
}

fn read_codebook(body: &[u8]) -> Result<Codebook> {
    let mut fields = Fields::new(&body[CODEBOOK_NAME.len()..], Endian::Big);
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

/// Everything before the sound; its length does not depend on `size`.
pub(super) fn header(stream: &Stream, size: Option<SoundSize>) -> Result<Vec<u8>> {
    let (kind, name, bits) = match &stream.coding {
        Coding::Pcm(Pcm::F32, _) => (b"fl32", "32-bit floating point", 32),
        Coding::Pcm(Pcm::F64, _) => (b"fl64", "64-bit floating point", 64),
        Coding::Pcm(pcm, _) => (PLAIN, "", 8 * pcm.bytes() as u16),
        Coding::Codec(coded) => {
            let id = coded.format.codec.spec().id;
            let row = CODECS.iter().find(|row| row.0 == id);
            row.map(|row| (row.1, row.2, row.3))
                .with_context(|| format!("AIFC cannot hold {id}"))?
        }
    };
    let block = stream.block();
    let blocks = UNKNOWN_BYTES / block.bytes;
    let size =
        size.unwrap_or(SoundSize { frames: blocks * block.frames, bytes: blocks * block.bytes });
    let count = if kind == b"ima4" { size.bytes / block.bytes } else { size.frames };
    ensure!(
        size.bytes.max(count) < u64::from(UNKNOWN_FROM) - 4096,
        "AIFF holds at most 4 GiB and 2^32 samples; WAV holds more"
    );

    let mut common = Vec::new();
    common.extend((stream.channels as u16).to_be_bytes());
    common.extend((count as u32).to_be_bytes());
    common.extend(bits.to_be_bytes());
    common.extend((16383 + stream.rate.ilog2() as u16).to_be_bytes());
    common.extend((u64::from(stream.rate) << (63 - stream.rate.ilog2())).to_be_bytes());

    let mut chunks = Vec::from(if kind == PLAIN { b"AIFF" } else { b"AIFC" });
    let mut put = |id, size, body: &[u8]| put_chunk(&mut chunks, Endian::Big, id, size, body);
    if kind != PLAIN {
        put(b"FVER", 4, &VERSION.to_be_bytes());
        common.extend([kind, &[name.len() as u8][..], name.as_bytes()].concat());
        common.resize(common.len().next_multiple_of(2), 0);
    }
    put(b"COMM", common.len() as u32, &common);
    if let (b"VAPC", Coding::Codec(coded)) = (kind, &stream.coding) {
        let codebook = coded.tuning().codebook;
        let shape = [1, codebook.order() as i16, codebook.predictors() as i16];
        let mut body = Vec::from(CODEBOOK_NAME);
        body.extend(shape.iter().chain(codebook.values()).flat_map(|value| value.to_be_bytes()));
        put(b"APPL", body.len() as u32, &body);
    }
    put(b"SSND", 8 + size.bytes as u32, &[0; 8]);

    let mut header = Vec::new();
    let file_bytes = chunks.len() as u32 + size.bytes.next_multiple_of(2) as u32;
    put_chunk(&mut header, Endian::Big, b"FORM", file_bytes, &chunks);
    Ok(header)
}
