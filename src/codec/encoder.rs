//! The streaming encoder, which works with any codec.
//!
//! Samples are interleaved, and bytes are appended to a `Vec`. That never reallocates if it has
//! capacity for `MAX_BUFFERED` bytes beyond those of the input itself. Only `new` allocates;
//! `restart` reuses the memory for any format with blocks of up to 4096 frames. The output does not
//! depend on how the input is split over calls.

use std::any::Any;

use super::format::Format;
use super::registry::{AnyEncoder, Codec, Feature};
use super::scheme::{Effort, EncodeChunk, LimitsHit, Lookahead, Search, SearchLimits, SearchState};
use super::step::max_search_depth;
use super::stream::{self, Blocks, Cursor, Extent, Layout};
use super::transform::BandBits;
use super::tuning::{Rules, Tuning};

/// Input is taken this many samples at a time, so that the buffers stay small and in the cache.
const CHUNK: usize = 2048;
/// The longest delay for `Lookahead::Aligned`, in frames. At 4 kHz the plugin's 20 ms of latency
/// are 80 frames. Its two resampling filters take 24 of them, which leaves this and a margin of 6.
const MAX_ALIGNED_DELAY: usize = 50;
/// The search depth for `Lookahead::Short`, in frames: an imperceptible 0.5 ms at 8 kHz.
const SHORT_DEPTH: usize = 4;

/// An encoder that buffers samples but never codes. Every byte that a call outputs was coded under
/// the current tuning, and a decoder can decode all of them at once. Encoder and decoder therefore
/// stay in sync when both are retuned between calls.
pub struct Encoder {
    codec: Codec,
    inner: Box<AnyEncoder>,
    layout: Layout,
    rules: Rules,
    cursor: Cursor,
    search: SearchState,
    /// The samples that are not encoded yet.
    input: Vec<i16>,
    codes: Vec<u8>,
}

impl Encoder {
    /// The capacity in samples: a stereo block of 4096 frames, `CHUNK` more, and a margin.
    pub const MAX_BUFFERED: usize = 16 * 1024;

    pub fn new(format: &Format, search: Search) -> Encoder {
        let (options, layout) = (format.options(), format.layout());
        Encoder {
            codec: format.codec,
            inner: Box::new((format.codec.spec().encoder)(&options)),
            layout,
            rules: Rules::new(&options, format.native_tuning()),
            cursor: Cursor::start(&layout),
            search: SearchState::new(search, search_depth(format.codec, &layout, search)),
            input: Vec::with_capacity(Self::MAX_BUFFERED),
            codes: Vec::with_capacity(Self::MAX_BUFFERED),
        }
    }

    /// Begins a new stream with the native tuning and no search limits.
    pub fn restart(&mut self, format: &Format, search: Search) {
        let options = format.options();
        self.codec = format.codec;
        (format.codec.spec().restart_encoder)(&mut self.inner, &options);
        self.layout = format.layout();
        self.rules = Rules::new(&options, format.native_tuning());
        self.cursor = Cursor::start(&self.layout);
        self.search = SearchState::new(search, search_depth(format.codec, &self.layout, search));
        self.input.clear();
    }

    /// Marks the start of the stream as a loop point. A block codec's first block then uses its
    /// first predictor, which in `brr` and `psx` needs no history.
    #[cfg(feature = "files")]
    pub fn mark_loop_start(&mut self) {
        self.search.is_loop_start = true;
    }

    /// Sets each channel's two samples before a two-pole block codec's stream, newest first.
    #[cfg(feature = "files")]
    pub fn set_history(&mut self, history: [[i16; 2]; 2]) {
        self.inner.set_state(&super::block::state_from_history(history));
    }

    /// Sets the tuning. If it has changed, a trellis search starts afresh in the next call.
    pub fn retune(&mut self, tuning: &Tuning) {
        if self.rules.retune(tuning) {
            self.inner.retune();
        }
    }

    pub fn set_limits(&mut self, limits: &SearchLimits) {
        if limits.skips_search && !self.search.limits.skips_search {
            self.inner.abort_search();
        }
        self.search.limits = *limits;
    }

    /// Returns and clears the record of the limits that have reduced the search.
    pub fn take_limits_hit(&mut self) -> LimitsHit {
        std::mem::take(&mut self.search.limits_hit)
    }

    /// Appends the bytes that `samples` complete. The input must be whole frames.
    pub fn encode(&mut self, samples: &[i16], bytes: &mut Vec<u8>) {
        let stereo = usize::from(self.layout.channels == 2);
        for chunk in samples.chunks(CHUNK) {
            self.input.extend_from_slice(chunk);
            let mut used = 0;
            while let Some(codes) = self.writable((self.input.len() - used) >> stereo) {
                used += self.encode_chunk(used, codes, bytes);
            }
            self.input.drain(..used);
        }
    }

    /// Ends the stream with as little padding as the layout allows; the last block may be short.
    pub fn finish(&mut self, bytes: &mut Vec<u8>) {
        let layout = self.layout;
        let channels = layout.channels;
        self.input.truncate(self.input.len() / channels * channels);
        let mut last_frame = [0; 2];
        while !self.input.is_empty() || self.block_needs_padding() {
            let header = self.cursor.header(&layout).frames;
            let frames = (self.input.len() / channels).saturating_sub(header);
            let codes = self.last_codes(frames);
            if !layout.is_endless() {
                self.cursor.remaining = codes;
            }
            // Padding repeats the last frame, so that the search wastes no codes on a jump.
            match self.input.rchunks_exact(channels).next() {
                Some(frame) => last_frame[..channels].copy_from_slice(frame),
                None => last_frame = self.inner.last_frame(),
            }
            while self.input.len() < (header + codes.frames) * channels {
                self.input.extend_from_slice(&last_frame[..channels]);
            }
            let used = self.encode_chunk(0, codes, bytes);
            self.input.drain(..used);
        }
    }

    /// Encodes enough silence for the last sample to come out of a transform codec's filters. A
    /// whole sound needs this before `finish`.
    pub fn flush_filters(&mut self, bytes: &mut Vec<u8>) {
        let has_begun = !self.search.at_start || !self.input.is_empty();
        if has_begun {
            self.encode(&vec![0; self.layout.filter_delay() * self.layout.channels], bytes);
        }
    }

    /// Fills `silence` with one block of encoded silence, after the encoder has settled. The
    /// encoder must then be restarted.
    pub fn encode_silence(&mut self, format: &Format, silence: &mut Vec<u8>) {
        // On silence an encoder soon falls into a repeating idle pattern. Blocks that end within
        // `SETTLING_FRAMES` are discarded. In a long block the pattern sets in by `SETTLING_BYTES`.
        const SETTLING_FRAMES: usize = 64;
        const SETTLING_BYTES: usize = 128;
        let (layout, block) = (format.layout(), format.layout().block());
        self.restart(format, Search { effort: Effort::Fast, lookahead: Lookahead::Short });
        let start = layout.preamble_bytes() + SETTLING_FRAMES / block.frames * block.bytes;
        let end = start + block.bytes;
        // The idle pattern repeats, so the rest of a long block is copied instead of encoded.
        let period = 4 * layout.stride_bytes();
        let enough = end.min(start + layout.header_bytes() + period + SETTLING_BYTES);
        silence.clear();
        while silence.len() < enough {
            self.encode(&[0; 128], silence);
        }
        for at in silence.len()..end {
            silence.push(silence[at - period]);
        }
        silence.truncate(end);
        silence.drain(..start);
    }

    /// Whether the codes written so far stop at a point where the format allows no block to end.
    fn block_needs_padding(&self) -> bool {
        !self.cursor.header_due && self.last_codes(0).bytes > 0
    }

    /// The codes that end the current block, with at least `frames` frames if they fit in it.
    fn last_codes(&self, frames: usize) -> Extent {
        let block = self.layout.codes;
        let remaining = self.cursor.remaining;
        let total = self.layout.final_codes(block.frames - remaining.frames + frames);
        let fixed = matches!(self.layout.packing.blocks, Blocks::Fixed(_) | Blocks::Whole(_));
        if fixed || total.frames >= block.frames {
            return remaining;
        }
        Extent {
            frames: total.frames - (block.frames - remaining.frames),
            bytes: total.bytes - (block.bytes - remaining.bytes),
        }
    }

    /// The codes that `frames` buffered frames allow writing, after any header that is due. Returns
    /// `None` if nothing can be written yet.
    fn writable(&self, frames: usize) -> Option<Extent> {
        let header = self.cursor.header(&self.layout);
        let remaining = self.cursor.remaining;
        if waits_for_blocks(&self.layout, self.search.lookahead) {
            return (frames >= header.frames + remaining.frames).then_some(remaining);
        }
        let frames = frames.checked_sub(header.frames + self.search.depth)?;
        if frames >= remaining.frames {
            Some(remaining)
        } else if frames >= self.layout.quantum.frames {
            Some(self.layout.quantum.times(frames / self.layout.quantum.frames))
        } else {
            (header.frames > 0).then(Extent::default)
        }
    }

    /// Encodes any header that is due and then `codes`, from `start`. Returns the samples consumed.
    fn encode_chunk(&mut self, start: usize, codes: Extent, bytes: &mut Vec<u8>) -> usize {
        let layout = &self.layout;
        let header = self.cursor.header(layout);
        let first = bytes.len();
        bytes.resize(first + header.bytes + codes.bytes, 0);
        let (header_bytes, code_bytes) = bytes[first..].split_at_mut(header.bytes);
        self.codes.resize(layout.packing.codes_in(codes.frames), 0);
        let block_end = start + (header.frames + self.cursor.remaining.frames) * layout.channels;
        let chunk = EncodeChunk {
            header: header_bytes,
            codes: &mut self.codes,
            samples: &self.input[start..block_end.min(self.input.len())],
            bytes_left: self.cursor.remaining.bytes,
            search: &mut self.search,
        };
        self.inner.encode(&self.rules, chunk);
        self.search.at_start = false;
        stream::pack(layout, &self.codes, code_bytes);
        if let Some((span, length)) = stream::header_span(layout, &mut bytes[first..]) {
            span.rotate_left(length);
        }
        self.cursor.advance(layout, codes);
        (header.frames + codes.frames) * layout.channels
    }

    /// The most frames by which the matching decoder's output can trail the encoder's input.
    pub fn delay(format: &Format, search: Search) -> usize {
        let layout = format.layout();
        if waits_for_blocks(&layout, search.lookahead) {
            return layout.block().frames - 1;
        }
        let batch = layout.quantum.frames.min(layout.codes.frames);
        batch.max(layout.packing.header_frames) - 1 + search_depth(format.codec, &layout, search)
    }

    /// The index of the first channel's step in `Tuning::steps`.
    pub fn step_index(&self) -> usize {
        self.inner.step_index().min(self.rules.tuning.steps.len().saturating_sub(1))
    }

    /// The bits that each band got in the last frame, if the codec is a transform codec.
    pub fn band_bits(&self) -> Option<&BandBits> {
        self.inner.band_bits()
    }

    /// The state that a decoder should have, or `None` if it is a decoder of another codec.
    pub(super) fn state_for(&self, decoder: Codec) -> Option<&dyn Any> {
        (self.codec == decoder).then(|| self.inner.state())
    }
}

fn waits_for_blocks(layout: &Layout, lookahead: Lookahead) -> bool {
    layout.is_coded_whole || (lookahead == Lookahead::Unlimited && !layout.is_endless())
}

/// How many frames past a sample the search may look, or 0 if no search runs.
fn search_depth(codec: Codec, layout: &Layout, search: Search) -> usize {
    let max_depth = max_search_depth(search.effort);
    match search.lookahead {
        _ if search.effort == Effort::Fast || !codec.spec().offers(Feature::Effort) => 0,
        _ if layout.is_coded_whole => max_depth,
        Lookahead::Unlimited => max_depth,
        Lookahead::Aligned => {
            max_depth.min((MAX_ALIGNED_DELAY + 1).saturating_sub(layout.quantum.frames))
        }
        Lookahead::Short => SHORT_DEPTH,
    }
}
