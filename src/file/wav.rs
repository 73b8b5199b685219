//! WAV, with its extensible, big-endian and 64-bit forms.

use anyhow::{Context, Result, bail, ensure};

use super::chunks::{Chunks, Fields, UNKNOWN_FROM, put_chunk};
use super::input::Input;
use super::payload::SoundEnd;
use super::pcm::{Endian, Pcm};
use super::stream::{Coded, Coding, SoundSize, Stream, codec};

const INTEGER: u16 = 1;
const MS_ADPCM: u16 = 2;
const FLOAT: u16 = 3;
const ALAW: u16 = 6;
const ULAW: u16 = 7;
const IMA_ADPCM: u16 = 0x11;
const MP3: u16 = 0x55;
const DK4: u16 = 0x61;
const DK3: u16 = 0x62;
const EXTENSIBLE: u16 = 0xFFFE;
/// What follows the tag in an extensible file's subformat.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];

/// 16 TiB.
const MOST_BYTES: u64 = 1 << 44;

/// Codec id, format tag and bits of a sample.
pub(super) const CODECS: [(&str, u16, u16); 13] = [
    ("ima-wav", IMA_ADPCM, 4),
    ("ima-wav2", IMA_ADPCM, 2),
    ("ima-wav3", IMA_ADPCM, 3),
    ("ima-wav5", IMA_ADPCM, 5),
    ("ms", MS_ADPCM, 4),
    ("ulaw", ULAW, 8),
    ("alaw", ALAW, 8),
    ("dk4", DK4, 4),
    ("dk3", DK3, 3),
    ("u8", INTEGER, 8),
    ("s16le", INTEGER, 16),
    ("s24le", INTEGER, 24),
    ("s32le", INTEGER, 32),
];

pub(super) fn recognises(head: &[u8]) -> bool {
    [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|magic| head.starts_with(*magic))
        && head.get(8..12) == Some(b"WAVE")
}

/// As many games of around 2000 stored their music.
pub(super) fn wraps_mp3(head: &[u8]) -> bool {
    recognises(head)
        && head.get(12..16) == Some(b"fmt ")
        && head.get(20..22) == Some(&MP3.to_le_bytes())
}

/// Leaves `input` at the first byte of sound.
pub(super) fn read_header(input: &mut Input) -> Result<(Stream, SoundEnd)> {
    let mut chunks = Chunks::open(input)?;
    let endian = chunks.endian;
    let (mut stream, mut data, mut count, mut wide) = (None, None, None, None);
    while stream.is_none() || data.is_none() {
        let Some(chunk) = chunks.next()? else { break };
        match &chunk.id {
            b"fmt " => {
                stream = Some(read_format(Fields::new(&chunks.body(chunk)?, endian), endian)?)
            }
            b"fact" => count = Fields::new(&chunks.body(chunk)?, endian).u32().ok(),
            b"ds64" => wide = Some(read_wide_sizes(Fields::new(&chunks.body(chunk)?, endian))?),
            b"data" => {
                data = Some(chunk);
                if stream.is_none() {
                    chunks.pass(chunk)?;
                }
            }
            _ => chunks.skip(chunk)?,
        }
    }
    let stream = stream.context("has no `fmt ` chunk: it is cut short or damaged")?;
    let data = data.context("has no `data` chunk: it is cut short or damaged")?;
    chunks.return_to(data)?;

    let wide = wide.flatten();
    let bytes = match wide {
        Some(wide) if data.size == u32::MAX => Some(wide.bytes),
        _ => chunks.sound_size(data),
    };
    let count = count.filter(|&count| count != u32::MAX).map(u64::from);
    let count = count.or(wide.map(|wide| wide.frames));
    // The count can only trim the last block. libsndfile, for one, halves it in stereo IMA files.
    let frames = count.zip(bytes).and_then(|(count, bytes)| {
        let padding = stream.frames_in(bytes).checked_sub(count)?;
        (count > 0 && padding < stream.block().frames).then_some(count)
    });
    Ok((stream, SoundEnd { bytes, frames, ..SoundEnd::default() }))
}

/// `None` if they were never filled in.
fn read_wide_sizes(mut fields: Fields) -> Result<Option<SoundSize>> {
    let (file_bytes, bytes, frames) = (fields.u64()?, fields.u64()?, fields.u64()?);
    if (file_bytes == 0 && bytes == 0) || bytes == u64::MAX {
        return Ok(None);
    }
    ensure!(bytes <= MOST_BYTES, "claims {bytes} bytes of sound; the limit is 16 TiB");
    Ok(Some(SoundSize { frames, bytes }))
}

/// The fields that every `fmt ` chunk starts with.
struct Common {
    tag: u16,
    channels: usize,
    rate: u32,
    block_bytes: u16,
    bits: u16,
}

fn read_format(mut fields: Fields, endian: Endian) -> Result<Stream> {
    let (tag, channels, rate) = (fields.u16()?, fields.u16()?.into(), fields.u32()?);
    let (_byte_rate, block_bytes, bits) = (fields.u32()?, fields.u16()?, fields.u16()?);
    Stream::check_limits(rate, channels)?;
    let mut common = Common { tag, channels, rate, block_bytes, bits };
    let _extension_bytes = fields.u16();
    let mut speakers = 0;
    if tag == EXTENSIBLE {
        let _valid_bits = fields.u16()?;
        (speakers, common.tag) = (fields.u32()?, fields.u32()? as u16);
        fields.array::<12>()?;
    }
    let stream = match common.tag {
        INTEGER | FLOAT => Stream::pcm(rate, channels, read_pcm(&common)?, endian),
        _ => Stream::coded(read_codec(&common, fields)?, channels),
    };
    Ok(Stream { speakers, ..stream })
}

fn read_pcm(common: &Common) -> Result<Pcm> {
    // 24 bits may lie in a slot of 32.
    let roomy = common.bits == 24 && usize::from(common.block_bytes) == 4 * common.channels;
    let pcm = match (common.tag, if roomy { 4 } else { common.bits.div_ceil(8) }) {
        (FLOAT, 4) => Some(Pcm::F32),
        (FLOAT, 8) => Some(Pcm::F64),
        (FLOAT, _) => None,
        (_, 1) => Some(Pcm::U8),
        (_, bytes) => Pcm::signed(bytes.into()),
    };
    pcm.with_context(|| format!("claims samples of {} bits", common.bits))
}

fn read_codec(common: &Common, mut extension: Fields) -> Result<Coded> {
    let &Common { tag, bits, .. } = common;
    let row = CODECS.iter().find(|row| row.1 == tag && (tag != IMA_ADPCM || row.2 == bits));
    let id = match row {
        Some(row) => row.0,
        None if tag == IMA_ADPCM => bail!("claims IMA codes of {bits} bits; WAV has 2 to 5"),
        None => bail!("holds WAV format 0x{tag:04x}, which is not supported"),
    };
    let mut coded = Coded::checked(codec(id), common.rate, common.channels)?;
    if !matches!(tag, ULAW | ALAW) {
        coded.set_block_bytes(common.block_bytes.into())?;
    }
    if matches!(tag, MS_ADPCM | IMA_ADPCM) {
        let held = coded.format.layout().block().frames;
        let block_frames = extension.u16().ok();
        coded.used_frames = block_frames.map(usize::from).filter(|used| (1..held).contains(used));
    }
    if tag == MS_ADPCM && !extension.is_empty() {
        let pairs = usize::from(extension.u16()?);
        if pairs > 0 {
            coded.codebook = Some(codec(id).codebook(2, &extension.i16s(2 * pairs)?)?);
        }
    }
    Ok(coded)
}

/// Whether a file of this size needs RF64.
pub(super) fn is_wide(size: SoundSize) -> bool {
    // The margin is for the header.
    size.bytes.max(size.frames) >= u64::from(UNKNOWN_FROM) - 4096
}

/// Everything before the sound. Without a `size` it is the header for a pipe. With `room` it has
/// the same length at any size, so that a file can become RF64 after it was begun.
pub(super) fn header(stream: &Stream, size: Option<SoundSize>, room: bool) -> Result<Vec<u8>> {
    let (tag, format) = format_chunk(stream)?;
    let wide = size.filter(|&size| is_wide(size));
    let narrow = size.filter(|&size| !is_wide(size));

    let mut chunks = Vec::new();
    let mut put = |id, size, body: &[u8]| put_chunk(&mut chunks, Endian::Little, id, size, body);
    put(b"fmt ", format.len() as u32, &format);
    if tag != INTEGER && (size.is_some() || room) {
        put(b"fact", 4, &narrow.map_or(u32::MAX, |size| size.frames as u32).to_le_bytes());
    }
    put(b"data", narrow.map_or(u32::MAX, |size| size.bytes as u32), &[]);

    let spare = if room || wide.is_some() { 36 } else { 0 };
    let file_bytes =
        |size: SoundSize| 4 + spare + chunks.len() as u64 + size.bytes.next_multiple_of(2);
    let mut header = Vec::new();
    let mut put = |id, size, body: &[u8]| put_chunk(&mut header, Endian::Little, id, size, body);
    if let Some(size) = wide {
        let sizes = [file_bytes(size), size.bytes, size.frames].map(u64::to_le_bytes);
        put(b"RF64", u32::MAX, b"WAVE");
        put(b"ds64", 28, &[sizes.as_flattened(), &[0; 4]].concat());
    } else {
        put(b"RIFF", narrow.map_or(u32::MAX, |size| file_bytes(size) as u32), b"WAVE");
        if room {
            put(b"JUNK", 28, &[0; 28]);
        }
    }
    header.extend(chunks);
    Ok(header)
}

fn format_chunk(stream: &Stream) -> Result<(u16, Vec<u8>)> {
    let (tag, bits) = match &stream.coding {
        Coding::Pcm(pcm, _) => {
            (if pcm.is_float() { FLOAT } else { INTEGER }, 8 * pcm.bytes() as u16)
        }
        Coding::Codec(coded) => {
            let id = coded.format.codec.spec().id;
            let row = CODECS.iter().find(|row| row.0 == id);
            row.map(|row| (row.1, row.2)).with_context(|| format!("WAV cannot hold {id}"))?
        }
    };
    let block = stream.block();
    let (Ok(block_bytes), Ok(block_frames)) = (block.bytes.try_into(), block.frames.try_into())
    else {
        bail!("a block in WAV holds at most 65535 bytes and 65535 samples");
    };
    let words =
        |words: &[u16]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();

    let extensible = stream.channels > 2 && matches!(tag, INTEGER | FLOAT);
    let extension = match (tag, &stream.coding) {
        _ if extensible => {
            let speakers = [stream.speakers as u16, (stream.speakers >> 16) as u16];
            [words(&[bits, speakers[0], speakers[1], tag]), GUID_TAIL.into()].concat()
        }
        (MS_ADPCM, Coding::Codec(coded)) => {
            let codebook = coded.tuning().codebook;
            let pairs = codebook.values().iter().flat_map(|value| value.to_le_bytes());
            [words(&[block_frames, codebook.predictors() as u16]), pairs.collect()].concat()
        }
        (IMA_ADPCM | DK4 | DK3, _) => words(&[block_frames]),
        _ => Vec::new(),
    };

    let mut format = words(&[if extensible { EXTENSIBLE } else { tag }, stream.channels as u16]);
    format.extend(stream.rate.to_le_bytes());
    format.extend(((u64::from(stream.rate) * block.bytes / block.frames) as u32).to_le_bytes());
    format.extend(words(&[block_bytes, bits]));
    if tag != INTEGER || extensible {
        format.extend(words(&[extension.len() as u16]));
        format.extend(extension);
    }
    Ok((tag, format))
}
