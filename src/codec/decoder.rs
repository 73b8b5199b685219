//! The streaming decoder of every codec.
//!
//! Samples are interleaved. Output is appended to a `Vec`, which never grows if it has room for
//! `MOST_HELD` items beyond what the input alone makes. Only `new` allocates; `restart` reuses
//! that memory for any format whose block is at most 4096 frames. How the input is split over
//! calls changes nothing.

use super::framing::{Cursor, Framing, Interleave, Span};
use super::rules::Rules;
use super::scheme::{Run, Scheme, State};
use super::{Encoder, Format, Tuning, packing};

/// Input is taken this many bytes at a time, so that the buffers stay small and in the cache.
const CHUNK: usize = 1024;

/// Takes any bytes for ever. Their count alone decides how many frames come out.
pub struct Decoder {
    scheme: &'static dyn Scheme,
    framing: Framing,
    rules: Rules,
    cursor: Cursor,
    initial: State,
    state: State,
    held: Vec<u8>,
    codes: Vec<u8>,
}

impl Decoder {
    pub const MOST_HELD: usize = 16 * 1024;

    pub fn new(format: &Format) -> Decoder {
        let buffer = || Vec::with_capacity(Self::MOST_HELD);
        Decoder::with_buffers(format, buffer(), buffer())
    }

    fn with_buffers(format: &Format, mut held: Vec<u8>, codes: Vec<u8>) -> Decoder {
        let scheme = format.codec.spec().scheme;
        let framing = Framing::new(format);
        let initial = scheme.initial(&format.resolved());
        held.clear();
        let (rules, cursor) = (Rules::new(format), Cursor::start(&framing));
        Decoder { scheme, framing, rules, cursor, initial, state: initial, held, codes }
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
        let framing = self.framing;
        let header = self.cursor.header(&framing).bytes;
        if let Some(bytes) = self.held.len().checked_sub(header) {
            let mut codes = Span { frames: framing.frames_in(bytes), bytes };
            if framing.shape.interleave == Interleave::Packets && framing.channels == 2 {
                // The left packet is whole before the right one begins.
                let right = bytes.saturating_sub(framing.block.bytes / 2);
                codes = Span { frames: framing.frames_in(2 * right), ..framing.block };
                self.held.resize(header + codes.bytes, 0);
            }
            codes.frames = codes.frames.min(self.cursor.left.frames);
            self.decode_piece(0, codes, samples);
        }
        self.held.clear();
    }

    /// The codes that can be decoded from so many bytes, after the header if one is due.
    fn ready(&self, bytes: usize) -> Option<Span> {
        let bytes = bytes.checked_sub(self.cursor.header(&self.framing).bytes)?;
        if bytes >= self.cursor.left.bytes {
            Some(self.cursor.left)
        } else if bytes >= self.framing.unit.bytes {
            Some(self.framing.units(bytes / self.framing.unit.bytes))
        } else {
            (self.cursor.header_due && !self.framing.atomic).then(Span::default)
        }
    }

    /// Returns the bytes used.
    fn decode_piece(&mut self, start: usize, codes: Span, samples: &mut Vec<i16>) -> usize {
        let framing = &self.framing;
        let header = self.cursor.header(framing);
        let piece = &mut self.held[start..start + header.bytes + codes.bytes];
        if let Some((middle, right_header)) = packing::between_headers(framing, piece) {
            middle.rotate_right(right_header);
        }
        let (header_bytes, code_bytes) = piece.split_at(header.bytes);
        self.codes.resize(framing.codes_in(codes.frames), 0);
        packing::unpack(framing, code_bytes, &mut self.codes);
        let first = samples.len();
        samples.resize(first + (header.frames + codes.frames) * framing.channels, 0);
        let run = Run { header: header_bytes, codes: &self.codes, samples: &mut samples[first..] };
        self.scheme.decode(&self.rules, &mut self.state, run);
        self.cursor.advance(framing, codes);
        piece.len()
    }

    /// Takes the state that `encoder` believes this decoder to have. The two share a format, and
    /// the decoder has read as many bytes as the encoder gave.
    pub fn resync(&mut self, encoder: &Encoder) {
        if let Some(state) = encoder.state_for(&self.rules) {
            self.state = *state;
        }
    }

    #[cfg(feature = "internals")]
    pub fn is_in_step_with(&self, encoder: &Encoder) -> bool {
        encoder.state_for(&self.rules) == Some(&self.state)
    }

    /// Returns predictor and step to their initial values, keeping the place in the framing.
    pub fn settle(&mut self) {
        self.state = self.initial;
    }

    /// Each channel's step, in the codec's own measure; 0 for a codec that soon forgets it.
    pub fn running_steps(&self) -> [i32; 2] {
        self.state.channels.map(|channel| self.scheme.running_steps().map_or(0, |_| channel.step))
    }

    /// Takes any numbers.
    pub fn set_running_steps(&mut self, steps: [i32; 2]) {
        let Some(range) = self.scheme.running_steps() else { return };
        for (channel, step) in self.state.channels.iter_mut().zip(steps) {
            channel.step = step.clamp(*range.start(), *range.end());
        }
    }

    /// The first channel's place in `Tuning::steps`.
    pub fn step_index(&self) -> usize {
        let index = self.scheme.step_index(&self.state);
        index.min(self.rules.tuning.steps.len().saturating_sub(1))
    }
}
