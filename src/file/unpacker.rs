//! From a stream's bytes to its samples.

use super::pcm::{Endian, Pcm, SampleBuffers, Samples};
use super::stream::{Coding, Stream};
use crate::codec::{Decoder, Squeezer};

pub(super) enum Unpacker {
    Pcm(Pcm, Endian),
    Codec(Box<Decoder>),
    /// The file's bytes first become whole `blocks`.
    Squeezed {
        decoder: Box<Decoder>,
        squeezer: Squeezer,
        blocks: Vec<u8>,
    },
    /// Only the first `samples` of each block of `bytes` count.
    TrimmedBlocks {
        decoder: Box<Decoder>,
        bytes: usize,
        samples: usize,
    },
}

impl Unpacker {
    pub fn new(stream: &Stream) -> Unpacker {
        let coded = match &stream.coding {
            &Coding::Pcm(pcm, endian) => return Unpacker::Pcm(pcm, endian),
            Coding::Codec(coded) => coded,
        };
        let decoder = Box::new(coded.decoder());
        if let Some(squeezer) = stream.squeezer() {
            return Unpacker::Squeezed { decoder, squeezer, blocks: Vec::new() };
        }
        let bytes = stream.block().bytes as usize;
        match coded.used_frames.map(|frames| frames * stream.channels) {
            Some(samples) => Unpacker::TrimmedBlocks { decoder, bytes, samples },
            None => Unpacker::Codec(decoder),
        }
    }

    /// A codec appends to what `buffers` holds.
    pub fn unpack<'a>(
        &mut self,
        batch: &mut [u8],
        last: bool,
        buffers: &'a mut SampleBuffers,
    ) -> Samples<'a> {
        match self {
            Unpacker::Pcm(pcm, endian) => return pcm.unpack(*endian, batch, buffers),
            Unpacker::Codec(decoder) => {
                decoder.decode_batch(batch, &mut buffers.ints);
                if last {
                    decoder.finish(&mut buffers.ints);
                }
            }
            Unpacker::Squeezed { decoder, squeezer, blocks } => {
                blocks.clear();
                squeezer.expand(batch, blocks);
                decoder.decode(blocks, &mut buffers.ints);
            }
            Unpacker::TrimmedBlocks { decoder, bytes, samples } => {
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
