//! Parses Apple's Core Audio Format (CAF). Symphonia decodes the compressed packets, but its own
//! CAF demuxer would refuse libsndfile's files and any truncated file.

use anyhow::{Context, Result, bail};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::*;

use crate::file::chunks::ChunkReader;
use crate::file::compressed::{Compression, PacketTable};
use crate::file::fields::{FieldReader, field_text};
use crate::file::metadata::tags::TagStyle;
use crate::file::metadata::{MAX_ENTRIES, Metadata};
use crate::file::payload::{Payload, PayloadEnd};
use crate::file::{Endian, Input, Pcm, StreamInfo};

const IS_FLOAT: u32 = 1;
const IS_LITTLE_ENDIAN: u32 = 2;
/// The `data` chunk starts with an edit count of this size.
const EDIT_COUNT_BYTES: u64 = 4;
/// The size limit for the `pakt` chunk, which is loaded whole. An hour of AAC takes 1/3 MiB.
const MAX_PAKT_BYTES: u64 = 16 << 20;

/// The contents of the `desc` chunk.
enum CafFormat {
    /// PCM or one of our own codecs.
    Plain(StreamInfo),
    /// A codec that needs a packet table, with its bytes and frames per packet (0 if they vary).
    Packets(Box<AudioCodecParameters>, u64, u64),
}

pub fn probe(head: &[u8]) -> bool {
    head.starts_with(b"caff")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let mut chunks = ChunkReader::open(input)?;
    let (mut description, mut data, mut channel_mask) = (None, None, 0);
    let (mut table, mut cookie) = (None, None);
    while let Some(chunk) = chunks.next()? {
        match &chunk.id {
            b"desc" => description = Some(read_description(&chunks.body(chunk)?)?),
            b"chan" => channel_mask = read_channel_mask(&chunks.body(chunk)?)?,
            b"kuki" => cookie = Some(chunks.body(chunk)?),
            b"pakt" => table = Some(chunks.body_up_to(chunk, MAX_PAKT_BYTES)?),
            b"data" if data.is_none() => {
                let bytes = chunks.payload_size(chunk);
                data = Some((chunk, bytes));
                if !chunks.skip_data(chunk, bytes, description.is_some())? {
                    break;
                }
            }
            _ => match (&chunk.id, chunks.optional(chunk, metadata)?) {
                (b"info", Some(body)) => read_tags(&body, metadata),
                (_, Some(body)) => metadata.add_other_chunk(chunk.id, body),
                _ => {}
            },
        }
    }
    let description = description.context("has no `desc` chunk: it is cut short or damaged")?;
    let (data, bytes) = data.context("has no `data` chunk: it is cut short or damaged")?;
    chunks.seek_to_body(data)?;
    input.skip(EDIT_COUNT_BYTES)?;
    let bytes = bytes.map(|bytes| bytes.saturating_sub(EDIT_COUNT_BYTES));
    match description {
        CafFormat::Plain(stream) => {
            // With constant packets, the table only gives the number of valid frames.
            let frames =
                table.and_then(|it| Some(u64::from_be_bytes(*it.get(8..)?.first_chunk()?)));
            let end = PayloadEnd { bytes, frames: frames.filter(|&it| it > 0), end_marker: false };
            Ok(Payload::Contiguous(StreamInfo { channel_mask, ..stream }, end))
        }
        CafFormat::Packets(mut parameters, packet_bytes, packet_frames) => {
            let table = table.context("has no `pakt` chunk: it is cut short or damaged")?;
            let mut fields = FieldReader::new(&table, Endian::Big);
            let (count, frames) = (fields.u64()?, fields.u64()?);
            let (delay, _padding) = (fields.u32()?, fields.u32()?);
            let entries = fields.rest().to_vec().into_iter();
            // Only ALAC needs the magic cookie. The rate and channels are enough for AAC-LC.
            let cookie = cookie.filter(|_| parameters.codec == CODEC_ID_ALAC);
            parameters.extra_data = cookie.map(Vec::into_boxed_slice);
            let table = PacketTable {
                parameters,
                packet_bytes,
                packet_frames,
                entries,
                count,
                delay,
                frames,
            };
            Ok(Payload::compressed(Compression::Caf(Box::new(table)), Vec::new(), None))
        }
    }
}

fn read_description(body: &[u8]) -> Result<CafFormat> {
    let mut fields = FieldReader::new(body, Endian::Big);
    let rate = f64::from_bits(fields.u64()?).round() as u32;
    let (kind, flags) = (fields.array()?, fields.u32()?);
    let (packet_bytes, packet_frames) = (fields.u32()?.into(), fields.u32()?.into());
    let channels = fields.u32()? as usize;
    StreamInfo::check_limits(rate, channels)?;
    let packets = |codec| {
        let mut parameters = Box::new(AudioCodecParameters::new());
        parameters.for_codec(codec).with_max_frames_per_packet(packet_frames);
        parameters.with_sample_rate(rate).with_channels(Channels::Discrete(channels as u16));
        Ok(CafFormat::Packets(parameters, packet_bytes, packet_frames))
    };
    let id = match &kind {
        b"lpcm" => {
            let pcm = match (flags & IS_FLOAT != 0, packet_bytes as usize / channels) {
                (true, 4) => Some(Pcm::F32),
                (true, 8) => Some(Pcm::F64),
                (true, _) => None,
                (false, bytes) => Pcm::signed(bytes),
            };
            let pcm = pcm.with_context(|| format!("claims frames of {packet_bytes} bytes"))?;
            let endian = if flags & IS_LITTLE_ENDIAN != 0 { Endian::Little } else { Endian::Big };
            return Ok(CafFormat::Plain(StreamInfo::pcm(rate, channels, pcm, endian)));
        }
        b"ulaw" => "ulaw",
        b"alaw" => "alaw",
        b"ima4" => "ima-qt",
        b"alac" => return packets(CODEC_ID_ALAC),
        b"aac " => return packets(CODEC_ID_AAC),
        b".mp3" => return packets(CODEC_ID_MP3),
        b"opus" => return packets(CODEC_ID_OPUS),
        b"aach" | b"aacp" => bail!("holds HE-AAC, which is not supported"),
        _ => bail!("holds CAF format `{}`, which is not supported", kind.escape_ascii()),
    };
    Ok(CafFormat::Plain(StreamInfo::for_codec(id, rate, channels)?))
}

/// Reads the `chan` chunk if it is a channel bitmap, which is the same as WAV's mask. Else gives 0.
fn read_channel_mask(body: &[u8]) -> Result<u32> {
    const BY_BITMAP: u32 = 1 << 16;
    let mut fields = FieldReader::new(body, Endian::Big);
    if fields.u32()? == BY_BITMAP { fields.u32() } else { Ok(0) }
}

/// Parses the `info` chunk: a count, then zero-terminated keys and values in turn.
fn read_tags(body: &[u8], metadata: &mut Metadata) {
    let mut texts = body.get(4..).unwrap_or_default().split(|&byte| byte == 0).map(field_text);
    let pairs = std::iter::from_fn(|| texts.next().zip(texts.next()));
    for (name, text) in pairs.take(MAX_ENTRIES + 1) {
        let name = match name.as_str() {
            "comments" => "comment",
            "tempo" => "bpm",
            "encoding application" => "encoder",
            name => name,
        };
        metadata.add_tag(TagStyle::Plain, name, &text);
    }
}
