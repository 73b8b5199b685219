//! Writes MP3 and MP2 files.

use anyhow::{Context, Result};

use super::info_tag::{self, StreamSize};
use crate::codec::transform::mpeg::{Header, Layer};
use crate::file::CodecParams;
use crate::file::metadata::id3;
use crate::file::muxer::{Contents, Muxer, PacketPosition};
use crate::file::payload::PayloadSize;

pub struct MpegMuxer {
    header: Header,
    delay: u64,
    id3: Vec<u8>,
}

impl MpegMuxer {
    pub fn new(params: &CodecParams, contents: Contents) -> Result<MpegMuxer> {
        let header = params.format.frame_format().and_then(|frame| Header::parse(frame.header));
        Ok(MpegMuxer {
            header: header.context("this kind of file needs MPEG frames")?,
            delay: params.format.layout().packing.signal_delay as u64,
            id3: id3::build_if_needed(contents.metadata)?.unwrap_or_default(),
        })
    }

    /// The size of the first `frames` frames. At 44.1 kHz most have a byte of padding, which keeps
    /// the bit rate exact.
    fn bytes_of(&self, frames: u64) -> u64 {
        frames.saturating_mul(self.header.bytes_times_rate() as u64) / u64::from(self.header.rate())
    }

    fn frame_bytes(&self) -> usize {
        self.header.into_format().bytes()
    }
}

impl Muxer for MpegMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        if self.header.layer != Layer::Three {
            return Ok(self.id3.clone());
        }
        let (samples, frames) =
            size.map_or((0, 0), |it| (it.frames, it.bytes / self.frame_bytes() as u64));
        let frames = frames.min(u32::MAX.into());
        let size = StreamSize { frames, bytes: self.bytes_of(frames), delay: self.delay, samples };
        Ok([self.id3.clone(), info_tag::build(self.header, &size)].concat())
    }

    fn header_needs_payload(&self) -> bool {
        self.header.layer == Layer::Three
    }

    /// Without an Info tag, a file needs at least one frame, or it could not be recognised.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.max((self.header.layer != Layer::Three).into())
    }

    fn packet_bytes(&self) -> Option<usize> {
        Some(self.frame_bytes())
    }

    /// No frame uses the bit reservoir, so the padding byte moves nothing.
    fn write_packet(&mut self, frame: &mut [u8], position: PacketPosition, file: &mut Vec<u8>) {
        const PADDING_BIT: u8 = 2;
        let is_padded =
            self.bytes_of(position.index + 1) - self.bytes_of(position.index) > frame.len() as u64;
        if is_padded {
            frame[2] |= PADDING_BIT;
        }
        file.extend_from_slice(frame);
        file.resize(file.len() + usize::from(is_padded), 0);
    }
}
