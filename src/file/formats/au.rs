//! Sun's and NeXT's AU files.

use anyhow::{Context, Result, bail, ensure};

use crate::codec::NibbleOrder;
use crate::file::envelope::{Contents, Envelope};
use crate::file::fields::{Fields, big_words};
use crate::file::input::Input;
use crate::file::metadata::Metadata;
use crate::file::metadata::tags::{COMMENT, TagStyle, field_text};
use crate::file::pcm::{Endian, Pcm};
use crate::file::sound::{Sound, SoundEnd};
use crate::file::stream::{Coded, SoundSize, Stream, codec};

const FIELD_BYTES: u32 = 24;
/// With the shortest annotation that all readers accept.
const HEADER_BYTES: u32 = 32;
const UNKNOWN_BYTES: u32 = u32::MAX;

/// Codec id, encoding and bits of a code.
pub const CODECS: [(&str, u32, u8); 9] = [
    ("ulaw", 1, 8),
    ("alaw", 27, 8),
    ("s8", 2, 8),
    ("s16be", 3, 16),
    ("g722", 24, 8),
    ("g726", 23, 4),
    ("g726", 25, 3),
    ("g726", 26, 5),
    // FFmpeg's own.
    ("g726", u32::from_be_bytes(*b"7262"), 2),
];
/// Encodings 2 to 7.
const LINEAR: [Pcm; 6] = [Pcm::I8, Pcm::I16, Pcm::I24, Pcm::I32, Pcm::F32, Pcm::F64];
pub const G726_ORDER: NibbleOrder = NibbleOrder::Low;

/// DEC's machines wrote the same in the other byte order.
pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(b".snd") || head.starts_with(b"dns.")
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    let header = input.read_up_to(FIELD_BYTES as usize)?;
    let endian = if header.starts_with(b".snd") { Endian::Big } else { Endian::Little };
    let mut fields = Fields::new(&header, endian);
    let (_magic, offset, bytes, encoding) =
        (fields.u32()?, fields.u32()?, fields.u32()?, fields.u32()?);
    let (rate, channels) = (fields.u32()?, fields.u32()? as usize);
    Stream::check_limits(rate, channels)?;
    let linear = LINEAR.get((encoding as usize).wrapping_sub(2));
    let stream = match (linear, CODECS.iter().find(|row| row.1 == encoding)) {
        (Some(&pcm), _) => Stream::pcm(rate, channels, pcm, endian),
        (_, Some(&(id, _, bits))) => {
            let mut coded = Coded::checked(codec(id), rate, channels)?;
            if id == "g726" {
                (coded.format.bits, coded.format.nibble_order) = (Some(bits), Some(G726_ORDER));
            }
            Stream::coded(coded, channels)
        }
        _ => bail!("holds AU encoding {encoding}, which is not supported"),
    };

    let annotation = offset.checked_sub(FIELD_BYTES).map(u64::from);
    let annotation = annotation.filter(|&it| input.remaining().is_none_or(|rest| it <= rest));
    let annotation =
        annotation.with_context(|| format!("its sound claims to start at byte {offset}"))?;
    let start = input.position() + annotation;
    if metadata.has_room_for(annotation, "the annotation") {
        read_annotation(&field_text(&input.read_up_to(annotation as usize)?), metadata);
    }
    input.skip(start - input.position())?;
    ensure!(input.position() == start, "is cut short before its sound begins");
    let is_known = bytes != UNKNOWN_BYTES && bytes != 0;
    Ok(Sound::Bytes(stream, SoundEnd::after_bytes(is_known.then_some(bytes.into()))))
}

/// Free text, in which FFmpeg and SoX write a tag a line.
fn read_annotation(text: &str, metadata: &mut Metadata) {
    for line in text.lines().take(crate::file::metadata::MAX_ENTRIES + 1) {
        let tag = line.split_once('=').filter(|(name, _)| name.chars().all(char::is_alphabetic));
        let (name, text) = tag.unwrap_or((COMMENT, line));
        metadata.add_tag(TagStyle::Plain, name, text);
    }
}

pub struct AuEnvelope {
    encoding: u32,
    stream: Stream,
}

impl AuEnvelope {
    pub fn new(coded: &Coded, contents: Contents) -> Result<AuEnvelope> {
        let (id, bits) = (coded.format.codec.spec().id, coded.format.code_bits());
        let row = CODECS.iter().find(|row| (row.0, row.2) == (id, bits));
        let encoding = row.with_context(|| format!("AU cannot hold {id} of {bits} bits"))?.1;
        Ok(AuEnvelope { encoding, stream: contents.stream.clone() })
    }
}

impl Envelope for AuEnvelope {
    fn header(&self, size: Option<SoundSize>) -> Result<Vec<u8>> {
        // A larger file is read to its end.
        let bytes = size.and_then(|size| i32::try_from(size.bytes).ok());
        let bytes = bytes.map_or(UNKNOWN_BYTES, i32::cast_unsigned);
        let Stream { rate, channels, .. } = self.stream;
        let fields = [HEADER_BYTES, bytes, self.encoding, rate, channels as u32, 0, 0];
        Ok([b".snd", &big_words(&fields)[..]].concat())
    }

    fn padded(&self, frames: u64) -> u64 {
        frames.next_multiple_of(self.stream.block().frames)
    }
}
