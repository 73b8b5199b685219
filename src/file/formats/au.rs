//! The Sun/NeXT AU container: six 32-bit fields, a text annotation, then the payload.

use anyhow::{Context, Result, bail, ensure};

use crate::codec::NibbleOrder;
use crate::file::fields::{FieldReader, field_text, u32s_be};
use crate::file::metadata::tags::{COMMENT, TagStyle};
use crate::file::muxer::{Contents, Muxer};
use crate::file::payload::{Payload, PayloadEnd, PayloadSize};
use crate::file::surplus::checked_payload;
use crate::file::{CodecParams, Endian, Input, Metadata, Pcm, StreamInfo, codec};

const FIELD_BYTES: u32 = 24;
/// The size of the header that we write: the fields and the shortest annotation all readers accept.
const HEADER_BYTES: u32 = 32;
const UNKNOWN_BYTES: u32 = u32::MAX;

/// Each row has our codec id, AU's encoding number and the bits per code.
pub const CODECS: [(&str, u32, u8); 9] = [
    ("ulaw", 1, 8),
    ("alaw", 27, 8),
    ("s8", 2, 8),
    ("s16be", 3, 16),
    ("g722", 24, 8),
    ("g726", 23, 4),
    ("g726", 25, 3),
    ("g726", 26, 5),
    // This encoding number is FFmpeg's extension.
    ("g726", u32::from_be_bytes(*b"7262"), 2),
];
/// The sample formats of encodings 2 to 7.
const LINEAR: [Pcm; 6] = [Pcm::I8, Pcm::I16, Pcm::I24, Pcm::I32, Pcm::F32, Pcm::F64];
pub const G726_ORDER: NibbleOrder = NibbleOrder::Low;

/// Accepts both byte orders, as DEC's machines wrote AU little-endian.
pub fn probe(head: &[u8]) -> bool {
    head.starts_with(b".snd") || head.starts_with(b"dns.")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let header = input.read_up_to(FIELD_BYTES as usize)?;
    let endian = if header.starts_with(b".snd") { Endian::Big } else { Endian::Little };
    let mut fields = FieldReader::new(&header, endian);
    let (_magic, offset, bytes) = (fields.u32()?, fields.u32()?, fields.u32()?);
    let (encoding, rate, channels) = (fields.u32()?, fields.u32()?, fields.u32()? as usize);
    StreamInfo::check_limits(rate, channels)?;
    let linear = LINEAR.get((encoding as usize).wrapping_sub(2));
    let stream = match (linear, CODECS.iter().find(|row| row.1 == encoding)) {
        (Some(&pcm), _) => StreamInfo::pcm(rate, channels, pcm, endian),
        (_, Some(&(id, _, bits))) => {
            let mut params = CodecParams::checked(codec(id), rate, channels)?;
            if id == "g726" {
                params.format.bits = Some(bits);
                params.format.nibble_order = Some(G726_ORDER);
            }
            StreamInfo::coded(params, channels)
        }
        _ => bail!("holds AU encoding {encoding}, which is not supported"),
    };

    let size = offset.checked_sub(FIELD_BYTES).map(u64::from);
    let size = size.filter(|&size| input.remaining().is_none_or(|rest| size <= rest));
    let size = size.with_context(|| format!("its sound claims to start at byte {offset}"))?;
    let start = input.position() + size;
    if metadata.try_reserve(size, "the annotation") {
        read_annotation(&field_text(&input.read_up_to(size as usize)?), metadata);
    }
    ensure!(input.skip_to(start)?, "is cut short before its sound begins");
    let is_known = bytes != UNKNOWN_BYTES && bytes != 0;
    let end = PayloadEnd::after_bytes(is_known.then_some(bytes.into()));
    checked_payload(input, stream, end, metadata)
}

/// The annotation is free text, in which FFmpeg and SoX write one `name=value` tag per line.
fn read_annotation(text: &str, metadata: &mut Metadata) {
    for line in text.lines().take(crate::file::metadata::MAX_ENTRIES + 1) {
        let tag = line.split_once('=').filter(|(name, _)| name.chars().all(char::is_alphabetic));
        let (name, text) = tag.unwrap_or((COMMENT, line));
        metadata.add_tag(TagStyle::Plain, name, text);
    }
}

pub struct AuMuxer {
    encoding: u32,
    stream: StreamInfo,
}

impl AuMuxer {
    pub fn new(params: &CodecParams, contents: Contents) -> Result<AuMuxer> {
        let (id, bits) = (params.format.codec.spec().id, params.format.code_bits());
        let row = CODECS.iter().find(|row| (row.0, row.2) == (id, bits));
        let encoding = row.with_context(|| format!("AU cannot hold {id} of {bits} bits"))?.1;
        Ok(AuMuxer { encoding, stream: contents.stream.clone() })
    }
}

impl Muxer for AuMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        // From 2 GiB on the size is written as unknown, so that readers go on to the end.
        let bytes = size.and_then(|size| i32::try_from(size.bytes).ok());
        let bytes = bytes.map_or(UNKNOWN_BYTES, i32::cast_unsigned);
        let StreamInfo { rate, channels, .. } = self.stream;
        let fields = [HEADER_BYTES, bytes, self.encoding, rate, channels as u32, 0, 0];
        Ok([b".snd", &u32s_be(&fields)[..]].concat())
    }

    fn padded_frames(&self, frames: u64) -> u64 {
        frames.next_multiple_of(self.stream.block().frames)
    }
}
