//! Decodes a payload's bytes to samples, whether they are PCM or one of our codecs.

use super::pcm::{Endian, Pcm, SampleBuffers, Samples};
use super::stream::{SampleFormat, StreamInfo};
use crate::codec::{BlockCompactor, Decoder, SyncedDecoder};

pub(super) enum PayloadDecoder {
    Pcm(Pcm, Endian),
    Codec(Box<Decoder>),
    /// A codec whose blocks vary in size in a file. They are expanded to full size in the `Vec`.
    VariableBlocks(Box<Decoder>, BlockCompactor, Vec<u8>),
    /// A codec whose frames state their own sizes, and the samples of its delay that are still to drop.
    Synced(Box<SyncedDecoder>, usize),
    /// A codec with blocks of `bytes`, of which only the first `samples` are valid.
    TrimmedBlocks {
        decoder: Box<Decoder>,
        bytes: usize,
        samples: usize,
    },
}

impl PayloadDecoder {
    pub fn new(stream: &StreamInfo) -> PayloadDecoder {
        let params = match &stream.sample_format {
            &SampleFormat::Pcm(pcm, endian) => return PayloadDecoder::Pcm(pcm, endian),
            SampleFormat::Codec(params) => params,
        };
        if let Some(decoder) = SyncedDecoder::new(&params.format) {
            return PayloadDecoder::Synced(
                Box::new(decoder),
                params.delay as usize * stream.channels,
            );
        }
        let decoder = Box::new(params.decoder());
        if let Some(compactor) = stream.compactor() {
            return PayloadDecoder::VariableBlocks(decoder, compactor, Vec::new());
        }
        let bytes = stream.block().bytes as usize;
        match params.used_frames.map(|frames| frames * stream.channels) {
            Some(samples) => PayloadDecoder::TrimmedBlocks { decoder, bytes, samples },
            None => PayloadDecoder::Codec(decoder),
        }
    }

    /// Decodes `batch`; `last` flushes the decoder. PCM overwrites `buffers`, and a codec appends.
    pub fn decode<'a>(
        &mut self,
        batch: &mut [u8],
        last: bool,
        buffers: &'a mut SampleBuffers,
    ) -> Samples<'a> {
        match self {
            PayloadDecoder::Pcm(pcm, endian) => return pcm.unpack(*endian, batch, buffers),
            PayloadDecoder::Codec(decoder) => {
                decoder.decode_batch(batch, &mut buffers.ints);
                if last {
                    decoder.finish(&mut buffers.ints);
                }
            }
            PayloadDecoder::VariableBlocks(decoder, compactor, blocks) => {
                blocks.clear();
                compactor.expand(batch, blocks);
                decoder.decode(blocks, &mut buffers.ints);
            }
            PayloadDecoder::Synced(decoder, delay) => {
                let start = buffers.ints.len();
                decoder.decode(batch, last, &mut buffers.ints);
                let dropped = (buffers.ints.len() - start).min(*delay);
                buffers.ints.drain(start..start + dropped);
                *delay -= dropped;
            }
            PayloadDecoder::TrimmedBlocks { decoder, bytes, samples } => {
                for block in batch.chunks(*bytes) {
                    let end = buffers.ints.len() + *samples;
                    decoder.decode(block, &mut buffers.ints);
                    if block.len() < *bytes {
                        decoder.finish(&mut buffers.ints);
                    }
                    buffers.ints.truncate(end);
                }
            }
        }
        Samples::Int(&buffers.ints)
    }
}
