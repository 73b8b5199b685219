//! AEA, the file of a MiniDisc track: 2048 bytes with a title and the channel count, and then each
//! channel's ATRAC1 frames in turn. The rate is always 44.1 kHz.

use anyhow::{Result, ensure};

use crate::file::fields::field_text;
use crate::file::metadata::tags::{TITLE, TagStyle};
use crate::file::muxer::{Contents, Muxer};
use crate::file::payload::{Payload, PayloadEnd, PayloadSize};
use crate::file::{Input, Metadata, StreamInfo};

const HEADER_BYTES: usize = 2048;
/// The magic number is the header's size.
const MAGIC: [u8; 4] = (HEADER_BYTES as u32).to_le_bytes();
/// The title ends in a zero, and is followed by the number of frames and of channels.
pub const TITLE_BYTES: usize = 255;
const FRAMES_OFFSET: usize = 260;
const CHANNELS_OFFSET: usize = 264;
const RATE: u32 = 44_100;

/// The magic number is also the start of much raw audio, so the header's unused end is checked.
pub fn probe(head: &[u8]) -> bool {
    let is_blank = |rest: &[u8]| rest.iter().all(|&byte| byte == 0);
    head.starts_with(&MAGIC)
        && matches!(head.get(CHANNELS_OFFSET), Some(1 | 2))
        && head.get(HEADER_BYTES / 2..HEADER_BYTES).is_some_and(is_blank)
}

/// The count of frames is not used, since writers disagree on whether it counts each channel's.
pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    let header = input.read_up_to(HEADER_BYTES)?;
    ensure!(header.len() == HEADER_BYTES, "is cut short before its sound begins");
    metadata.add_tag(TagStyle::Plain, TITLE, &field_text(&header[MAGIC.len()..FRAMES_OFFSET]));
    let stream = StreamInfo::for_codec("atrac1", RATE, header[CHANNELS_OFFSET].into())?;
    metadata.kbits = stream.codec_params().and_then(|params| params.format.kbits());
    Ok(Payload::Contiguous(stream, PayloadEnd::default()))
}

pub struct AeaMuxer {
    title: Vec<u8>,
    stream: StreamInfo,
}

impl AeaMuxer {
    pub fn new(contents: Contents) -> AeaMuxer {
        let mut titles = contents.metadata.tags.iter().filter(|tag| tag.name == TITLE);
        let title = titles.find(|tag| tag.text.len() <= TITLE_BYTES);
        AeaMuxer {
            title: title.map(|tag| tag.text.clone().into()).unwrap_or_default(),
            stream: contents.stream.clone(),
        }
    }
}

impl Muxer for AeaMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        let frames = size.map_or(0, |size| size.bytes / self.stream.block().bytes);
        let mut header = [&MAGIC[..], &self.title].concat();
        header.resize(FRAMES_OFFSET, 0);
        header.extend(u32::try_from(frames).unwrap_or(u32::MAX).to_le_bytes());
        header.push(self.stream.channels as u8);
        header.resize(HEADER_BYTES, 0);
        Ok(header)
    }

    fn header_needs_payload(&self) -> bool {
        true
    }
}
