//! Parses the sample description (`stsd`) of a sound track, in QuickTime's three versions and ISO's.

use anyhow::{Context, Result};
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
    /// The packets go one by one to Symphonia's decoder, which may need the configuration.
    Packets(AudioCodecId, Option<Vec<u8>>),
    /// Symphonia's demuxer knows the entry.
    Symphonia,
}

pub struct SampleEntry {
    pub description: SoundDescription,
    pub codec: TrackCodec,
}

impl SampleEntry {
    /// Reads the first entry in the sample table `stbl`. `timescale` is the track's, and `suits_symphonia`
    /// says whether that crate can demux the rest of the file.
    pub fn read(
        input: &mut Input,
        stbl: &Span,
        timescale: u32,
        suits_symphonia: bool,
    ) -> Result<Self> {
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

        let codec = match &code {
            b"mp4a" => {
                read_esds(&child(b"esds")?.unwrap_or_default(), suits_symphonia, &mut description)?
            }
            b"alac" if wave.is_some() || !suits_symphonia => {
                let cookie = child(b"alac")?.and_then(|body| Some(body.get(4..)?.to_vec()));
                TrackCodec::Packets(CODEC_ID_ALAC, cookie)
            }
            b"alac" | b"fLaC" | b"Opus" => TrackCodec::Symphonia,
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
fn read_esds(
    body: &[u8],
    suits_symphonia: bool,
    description: &mut SoundDescription,
) -> Result<TrackCodec> {
    const AAC: [u8; 4] = [0x40, 0x66, 0x67, 0x68];
    const MPEG_AUDIO: [u8; 2] = [0x69, 0x6B];
    const VORBIS: u8 = 0xDD;
    let Ok((object_type, configuration)) = read_decoder_descriptor(body) else {
        return Ok(TrackCodec::Symphonia);
    };
    Ok(match object_type {
        _ if MPEG_AUDIO.contains(&object_type) => TrackCodec::Joined(PayloadFormat::Mpeg),
        _ if AAC.contains(&object_type) && !suits_symphonia => {
            TrackCodec::Packets(CODEC_ID_AAC, Some(configuration))
        }
        VORBIS => {
            let headers = unlace_vorbis(&configuration).context("its Vorbis header is damaged")?;
            // The entry always says stereo.
            description.channels = headers[11].into();
            TrackCodec::Packets(CODEC_ID_VORBIS, Some(headers))
        }
        _ => TrackCodec::Symphonia,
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
    // The top three flags announce fields that only streamed presentations have.
    anyhow::ensure!(flags < 0x20, "it depends on another stream");
    enter(&mut fields)?;
    let [object_type, ..] = fields.array::<13>()?;
    let configuration = enter(&mut fields).and_then(|size| fields.take(size));
    Ok((object_type, configuration.unwrap_or_default().into()))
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
