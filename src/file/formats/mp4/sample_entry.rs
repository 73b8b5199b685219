//! Parses the sample description (`stsd`) of a sound track, in QuickTime's three versions and
//! ISO's.

use anyhow::{Context, Result, bail};
use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::*;

use super::boxes::{self, FullBox, Span};
use crate::file::fields::{FieldReader, HEADER_TRUNCATED};
use crate::file::formats::fourcc::SoundDescription;
use crate::file::payload_format::PayloadFormat;
use crate::file::{Endian, Input};

/// A flag of `lpcm`.
const IS_BIG_ENDIAN: u32 = 2;
/// The `stsd` box has a version, flags and a count before its first entry.
const ENTRY_OFFSET: u64 = 8;

/// How a track's sound is decoded.
pub enum TrackCodec {
    /// The packets are joined, and read as any other container's payload.
    Joined(PayloadFormat),
    /// The packets go one by one to another crate's decoder, which may need this configuration.
    Packets(AudioCodecId, Option<Vec<u8>>),
}

pub struct SampleEntry {
    pub description: SoundDescription,
    pub codec: TrackCodec,
}

impl SampleEntry {
    /// Reads the first entry in the sample table `stbl`. `timescale` is the track's.
    pub fn read(input: &mut Input, stbl: &Span, timescale: u32) -> Result<Self> {
        let stsd = FullBox::read(input, stbl, &[b"stsd"])?;
        let mut fields = stsd.fields();
        let (_count, size, code) = (fields.u32()?, fields.u32()?, fields.array()?);
        let before = fields.rest().len();
        let mut description = read_description(code, &mut fields, stsd.version == 0)?;
        // The field has 16 bits, so a higher rate shows only in the timescale.
        if description.rate == 0 || description.rate == timescale & 0xFFFF {
            description.rate = timescale;
        }

        let span = boxes::find(input, stbl, &[b"stsd"])?.context(HEADER_TRUNCATED)?;
        let start = span.start + ENTRY_OFFSET;
        let read_bytes = (8 + before - fields.rest().len()) as u64;
        let children = start + read_bytes..span.end.min(start + u64::from(size));
        // QuickTime wraps an entry's boxes in `wave`.
        let wave = boxes::find(input, &children, &[b"wave"])?;
        let mut child = |name: &[u8; 4]| {
            let wrapped =
                wave.as_ref().map(|wave| boxes::read(input, wave, &[name])).transpose()?;
            wrapped
                .flatten()
                .map_or_else(|| boxes::read(input, &children, &[name]), |it| Ok(Some(it)))
        };
        if child(b"enda")?.is_some_and(|body| body.starts_with(&[0, 1])) {
            description.endian = Endian::Little;
        }
        if let Some([_, _, _, _, is_little, bits, ..]) = child(b"pcmC")?.as_deref() {
            description.endian = if is_little & 1 == 1 { Endian::Little } else { Endian::Big };
            description.bits = (*bits).into();
        }

        // These configurations follow a version and flags, and FLAC's also a block header.
        let after = |body: Option<Vec<u8>>, bytes| Some(body?.get(bytes..)?.to_vec());
        let codec = match &code {
            b"mp4a" => read_esds(&child(b"esds")?.unwrap_or_default(), &mut description)?,
            b"alac" => TrackCodec::Packets(CODEC_ID_ALAC, after(child(b"alac")?, 4)),
            b"fLaC" => TrackCodec::Packets(CODEC_ID_FLAC, after(child(b"dfLa")?, 8)),
            b"msVo" => vorbis(&child(b"glbl")?.unwrap_or_default(), &mut description)?,
            b"Opus" => {
                let head = child(b"dOps")?.unwrap_or_default();
                description.channels = head.get(1).map_or(0, |&channels| channels.into());
                TrackCodec::Packets(CODEC_ID_OPUS, Some([b"OpusHead", &head[..]].concat()))
            }
            _ => TrackCodec::Joined(description.payload_format(child(&code)?.as_deref())?),
        };
        Ok(SampleEntry { description, codec })
    }
}

/// Reads the fields after an entry's code. Only QuickTime's later versions have more of them.
fn read_description(
    code: [u8; 4],
    fields: &mut FieldReader,
    is_quicktime: bool,
) -> Result<SoundDescription> {
    let (_reference, version, _vendor) = (fields.take(8)?, fields.u16()?, fields.take(6)?);
    let (channels, bits, _compression) = (fields.u16()?, fields.u16()?, fields.u32()?);
    let mut description = SoundDescription::new(code, fields.u32()? >> 16, channels.into(), bits);
    match version {
        1 if is_quicktime => {
            let (_packet_frames, _channel_bytes) = (fields.u32()?, fields.u32()?);
            description.packet_bytes = fields.u32()?;
            let _sample_bytes = fields.u32()?;
        }
        2 if is_quicktime => {
            let _size = fields.u32()?;
            description.rate = f64::from_bits(fields.u64()?).round() as u32;
            description.channels = fields.u32()? as usize;
            let _constant = fields.u32()?;
            description.bits = fields.u32()?.try_into().unwrap_or(u16::MAX);
            description.flags = fields.u32()?;
            description.packet_bytes = fields.u32()?;
            let _packet_frames = fields.u32()?;
            if &code == b"lpcm" && description.flags & IS_BIG_ENDIAN == 0 {
                description.endian = Endian::Little;
            }
        }
        _ => {}
    }
    Ok(description)
}

/// Finds the codec of an `mp4a` entry in its elementary stream descriptor.
fn read_esds(body: &[u8], description: &mut SoundDescription) -> Result<TrackCodec> {
    let (object_type, configuration) = read_decoder_descriptor(body)?;
    Ok(match object_type {
        0x40 | 0x66..=0x68 => {
            TrackCodec::Packets(CODEC_ID_AAC, Some(configuration).filter(|it| !it.is_empty()))
        }
        0x69 | 0x6B => TrackCodec::Joined(PayloadFormat::Mpeg),
        0xDD => vorbis(&configuration, description)?,
        0xA5 | 0xA6 => bail!("holds Dolby AC-3, which is not supported"),
        0xA9..=0xAC => bail!("holds DTS, which is not supported"),
        _ => bail!("holds MPEG-4 object type 0x{object_type:02x}, which is not supported"),
    })
}

/// Returns the object type and the decoder's configuration, which may be empty.
fn read_decoder_descriptor(body: &[u8]) -> Result<(u8, Vec<u8>)> {
    // A descriptor starts with a tag, and a size of seven bits a byte.
    let enter = |fields: &mut FieldReader| -> Result<usize> {
        let (_tag, mut size) = (fields.take(1)?, 0);
        for _ in 0..4 {
            let [byte] = fields.array()?;
            size = size << 7 | usize::from(byte & 0x7F);
            if byte < 0x80 {
                break;
            }
        }
        Ok(size)
    };
    let mut fields = FieldReader::new(body.get(4..).unwrap_or_default(), Endian::Big);
    enter(&mut fields)?;
    let [_, _, flags] = fields.array()?;
    // The top three flags announce a stream that this one depends on, a URL and a clock.
    fields.take(2 * usize::from(flags >> 7))?;
    if flags & 0x40 != 0 {
        let [url_bytes] = fields.array()?;
        fields.take(url_bytes.into())?;
    }
    fields.take(2 * usize::from(flags >> 5 & 1))?;
    enter(&mut fields)?;
    let [object_type, ..] = fields.array::<13>()?;
    let configuration = enter(&mut fields).and_then(|size| fields.take(size));
    Ok((object_type, configuration.unwrap_or_default().into()))
}

fn vorbis(laced: &[u8], description: &mut SoundDescription) -> Result<TrackCodec> {
    let headers = unlace_vorbis(laced).context("its Vorbis header is damaged")?;
    // The entry always says stereo.
    description.channels = headers[11].into();
    Ok(TrackCodec::Packets(CODEC_ID_VORBIS, Some(headers)))
}

/// Takes the identification and the setup header out of Vorbis's three laced headers.
fn unlace_vorbis(laced: &[u8]) -> Option<Vec<u8>> {
    const IDENTIFICATION_BYTES: u8 = 30;
    let rest = laced.strip_prefix(&[2, IDENTIFICATION_BYTES])?;
    // The comment header's size is a sum of bytes, which goes on while they are 255.
    let (size, headers) = rest.split_at(1 + rest.iter().position(|&byte| byte < 255)?);
    let comment_bytes: usize = size.iter().copied().map(usize::from).sum();
    let (identification, rest) = headers.split_at_checked(IDENTIFICATION_BYTES.into())?;
    Some([identification, rest.get(comment_bytes..)?].concat())
}
