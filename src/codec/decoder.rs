//! The streaming decoder of every codec.
//!
//! Samples are interleaved. Output is appended to a `Vec`, which never grows if it has room for
//! `MAX_HELD` items beyond what the input alone makes. Only `new` allocates; `restart` reuses
//! that memory for any format whose block is at most 4096 frames. How the input is split over
//! calls changes nothing.

use super::encoder::Encoder;
use super::format::Format;
use super::registry::{AnyDecoder, Codec};
use super::scheme::{DecodeChunk, StepBlend, StepSourceChunk, Twins};
use super::stream::{Cursor, Extent, Intake, Interleave, Layout};
use super::tuning::{Rules, Tuning};

/// Takes any bytes for ever. Their count alone decides how many frames come out.
pub struct Decoder {
    codec: Codec,
    running: AnyDecoder,
    layout: Layout,
    rules: Rules,
    cursor: Cursor,
    held: Intake,
    donor: Intake,
}

/// A second stream of the same format, whose running step a decoder is to use.
#[derive(Clone, Copy)]
pub struct StepSource<'a> {
    /// As many as there are of the decoder's own.
    pub bytes: &'a [u8],
    pub graft: StepBlend,
}

/// All that a decoder knows at one place in its stream.
#[derive(Clone, Copy)]
pub struct DecoderCheckpoint {
    running: AnyDecoder,
    cursor: Cursor,
}

impl Decoder {
    pub const MAX_HELD: usize = Intake::MAX_HELD;

    pub fn new(format: &Format) -> Decoder {
        let (options, layout) = (format.options(), format.layout());
        Decoder {
            codec: format.codec,
            running: (format.codec.spec().decoder)(&options),
            layout,
            rules: Rules::new(&options, format.native_tuning()),
            cursor: Cursor::start(&layout),
            held: Intake::new(),
            donor: Intake::new(),
        }
    }

    /// Begins a new stream with the native tuning.
    pub fn restart(&mut self, format: &Format) {
        let options = format.options();
        (self.codec, self.layout) = (format.codec, format.layout());
        self.rules = Rules::new(&options, format.native_tuning());
        let running = (format.codec.spec().decoder)(&options);
        self.resume(&DecoderCheckpoint { running, cursor: Cursor::start(&self.layout) });
    }

    /// As `Encoder::start_after`.
    #[cfg(feature = "cli")]
    pub fn start_after(&mut self, history: [i16; 2]) {
        self.running.adopt(&super::block::state_after(history));
    }

    /// Its place lies `waiting_bytes` before the end of what it has been given.
    pub fn bookmark(&self) -> DecoderCheckpoint {
        DecoderCheckpoint { running: self.running, cursor: self.cursor }
    }

    pub fn waiting_bytes(&self) -> usize {
        self.held.bytes.len()
    }

    /// Goes on from the bookmark of a decoder of the same format. The tuning stays.
    pub fn resume(&mut self, bookmark: &DecoderCheckpoint) {
        (self.running, self.cursor) = (bookmark.running, bookmark.cursor);
        self.held.bytes.clear();
        self.donor.bytes.clear();
    }

    /// Says whether that changed anything.
    pub fn retune(&mut self, tuning: &Tuning) -> bool {
        self.rules.retune(tuning)
    }

    /// The fewest more bytes that give at least so many frames.
    pub fn bytes_for(&self, frames: usize) -> usize {
        self.cursor.bytes_for(&self.layout, frames).saturating_sub(self.waiting_bytes())
    }

    /// Gives whole frames.
    pub fn decode(&mut self, bytes: &[u8], samples: &mut Vec<i16>) {
        self.decode_with(bytes, None, samples);
    }

    /// As `decode`, but quicker on many whole blocks, and not for the audio thread: it allocates.
    #[cfg(feature = "cli")]
    pub fn decode_batch(&mut self, mut bytes: &[u8], samples: &mut Vec<i16>) {
        use super::scheme::BLOCKS_ABREAST;

        let (layout, block) = (&self.layout, self.layout.block());
        let is_at_a_block = self.cursor.header_due && self.held.bytes.is_empty();
        if is_at_a_block && self.running.decodes_abreast(&self.rules) {
            let count = layout.packing.codes_in(layout.codes.frames);
            let mut codes = [(); BLOCKS_ABREAST].map(|()| vec![0; count]);
            // The last block takes the usual way, which leaves the state as it should be.
            while count.is_multiple_of(2) && bytes.len() >= (BLOCKS_ABREAST + 1) * block.bytes {
                let (first, length) = (samples.len(), block.frames * layout.channels);
                samples.resize(first + BLOCKS_ABREAST * length, 0);
                let mut room = &mut samples[first..];
                let blocks = codes.each_mut().map(|codes| {
                    let (whole, samples);
                    (whole, bytes) = bytes.split_at(block.bytes);
                    (samples, room) = std::mem::take(&mut room).split_at_mut(length);
                    let (header, packed) = whole.split_at(layout.packing.header_bytes);
                    super::stream::unpack(layout, packed, codes);
                    DecodeChunk { header, codes, samples }
                });
                self.running.decode_abreast(&self.rules, blocks);
            }
        }
        self.decode(bytes, samples);
    }

    /// As `decode` for each. The two have the same format and tuning, and always get as many bytes.
    pub fn decode_both(
        [one, other]: &mut [Decoder; 2],
        bytes: [&[u8]; 2],
        [ones, others]: [&mut Vec<i16>; 2],
    ) {
        /// Fewer would not repay the setting up.
        const FEWEST: usize = 16;
        let is_worth_it = (FEWEST..=Intake::CHUNK).contains(&bytes[0].len())
            && one.layout.channels == 1
            && one.running.takes_twins()
            // Silence repeats itself, and has a quicker way still.
            && bytes[0][..4] != bytes[0][4..8];
        if !is_worth_it {
            one.decode(bytes[0], ones);
            return other.decode(bytes[1], others);
        }
        one.held.bytes.extend_from_slice(bytes[0]);
        other.held.bytes.extend_from_slice(bytes[1]);
        let mut used = 0;
        while let Some(codes) = one.cursor.readable(&one.layout, one.waiting_bytes() - used) {
            if one.cursor.header(&one.layout).bytes > 0 {
                other.decode_piece(used, Extent::default(), None, others);
                used += one.decode_piece(used, Extent::default(), None, ones);
            }
            let (layout, extents) = (&one.layout, [Extent::default(), codes]);
            let inputs =
                [&mut one.held, &mut other.held].map(|it| &*it.open(layout, used, extents).1);
            let outputs = [&mut *ones, &mut *others].map(|samples| {
                let first = samples.len();
                samples.resize(first + codes.frames, 0);
                &mut samples[first..]
            });
            one.running.decode_twins(
                &one.rules,
                other.running.state_mut(),
                Twins { inputs, outputs },
            );
            one.cursor.advance(layout, codes);
            other.cursor.advance(layout, codes);
            used += codes.bytes;
        }
        one.held.bytes.drain(..used);
        other.held.bytes.drain(..used);
    }

    /// A stream has a donor from its start, or never.
    pub fn decode_with(&mut self, bytes: &[u8], donor: Option<StepSource>, samples: &mut Vec<i16>) {
        for (chunk, start) in bytes.chunks(Intake::CHUNK).zip((0..).step_by(Intake::CHUNK)) {
            self.held.bytes.extend_from_slice(chunk);
            if let Some(donor) = donor {
                self.donor.bytes.extend(donor.bytes.iter().skip(start).take(chunk.len()));
                self.donor.bytes.resize(self.held.bytes.len(), 0);
            }
            let mut used = 0;
            while let Some(codes) = self.cursor.readable(&self.layout, self.waiting_bytes() - used)
            {
                used += self.decode_piece(used, codes, donor.map(|it| it.graft), samples);
            }
            self.held.bytes.drain(..used);
            if donor.is_some() {
                self.donor.bytes.drain(..used);
            }
        }
    }

    /// Gives what a short last block holds.
    pub fn finish(&mut self, samples: &mut Vec<i16>) {
        let layout = self.layout;
        let header = self.cursor.header(&layout).bytes;
        if let Some(bytes) = self.waiting_bytes().checked_sub(header) {
            let mut codes = Extent { frames: layout.frames_in(bytes), bytes };
            if layout.packing.interleave == Interleave::Packets && layout.channels == 2 {
                // The left packet is whole before the right one begins.
                let right = bytes.saturating_sub(layout.codes.bytes / 2);
                codes = Extent { frames: layout.frames_in(2 * right), ..layout.codes };
                self.held.bytes.resize(header + codes.bytes, 0);
            }
            codes.frames = codes.frames.min(self.cursor.left.frames);
            self.decode_piece(0, codes, None, samples);
        }
        self.held.bytes.clear();
    }

    /// Returns the bytes used.
    fn decode_piece(
        &mut self,
        start: usize,
        codes: Extent,
        graft: Option<StepBlend>,
        samples: &mut Vec<i16>,
    ) -> usize {
        let (layout, first) = (&self.layout, samples.len());
        let extents @ [header, _] = [self.cursor.header(layout), codes];
        samples.resize(first + (header.frames + codes.frames) * layout.channels, 0);
        let (header_bytes, unpacked) = self.held.open(layout, start, extents);
        let piece =
            DecodeChunk { header: header_bytes, codes: unpacked, samples: &mut samples[first..] };
        if let Some(graft) = graft {
            let (header, codes) = self.donor.open(layout, start, extents);
            let donor = StepSourceChunk { header, codes, graft, packing: &layout.packing };
            self.running.decode_grafted(&self.rules, piece, donor);
        } else {
            self.running.decode(&self.rules, piece);
        }
        self.cursor.advance(layout, codes);
        header.bytes + codes.bytes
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
