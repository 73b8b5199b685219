//! Apple's Core Audio files. Symphonia decodes ALAC and AAC from them, but its reader would refuse
//! libsndfile's and any that is cut short.

use anyhow::{Context, Result, bail};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};

use crate::file::chunks::Chunks;
use crate::file::compressed::{Compression, Embedded, PacketTable};
use crate::file::fields::Fields;
use crate::file::input::Input;
use crate::file::metadata::tags::TagStyle;
use crate::file::metadata::{MAX_ENTRIES, Metadata};
use crate::file::pcm::{Endian, Pcm};
use crate::file::sound::{Sound, SoundEnd};
use crate::file::stream::{Coded, Stream, codec};
use crate::params::text_of;

const IS_FLOAT: u32 = 1;
const IS_LITTLE_ENDIAN: u32 = 2;
/// The `data` chunk starts with a count of its edits.
const EDIT_COUNT_BYTES: u64 = 4;
/// It is held in memory. An hour of AAC takes a third of a MiB.
const LARGEST_PACKET_TABLE: u64 = 16 << 20;

enum CafFormat {
    Ours(Stream),
    Packets {
        codec: AudioCodecId,
        rate: u32,
        channels: usize,
        packet_bytes: u32,
        packet_frames: u32,
    },
}

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"caff")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    let mut chunks = Chunks::open(input)?;
    let (mut description, mut data, mut speakers) = (None, None, 0);
    let (mut table, mut cookie) = (None, None);
    while let Some(chunk) = chunks.next()? {
        match &chunk.id {
            b"desc" => description = Some(read_description(&chunks.body(chunk)?)?),
            b"chan" => speakers = read_speakers(&chunks.body(chunk)?)?,
            b"kuki" => cookie = Some(chunks.body(chunk)?),
            b"pakt" => table = Some(chunks.body_up_to(chunk, LARGEST_PACKET_TABLE)?),
            b"data" if data.is_none() => {
                let bytes = chunks.sound_size(chunk);
                data = Some((chunk, bytes));
                if !chunks.pass_sound(chunk, bytes, description.is_some())? {
                    break;
                }
            }
            _ => match (&chunk.id, chunks.extra(chunk, metadata)?) {
                (b"info", Some(body)) => read_tags(&body, metadata),
                (_, Some(body)) => metadata.keep_other_chunk(chunk.id, body),
                _ => {}
            },
        }
    }
    let description = description.context("has no `desc` chunk: it is cut short or damaged")?;
    let (data, bytes) = data.context("has no `data` chunk: it is cut short or damaged")?;
    chunks.return_to(data)?;
    input.skip(EDIT_COUNT_BYTES)?;
    let bytes = bytes.map(|bytes| bytes.saturating_sub(EDIT_COUNT_BYTES));
    match description {
        CafFormat::Ours(stream) => {
            // The table of a codec with equal packets says only how much of the last one counts.
            let frames = table.and_then(|it| Fields::new(it.get(8..)?, Endian::Big).u64().ok());
            let frames = frames.filter(|&frames| frames > 0);
            Ok(Sound::Bytes(
                Stream { speakers, ..stream },
                SoundEnd { bytes, frames, end_marker: false },
            ))
        }
        CafFormat::Packets { codec, rate, channels, packet_bytes, packet_frames } => {
            let table = table.context("has no `pakt` chunk: it is cut short or damaged")?;
            let mut fields = Fields::new(&table, Endian::Big);
            let (count, frames, delay, _padding) =
                (fields.u64()?, fields.u64()?, fields.u32()?, fields.u32()?);
            let mut parameters = AudioCodecParameters::new();
            parameters
                .for_codec(codec)
                .with_sample_rate(rate)
                .with_max_frames_per_packet(packet_frames.into());
            parameters.with_channels(Channels::Discrete(channels as u16));
            // AAC-LC's decoder needs no more than the rate and the channels.
            parameters.extra_data =
                cookie.filter(|_| codec == CODEC_ID_ALAC).map(Vec::into_boxed_slice);
            let table = PacketTable {
                parameters,
                packet_bytes: packet_bytes.into(),
                packet_frames: packet_frames.into(),
                entries: fields.rest().to_vec().into_iter(),
                count,
                delay,
                frames,
            };
            Ok(Sound::Compressed(Embedded::whole(Compression::Caf(Box::new(table)))))
        }
    }
}

fn read_description(body: &[u8]) -> Result<CafFormat> {
    let mut fields = Fields::new(body, Endian::Big);
    let (rate, kind, flags) =
        (f64::from_bits(fields.u64()?).round() as u32, fields.array()?, fields.u32()?);
    let (packet_bytes, packet_frames) = (fields.u32()?, fields.u32()?);
    let channels = fields.u32()? as usize;
    Stream::check_limits(rate, channels)?;
    let packets =
        |codec| Ok(CafFormat::Packets { codec, rate, channels, packet_bytes, packet_frames });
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
            return Ok(CafFormat::Ours(Stream::pcm(rate, channels, pcm, endian)));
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
    Ok(CafFormat::Ours(Stream::coded(Coded::checked(codec(id), rate, channels)?, channels)))
}

/// One kind of layout gives them as WAV does.
fn read_speakers(body: &[u8]) -> Result<u32> {
    const BY_BITMAP: u32 = 1 << 16;
    let mut fields = Fields::new(body, Endian::Big);
    if fields.u32()? == BY_BITMAP { fields.u32() } else { Ok(0) }
}

/// A count, then names and texts in turn, each ended by a zero.
fn read_tags(body: &[u8], metadata: &mut Metadata) {
    let mut texts = body.get(4..).unwrap_or_default().split(|&byte| byte == 0).map(text_of);
    for (name, text) in std::iter::from_fn(|| texts.next().zip(texts.next())).take(MAX_ENTRIES + 1)
    {
        let name = match name.as_str() {
            "comments" => "comment",
            "tempo" => "bpm",
            "encoding application" => "encoder",
            name => name,
        };
        metadata.add_tag(TagStyle::Plain, name, &text);
    }
}
