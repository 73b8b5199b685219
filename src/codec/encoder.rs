//! The streaming encoder of every codec.
//!
//! Samples are interleaved. Output is appended to a `Vec`, which never grows if it has room for
//! `MAX_HELD` items beyond what the input alone makes. Only `new` allocates; `restart` reuses
//! that memory for any format whose block is at most 4096 frames. How the input is split over
//! calls changes nothing.

use std::any::Any;

use super::format::Format;
use super::registry::{AnyEncoder, Codec, Feature};
use super::scheme::{
    Effort, EncodeChunk, LimitsHit, Lookahead, Search, SearchLimits, Searching, Twins,
};
use super::step::deepest_search;
use super::stream::{self, Blocks, Cursor, Extent, Layout};
use super::tuning::{Rules, Tuning};

/// Input is taken this many samples at a time, so that the buffers stay small and in the cache.
const CHUNK: usize = 2048;
/// At 4 kHz the plugin's 20 ms are 80 frames, and its two filters take 24 of them.
const ALIGNED_DELAY: usize = 50;
/// Half a millisecond at 8 kHz, which a player does not feel.
const SHORT_DEPTH: usize = 4;

/// Holds back samples, never codes: every byte that a call gives was coded under the present
/// tuning, and a decoder that has read them all has nothing left over. So the two stay in step
/// when both are retuned between calls.
pub struct Encoder {
    codec: Codec,
    running: Box<AnyEncoder>,
    layout: Layout,
    rules: Rules,
    cursor: Cursor,
    search: Searching,
    held: Vec<i16>,
    codes: Vec<u8>,
}

impl Encoder {
    /// A stereo block of 4096 frames, a chunk, and room to spare.
    pub const MAX_HELD: usize = 16 * 1024;

    pub fn new(format: &Format, search: Search) -> Encoder {
        let (options, layout) = (format.options(), format.layout());
        Encoder {
            codec: format.codec,
            running: Box::new((format.codec.spec().encoder)(&options)),
            layout,
            rules: Rules::new(&options, format.native_tuning()),
            cursor: Cursor::start(&layout),
            search: Searching::new(search, search_depth(format.codec, &layout, search)),
            held: Vec::with_capacity(Self::MAX_HELD),
            codes: Vec::with_capacity(Self::MAX_HELD),
        }
    }

    /// Begins a new stream with the native tuning, in no haste.
    pub fn restart(&mut self, format: &Format, search: Search) {
        let options = format.options();
        self.codec = format.codec;
        (format.codec.spec().restart_encoder)(&mut self.running, &options);
        self.layout = format.layout();
        self.rules = Rules::new(&options, format.native_tuning());
        self.cursor = Cursor::start(&self.layout);
        self.search = Searching::new(search, search_depth(format.codec, &self.layout, search));
        self.held.clear();
    }

    /// At the start of a stream: a block codec's first block uses its first predictor, which in
    /// `brr` and `psx` needs no history.
    #[cfg(feature = "cli")]
    pub fn open_a_loop(&mut self) {
        self.search.opens_a_loop = true;
    }

    /// At the start of a two-pole codec's stream: the two samples before it, the later first.
    #[cfg(feature = "cli")]
    pub fn start_after(&mut self, history: [i16; 2]) {
        self.running.adopt(&super::block::state_after(history));
    }

    /// After a real change, a trellis starts its search anew in the next call.
    pub fn retune(&mut self, tuning: &Tuning) {
        if self.rules.retune(tuning) {
            self.running.retune();
        }
    }

    pub fn hurry(&mut self, haste: &SearchLimits) {
        if haste.skips_search && !self.search.haste.skips_search {
            self.running.interrupt();
        }
        self.search.haste = *haste;
    }

    /// What haste has cost since the last call.
    pub fn take_sacrifices(&mut self) -> LimitsHit {
        std::mem::take(&mut self.search.sacrifices)
    }

    /// Takes whole frames.
    pub fn encode(&mut self, samples: &[i16], bytes: &mut Vec<u8>) {
        let stereo = usize::from(self.layout.channels == 2);
        for chunk in samples.chunks(CHUNK) {
            self.held.extend_from_slice(chunk);
            let mut used = 0;
            while let Some(codes) = self.ready((self.held.len() - used) >> stereo) {
                used += self.encode_piece(used, codes, bytes);
            }
            self.held.drain(..used);
        }
    }

    /// As `encode` for each. The two have the same format and tuning, and get as many samples.
    pub fn encode_both(
        [one, other]: &mut [Encoder; 2],
        samples: [&[i16]; 2],
        bytes: [&mut Vec<u8>; 2],
    ) {
        /// Fewer would not repay the setting up.
        const FEWEST: usize = 32;
        let [one_bytes, other_bytes] = bytes;
        let is_worth_it = (FEWEST..=CHUNK).contains(&samples[0].len())
            && one.layout.channels == 1
            && one.running.takes_twins()
            && one.is_plain()
            // Silence has a quicker way still.
            && samples[0].iter().any(|&sample| sample != 0);
        if !is_worth_it {
            one.encode(samples[0], one_bytes);
            return other.encode(samples[1], other_bytes);
        }
        one.held.extend_from_slice(samples[0]);
        other.held.extend_from_slice(samples[1]);
        let mut used = 0;
        while let Some(codes) = one.ready(one.held.len() - used) {
            other.encode_piece(used, Extent::default(), other_bytes);
            used += one.encode_piece(used, Extent::default(), one_bytes);
            one.codes.resize(codes.frames, 0);
            other.codes.resize(codes.frames, 0);
            let inputs = [&one.held[used..], &other.held[used..]];
            let twins = Twins { inputs, outputs: [&mut one.codes, &mut other.codes] };
            one.running.encode_twins(&one.rules, other.running.state_mut(), twins);
            one.write_codes(codes, one_bytes);
            other.write_codes(codes, other_bytes);
            used += codes.frames;
        }
        one.held.drain(..used);
        other.held.drain(..used);
    }

    fn write_codes(&mut self, codes: Extent, bytes: &mut Vec<u8>) {
        let first = bytes.len();
        bytes.resize(first + codes.bytes, 0);
        stream::pack(&self.layout, &self.codes, &mut bytes[first..]);
        self.cursor.advance(&self.layout, codes);
    }

    fn is_plain(&self) -> bool {
        self.search.depth == 0 && self.running.is_plain(&self.rules)
    }

    /// From now until a restart, it keeps what a decoder will make of its bytes, if it knows that.
    /// The tuning must stay as it is.
    #[cfg(feature = "cli")]
    pub fn keep_what_is_heard(&mut self) {
        self.search.heard = self.is_plain().then(Vec::new);
    }

    /// For the caller to empty.
    #[cfg(feature = "cli")]
    pub fn heard(&mut self) -> Option<&mut Vec<i16>> {
        self.search.heard.as_mut()
    }

    /// Ends the stream with as little padding as the layout allows; the last block may be short.
    pub fn finish(&mut self, bytes: &mut Vec<u8>) {
        let (layout, channels) = (self.layout, self.layout.channels);
        self.held.truncate(self.held.len() / channels * channels);
        let mut last_frame = [0; 2];
        while !self.held.is_empty() || self.block_is_ragged() {
            let header = self.cursor.header(&layout).frames;
            let frames = (self.held.len() / channels).saturating_sub(header);
            let codes = self.last_codes(frames);
            if !layout.is_endless() {
                self.cursor.left = codes;
            }
            // Padding with the last value makes no jump for the search to spend its codes on.
            match self.held.rchunks_exact(channels).next() {
                Some(frame) => last_frame[..channels].copy_from_slice(frame),
                None => last_frame = self.running.last_frame(),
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
    fn last_codes(&self, frames: usize) -> Extent {
        let (block, left) = (self.layout.codes, self.cursor.left);
        let closing = self.layout.closing(block.frames - left.frames + frames);
        let fixed = matches!(self.layout.packing.blocks, Blocks::Fixed(_) | Blocks::Whole(_));
        if fixed || closing.frames >= block.frames {
            return left;
        }
        Extent {
            frames: closing.frames - (block.frames - left.frames),
            bytes: closing.bytes - (block.bytes - left.bytes),
        }
    }

    /// The codes that can be written with so many frames in hand, after the header if one is due.
    fn ready(&self, frames: usize) -> Option<Extent> {
        let header = self.cursor.header(&self.layout);
        let left = self.cursor.left;
        if waits_for_blocks(&self.layout, self.search.lookahead) {
            return (frames >= header.frames + left.frames).then_some(left);
        }
        let frames = frames.checked_sub(header.frames + self.search.depth)?;
        if frames >= left.frames {
            Some(left)
        } else if frames >= self.layout.quantum.frames {
            Some(self.layout.quantum.times(frames / self.layout.quantum.frames))
        } else {
            (header.frames > 0).then(Extent::default)
        }
    }

    /// Returns the samples used.
    fn encode_piece(&mut self, start: usize, codes: Extent, bytes: &mut Vec<u8>) -> usize {
        let layout = &self.layout;
        let header = self.cursor.header(layout);
        let first = bytes.len();
        bytes.resize(first + header.bytes + codes.bytes, 0);
        let (header_bytes, code_bytes) = bytes[first..].split_at_mut(header.bytes);
        self.codes.resize(layout.packing.codes_in(codes.frames), 0);
        let block_end = start + (header.frames + self.cursor.left.frames) * layout.channels;
        #[cfg(feature = "cli")]
        if let Some(heard) = &mut self.search.heard {
            heard.extend_from_slice(&self.held[start..][..header.frames * layout.channels]);
        }
        let piece = EncodeChunk {
            header: header_bytes,
            codes: &mut self.codes,
            samples: &self.held[start..block_end.min(self.held.len())],
            bytes_left: self.cursor.left.bytes,
            search: &mut self.search,
        };
        self.running.encode(&self.rules, piece);
        self.search.at_start = false;
        stream::pack(layout, &self.codes, code_bytes);
        if let Some((middle, right_header)) = stream::between_headers(layout, &mut bytes[first..]) {
            middle.rotate_left(right_header);
        }
        self.cursor.advance(layout, codes);
        (header.frames + codes.frames) * layout.channels
    }

    /// The most frames that can have gone in without having come out of the matching decoder.
    pub fn delay(format: &Format, search: Search) -> usize {
        let layout = format.layout();
        if waits_for_blocks(&layout, search.lookahead) {
            return layout.block().frames - 1;
        }
        let at_a_time = layout.quantum.frames.min(layout.codes.frames);
        at_a_time.max(layout.packing.header_frames) - 1
            + search_depth(format.codec, &layout, search)
    }

    /// The first channel's place in `Tuning::steps`.
    pub fn step_index(&self) -> usize {
        self.running.step_index().min(self.rules.tuning.steps.len().saturating_sub(1))
    }

    /// The state that a decoder should have. Another codec's could not make sense of it.
    pub(super) fn state_for(&self, decoder: Codec) -> Option<&dyn Any> {
        (self.codec == decoder).then(|| self.running.state())
    }
}

fn waits_for_blocks(layout: &Layout, lookahead: Lookahead) -> bool {
    layout.is_coded_whole || (lookahead == Lookahead::Unlimited && !layout.is_endless())
}

/// How many frames past a sample the search may look: 0 where none runs.
fn search_depth(codec: Codec, layout: &Layout, search: Search) -> usize {
    let deepest = deepest_search(search.effort);
    match search.lookahead {
        _ if search.effort == Effort::Fast || !codec.spec().offers(Feature::Effort) => 0,
        _ if layout.is_coded_whole => deepest,
        Lookahead::Unlimited => deepest,
        Lookahead::Aligned => {
            deepest.min((ALIGNED_DELAY + 1).saturating_sub(layout.quantum.frames))
        }
        Lookahead::Short => SHORT_DEPTH,
    }
}
