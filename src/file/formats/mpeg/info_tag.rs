//! The Xing or Info tag, which fills an MP3 file's first frame. LAME's extension of it states the
//! encoder's delay and padding, so that a player can leave them out.

use crate::codec::SyncedDecoder;
use crate::codec::transform::mpeg::Header;
use crate::file::fields::{FieldReader, u32s_be};
use crate::file::{Endian, codec};

/// The delay that every decoder adds, and that the tag's two counts leave out.
const DECODER_DELAY: u64 = 529;
/// Players only read the extension if the encoder's name starts with one of these.
const KNOWN_ENCODERS: [&[u8; 4]; 3] = [b"LAME", b"Lavf", b"Lavc"];
const OUR_ENCODER: &[u8; 9] = b"LAMEdbend";
/// The sizes of the fields that the four flags announce: frames, bytes, a seek table and a quality.
const OPTIONAL_BYTES: [usize; 4] = [4, 4, 100, 4];
/// The name, the flags, all optional fields and the extension.
const TAG_BYTES: usize = 8 + 112 + 36;

pub struct InfoTag {
    pub frame_bytes: usize,
    /// The frames after this one. An encoder that was cut off leaves zero, which is `None` here.
    pub frames: Option<u64>,
    /// The decoded samples that come before the sound, and those of the sound.
    pub delay: u64,
    pub samples: Option<u64>,
    /// The size of all frames, this one included.
    pub stream_bytes: Option<u64>,
}

/// The tag follows the side information, where a frame's own data would begin.
fn offset(header: Header) -> usize {
    4 + header.side_info_bytes()
}

impl InfoTag {
    /// Returns `None` if the frame that `head` starts with holds sound.
    pub fn parse(head: &[u8]) -> Option<InfoTag> {
        let format = SyncedDecoder::probe(codec("mp3"), head, 1)?.frame?;
        let header = Header::parse(format.header)?;
        let mut fields =
            FieldReader::new(head[..format.bytes()].get(offset(header)..)?, Endian::Big);
        fields.array().ok().filter(|name| matches!(name, b"Xing" | b"Info"))?;
        let (flags, mut optional) = (fields.u32().ok()?, [None; 4]);
        for (bit, bytes) in
            OPTIONAL_BYTES.into_iter().enumerate().filter(|(bit, _)| flags >> bit & 1 == 1)
        {
            optional[bit] = fields
                .take(bytes)
                .ok()
                .and_then(|it| it.first_chunk())
                .map(|&it| u64::from(u32::from_be_bytes(it)));
        }
        let [frames, stream_bytes, ..] = optional;
        let extension = fields
            .array::<24>()
            .ok()
            .filter(|it| KNOWN_ENCODERS.iter().any(|name| it.starts_with(*name)));
        let counts = extension.map(|[.., a, b, c]| u64::from(u32::from_be_bytes([0, a, b, c])));
        let frames = frames.filter(|&frames| frames > 0);
        let all_samples = frames.map(|frames| frames * header.samples() as u64);
        let trimmed = |(all, counts): (u64, u64)| {
            all.saturating_sub((counts >> 12) + (counts & 0xFFF).max(DECODER_DELAY))
        };
        Some(InfoTag {
            frame_bytes: format.bytes(),
            frames,
            delay: counts.map_or(0, |counts| (counts >> 12) + DECODER_DELAY),
            samples: all_samples.zip(counts).map(trimmed),
            stream_bytes,
        })
    }
}

/// What the tag says of a stream of constant bit rate.
pub struct StreamSize {
    pub frames: u64,
    /// The size of those frames, without the tag's.
    pub bytes: u64,
    pub delay: u64,
    pub samples: u64,
}

/// Builds the tag's frame for a stream with this header. At a low bit rate it takes a higher one.
pub fn build(stream: Header, size: &StreamSize) -> Vec<u8> {
    let has_room = |it: &Header| {
        it.kbits() >= stream.kbits() && it.into_format().bytes() >= offset(*it) + TAG_BYTES
    };
    let header = stream.at_each_bit_rate().find(has_room).unwrap_or(stream);
    let frame_bytes = header.into_format().bytes();
    let [frames, bytes] =
        [size.frames, size.bytes + frame_bytes as u64].map(|it| it.try_into().unwrap_or(u32::MAX));
    let delay = size.delay - DECODER_DELAY;
    let padding =
        (size.frames * header.samples() as u64).saturating_sub(delay + size.samples).min(0xFFF);

    let mut frame = header.to_bytes().to_vec();
    frame.resize(offset(header), 0);
    frame.extend(b"Info");
    frame.extend(u32s_be(&[0b1111, frames, bytes]));
    frame.extend((0..100).map(|percent| (percent * 256 / 100) as u8));
    frame.extend([0; 4]);
    frame.extend(OUR_ENCODER);
    // The method is 1 for a constant bit rate. The low-pass filter and the replay gain are unstated.
    frame.extend([1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, stream.kbits().min(255) as u8]);
    frame.extend(&((delay << 12 | padding) as u32).to_be_bytes()[1..]);
    frame.extend(u32s_be(&[0, bytes]));
    frame.extend([0; 2]);
    frame.extend(crc_16(&frame).to_be_bytes());
    frame.resize(frame_bytes, 0);
    frame
}

/// CRC-16/ARC.
fn crc_16(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| crc >> 1 ^ if crc & 1 == 1 { 0xA001 } else { 0 };
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), shift))
}

#[test]
fn the_checksum_has_its_published_check_value() {
    assert_eq!(crc_16(b"123456789"), 0xBB3D);
}
