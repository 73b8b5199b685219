//! AIFF and AIFC, with QuickTime's `ima4` and the Nintendo 64's VADPCM.

mod envelope;

use anyhow::{Context, Result, bail, ensure};

pub use envelope::AiffEnvelope;

use crate::codec::Codebook;
use crate::file::chunks::Chunks;
use crate::file::fields::Fields;
use crate::file::input::Input;
use crate::file::metadata::aiff::AiffMarks;
use crate::file::metadata::{ChunkFamily, Metadata, SampleLoop};
use crate::file::pcm::{Endian, Pcm};
use crate::file::sound::{Sound, SoundEnd};
use crate::file::stream::{Coded, Coding, Stream, codec};

const CODEBOOK_NAME: &[u8; 16] = b"stoc\x0bVADPCMCODES";
const LOOPS_NAME: &[u8; 16] = b"stoc\x0bVADPCMLOOPS";
const VADPCM_BLOCK_FRAMES: u64 = 16;
const PLAIN: &[u8; 4] = b"NONE";

/// Codec id, compression type, its name and the bits of a sample.
pub const CODECS: [(&str, &[u8; 4], &str, u16); 6] = [
    ("ima-qt", b"ima4", "IMA 4:1", 16),
    ("vadpcm", b"VAPC", "VADPCM ~4-1", 16),
    ("ulaw", b"ulaw", "uLaw 2:1", 16),
    ("alaw", b"alaw", "ALaw 2:1", 16),
    ("s8", PLAIN, "", 8),
    ("s16be", PLAIN, "", 16),
];

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"FORM") && matches!(head.get(8..12), Some(b"AIFF" | b"AIFC"))
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    let compressed = input.peek(12)?.ends_with(b"AIFC");
    let mut chunks = Chunks::open(input)?;
    metadata.family = Some(ChunkFamily::Aiff);
    let (mut common, mut codebook, mut sound) = (None, None, None);
    let (mut marks, mut vadpcm_loops) = (AiffMarks::default(), Vec::new());
    let is_vadpcm = |stream: &Stream| stream.codec() == Some(codec("vadpcm"));
    loop {
        let described =
            common.as_ref().is_some_and(|(stream, _)| !is_vadpcm(stream) || codebook.is_some());
        chunks.is_complete = described && sound.is_some();
        let Some(chunk) = chunks.next()? else { break };
        match &chunk.id {
            b"COMM" | b"SSND" if chunks.is_complete => chunks.skip(chunk)?,
            b"COMM" => common = Some(read_common(&chunks.body(chunk)?, compressed)?),
            b"APPL" if chunks.starts_with(chunk, CODEBOOK_NAME)? => match chunks.is_complete {
                true => chunks.skip(chunk)?,
                false => codebook = Some(read_codebook(&chunks.body(chunk)?)?),
            },
            b"SSND" => {
                let size = chunks.sound_size(chunk);
                sound = Some((chunk, size));
                if !chunks.pass_sound(chunk, size, described)? {
                    break;
                }
            }
            _ => match chunks.extra(chunk, metadata)? {
                Some(body) if body.starts_with(LOOPS_NAME) => match read_loops(&body) {
                    Ok(loops) => vadpcm_loops = loops,
                    Err(_) => metadata.note_unread("the damaged VADPCM loop".into()),
                },
                Some(body) => marks.take(chunk.id, body, metadata),
                None => {}
            },
        }
    }
    let (mut stream, count) = common.context("has no `COMM` chunk: it is cut short or damaged")?;
    if let (true, Coding::Codec(coded)) = (is_vadpcm(&stream), &mut stream.coding) {
        coded.codebook = Some(codebook.context("has no VADPCM codebook")?);
    }
    // For `ima4` the count is of packets, and writers disagree even on that.
    let counts_packets = stream.codec() == Some(codec("ima-qt"));
    let frames = u64::from(count) * if counts_packets { stream.block().frames } else { 1 };
    marks.finish(frames as f64 / f64::from(stream.rate), metadata);
    if metadata.loops.is_empty() {
        metadata.set_loops(vadpcm_loops);
    }
    let Some((sound, size)) = sound else {
        ensure!(count == 0, "has no `SSND` chunk: it is cut short or damaged");
        return Ok(Sound::Bytes(stream, SoundEnd::after_bytes(Some(0))));
    };
    chunks.return_to(sound)?;

    let offset = u64::from(Fields::new(&input.read_up_to(8)?, Endian::Big).u32()?);
    let fits = size.is_none_or(|size| 8 + offset <= size) && input.skip(offset)? == offset;
    ensure!(fits, "its sound claims to start {offset} bytes into a chunk that is shorter");
    let bytes = size.map(|size| size - 8 - offset);
    let frames = (bytes.is_some() && count > 0 && !counts_packets).then_some(frames);
    Ok(Sound::Bytes(stream, SoundEnd { bytes, frames, ..SoundEnd::default() }))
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
        b"gsm " | b"agsm" => {
            return Ok((
                Stream::coded(Coded::checked(codec("gsm"), rate, channels)?, channels),
                count,
            ));
        }
        _ => {
            let Some(row) = CODECS.iter().find(|row| row.1.eq_ignore_ascii_case(&kind)) else {
                let name = match &kind {
                    b"MAC3" | b"MAC6" => "Apple's MACE",
                    b"QDMC" | b"QDM2" => "QDesign",
                    b"DWVW" => "Yamaha's DWVW",
                    _ => "AIFC compression",
                };
                bail!("holds {name} `{}`, which is not supported", kind.escape_ascii());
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

/// The N64's tools write the loop here and not as markers.
fn read_loops(body: &[u8]) -> Result<Vec<SampleLoop>> {
    let mut fields = Fields::new(&body[LOOPS_NAME.len()..], Endian::Big);
    let (_version, count) = (fields.u16()?, fields.u16()?);
    let mut loops = Vec::new();
    for _ in 0..count {
        let (start, end, repeats) = (fields.u32()?, fields.u32()?, fields.u32()?);
        let _state = fields.i16s(VADPCM_BLOCK_FRAMES as usize)?;
        // All ones is for ever.
        let (found, plays) =
            (SampleLoop::forward(start.into()..end.into()), repeats.wrapping_add(1));
        loops.extend(found.filter(|_| repeats > 0).map(|it| SampleLoop { plays, ..it }));
    }
    Ok(loops)
}
