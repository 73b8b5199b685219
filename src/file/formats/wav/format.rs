//! Parses and writes WAV's `fmt ` chunk (`WAVEFORMATEX` and `WAVEFORMATEXTENSIBLE`).

use anyhow::{Context, Result, bail};

use super::{gsm_pairs, wwise};
use crate::codec::NibbleOrder;
use crate::file::fields::{FieldReader, u16s_le, u32s_le};
use crate::file::payload_format::PayloadFormat;
use crate::file::pcm::{Endian, Pcm};
use crate::file::stream::{CodecParams, SampleFormat, StreamInfo, codec};

pub(super) const INTEGER: u32 = 1;
pub(super) const MS_ADPCM: u32 = 2;
const FLOAT: u32 = 3;
const IMA_ADPCM: u32 = 0x11;
pub(super) const GSM: u32 = 0x31;
/// G.726 as libsndfile writes it, packed from the low bit.
const G721: u32 = 0x40;
const MPEG: [u32; 2] = [0x50, 0x55];
const AAC: [u32; 6] = [0xFF, 0x1600, 0x1601, 0x1602, 0x1610, 0x706D];
const FLAC: u32 = 0xF1AC;
const DK4: u32 = 0x61;
const DK3: u32 = 0x62;
pub(super) const XBOX: u32 = 0x69;
/// The modes of the Vorbis codec for Windows that store Ogg pages with their headers.
const VORBIS: [u32; 4] = [0x674F, 0x6750, 0x676F, 0x6770];
pub(super) const EXTENSIBLE: u16 = 0xFFFE;
/// DFPWM has no format tag, only a subformat GUID. These are its first four bytes.
const DFPWM: u32 = 0x38FA_C13A;
/// The bytes that follow the format tag in a standard subformat GUID.
const GUID_TAIL: [u8; 12] = [0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];
const DFPWM_TAIL: [u8; 12] =
    [0x81, 0x1D, 0x43, 0x61, 0xA4, 0x0D, 0xCE, 0x53, 0xCA, 0x60, 0x7C, 0xD1];

/// Each row has our codec id, a format tag and the bits per sample. We write a codec's first tag.
pub const CODECS: [(&str, u32, u16); 26] = [
    ("ima-wav", IMA_ADPCM, 4),
    ("ima-wav2", IMA_ADPCM, 2),
    ("ima-wav3", IMA_ADPCM, 3),
    ("ima-wav5", IMA_ADPCM, 5),
    ("ms", MS_ADPCM, 4),
    ("ulaw", 7, 8),
    ("alaw", 6, 8),
    ("dk4", DK4, 4),
    ("dk3", DK3, 3),
    ("u8", INTEGER, 8),
    ("s16le", INTEGER, 16),
    ("s24le", INTEGER, 24),
    ("s32le", INTEGER, 32),
    ("vox", 0x10, 4),
    ("vox", 0x17, 4),
    ("g726", 0x45, 4),
    ("g726", 0x14, 4),
    ("g726", G721, 4),
    ("g726", 0x64, 4),
    ("g722", 0x28F, 4),
    ("g722", 0x65, 4),
    ("dfpwm", DFPWM, 1),
    ("gsm", GSM, 0),
    ("aica", 0x20, 4),
    ("ct", 0x200, 4),
    ("ima-xbox", XBOX, 4),
];

fn unsupported_name(tag: u32) -> Option<&'static str> {
    Some(match tag {
        0x22 => "TrueSpeech",
        0x38 => "NMS ADPCM",
        0x42 | 0xA100 => "G.723.1",
        0x57 | 0x58 => "AMR",
        0x92 | 0x2000 => "Dolby AC-3",
        0x130 => "ACELP",
        0x160..=0x163 => "Windows Media Audio",
        0x165 | 0x166 => "XMA",
        0x270 | 0xE923_AABF => "ATRAC3",
        0x47E1_42D2 => "ATRAC9",
        0x2001 => "DTS",
        0x3039..=0x3041 => "Wwise's Opus",
        0x566F => "Vorbis without Ogg pages",
        0x6751 | 0x6771 => "Vorbis without its codebooks",
        0x704F => "Opus without Ogg pages",
        0x8311 => "Wwise's Platinum ADPCM",
        0xA109 => "Speex",
        0xAAC0 => "Wwise's AAC",
        0xFFFB => "Wwise's HEVAG",
        0xFFFC => "Wwise's ATRAC9",
        0xFFFF => "Wwise's Vorbis",
        _ => return None,
    })
}

/// The fields that every `fmt ` chunk starts with.
pub(super) struct FmtFields {
    pub tag: u32,
    pub channels: usize,
    pub rate: u32,
    byte_rate: u32,
    pub block_bytes: u16,
    pub bits: u16,
}

pub(in crate::file) fn read(body: &[u8], endian: Endian) -> Result<PayloadFormat> {
    let mut fields = FieldReader::new(body, endian);
    let (tag, channels, rate) = (fields.u16()?, fields.u16()?.into(), fields.u32()?);
    let (byte_rate, block_bytes, bits) = (fields.u32()?, fields.u16()?, fields.u16()?);
    let mut common = FmtFields { tag: tag.into(), channels, rate, byte_rate, block_bytes, bits };
    let _extension_bytes = fields.u16();
    if let Some(format) = wwise::read(&common, fields.rest(), endian)? {
        return Ok(format);
    }
    let mut channel_mask = 0;
    if tag == EXTENSIBLE {
        let _valid_bits = fields.u16()?;
        channel_mask = fields.u32()?;
        common.tag = fields.u32()?;
        // In a big-endian file, SoX writes the tag as the first half of the four bytes.
        if endian == Endian::Big && common.tag as u16 == 0 {
            common.tag >>= 16;
        }
        fields.take(GUID_TAIL.len())?;
    }
    if MPEG.contains(&common.tag) {
        return Ok(PayloadFormat::Mpeg);
    }
    if AAC.contains(&common.tag) {
        return Ok(PayloadFormat::Aac);
    }
    if common.tag == FLAC {
        return Ok(PayloadFormat::Flac(fields.rest().into()));
    }
    if VORBIS.contains(&common.tag) {
        let start = body.windows(4).position(|it| it == b"OggS").unwrap_or(body.len());
        return Ok(PayloadFormat::Vorbis(body[start..].into()));
    }
    StreamInfo::check_limits(rate, channels)?;
    let is_slotted = bits == 24 && usize::from(block_bytes) == 4 * channels;
    let stream = match common.tag {
        INTEGER | FLOAT => StreamInfo::pcm(rate, channels, read_pcm(&common, is_slotted)?, endian),
        _ => StreamInfo::coded(read_codec(&common, fields)?, channels),
    };
    let stream = StreamInfo { channel_mask, ..stream };
    Ok(match common.tag {
        INTEGER if is_slotted => PayloadFormat::Slotted24(stream, endian),
        GSM => PayloadFormat::Repacked(stream, gsm_pairs::REPACKING),
        _ => PayloadFormat::Plain(stream),
    })
}

fn read_pcm(common: &FmtFields, is_slotted: bool) -> Result<Pcm> {
    let pcm = match (common.tag, if is_slotted { 4 } else { common.bits.div_ceil(8) }) {
        (FLOAT, bytes) => Pcm::float(bytes.into()),
        (_, 1) => Some(Pcm::U8),
        (_, bytes) => Pcm::signed(bytes.into()),
    };
    pcm.with_context(|| format!("claims samples of {} bits", common.bits))
}

fn read_codec(common: &FmtFields, mut extension: FieldReader) -> Result<CodecParams> {
    let &FmtFields { tag, bits, rate, channels, .. } = common;
    let row = CODECS.iter().find(|row| row.1 == tag && (tag != IMA_ADPCM || row.2 == bits));
    let id = match (row, unsupported_name(tag)) {
        (Some(row), _) => row.0,
        _ if tag == IMA_ADPCM => bail!("claims IMA codes of {bits} bits; WAV has 2 to 5"),
        (_, Some(name)) => bail!("holds {name} (WAV format 0x{tag:04x}), which is not supported"),
        _ => bail!("holds WAV format 0x{tag:04x}, which is not supported"),
    };
    // FFmpeg runs one DFPWM coder over the interleaved samples of all channels.
    let mut params =
        CodecParams::checked(codec(id), rate, if tag == DFPWM { 1 } else { channels })?;
    if matches!(tag, MS_ADPCM | IMA_ADPCM | DK3 | DK4) {
        params.set_block_bytes(common.block_bytes.into())?;
    }
    if matches!(tag, MS_ADPCM | IMA_ADPCM) {
        let capacity = params.format.layout().block().frames;
        let stated = extension.u16().ok().map(usize::from);
        params.used_frames = stated.filter(|stated| (1..capacity).contains(stated));
    }
    if tag == MS_ADPCM && !extension.is_empty() {
        let pairs = usize::from(extension.u16()?);
        if pairs > 0 {
            params.codebook = Some(codec(id).codebook(2, &extension.i16s(2 * pairs)?)?);
        }
    }
    if id == "g726" {
        // Some writers state the decoded bit depth; the code width then follows from the byte rate.
        let by_rate = (8.0 * f64::from(common.byte_rate) / f64::from(rate)).round() as u8;
        params.format.bits = Some(if (2..=5).contains(&bits) { bits as u8 } else { by_rate });
        params.format.nibble_order = (tag == G721).then_some(NibbleOrder::Low);
        params.format.check()?;
    }
    Ok(params)
}

/// Returns the format tag and the chunk's body.
pub(super) fn write(stream: &StreamInfo) -> Result<(u32, Vec<u8>)> {
    let (tag, bits) = match &stream.sample_format {
        SampleFormat::Pcm(pcm @ (Pcm::F32 | Pcm::F64), _) => (FLOAT, 8 * pcm.bytes() as u16),
        SampleFormat::Pcm(pcm, _) => (INTEGER, 8 * pcm.bytes() as u16),
        SampleFormat::Codec(params) => {
            let id = params.format.codec.spec().id;
            let row = CODECS.iter().find(|row| row.0 == id);
            let &(_, tag, bits) = row.with_context(|| format!("WAV cannot hold {id}"))?;
            (tag, params.format.bits.map_or(bits, u16::from))
        }
    };
    let block = match tag {
        GSM => gsm_pairs::REPACKING.block,
        _ => stream.block(),
    };
    let (Ok(block_bytes), Ok(block_frames)) = (block.bytes.try_into(), block.frames.try_into())
    else {
        bail!("a block in WAV holds at most 65535 bytes and 65535 samples");
    };

    let is_extensible = tag == DFPWM || (stream.channels > 2 && matches!(tag, INTEGER | FLOAT));
    let extension = match (tag, &stream.sample_format) {
        _ if is_extensible => {
            let tail = if tag == DFPWM { DFPWM_TAIL } else { GUID_TAIL };
            [u16s_le(&[bits]), u32s_le(&[stream.channel_mask, tag]), tail.into()].concat()
        }
        (MS_ADPCM, SampleFormat::Codec(params)) => {
            let codebook = params.tuning().codebook;
            let pairs = codebook.values().iter().flat_map(|value| value.to_le_bytes());
            [u16s_le(&[block_frames, codebook.predictors() as u16]), pairs.collect()].concat()
        }
        (IMA_ADPCM | DK4 | DK3 | GSM | XBOX, _) => u16s_le(&[block_frames]),
        _ => Vec::new(),
    };

    let stated_tag = if is_extensible { EXTENSIBLE } else { tag as u16 };
    let byte_rate = (u64::from(stream.rate) * block.bytes / block.frames) as u32;
    let mut format = u16s_le(&[stated_tag, stream.channels as u16]);
    format.extend(u32s_le(&[stream.rate, byte_rate]));
    format.extend(u16s_le(&[block_bytes, bits]));
    if tag != INTEGER || is_extensible {
        format.extend(u16s_le(&[extension.len() as u16]));
        format.extend(extension);
    }
    Ok((tag, format))
}
