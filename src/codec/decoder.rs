//! The streaming decoder of every codec.
//!
//! Samples are interleaved. Output is appended to a `Vec`, which never grows if it has room for
//! `MOST_HELD` items beyond what the input alone makes. Only `new` allocates; `restart` reuses
//! that memory for any format whose block is at most 4096 frames. How the input is split over
//! calls changes nothing.

use super::encoder::Encoder;
use super::format::Format;
use super::registry::{AnyDecoder, Codec};
use super::scheme::DecodePiece;
use super::stream::{self, Cursor, Extent, Interleave, Layout};
use super::tuning::{Rules, Tuning};

/// Input is taken this many bytes at a time, so that the buffers stay small and in the cache.
const CHUNK: usize = 1024;

/// Takes any bytes for ever. Their count alone decides how many frames come out.
pub struct Decoder {
    codec: Codec,
    running: AnyDecoder,
    layout: Layout,
    rules: Rules,
    cursor: Cursor,
    held: Vec<u8>,
    codes: Vec<u8>,
}

impl Decoder {
    /// A stereo block of 4096 frames, a chunk, and room to spare.
    pub const MOST_HELD: usize = 16 * 1024;

    pub fn new(format: &Format) -> Decoder {
        let buffer = || Vec::with_capacity(Self::MOST_HELD);
        Decoder::with_buffers(format, buffer(), buffer())
    }

    fn with_buffers(format: &Format, mut held: Vec<u8>, codes: Vec<u8>) -> Decoder {
        let (options, layout) = (format.options(), format.layout());
        held.clear();
        Decoder {
            codec: format.codec,
            running: (format.codec.spec().decoder)(&options),
            layout,
            rules: Rules::new(&options, format.native_tuning()),
            cursor: Cursor::start(&layout),
            held,
            codes,
        }
    }

    /// Begins a new stream with the native tuning.
    pub fn restart(&mut self, format: &Format) {
        let (held, codes) = (std::mem::take(&mut self.held), std::mem::take(&mut self.codes));
        *self = Decoder::with_buffers(format, held, codes);
    }

    pub fn retune(&mut self, tuning: &Tuning) {
        self.rules.retune(tuning);
    }

    /// Gives whole frames.
    pub fn decode(&mut self, bytes: &[u8], samples: &mut Vec<i16>) {
        for chunk in bytes.chunks(CHUNK) {
            self.held.extend_from_slice(chunk);
            let mut used = 0;
            while let Some(codes) = self.ready(self.held.len() - used) {
                used += self.decode_piece(used, codes, samples);
            }
            self.held.drain(..used);
        }
    }

    /// Gives what a short last block holds.
    pub fn finish(&mut self, samples: &mut Vec<i16>) {
        let layout = self.layout;
        let header = self.cursor.header(&layout).bytes;
        if let Some(bytes) = self.held.len().checked_sub(header) {
            let mut codes = Extent { frames: layout.frames_in(bytes), bytes };
            if layout.packing.interleave == Interleave::Packets && layout.channels == 2 {
                // The left packet is whole before the right one begins.
                let right = bytes.saturating_sub(layout.codes.bytes / 2);
                codes = Extent { frames: layout.frames_in(2 * right), ..layout.codes };
                self.held.resize(header + codes.bytes, 0);
            }
            codes.frames = codes.frames.min(self.cursor.left.frames);
            self.decode_piece(0, codes, samples);
        }
        self.held.clear();
    }

    /// The codes that can be decoded from so many bytes, after the header if one is due.
    fn ready(&self, bytes: usize) -> Option<Extent> {
        let bytes = bytes.checked_sub(self.cursor.header(&self.layout).bytes)?;
        if bytes >= self.cursor.left.bytes {
            Some(self.cursor.left)
        } else if bytes >= self.layout.quantum.bytes {
            Some(self.layout.quantum.times(bytes / self.layout.quantum.bytes))
        } else {
            (self.cursor.header_due && !self.layout.is_coded_whole).then(Extent::default)
        }
    }

    /// Returns the bytes used.
    fn decode_piece(&mut self, start: usize, codes: Extent, samples: &mut Vec<i16>) -> usize {
        let layout = &self.layout;
        let header = self.cursor.header(layout);
        let piece = &mut self.held[start..start + header.bytes + codes.bytes];
        if let Some((middle, right_header)) = stream::between_headers(layout, piece) {
            middle.rotate_right(right_header);
        }
        let (header_bytes, code_bytes) = piece.split_at(header.bytes);
        self.codes.resize(layout.packing.codes_in(codes.frames), 0);
        stream::unpack(layout, code_bytes, &mut self.codes);
        let first = samples.len();
        samples.resize(first + (header.frames + codes.frames) * layout.channels, 0);
        let (codes_in_hand, samples) = (&self.codes, &mut samples[first..]);
        self.running.decode(
            &self.rules,
            DecodePiece { header: header_bytes, codes: codes_in_hand, samples },
        );
        self.cursor.advance(layout, codes);
        piece.len()
    }

    /// Takes the state that `encoder` believes this decoder to have. The two share a format, and
    /// the decoder has read as many bytes as the encoder gave.
    pub fn resync(&mut self, encoder: &Encoder) {
        if let Some(state) = encoder.state_for(self.codec) {
            self.running.adopt(state);
        }
    }

    #[cfg(feature = "internals")]
    pub fn is_in_step_with(&self, encoder: &Encoder) -> bool {
        encoder.state_for(self.codec).is_some_and(|state| self.running.has(state))
    }

    /// Returns predictor and step to their initial values, keeping the place in the block.
    pub fn settle(&mut self) {
        self.running.settle();
    }

    /// Each channel's step, in the codec's own measure; 0 for a codec that soon forgets it.
    pub fn running_steps(&self) -> [i32; 2] {
        self.running.running_steps()
    }

    /// Takes any numbers.
    pub fn set_running_steps(&mut self, steps: [i32; 2]) {
        self.running.set_running_steps(steps);
    }

    /// The first channel's place in `Tuning::steps`.
    pub fn step_index(&self) -> usize {
        self.running.step_index().min(self.rules.tuning.steps.len().saturating_sub(1))
    }
}
