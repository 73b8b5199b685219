//! The streaming decoder, which works with any codec.
//!
//! Samples are interleaved and appended to a `Vec`. That never reallocates if it has capacity for
//! `MAX_BUFFERED` samples beyond those of the input itself. Only `new` and `decode_batch` allocate;
//! `restart` reuses the memory for any format with blocks of up to 4096 frames. The output does not
//! depend on how the input is split over calls.

use super::encoder::Encoder;
use super::format::Format;
use super::registry::{AnyDecoder, Codec};
use super::scheme::{DecodeChunk, StepBlend, StepSourceChunk};
use super::stream::{ByteBuffer, Cursor, Extent, Interleave, Layout};
use super::transform::FrameDecoder;
use super::tuning::{Rules, Tuning};

/// Decodes any bytes without failing. The number of frames depends only on the number of bytes.
pub struct Decoder {
    codec: Codec,
    inner: AnyDecoder,
    layout: Layout,
    rules: Rules,
    cursor: Cursor,
    /// The bytes that are not decoded yet.
    input: ByteBuffer,
    /// The bytes of the `StepSource`, at the same positions as `input`.
    source_input: ByteBuffer,
    transform: TransformState,
}

/// A transform codec's state. Its memory is reserved, but is not touched while another codec runs.
pub struct TransformState(Vec<FrameDecoder>);

impl TransformState {
    #[allow(clippy::new_without_default, reason = "it allocates")]
    pub fn new() -> TransformState {
        TransformState(Vec::with_capacity(1))
    }

    /// Inlined, it would add a whole `FrameDecoder` to the stack frame of each caller.
    #[inline(never)]
    fn reset(&mut self, layout: &Layout) {
        self.0.clear();
        self.0.resize_with(layout.packing.is_transform.into(), FrameDecoder::live);
    }
}

/// A second stream of the same format, such as the sidechain's. A decoder that adapts its step size
/// from past codes can blend that size with the one that this stream's codes lead to.
#[derive(Clone, Copy)]
pub struct StepSource<'a> {
    /// The source's bytes, as many as the decoder gets of its own stream.
    pub bytes: &'a [u8],
    pub blend: StepBlend,
}

/// A copy of a decoder's state at one position in its stream, from which decoding can resume.
#[derive(Clone, Copy)]
pub struct DecoderCheckpoint {
    inner: AnyDecoder,
    cursor: Cursor,
}

// A checkpoint is as large as the largest state of any codec, and the engine keeps about 200 for
// each wet path. So it leaves out the `TransformState`, which a decoder rebuilds from the stream in
// `Layout::settling_frames`.
const _: () = assert!(size_of::<DecoderCheckpoint>() <= 1280);

impl DecoderCheckpoint {
    /// Returns what `Decoder::running_steps` did at the checkpoint.
    pub fn running_steps(&self) -> [i32; 2] {
        self.inner.running_steps()
    }
}

impl Decoder {
    pub const MAX_BUFFERED: usize = ByteBuffer::MAX_BUFFERED;

    pub fn new(format: &Format) -> Decoder {
        let (options, layout) = (format.options(), format.layout());
        let mut transform = TransformState::new();
        transform.reset(&layout);
        Decoder {
            transform,
            codec: format.codec,
            inner: (format.codec.spec().decoder)(&options),
            layout,
            rules: Rules::new(&options, format.native_tuning()),
            cursor: Cursor::start(&layout),
            input: ByteBuffer::new(),
            source_input: ByteBuffer::new(),
        }
    }

    /// Begins a new stream with the native tuning.
    pub fn restart(&mut self, format: &Format) {
        let options = format.options();
        self.codec = format.codec;
        self.layout = format.layout();
        self.rules = Rules::new(&options, format.native_tuning());
        let inner = (format.codec.spec().decoder)(&options);
        self.resume(&DecoderCheckpoint { inner, cursor: Cursor::start(&self.layout) });
    }

    /// Sets each channel's two samples before a two-pole block codec's stream, newest first.
    #[cfg(feature = "files")]
    pub fn set_history(&mut self, history: [[i16; 2]; 2]) {
        self.inner.set_state(&super::block::state_from_history(history));
    }

    /// Returns a checkpoint, which lies `buffered_bytes` before the end of the input so far.
    pub fn checkpoint(&self) -> DecoderCheckpoint {
        DecoderCheckpoint { inner: self.inner, cursor: self.cursor }
    }

    pub fn buffered_bytes(&self) -> usize {
        self.input.bytes.len()
    }

    /// Continues from a checkpoint of a decoder with the same format. The tuning is unchanged.
    pub fn resume(&mut self, checkpoint: &DecoderCheckpoint) {
        self.inner = checkpoint.inner;
        self.cursor = checkpoint.cursor;
        self.input.bytes.clear();
        self.source_input.bytes.clear();
        self.transform.reset(&self.layout);
    }

    /// Copies what a checkpoint leaves out, so that `restore_transform` can resume without settling.
    pub fn save_transform(&self, saved: &mut TransformState) {
        saved.0.clone_from(&self.transform.0);
    }

    pub fn restore_transform(&mut self, saved: &TransformState) {
        self.transform.0.clone_from(&saved.0);
    }

    /// Sets the tuning, and returns whether it changed.
    pub fn retune(&mut self, tuning: &Tuning) -> bool {
        self.rules.retune(tuning)
    }

    /// The fewest further bytes that yield at least `frames` frames.
    pub fn bytes_for(&self, frames: usize) -> usize {
        self.cursor.bytes_for(&self.layout, frames).saturating_sub(self.buffered_bytes())
    }

    /// Appends the whole frames that `bytes` complete, and buffers the remaining bytes.
    pub fn decode(&mut self, bytes: &[u8], samples: &mut Vec<i16>) {
        self.decode_with_source(bytes, None, samples);
    }

    /// A `decode` that is faster on many whole blocks. It allocates, so it is for files only.
    #[cfg(feature = "files")]
    pub fn decode_batch(&mut self, mut bytes: &[u8], samples: &mut Vec<i16>) {
        if self.cursor.header_due && self.input.bytes.is_empty() {
            let blocks = super::scheme::WholeBlocks { layout: &self.layout, bytes, samples };
            bytes = &bytes[self.inner.decode_blocks(&self.rules, blocks)..];
        }
        self.decode(bytes, samples);
    }

    /// Decodes with an optional step source. A stream must have one from its start, or never.
    pub fn decode_with_source(
        &mut self,
        bytes: &[u8],
        source: Option<StepSource>,
        samples: &mut Vec<i16>,
    ) {
        const CHUNK: usize = ByteBuffer::CHUNK;
        for (chunk, start) in bytes.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
            self.input.bytes.extend_from_slice(chunk);
            if let Some(source) = source {
                self.source_input.bytes.extend(source.bytes.iter().skip(start).take(chunk.len()));
                self.source_input.bytes.resize(self.input.bytes.len(), 0);
            }
            let mut used = 0;
            while let Some(codes) = self.cursor.readable(&self.layout, self.buffered_bytes() - used)
            {
                used += self.decode_chunk(used, codes, source.map(|it| it.blend), samples);
            }
            self.input.bytes.drain(..used);
            if source.is_some() {
                self.source_input.bytes.drain(..used);
            }
        }
    }

    /// Ends the stream, and appends the frames of a short last block.
    pub fn finish(&mut self, samples: &mut Vec<i16>) {
        let layout = self.layout;
        let header = self.cursor.header(&layout).bytes;
        if let Some(bytes) = self.buffered_bytes().checked_sub(header) {
            let mut codes = Extent { frames: layout.frames_in(bytes), bytes };
            if layout.packing.interleave == Interleave::Packets && layout.channels == 2 {
                // The left packet comes first, so the right one limits the count of frames.
                let right = bytes.saturating_sub(layout.codes.bytes / 2);
                codes = Extent { frames: layout.frames_in(2 * right), ..layout.codes };
                self.input.bytes.resize(header + codes.bytes, 0);
            }
            codes.frames = codes.frames.min(self.cursor.remaining.frames);
            self.decode_chunk(0, codes, None, samples);
        }
        self.input.bytes.clear();
    }

    /// Decodes any header that is due and then `codes`, from `start`. Returns the bytes consumed.
    fn decode_chunk(
        &mut self,
        start: usize,
        codes: Extent,
        blend: Option<StepBlend>,
        samples: &mut Vec<i16>,
    ) -> usize {
        let layout = &self.layout;
        let first = samples.len();
        let extents @ [header, _] = [self.cursor.header(layout), codes];
        samples.resize(first + (header.frames + codes.frames) * layout.channels, 0);
        let (header_bytes, unpacked) = self.input.unpack(layout, start, extents);
        let mut chunk = DecodeChunk::new(header_bytes, unpacked, &mut samples[first..]);
        chunk.frame_decoder = self.transform.0.first_mut();
        if let Some(blend) = blend {
            let (header, codes) = self.source_input.unpack(layout, start, extents);
            let source = StepSourceChunk { header, codes, blend, packing: &layout.packing };
            self.inner.decode_blend(&self.rules, chunk, source);
        } else {
            self.inner.decode(&self.rules, chunk);
        }
        self.cursor.advance(layout, codes);
        header.bytes + codes.bytes
    }

    /// Copies the state that `encoder` expects this decoder to have. Both must have the same
    /// format, and the decoder must have read as many bytes as the encoder wrote.
    pub fn resync(&mut self, encoder: &Encoder) {
        if let Some(state) = encoder.state_for(self.codec) {
            self.inner.set_state(state);
        }
    }

    #[cfg(feature = "internals")]
    pub fn is_synced_with(&self, encoder: &Encoder) -> bool {
        encoder.state_for(self.codec).is_some_and(|state| self.inner.has_state(state))
    }

    /// Resets the predictor and the step to their initial values, but keeps the stream position.
    pub fn reset_state(&mut self) {
        self.inner.reset_state();
        self.transform.reset(&self.layout);
    }

    /// Each channel's adapted step, in the codec's own unit. It is 0 in a codec that soon forgets
    /// an old step, because headers reset it or it decays.
    pub fn running_steps(&self) -> [i32; 2] {
        self.inner.running_steps()
    }

    /// Restores `running_steps`. Values out of range are clamped.
    pub fn set_running_steps(&mut self, steps: [i32; 2]) {
        self.inner.set_running_steps(steps);
    }

    /// The index of the first channel's step in `Tuning::steps`.
    pub fn step_index(&self) -> usize {
        self.inner.step_index().min(self.rules.tuning.steps.len().saturating_sub(1))
    }
}
