//! The muxer for AIFF, and for AIFC where the samples are not big-endian integers.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::{CODEBOOK_NAME, CODECS, LOOPS_NAME, UNCOMPRESSED, VADPCM_BLOCK_FRAMES};
use crate::file::chunks::{MIN_UNKNOWN_SIZE, chunk_header, put_chunk};
use crate::file::fields::{i16s_be, u16s_be, u32s_be};
use crate::file::muxer::{Contents, DecodedExcerpt, Muxer, PacketPosition};
use crate::file::payload::PayloadSize;
use crate::file::stream::{SampleFormat, StreamInfo};
use crate::file::{Endian, Pcm, metadata};

/// The timestamp that identifies AIFC version 1 in the `FVER` chunk.
const AIFC_VERSION: u32 = 0xA280_5140;
/// The payload size that SoX writes to a pipe. Other programs take it to mean "read to the end".
const UNKNOWN_BYTES: u64 = 0x7F00_0000;

pub struct AiffMuxer {
    stream: StreamInfo,
    /// The `COMM` chunk's compression type, compression name and sample size in bits.
    compression: (&'static [u8; 4], &'static str, u16),
    metadata_chunks: Vec<u8>,
    /// The loop and its first block as decoded, from which the N64 takes the decoder's history.
    vadpcm_loop: Option<(Range<u64>, DecodedExcerpt)>,
}

impl AiffMuxer {
    pub fn new(contents: Contents) -> Result<AiffMuxer> {
        let stream = contents.stream.clone();
        let compression = match &stream.sample_format {
            SampleFormat::Pcm(Pcm::F32, _) => (b"fl32", "32-bit floating point", 32),
            SampleFormat::Pcm(Pcm::F64, _) => (b"fl64", "64-bit floating point", 64),
            SampleFormat::Pcm(pcm, _) => (UNCOMPRESSED, "", 8 * pcm.bytes() as u16),
            SampleFormat::Codec(params) => {
                let id = params.format.codec.spec().id;
                let row = CODECS.into_iter().find(|row| row.0 == id);
                let compression = row.map(|(_, kind, name, bits)| (kind, name, bits));
                compression.with_context(|| format!("AIFC cannot hold {id}"))?
            }
        };
        let vadpcm = stream.codec_params().filter(|_| compression.0 == b"VAPC");
        let vadpcm_loop = vadpcm.zip(contents.first_loop()).map(|(params, frames)| {
            let block = frames.start - frames.start % VADPCM_BLOCK_FRAMES;
            (frames, DecodedExcerpt::new(params, block..block + VADPCM_BLOCK_FRAMES))
        });
        let seconds = contents.length.frames().map(|frames| frames as f64 / f64::from(stream.rate));
        let metadata_chunks = metadata::aiff::write(contents.metadata, seconds)?;
        Ok(AiffMuxer { stream, compression, metadata_chunks, vadpcm_loop })
    }

    fn common_chunk(&self, count: u32) -> Vec<u8> {
        let (kind, name, bits) = self.compression;
        let mut common = u16s_be(&[self.stream.channels as u16]);
        common.extend(count.to_be_bytes());
        common.extend(bits.to_be_bytes());
        common.extend(super::rate_to_extended(self.stream.rate));
        if kind != UNCOMPRESSED {
            common.extend([kind, &[name.len() as u8][..], name.as_bytes()].concat());
            common.resize(common.len().next_multiple_of(2), 0);
        }
        common
    }

    /// The bodies of the N64's `APPL` chunks: the codebook, and the loop if there is one.
    fn vadpcm_chunks(&self) -> impl Iterator<Item = Vec<u8>> {
        const VERSION: i16 = 1;
        let vadpcm = self.stream.codec_params().filter(|_| self.compression.0 == b"VAPC");
        let codes = vadpcm.map(|params| params.tuning().codebook).map(|codebook| {
            let shape = [VERSION, codebook.order() as i16, codebook.predictors() as i16];
            [CODEBOOK_NAME.into(), i16s_be(&shape), i16s_be(codebook.values())].concat()
        });
        let loops = self.vadpcm_loop.as_ref().map(|(frames, block)| {
            let mut state = block.samples.clone();
            state.resize(VADPCM_BLOCK_FRAMES as usize, 0);
            let points = u32s_be(&[frames.start as u32, frames.end as u32, u32::MAX]);
            [LOOPS_NAME.into(), i16s_be(&[VERSION, 1]), points, i16s_be(&state)].concat()
        });
        codes.into_iter().chain(loops)
    }
}

impl Muxer for AiffMuxer {
    fn header(&self, size: Option<PayloadSize>) -> Result<Vec<u8>> {
        let (kind, block) = (self.compression.0, self.stream.block());
        let size = size.unwrap_or(self.stream.size_of(UNKNOWN_BYTES / block.bytes * block.frames));
        let count = if kind == b"ima4" { size.bytes / block.bytes } else { size.frames };
        // 4096 bytes are a margin for the header.
        let max_bytes = u64::from(MIN_UNKNOWN_SIZE) - 4096 - self.metadata_chunks.len() as u64;
        let fits = size.bytes.max(count) < max_bytes;
        ensure!(fits, "AIFF holds at most 4 GiB and 2^32 samples; WAV holds more");

        let mut chunks = Vec::from(if kind == UNCOMPRESSED { b"AIFF" } else { b"AIFC" });
        let mut put = |id, body: &[u8]| put_chunk(&mut chunks, Endian::Big, id, body);
        if kind != UNCOMPRESSED {
            put(b"FVER", &AIFC_VERSION.to_be_bytes());
        }
        put(b"COMM", &self.common_chunk(count as u32));
        for body in self.vadpcm_chunks() {
            put(b"APPL", &body);
        }
        chunks.extend(&self.metadata_chunks);
        // The payload follows `SSND`'s offset and block size, which are both zero.
        chunks.extend(chunk_header(Endian::Big, b"SSND", 8 + size.bytes as u32));
        chunks.extend([0; 8]);
        let form_bytes = chunks.len() as u32 + size.bytes.next_multiple_of(2) as u32;
        Ok([chunk_header(Endian::Big, b"FORM", form_bytes), chunks].concat())
    }

    fn header_needs_payload(&self) -> bool {
        self.vadpcm_loop.is_some()
    }

    /// The payload has no framing. It is split into packets only to decode the loop's first block.
    fn packet_bytes(&self) -> Option<usize> {
        self.vadpcm_loop.as_ref().map(|_| 4096)
    }

    fn write_packet(&mut self, packet: &mut [u8], _: PacketPosition, file: &mut Vec<u8>) {
        if let Some((_, first_block)) = &mut self.vadpcm_loop {
            first_block.push(packet);
        }
        file.extend_from_slice(packet);
    }

    fn trailer(&self, size: Option<PayloadSize>) -> Vec<u8> {
        vec![0; size.map_or(0, |size| size.bytes as usize % 2)]
    }
}
