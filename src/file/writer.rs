//! Writes a codec's bytes through a muxer, and rewrites the header at the end where possible.

use anyhow::{Context, Result};

use super::formats::{adx, aea, aiff, au, aud, brr, dsp, mpeg, raw, synced, vag, voc, wav, xa};
use super::muxer::{Contents, Muxer, PacketPosition};
use super::payload::PayloadSize;
use super::{Container, Output};
use crate::codec::BlockCompactor;

/// An unframed write under this size is buffered, and a larger one goes straight to the output.
const SMALL_BYTES: usize = 16 * 1024;
const FLUSH_BYTES: usize = 4 * SMALL_BYTES;

fn new_muxer(container: Container, contents: Contents, seekable: bool) -> Result<Box<dyn Muxer>> {
    let params = || contents.stream.codec_params().context("this kind of file needs a codec");
    Ok(match container {
        Container::Wav => Box::new(wav::WavMuxer::new(contents, seekable)?),
        Container::Aifc => Box::new(aiff::AiffMuxer::new(contents)?),
        Container::Adx => Box::new(adx::AdxMuxer::new(params()?, contents)),
        Container::Au => Box::new(au::AuMuxer::new(params()?, contents)?),
        Container::Aud => Box::new(aud::AudMuxer::new(contents)?),
        Container::Brr => Box::new(brr::BrrMuxer::new(contents)?),
        Container::Dsp => Box::new(dsp::DspMuxer::new(params()?, contents)),
        Container::Vag => Box::new(vag::VagMuxer::new(contents)),
        Container::Voc => Box::new(voc::VocMuxer::new(params()?, contents)?),
        Container::Xa => Box::new(xa::XaMuxer::new(contents)),
        Container::Mp3 | Container::Mp2 => Box::new(mpeg::MpegMuxer::new(params()?, contents)?),
        Container::Aea => Box::new(aea::AeaMuxer::new(contents)),
        Container::Sbc => Box::new(synced::SbcMuxer),
        Container::Bin => Box::new(raw::PlainMuxer),
        _ => Box::new(raw::ChipMuxer::new(contents.stream)),
    })
}

/// Writes an already encoded stream into a container file.
pub struct ContainerWriter {
    output: Output,
    muxer: Box<dyn Muxer>,
    compactor: Option<BlockCompactor>,
    /// The payload not yet muxed. Even a full packet waits here, since it may be the last.
    pending: Vec<u8>,
    packets: u64,
    buffer: Vec<u8>,
    bytes: u64,
    /// Whether the finished header states the payload's size.
    is_sized: bool,
}

impl ContainerWriter {
    /// Fails at once if the container cannot hold the expected length.
    pub fn new(mut output: Output, container: Container, contents: Contents) -> Result<Self> {
        let name = output.name().to_owned();
        let muxer = new_muxer(container, contents, output.can_rewrite()).context(name.clone())?;
        if muxer.header_needs_payload() {
            output.make_rewritable()?;
        }
        let expected = contents.length.frames().map(|frames| PayloadSize {
            frames,
            ..contents.stream.size_of(muxer.padded_frames(frames.min(1 << 62)))
        });
        let exact = expected.filter(|_| contents.length.exact().is_some());
        // An estimated size is checked against the container's limit, but is not written.
        let header = muxer.header(expected).and_then(|_| muxer.header(exact));
        Ok(ContainerWriter {
            buffer: header.context(name)?,
            is_sized: output.can_rewrite() || exact.is_some(),
            compactor: contents.stream.compactor(),
            output,
            muxer,
            pending: Vec::new(),
            packets: 0,
            bytes: 0,
        })
    }

    /// Whether a file of `contents` has at most `limit` bytes. The length must be known. The
    /// framing is measured by muxing zeros.
    pub fn fits(container: Container, contents: Contents, limit: u64) -> Result<bool> {
        let mut muxer = new_muxer(container, contents, true)?;
        let frames = contents.length.frames().context("its length is unknown")?;
        let bytes = contents.stream.encoded_bytes(muxer.padded_frames(frames));
        let size = PayloadSize { frames, bytes };
        // No container stores a stream in half its size, so a long one need not be counted out.
        let header = muxer.header(Some(size)).ok().filter(|_| bytes / 2 <= limit);
        let Some(header) = header else { return Ok(false) };
        let mut stored = bytes;
        if let Some(packet_bytes) = muxer.packet_bytes() {
            let (mut packet, mut file) = (vec![0; packet_bytes], Vec::new());
            stored = 0;
            for (index, start) in (0..).zip((0..bytes).step_by(packet_bytes)) {
                let count = (bytes - start).min(packet_bytes as u64);
                let position = PacketPosition { index, is_last: start + count == bytes };
                muxer.write_packet(&mut packet[..count as usize], position, &mut file);
                stored += file.drain(..).len() as u64;
            }
        }
        let total = stored + (header.len() + muxer.trailer(Some(size)).len()) as u64;
        Ok(total <= limit)
    }

    /// The frames of padding that the container needs after audio of `frames`.
    pub fn padding_after(&self, frames: u64) -> u64 {
        self.muxer.padded_frames(frames) - frames
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(compactor) = &mut self.compactor else { return self.write_payload(bytes) };
        let mut compacted = Vec::new();
        compactor.compact(bytes, &mut compacted);
        self.write_payload(&compacted)
    }

    fn write_payload(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes += bytes.len() as u64;
        match self.muxer.packet_bytes() {
            None if bytes.len() >= SMALL_BYTES => {
                self.flush_if_at_least(1)?;
                return self.output.write(bytes);
            }
            None => self.buffer.extend(bytes),
            Some(packet_bytes) => {
                self.pending.extend(bytes);
                let ready = self.pending.len().saturating_sub(1) / packet_bytes * packet_bytes;
                for packet in self.pending[..ready].chunks_mut(packet_bytes) {
                    let position = PacketPosition { index: self.packets, is_last: false };
                    self.muxer.write_packet(packet, position, &mut self.buffer);
                    self.packets += 1;
                }
                self.pending.drain(..ready);
            }
        }
        self.flush_if_at_least(FLUSH_BYTES)
    }

    fn flush_if_at_least(&mut self, min_bytes: usize) -> Result<()> {
        if self.buffer.len() >= min_bytes {
            self.output.write(self.buffer.drain(..).as_slice())?;
        }
        Ok(())
    }

    /// Completes a file of `frames` frames, and returns the output for the caller to commit.
    pub fn finish(mut self, frames: u64) -> Result<Output> {
        if let Some(compactor) = self.compactor {
            compactor.finish(&mut self.buffer);
        }
        if !self.pending.is_empty() {
            let position = PacketPosition { index: self.packets, is_last: true };
            self.muxer.write_packet(&mut self.pending, position, &mut self.buffer);
        }
        let size = PayloadSize { frames, bytes: self.bytes };
        self.buffer.extend(self.muxer.trailer(self.is_sized.then_some(size)));
        self.flush_if_at_least(1)?;
        if self.output.can_rewrite() {
            let header = self.muxer.header(Some(size));
            self.output.rewrite_start(&header.with_context(|| self.output.name().to_owned())?)?;
        }
        Ok(self.output)
    }
}
