//! The streaming encoder of every codec.
//!
//! Samples are interleaved. Output is appended to a `Vec`, which never grows if it has room for
//! `MOST_HELD` items beyond what the input alone makes. Only `new` allocates; `restart` reuses
//! that memory for any format whose block is at most 4096 frames. How the input is split over
//! calls changes nothing.

use super::framing::{Blocks, Cursor, Framing, Span};
use super::rules::Rules;
use super::scheme::{Piece, Scheme, State, Workspace};
use super::trellis::Trellis;
use super::{Bend, Format, Tuning, packing};

/// Input is taken this many samples at a time, so that the buffers stay small and in the cache.
const CHUNK: usize = 2048;
const ALIGNED_DELAY: usize = 50;
const SHORT_DEPTH: usize = 4;
/// A live search that had to do more frames than this in one call would make a late buffer.
const LONGEST_LIVE_SEARCH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Fast,
    Good,
    Best,
}

/// What a running encoder gives up to save time. Its delay stays the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Haste {
    None,
    /// Where paths are dear, the trellis keeps fewer.
    FewerPaths,
    /// No more is tried than at `Effort::Fast`.
    NoSearch,
}

/// How much of the future an encoder may wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookahead {
    /// Whole blocks and more, for files.
    Unlimited,
    /// A delay of at most 50 frames, unless joint framing needs more.
    Aligned,
    /// What the framing needs, and a few frames more above `Effort::Fast`.
    Short,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    pub effort: Effort,
    pub lookahead: Lookahead,
}

impl Search {
    /// How far the trellis looks past a sample: 0 where none runs.
    fn depth(self, format: &Format, framing: &Framing) -> usize {
        let searches = self.effort > Effort::Fast && format.codec.spec().offers(Bend::Effort);
        let deepest = Trellis::depth(self.effort);
        match self.lookahead {
            _ if !searches => 0,
            Lookahead::Unlimited => deepest,
            _ if framing.unit.frames > LONGEST_LIVE_SEARCH => 0,
            _ if framing.atomic => deepest,
            Lookahead::Aligned => deepest.min(ALIGNED_DELAY + 1 - framing.unit.frames),
            Lookahead::Short => SHORT_DEPTH,
        }
    }
}

/// Holds back samples, never codes: every byte that a call gives was coded under the present
/// tuning, and a decoder that has read them all has nothing left over. So the two stay in step
/// when both are retuned between calls.
pub struct Encoder {
    scheme: &'static dyn Scheme,
    framing: Framing,
    rules: Rules,
    cursor: Cursor,
    state: State,
    work: Box<Workspace>,
    held: Vec<i16>,
    codes: Vec<u8>,
}

impl Encoder {
    pub const MOST_HELD: usize = 16 * 1024;

    pub fn new(format: &Format, search: Search) -> Encoder {
        let framing = Framing::new(format);
        let mut encoder = Encoder {
            scheme: format.codec.spec().scheme,
            framing,
            rules: Rules::new(format),
            cursor: Cursor::start(&framing),
            state: State::default(),
            work: Box::new(Workspace::new(search)),
            held: Vec::with_capacity(Self::MOST_HELD),
            codes: Vec::with_capacity(Self::MOST_HELD),
        };
        encoder.restart(format, search);
        encoder
    }

    /// Begins a new stream with the native tuning.
    pub fn restart(&mut self, format: &Format, search: Search) {
        self.scheme = format.codec.spec().scheme;
        self.framing = Framing::new(format);
        self.rules = Rules::new(format);
        self.cursor = Cursor::start(&self.framing);
        self.state = self.scheme.initial(&format.resolved());
        self.work.restart(search, search.depth(format, &self.framing));
        self.held.clear();
    }

    /// After a real change, a trellis starts its search anew in the next call.
    pub fn retune(&mut self, tuning: &Tuning) {
        if self.rules.retune(tuning) {
            self.work.forget_tuning();
        }
    }

    pub fn hurry(&mut self, haste: Haste) {
        if haste == Haste::NoSearch && self.work.haste != haste {
            self.work.trellises.iter_mut().for_each(Trellis::interrupt);
        }
        self.work.haste = haste;
    }

    /// Takes whole frames.
    pub fn encode(&mut self, samples: &[i16], bytes: &mut Vec<u8>) {
        let stereo = usize::from(self.framing.channels == 2);
        for chunk in samples.chunks(CHUNK) {
            self.held.extend_from_slice(chunk);
            let mut used = 0;
            while let Some(codes) = self.ready((self.held.len() - used) >> stereo) {
                used += self.encode_piece(used, codes, bytes);
            }
            self.held.drain(..used);
        }
    }

    /// Ends the stream with as little padding as the framing allows; the last block may be short.
    pub fn finish(&mut self, bytes: &mut Vec<u8>) {
        let (framing, channels) = (self.framing, self.framing.channels);
        self.held.truncate(self.held.len() / channels * channels);
        let mut last_frame = [0; 2];
        while !self.held.is_empty() || self.block_is_ragged() {
            let header = self.cursor.header(&framing).frames;
            let frames = (self.held.len() / channels).saturating_sub(header);
            let codes = self.last_codes(frames);
            if !framing.is_endless() {
                self.cursor.left = codes;
            }
            // Holding the last value costs the real samples least.
            match self.held.rchunks_exact(channels).next() {
                Some(frame) => last_frame[..channels].copy_from_slice(frame),
                None => last_frame = self.state.channels.map(|channel| channel.h1 as i16),
            }
            while self.held.len() < (header + codes.frames) * channels {
                self.held.extend_from_slice(&last_frame[..channels]);
            }
            let used = self.encode_piece(0, codes, bytes);
            self.held.drain(..used);
        }
    }

    /// Whether the codes written so far stop where the format lets no block end.
    fn block_is_ragged(&self) -> bool {
        !self.cursor.header_due && self.last_codes(0).bytes > 0
    }

    /// The codes that end the present block, with at least `frames` if it has room for them.
    fn last_codes(&self, frames: usize) -> Span {
        let (block, left) = (self.framing.block, self.cursor.left);
        let closing = self.framing.closing(block.frames - left.frames + frames);
        let fixed = matches!(self.framing.shape.blocks, Blocks::Fixed(_) | Blocks::Frames(_));
        if fixed || closing.frames >= block.frames {
            return left;
        }
        Span {
            frames: closing.frames - (block.frames - left.frames),
            bytes: closing.bytes - (block.bytes - left.bytes),
        }
    }

    fn waits_for_blocks(&self) -> bool {
        let unlimited = self.work.search.lookahead == Lookahead::Unlimited;
        self.framing.atomic || (unlimited && !self.framing.is_endless())
    }

    /// The codes that can be written with so many frames in hand, after the header if one is due.
    fn ready(&self, frames: usize) -> Option<Span> {
        let header = self.cursor.header(&self.framing);
        let left = self.cursor.left;
        if self.waits_for_blocks() {
            return (frames >= header.frames + left.frames).then_some(left);
        }
        let frames = frames.checked_sub(header.frames + self.work.depth)?;
        if frames >= left.frames {
            Some(left)
        } else if frames >= self.framing.unit.frames {
            Some(self.framing.units_within(frames))
        } else {
            (header.frames > 0).then(Span::default)
        }
    }

    /// Returns the samples used.
    fn encode_piece(&mut self, start: usize, codes: Span, bytes: &mut Vec<u8>) -> usize {
        let framing = &self.framing;
        let header = self.cursor.header(framing);
        let first = bytes.len();
        bytes.resize(first + header.bytes + codes.bytes, 0);
        let (header_bytes, code_bytes) = bytes[first..].split_at_mut(header.bytes);
        self.codes.resize(framing.codes_in(codes.frames), 0);
        let block_end = start + (header.frames + self.cursor.left.frames) * framing.channels;
        let piece = Piece {
            header: header_bytes,
            codes: &mut self.codes,
            samples: &self.held[start..block_end.min(self.held.len())],
            bytes_left: self.cursor.left.bytes,
        };
        self.scheme.encode(&self.rules, &mut self.state, &mut self.work, piece);
        self.work.at_start = false;
        packing::pack(framing, &self.codes, code_bytes);
        if let Some((middle, right_header)) = packing::between_headers(framing, &mut bytes[first..])
        {
            middle.rotate_left(right_header);
        }
        self.cursor.advance(framing, codes);
        (header.frames + codes.frames) * framing.channels
    }

    /// The most frames that can have gone in without having come out of the matching decoder.
    pub fn delay(&self) -> usize {
        let Framing { shape, block, unit, .. } = self.framing;
        if self.waits_for_blocks() {
            shape.header_frames + block.frames - 1
        } else {
            unit.frames.min(block.frames).max(shape.header_frames) - 1 + self.work.depth
        }
    }

    /// The first channel's place in `Tuning::steps`.
    pub fn step_index(&self) -> usize {
        let index = self.scheme.step_index(&self.state);
        index.min(self.rules.tuning.steps.len().saturating_sub(1))
    }

    /// The state of a decoder with these rules. Another codec's could not make sense of it.
    pub(super) fn state_for(&self, rules: &Rules) -> Option<&State> {
        (self.rules.codec == rules.codec).then_some(&self.state)
    }
}
