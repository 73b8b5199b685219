//! Writes AIFF, or AIFC for what AIFF cannot hold.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::{CODEBOOK_NAME, CODECS, LOOPS_NAME, PLAIN, VADPCM_BLOCK_FRAMES};
use crate::file::chunks::{UNKNOWN_FROM, put_chunk, put_whole_chunk};
use crate::file::envelope::{Contents, Envelope, Excerpt, PiecePlace};
use crate::file::fields::{big_halves, big_samples, big_words};
use crate::file::metadata;
use crate::file::pcm::{Endian, Pcm};
use crate::file::stream::{Coding, SoundSize, Stream};

const VERSION: u32 = 0xA280_5140;
/// What SoX writes to a pipe, and so what other programs know to read to the end.
const UNKNOWN_BYTES: u64 = 0x7F00_0000;

pub struct AiffEnvelope {
    stream: Stream,
    /// The compression type, its name and the bits of a sample.
    compression: (&'static [u8; 4], &'static str, u16),
    metadata_chunks: Vec<u8>,
    /// With it goes the block that it starts in, as decoded: the N64 takes its history from that.
    vadpcm_loop: Option<(Range<u64>, Excerpt)>,
}

impl AiffEnvelope {
    pub fn new(contents: Contents) -> Result<AiffEnvelope> {
        let stream = contents.stream.clone();
        let compression = match &stream.coding {
            Coding::Pcm(Pcm::F32, _) => (b"fl32", "32-bit floating point", 32),
            Coding::Pcm(Pcm::F64, _) => (b"fl64", "64-bit floating point", 64),
            Coding::Pcm(pcm, _) => (PLAIN, "", 8 * pcm.bytes() as u16),
            Coding::Codec(coded) => {
                let id = coded.format.codec.spec().id;
                let row = CODECS.iter().find(|row| row.0 == id);
                row.map(|row| (row.1, row.2, row.3))
                    .with_context(|| format!("AIFC cannot hold {id}"))?
            }
        };
        let vadpcm = stream.as_coded().filter(|_| compression.0 == b"VAPC");
        let vadpcm_loop = vadpcm.zip(contents.first_loop()).map(|(coded, frames)| {
            let block = frames.start - frames.start % VADPCM_BLOCK_FRAMES;
            (frames, Excerpt::new(coded, block..block + VADPCM_BLOCK_FRAMES))
        });
        let seconds = contents.length.frames().map(|frames| frames as f64 / f64::from(stream.rate));
        let metadata_chunks = metadata::aiff::write(contents.metadata, seconds)?;
        Ok(AiffEnvelope { stream, compression, metadata_chunks, vadpcm_loop })
    }

    fn common_chunk(&self, count: u32) -> Vec<u8> {
        let ((kind, name, bits), rate) = (self.compression, self.stream.rate);
        let mut common = big_halves(&[self.stream.channels as u16]);
        common.extend(count.to_be_bytes());
        common.extend(big_halves(&[bits, 16383 + rate.ilog2() as u16]));
        common.extend((u64::from(rate) << (63 - rate.ilog2())).to_be_bytes());
        if kind != PLAIN {
            common.extend([kind, &[name.len() as u8][..], name.as_bytes()].concat());
            common.resize(common.len().next_multiple_of(2), 0);
        }
        common
    }

    /// The bodies of the N64's `APPL` chunks.
    fn vadpcm_chunks(&self) -> impl Iterator<Item = Vec<u8>> {
        const VERSION: i16 = 1;
        let vadpcm = self.stream.as_coded().filter(|_| self.compression.0 == b"VAPC");
        let codes = vadpcm.map(|coded| coded.tuning().codebook).map(|codebook| {
            let shape = [VERSION, codebook.order() as i16, codebook.predictors() as i16];
            [CODEBOOK_NAME.into(), big_samples(&shape), big_samples(codebook.values())].concat()
        });
        let loops = self.vadpcm_loop.as_ref().map(|(frames, block)| {
            let mut state = block.samples.clone();
            state.resize(VADPCM_BLOCK_FRAMES as usize, 0);
            let points = big_words(&[frames.start as u32, frames.end as u32, u32::MAX]);
            [LOOPS_NAME.into(), big_samples(&[VERSION, 1]), points, big_samples(&state)].concat()
        });
        codes.into_iter().chain(loops)
    }
}

impl Envelope for AiffEnvelope {
    fn header(&self, size: Option<SoundSize>) -> Result<Vec<u8>> {
        let (kind, block) = (self.compression.0, self.stream.block());
        let size = size.unwrap_or(self.stream.size_of(UNKNOWN_BYTES / block.bytes * block.frames));
        let count = if kind == b"ima4" { size.bytes / block.bytes } else { size.frames };
        ensure!(
            size.bytes.max(count)
                < u64::from(UNKNOWN_FROM) - 4096 - self.metadata_chunks.len() as u64,
            "AIFF holds at most 4 GiB and 2^32 samples; WAV holds more"
        );

        let mut chunks = Vec::from(if kind == PLAIN { b"AIFF" } else { b"AIFC" });
        let mut put = |id, body: &[u8]| put_whole_chunk(&mut chunks, Endian::Big, id, body);
        if kind != PLAIN {
            put(b"FVER", &VERSION.to_be_bytes());
        }
        put(b"COMM", &self.common_chunk(count as u32));
        self.vadpcm_chunks().for_each(|body| put(b"APPL", &body));
        chunks.extend(&self.metadata_chunks);
        put_chunk(&mut chunks, Endian::Big, b"SSND", 8 + size.bytes as u32, &[0; 8]);

        let mut header = Vec::new();
        let file_bytes = chunks.len() as u32 + size.bytes.next_multiple_of(2) as u32;
        put_chunk(&mut header, Endian::Big, b"FORM", file_bytes, &chunks);
        Ok(header)
    }

    fn needs_the_sound(&self) -> bool {
        self.vadpcm_loop.is_some()
    }

    fn piece_bytes(&self) -> Option<usize> {
        self.vadpcm_loop.as_ref().map(|_| 4096)
    }

    fn wrap(&mut self, piece: &mut [u8], _: PiecePlace, file: &mut Vec<u8>) {
        self.vadpcm_loop.iter_mut().for_each(|(_, block)| block.hear(piece));
        file.extend_from_slice(piece);
    }

    fn trailer(&self, size: Option<SoundSize>) -> Vec<u8> {
        vec![0; size.map_or(0, |size| size.bytes as usize % 2)]
    }
}
