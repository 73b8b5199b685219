//! The one-bit pad's effect: a second encode and decode, with IMA ADPCM at one bit per sample.

use crate::codec::{Codec, Decoder, Effort, Encoder, Format, Lookahead, Search};
use crate::engine::frames::{Frame, from_i16, to_i16};

const SEARCH: Search = Search { effort: Effort::Fast, lookahead: Lookahead::Short };

pub struct OneBitCodec {
    format: Format,
    encoder: Encoder,
    decoder: Decoder,
    bytes: Vec<u8>,
    samples: Vec<i16>,
}

impl OneBitCodec {
    /// The stereo frames in one byte, which are output together.
    pub const FRAMES: usize = 4;

    /// IMA's step adapts to the level even at one bit, so quiet sounds are not lost.
    pub fn new() -> OneBitCodec {
        let codec = Codec::from_id("ima").unwrap_or(Codec::VOX);
        let format = Format { bits: Some(1), ..Format::new(codec, 2) };
        OneBitCodec {
            format,
            encoder: Encoder::new(&format, SEARCH),
            decoder: Decoder::new(&format),
            bytes: Vec::with_capacity(1),
            samples: Vec::with_capacity(2 * Self::FRAMES),
        }
    }

    pub fn restart(&mut self) {
        self.encoder.restart(&self.format, SEARCH);
        self.decoder.restart(&self.format);
    }

    pub fn push(&mut self, frame: Frame, mut emit: impl FnMut(Frame)) {
        self.bytes.clear();
        self.samples.clear();
        self.encoder.encode(&frame.map(to_i16), &mut self.bytes);
        self.decoder.decode(&self.bytes, &mut self.samples);
        for frame in self.samples.as_chunks::<2>().0 {
            emit(frame.map(from_i16));
        }
    }
}
