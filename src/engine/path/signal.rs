//! The buffers and measurements that the stages of one wet path pass to each other.

use super::{PathConfig, StreamHistory};
use crate::bend::FileEntry;
use crate::codec::{Codebook, Decoder, Encoder, StepBlend};
use crate::engine::budget::Limits;
use crate::engine::compensation::DrivenLevel;
use crate::engine::dry::DryLine;
use crate::engine::echo::CodecLossMeter;
use crate::engine::frames::Frame;
use crate::engine::frozen::FrozenTick;
use crate::engine::monitor::Monitor;
use crate::engine::resampler::Downsampler;

/// Two channels of 32 bits, and as much again for headers.
const MAX_BYTES_PER_FRAME: usize = 16;
const MAX_SAMPLES_PER_BYTE: usize = 8;

/// A run of frames within one tick. Host buffers and note events can cut a tick into several.
pub struct SubBlock<'a> {
    /// The audio at the host's rate, processed in place from the input to the wet signal.
    pub frames: &'a mut [Frame],
    /// The index of the first frame within the tick.
    pub offset: usize,
    /// The input, delayed by the latency.
    pub dry: &'a [Frame],
    pub sidechain: Option<SidechainSubBlock<'a>>,
    pub file: &'a [u8],
    pub monitor: Option<&'a Monitor>,
}

/// The sidechain's frames for a sub-block: `live` is undelayed, and `dry` delayed by the latency.
#[derive(Clone, Copy)]
pub struct SidechainSubBlock<'a> {
    pub live: &'a [Frame],
    pub dry: &'a [Frame],
}

/// The audio at the codec's rate, and the stages' measurements. Energies and levels are mean
/// squares over one tick. "The output" is the sound that is leaving the path in this tick.
pub struct Signal {
    /// The current sub-block at the encoder's rate.
    pub downsampled: Vec<Frame>,
    /// The second stream is in use only if `PathConfig::streams` is 2.
    pub streams: [LiveStream; 2],
    /// One block of encoded silence, which replaces lost slices with `conceal=silence`.
    pub silence: Vec<u8>,
    /// While the echo runs: the repeats to add to the input, and meters for the codec's gain.
    pub repeats: DryLine,
    pub loss_meter: CodecLossMeter,
    /// The energies after Drive of the input plus the repeats, and of the sidechain.
    pub driven_energy: f32,
    pub sidechain_energy: f32,
    /// The wet energy before the filters, after them, and after filtering twice. The echo's gain
    /// control uses them to predict what the filters will take from the next repeat.
    pub wet_energy: f32,
    pub filtered_energy: f32,
    pub refiltered_energy: f32,
    /// The decay time constant of the filters' ringing, or 0 if no filter follows the guard.
    pub ring_seconds: f64,
    /// The linear Drive gain that the output was encoded with, and the gain that undoes it.
    pub past_drive: f32,
    pub compensation: f32,
    /// The levels of the sources that the output was made from.
    pub source: SourceLevels,
    /// The K-weighted energy of the input in the last tick, while `auto_gain=match` measures it.
    pub input_loudness: Option<f32>,
    /// The level of the sound that the loudest voice was captured from, with its Drive undone.
    pub voices_level: f32,
    pub has_file_voice: bool,
    /// The level of both echoes' repeats after the filters.
    pub repeats_level: f32,
    pub source_mix: SourceMix,
    /// Set while the decoders blend their step size with that of each stream's `step_source`.
    pub step_blend: Option<StepBlend>,
    pub history: StreamHistory,
    /// The CPU limits that have acted in this tick.
    pub limits: Limits,
}

/// One stream on its way from encoder to decoder.
#[derive(Default)]
pub struct LiveStream {
    pub bytes: Vec<u8>,
    /// How many bytes at the end of `bytes` have not crossed the wire yet.
    pub held_back: usize,
    /// With a `step_blend`: the bytes from which the decoder takes a second step size, one for each
    /// in `bytes`. They bypass the wire's bends.
    pub step_source: Vec<u8>,
    /// The codebook that the encoder has learnt, which a matching decoder needs as well.
    pub codebook: Option<Codebook>,
    pub codebook_is_new: bool,
    /// Decoded samples that the upsampler has not taken yet.
    pub decoded: Vec<i16>,
}

/// Which sources the bytes on the wire come from in this tick, other than the track.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SourceMix {
    /// The file's fraction of the stream, and the sidechain's fraction of the remaining level.
    pub file_fraction: f32,
    pub sidechain_fraction: f32,
    /// While frozen: the playback position, in ticks before the end of the slice.
    pub frozen_age: Option<u16>,
}

impl SourceMix {
    /// Whether the file is among the bytes that Freeze can capture.
    pub fn has_file_in_slices(self, config: &PathConfig) -> bool {
        self.file_fraction > 0.0 && config.choices.file_entry == FileEntry::Before
    }
}

/// The mean squares of the sources of one tick of sound. All but the file's include Drive.
#[derive(Clone, Copy, Debug, Default)]
pub struct SourceLevels {
    /// The track's full level, even if the sidechain has replaced it.
    pub track: f32,
    /// The level of the audible mix of track and sidechain.
    pub live: f32,
    /// The sidechain's contribution to `live`.
    pub sidechain: f32,
    /// A fixed level that stands for the file, scaled by the file's fraction of the stream.
    pub file: f32,
    pub frozen: Option<FrozenTick>,
}

impl SourceLevels {
    /// The level of the source that sounds without input: the frozen slice, or else the file.
    pub fn held(&self) -> DrivenLevel {
        self.frozen.map_or(DrivenLevel::new(self.file, 1.0), FrozenTick::level)
    }
}

impl Signal {
    /// The capacity of `downsampled`.
    pub fn max_frames(config: &PathConfig) -> usize {
        Downsampler::max_frames(config.timing.tick)
    }

    /// The capacity of a stream's `bytes`.
    pub fn max_bytes(config: &PathConfig) -> usize {
        Self::max_frames(config) * MAX_BYTES_PER_FRAME + Encoder::MAX_BUFFERED
    }

    pub fn new(config: &PathConfig) -> Signal {
        let bytes = Self::max_bytes(config);
        let stream = || LiveStream {
            bytes: Vec::with_capacity(bytes),
            step_source: Vec::with_capacity(bytes),
            decoded: Vec::with_capacity(bytes * MAX_SAMPLES_PER_BYTE + Decoder::MAX_BUFFERED),
            ..LiveStream::default()
        };
        Signal {
            downsampled: Vec::with_capacity(Self::max_frames(config)),
            streams: [stream(), stream()],
            silence: Vec::with_capacity(3 * Encoder::MAX_BUFFERED),
            repeats: DryLine::new(config.timing),
            loss_meter: CodecLossMeter::default(),
            driven_energy: 0.0,
            sidechain_energy: 0.0,
            wet_energy: 0.0,
            filtered_energy: 0.0,
            refiltered_energy: 0.0,
            ring_seconds: 0.0,
            past_drive: 1.0,
            source: SourceLevels::default(),
            compensation: 1.0,
            input_loudness: None,
            voices_level: 0.0,
            has_file_voice: false,
            repeats_level: 0.0,
            source_mix: SourceMix::default(),
            step_blend: None,
            history: StreamHistory::new(config),
            limits: Limits::default(),
        }
    }

    pub fn is_filtered(&self) -> bool {
        self.ring_seconds > 0.0
    }

    pub fn restart(&mut self, config: &PathConfig) {
        self.repeats.restart(config.latency());
        self.loss_meter = CodecLossMeter::default();
        self.input_loudness = None;
        self.voices_level = 0.0;
        self.repeats_level = 0.0;
        self.has_file_voice = false;
        for stream in &mut self.streams {
            stream.bytes.clear();
            stream.step_source.clear();
            stream.decoded.clear();
            stream.held_back = 0;
            stream.codebook = None;
            stream.codebook_is_new = false;
        }
    }
}
