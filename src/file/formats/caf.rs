//! Parses Apple's Core Audio Format (CAF). Symphonia decodes the compressed packets, but its own
//! CAF demuxer would refuse libsndfile's files and any truncated file.

use anyhow::{Context, Result};
use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::*;

use super::fourcc::SoundDescription;
use crate::file::chunks::ChunkReader;
use crate::file::compressed::{Compression, PacketTable};
use crate::file::fields::{FieldReader, field_text};
use crate::file::metadata::tags::TagStyle;
use crate::file::metadata::{MAX_ENTRIES, Metadata};
use crate::file::payload::{Payload, PayloadEnd, PayloadSize};
use crate::file::payload_format::PayloadFormat;
use crate::file::surplus::{COUNT_IS_LOW, checked_payload};
use crate::file::trim::{MAX_PADDING_FRAMES, Trim};
use crate::file::{Endian, Input, StreamInfo};

const IS_LITTLE_ENDIAN: u32 = 2;
/// The `data` chunk starts with an edit count of this size.
const EDIT_COUNT_BYTES: u64 = 4;
/// The size limit for the `pakt` chunk, which is loaded whole. An hour of AAC takes 1/3 MiB.
const MAX_PAKT_BYTES: u64 = 16 << 20;

pub fn probe(head: &[u8]) -> bool {
    head.starts_with(b"caff")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let mut chunks = ChunkReader::open(input)?;
    let (mut description, mut data, mut channel_mask) = (None, None, 0);
    let (mut table, mut cookie) = (None, None);
    while let Some(chunk) = chunks.next(metadata)? {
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
    let (description, packet_frames) =
        description.context("has no `desc` chunk: it is cut short or damaged")?;
    let (data, bytes) = data.context("has no `data` chunk: it is cut short or damaged")?;
    chunks.seek_to_body(data)?;
    input.skip(EDIT_COUNT_BYTES)?;
    let bytes = bytes.map(|bytes| bytes.saturating_sub(EDIT_COUNT_BYTES));
    let table = table.map(read_packet_table).transpose()?;
    if let Some(codec) = packet_codec(&description.code, table.is_some()) {
        let table = table.context("has no `pakt` chunk: it is cut short or damaged")?;
        let sizes = [description.packet_bytes, packet_frames].map(u64::from);
        // Only ALAC needs the magic cookie. The rate and channels are enough for AAC-LC.
        let cookie = match codec {
            CODEC_ID_ALAC => cookie,
            CODEC_ID_FLAC => Some(flac_stream_info(&description)),
            _ => None,
        };
        let trim = table.checked_trim(sizes, bytes, metadata);
        let packets = PacketTable::new(codec, &description, cookie, table.packets(sizes));
        let payload = Payload::compressed(Compression::Packets(packets), Vec::new(), None);
        return Ok(Payload::Trimmed(Box::new(payload), Box::new(move |_| trim)));
    }
    // With constant packets, the table only gives the number of valid frames.
    let frames = table.and_then(|table| table.trim.frames);
    match description.payload_format(None)? {
        PayloadFormat::Plain(stream) => {
            let end = PayloadEnd { bytes, frames, ..PayloadEnd::default() };
            checked_payload(input, StreamInfo { channel_mask, ..stream }, end, metadata)
        }
        other => other.open(input, bytes, frames, metadata),
    }
}

/// Parses the `desc` chunk. It also returns the frames in a packet, which are 0 if they vary.
fn read_description(body: &[u8]) -> Result<(SoundDescription, u32)> {
    let mut fields = FieldReader::new(body, Endian::Big);
    let rate = f64::from_bits(fields.u64()?).round() as u32;
    let (code, flags) = (fields.array()?, fields.u32()?);
    let (packet_bytes, packet_frames) = (fields.u32()?, fields.u32()?);
    let channels = fields.u32()? as usize;
    StreamInfo::check_limits(rate, channels)?;
    // A linear sample may lie in a larger slot.
    let bits = match &code {
        b"lpcm" => (packet_bytes / channels as u32).saturating_mul(8),
        _ => fields.u32().unwrap_or(0),
    };
    let endian = if flags & IS_LITTLE_ENDIAN != 0 { Endian::Little } else { Endian::Big };
    let plain = SoundDescription::new(code, rate, channels, bits.try_into().unwrap_or(u16::MAX));
    Ok((SoundDescription { endian, flags, packet_bytes, ..plain }, packet_frames))
}

/// The codec, if it is one that is decoded by the table of packets. MP3 can do without it.
fn packet_codec(code: &[u8; 4], has_table: bool) -> Option<AudioCodecId> {
    match code {
        b"alac" => Some(CODEC_ID_ALAC),
        b"aac " => Some(CODEC_ID_AAC),
        b"flac" => Some(CODEC_ID_FLAC),
        b"opus" => Some(CODEC_ID_OPUS),
        b".mp3" if has_table => Some(CODEC_ID_MP3),
        _ => None,
    }
}

/// Builds the STREAMINFO that a FLAC decoder needs, as FFmpeg stores none. It allows any block.
fn flac_stream_info(description: &SoundDescription) -> Vec<u8> {
    let bits = [16, 16, 20, 24, 32].get(description.flags as usize).unwrap_or(&16);
    let channels = description.channels.min(8) as u64;
    let packed = u64::from(description.rate) << 44 | (channels - 1) << 41 | (bits - 1) << 36;
    [&[0, 16, 0xFF, 0xFF][..], &[0; 6], &packed.to_be_bytes(), &[0; 16]].concat()
}

/// The `pakt` chunk.
struct CafPacketTable {
    count: u64,
    trim: Trim,
    /// Variable-length integers: seven bits a byte, with the top bit set in all but the last byte.
    entries: Vec<u8>,
}

fn read_packet_table(body: Vec<u8>) -> Result<CafPacketTable> {
    let mut fields = FieldReader::new(&body, Endian::Big);
    let (count, frames) = (fields.u64()?, fields.u64()?);
    let (delay, _padding) = (fields.u32()?, fields.u32()?);
    let trim = Trim { delay: delay.into(), frames: (frames > 0).then_some(frames) };
    Ok(CafPacketTable { count, trim, entries: fields.rest().into() })
}

impl CafPacketTable {
    /// Lists the packets. `constant` has their bytes and frames, or 0 for what the table gives.
    fn packets(&self, constant: [u64; 2]) -> impl Iterator<Item = PayloadSize> + use<> {
        let mut entries = self.entries.clone().into_iter();
        let mut entry_or = move |constant: u64| {
            if constant > 0 {
                return Some(constant);
            }
            let mut value = 0_u64;
            loop {
                let byte = entries.next()?;
                value = value.saturating_mul(0x80) | u64::from(byte & 0x7F);
                if byte < 0x80 {
                    return Some(value);
                }
            }
        };
        let count = self.count;
        (0..).map_while(move |index| match constant.map(&mut entry_or) {
            // The entries outrank the count, and may end in padding or in an empty packet.
            [Some(bytes @ 1..), Some(frames)] if index < count || constant[0] == 0 => {
                Some(PayloadSize { frames, bytes })
            }
            _ => None,
        })
    }

    /// The trim, without a count of frames that is lower than padding can explain. It warns if the
    /// table does not cover the payload's `bytes`.
    fn checked_trim(
        &self,
        constant: [u64; 2],
        bytes: Option<u64>,
        metadata: &mut Metadata,
    ) -> Trim {
        let (mut stored, mut listed_bytes) = (0_u64, 0_u64);
        for packet in self.packets(constant).take(self.entries.len()) {
            stored = stored.saturating_add(packet.frames);
            listed_bytes = listed_bytes.saturating_add(packet.bytes);
        }
        if bytes > Some(listed_bytes.max(constant[0].saturating_mul(self.count))) {
            metadata
                .add_fault("its table of packets ends before its sound, whose rest was left out");
        }
        let padding = MAX_PADDING_FRAMES.max(constant[1]);
        let most = |frames: u64| frames.saturating_add(self.trim.delay + padding);
        if self.trim.frames.is_some_and(|frames| stored > most(frames)) {
            metadata.add_fault(COUNT_IS_LOW);
            return Trim { frames: None, ..self.trim };
        }
        self.trim
    }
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
