//! The one-bit pad's effect: a second encode and decode, with IMA ADPCM at one bit per sample.

use super::decoder::MAX_FRAMES;
use crate::codec::{Codec, Decoder, Effort, Encoder, Format, Lookahead, Search};
use crate::engine::frames::{Frame, from_i16, to_i16};

const SEARCH: Search = Search { effort: Effort::Fast, lookahead: Lookahead::Short };

pub struct OneBitCodec {
    format: Format,
    encoder: Encoder,
    decoder: Decoder,
    bytes: Vec<u8>,
    samples: Vec<i16>,
    frames: Vec<Frame>,
}

impl OneBitCodec {
    /// The stereo frames in one byte, which are output together.
    pub const FRAMES: usize = 4;

    /// IMA's step adapts to the level even at one bit, so quiet sounds are not lost.
    pub fn new() -> OneBitCodec {
        let codec = Codec::from_id("ima").unwrap_or(Codec::VOX);
        let format = Format { bits: Some(1), ..Format::new(codec, 2) };
        let max_frames = MAX_FRAMES + Self::FRAMES;
        OneBitCodec {
            format,
            encoder: Encoder::new(&format, SEARCH),
            decoder: Decoder::new(&format),
            bytes: Vec::with_capacity(max_frames / Self::FRAMES),
            samples: Vec::with_capacity(2 * max_frames),
            frames: Vec::with_capacity(max_frames),
        }
    }

    pub fn restart(&mut self) {
        self.encoder.restart(&self.format, SEARCH);
        self.decoder.restart(&self.format);
    }

    /// Takes up to `MAX_FRAMES` frames, and returns those that have come through.
    pub fn process(&mut self, frames: &[Frame]) -> &[Frame] {
        self.samples.clear();
        self.samples.extend(frames.as_flattened().iter().map(|&sample| to_i16(sample)));
        self.bytes.clear();
        self.encoder.encode(&self.samples, &mut self.bytes);
        self.samples.clear();
        self.decoder.decode(&self.bytes, &mut self.samples);
        self.frames.clear();
        self.frames.extend(self.samples.as_chunks::<2>().0.iter().map(|it| it.map(from_i16)));
        &self.frames
    }
}
