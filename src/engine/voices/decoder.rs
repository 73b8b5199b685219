//! One voice's own wire and decoders, which turn bytes into frames at the decoder's rate.

use std::ops::Range;

use fearless_simd::dispatch;

use super::bends::VoiceBends;
use crate::bend::{ByteDamage, FileSlicer, Timeline};
use crate::codec::{
    Codebook, Decoder, Feature, Format, StepBlend, StepSource, TransformState, Tuning,
};
use crate::engine::controls::{Stereo, TuningBends};
use crate::engine::frames::{Frame, from_i16};
use crate::engine::machine::Dac;
use crate::engine::notes::HeldPads;
use crate::engine::path::{Checkpoint, PathConfig, RingId, StreamHistory};
use crate::simd::instruction_set;

/// The most frames that are decoded at a time.
pub const MAX_FRAMES: usize = 256;
/// The limit for summed or amplified samples. The chips' interpolators overflow at full scale.
pub const MAX_SAMPLE: f32 = 0.999;

/// How a voice's bytes were encoded, and how it decodes them.
#[derive(Clone, Copy, PartialEq)]
pub struct VoiceCoding {
    pub encoder: Format,
    pub decoder: Format,
    pub streams: usize,
    pub is_mid_side: bool,
    pub dac: Option<Dac>,
}

impl VoiceCoding {
    pub fn new(config: &PathConfig) -> VoiceCoding {
        VoiceCoding {
            encoder: config.encoder,
            decoder: config.decoder,
            streams: config.streams(),
            is_mid_side: config.choices.stereo == Stereo::MidSide,
            dac: config.choices.machine.spec().dac,
        }
    }

    /// The decoder's frames for each of the encoder's. It differs from 1 only for a wrong decoder.
    pub fn decoder_ratio(&self) -> f64 {
        self.decoder.layout().frames_per_byte() / self.encoder.layout().frames_per_byte()
    }
}

/// A place in a voice's first stream, exact to the frame, to which its decoder can return.
pub struct Bookmark {
    checkpoint: Option<Checkpoint>,
    transform: TransformState,
    /// The samples that had been decoded there, and not yet played.
    unplayed: Vec<i16>,
}

impl Bookmark {
    pub fn new() -> Bookmark {
        Bookmark {
            checkpoint: None,
            transform: TransformState::new(),
            unplayed: Vec::with_capacity(Decoder::MAX_BUFFERED),
        }
    }
}

/// A voice's byte damage and decoder, for each of up to two streams. It decodes only on demand, so
/// that a new tuning acts from the same byte at any host buffer size.
pub struct VoiceDecoder {
    pub coding: VoiceCoding,
    decoders: [Decoder; 2],
    damages: [ByteDamage; 2],
    /// Only a file is sliced here. A path's bytes have been sliced before they were recorded.
    slicer: FileSlicer,
    is_sliced: bool,
    /// Set while the sidechain's stream, the step source, is mixed into the decoders' step size.
    step_blend: Option<StepBlend>,
    codebooks: [Option<Codebook>; 2],
    /// The bends of the decoders' current tuning, or `None` if they need retuning.
    tuned_for: Option<TuningBends>,
    /// The length of a header that opens the stream and never recurs.
    preamble_bytes: i64,
    frames_per_byte: f64,
    /// The next byte's position in its stream.
    pub position: i64,
    /// The bytes read since the restart. Errors are timed by this, since `position` can jump.
    bytes_read: i64,
    bytes: Vec<u8>,
    step_bytes: Vec<u8>,
    decoded: [Vec<i16>; 2],
    /// How many samples of `decoded` have been output.
    consumed: usize,
    /// A scratch buffer for the frames that are being output.
    frames: Vec<Frame>,
}

impl VoiceDecoder {
    pub fn new(config: &PathConfig) -> VoiceDecoder {
        VoiceDecoder {
            coding: VoiceCoding::new(config),
            decoders: [(); 2].map(|()| Decoder::new(&config.decoder)),
            damages: [0, 1].map(|stream| ByteDamage::new(stream, &config.encoder.layout())),
            slicer: FileSlicer::new(&config.encoder),
            is_sliced: false,
            step_blend: None,
            codebooks: [None; 2],
            tuned_for: None,
            preamble_bytes: 0,
            frames_per_byte: 1.0,
            position: 0,
            bytes_read: 0,
            bytes: Vec::with_capacity(Decoder::MAX_BUFFERED),
            step_bytes: Vec::with_capacity(Decoder::MAX_BUFFERED),
            decoded: [(); 2].map(|()| Vec::with_capacity(Decoder::MAX_BUFFERED)),
            consumed: 0,
            frames: Vec::with_capacity(MAX_FRAMES),
        }
    }

    /// Restarts at the beginning of a stream. The MIDI `key` seeds the errors, so each has its own.
    pub fn restart(&mut self, coding: VoiceCoding, key: u8) {
        let layout = coding.encoder.layout();
        for stream in 0..coding.streams {
            self.decoders[stream].restart(&coding.decoder);
            self.damages[stream] = ByteDamage::new(2 * usize::from(key) + stream, &layout);
        }
        self.coding = coding;
        self.is_sliced = false;
        self.step_blend = None;
        self.codebooks = [None; 2];
        self.tuned_for = None;
        self.preamble_bytes = layout.preamble_bytes() as i64;
        self.frames_per_byte = coding.decoder.layout().frames_per_byte();
        self.bytes_read = 0;
        self.seek(0);
    }

    /// Lets the slice bends act until the next restart. `silence` is one block of encoded silence.
    pub fn enable_slices(&mut self, silence: &[u8]) {
        self.slicer.restart(&self.coding.encoder, silence);
        self.is_sliced = true;
    }

    /// Gives one stream's decoder what a stored sound has besides its bytes. Call it after
    /// `restart`. A wrong decoder has no use for either.
    pub fn prime(&mut self, stream: usize, codebook: Option<Codebook>, steps: Option<[i32; 2]>) {
        if self.coding.decoder == self.coding.encoder {
            self.codebooks[stream] = codebook;
            if let Some(steps) = steps {
                self.decoders[stream].set_running_steps(steps);
            }
        }
    }

    /// The decoders' states at the next byte. Its frames are not known, and are 0.
    pub fn checkpoint(&self) -> Checkpoint {
        let byte = self.position - self.decoders[0].buffered_bytes() as i64;
        Checkpoint {
            byte,
            frame: 0.0,
            settled_frame: 0.0,
            decoders: self.decoders.each_ref().map(Decoder::checkpoint),
        }
    }

    pub fn set_bookmark(&self, bookmark: &mut Bookmark) {
        bookmark.checkpoint = Some(self.checkpoint());
        self.decoders[0].save_transform(&mut bookmark.transform);
        bookmark.unplayed.clear();
        bookmark.unplayed.extend(&self.decoded[0][self.consumed..]);
    }

    pub fn return_to(&mut self, bookmark: &Bookmark) {
        if let Some(checkpoint) = &bookmark.checkpoint {
            self.resume(checkpoint);
            self.decoders[0].restore_transform(&bookmark.transform);
            self.decoded[0].extend(&bookmark.unplayed);
        }
    }

    /// Continues from another byte, without changing the decoders' state.
    pub fn seek(&mut self, position: i64) {
        self.decoded[0].clear();
        self.decoded[1].clear();
        self.position = position;
        self.consumed = 0;
    }

    /// Continues from a saved byte position and decoder states, which must be in our format.
    pub fn resume(&mut self, checkpoint: &Checkpoint) {
        for stream in 0..self.coding.streams {
            self.decoders[stream].resume(&checkpoint.decoders[stream]);
        }
        self.seek(checkpoint.byte);
    }

    /// Takes over the bits that Slip still holds in `other`, as if this had read the same bytes.
    pub fn copy_slipped_bits(&mut self, other: &VoiceDecoder) {
        for (damage, other) in self.damages.iter_mut().zip(&other.damages) {
            damage.recent_bits = other.recent_bits;
        }
    }

    /// Copies `step_blend` and `codebooks`, which are not in the bytes, from the record of a wet
    /// path's stream. Does nothing if that path's decoder has another format.
    pub fn copy_side_data(&mut self, history: &StreamHistory) {
        if self.coding.decoder != history.config.decoder {
            return;
        }
        self.step_blend = history.step_blend();
        let has_codebook = self.coding.decoder.codec.spec().offers(Feature::Codebook);
        if has_codebook && self.codebooks != history.codebooks {
            self.codebooks = history.codebooks;
            self.tuned_for = None;
        }
    }

    /// Applies the current bends, with the damage of `pads`. `rate` is the decoder's, in Hz. Returns
    /// whether the tuning has changed.
    pub fn apply_bends(&mut self, bends: &mut VoiceBends, rate: f64, pads: HeldPads) -> bool {
        let Some(current) = bends.current().map(|it| it.with_pads(pads)) else { return false };
        let seconds_per_byte = self.frames_per_byte / rate;
        let age = self.bytes_read as f64 * seconds_per_byte;
        let timeline = Timeline {
            seconds: current.song.seconds - age,
            seconds_per_byte,
            slices: current.slices - age / current.slice_seconds,
            slices_per_byte: seconds_per_byte / current.slice_seconds,
        };
        self.slicer.set_bends(&current.wire, &timeline);
        let streams = self.coding.streams;
        for damage in &mut self.damages[..streams] {
            damage.set_bends(&current.wire, &timeline);
        }
        if self.tuned_for.replace(current.tuning) == Some(current.tuning) {
            return false;
        }
        let tuning = bends.tuning(&self.coding.decoder, &current.tuning);
        let mut has_changed = false;
        for (decoder, codebook) in self.decoders[..streams].iter_mut().zip(&self.codebooks) {
            has_changed |= match *codebook {
                Some(codebook) => decoder.retune(&Tuning { codebook, ..*tuning }),
                None => decoder.retune(tuning),
            };
        }
        has_changed
    }

    /// Passes the next `count` frames to `emit`, in runs. `source` returns the byte at any position
    /// of a stream or of its step source, as the `RingId` says.
    pub fn play(
        &mut self,
        count: usize,
        source: impl Fn(RingId, i64) -> u8,
        mut emit: impl FnMut(&[Frame]),
    ) {
        self.advance(count, &source, |decoder, run| emit(decoder.convert(run)));
    }

    /// Decodes the next `count` frames only for the state that they leave.
    pub fn skip(&mut self, count: usize, source: impl Fn(RingId, i64) -> u8) {
        self.advance(count, &source, |_, _| {});
    }

    /// Gives `take` the place of each run of frames in `decoded`.
    fn advance(
        &mut self,
        mut count: usize,
        source: &impl Fn(RingId, i64) -> u8,
        mut take: impl FnMut(&mut VoiceDecoder, Range<usize>),
    ) {
        let channels = self.coding.decoder.channels;
        while count > 0 {
            if self.consumed == self.decoded[0].len() {
                self.decode(count.min(MAX_FRAMES), source);
            }
            let unplayed = (self.decoded[0].len() - self.consumed) / channels;
            let frames = unplayed.min(count).min(MAX_FRAMES);
            take(self, self.consumed..self.consumed + frames * channels);
            self.consumed += frames * channels;
            count -= frames;
        }
    }

    /// Turns a run of `decoded` into left and right, as the machine's DAC plays them.
    fn convert(&mut self, run: Range<usize>) -> &[Frame] {
        let VoiceCoding { streams, is_mid_side, dac, decoder, .. } = self.coding;
        let [first, second] = [0, streams - 1].map(|stream| &self.decoded[stream][run.clone()]);
        let frames = &mut self.frames;
        frames.clear();
        dispatch!(instruction_set(), _ => {
            if decoder.channels == 2 {
                frames.extend(first.as_chunks::<2>().0.iter().map(|frame| frame.map(from_i16)));
            } else {
                frames.extend(first.iter().zip(second).map(|(&a, &b)| [from_i16(a), from_i16(b)]));
            }
        });
        if let Some(dac) = dac {
            dac.convert(frames.as_flattened_mut());
        }
        if is_mid_side {
            let clip = |sample: f32| sample.clamp(-MAX_SAMPLE, MAX_SAMPLE);
            for frame in frames.iter_mut() {
                *frame = [clip(frame[0] + frame[1]), clip(frame[0] - frame[1])];
            }
        }
        frames
    }

    fn decode(&mut self, frames: usize, source: &impl Fn(RingId, i64) -> u8) {
        let span = self.position..self.position + self.decoders[0].bytes_for(frames) as i64;
        let start = span.start - self.preamble_bytes;
        for stream in 0..self.coding.streams {
            let read = |ring| span.clone().map(move |position| source(ring, position));
            self.bytes.clear();
            self.bytes.extend(read(RingId::Stream(stream)));
            if self.is_sliced {
                let file = |position| source(RingId::Stream(stream), position);
                self.slicer.apply(&mut self.bytes, span.start, self.bytes_read, file);
            }
            self.damages[stream].apply(&mut self.bytes, start, self.bytes_read);
            let steps = self.step_blend.map(|blend| {
                self.step_bytes.clear();
                self.step_bytes.extend(read(RingId::StepSource(stream)));
                StepSource { bytes: &self.step_bytes, blend }
            });
            self.decoded[stream].clear();
            self.decoders[stream].decode_with_source(&self.bytes, steps, &mut self.decoded[stream]);
        }
        self.bytes_read += span.end - span.start;
        self.position = span.end;
        self.consumed = 0;
    }
}
