//! What the stages of one wet path hand on to each other.

use super::{PathConfig, StreamHistory};
use crate::codec::{Codebook, Decoder, Encoder, StepBlend};
use crate::engine::budget::Limits;
use crate::engine::compensation::DrivenLevel;
use crate::engine::converter::Downsampler;
use crate::engine::dry::DryLine;
use crate::engine::echo::Gauges;
use crate::engine::frames::Frame;
use crate::engine::frozen::FrozenTick;
use crate::engine::monitor::Monitor;

/// The most that one frame can make: two channels of 32 bits, with as much again for headers.
const MAX_BYTES_PER_FRAME: usize = 16;
/// For one-bit codes.
const MAX_SAMPLES_PER_BYTE: usize = 8;

/// A part of a tick. It is less than the whole where the host's buffer begins or ends in the tick.
pub struct SubBlock<'a> {
    /// The sound at the host's rate: the input at first, and the wet signal in the end.
    pub frames: &'a mut [Frame],
    /// Where in the tick they begin.
    pub offset: usize,
    /// The input, one latency late.
    pub dry: &'a [Frame],
    /// `None` while nothing is connected.
    pub side: Option<SidechainSubBlock<'a>>,
    pub file: &'a [u8],
    pub monitor: Option<&'a Monitor>,
}

/// The sidechain's share of a part.
#[derive(Clone, Copy)]
pub struct SidechainSubBlock<'a> {
    pub live: &'a [Frame],
    /// One latency late.
    pub dry: &'a [Frame],
}

/// The sound in its other forms, and what later stages need to know about it.
pub struct Signal {
    /// This part's frames at the encoder's rate.
    pub downsampled: Vec<Frame>,
    /// The plan says whether the second is in use.
    pub streams: [LiveStream; 2],
    /// One block of what the encoder makes of silence. It is made at a restart.
    pub silence: Vec<u8>,
    /// While the echo is awake: the repeats that join the input, and how the codec changes levels.
    pub repeats: DryLine,
    pub gauges: Gauges,
    /// The mean square of the driven input with those repeats, in the tick that is ending.
    pub driven_energy: f32,
    /// That of the driven sidechain.
    pub sidechain_energy: f32,
    /// For the echo, those of the guard's output: as it is, filtered, and filtered twice.
    pub wet_energies: [f32; 3],
    /// The time constant of the ringing of the filters after the guard, or 0 if there are none.
    pub ring_seconds: f64,
    /// The gain of the drive when the sound that comes out now went in.
    pub past_drive: f32,
    /// What the sound that comes out now was made from.
    pub source: SourceLevels,
    /// The linear gain with which Auto Gain undoes that sound's Drive.
    pub compensation: f32,
    /// The K-weighted mean square of the input in the last tick, while `match` measures it.
    pub input_loudness: Option<f32>,
    /// The mean square that the loudest voice was caught at, with its Drive undone.
    pub voices_level: f32,
    pub has_file_voice: bool,
    /// The mean square of both echoes' repeats as they leave the filters.
    pub repeats_level: f32,
    pub source_mix: SourceMix,
    /// For a decoder that takes its running step from each stream's `donor`.
    pub step_blend: Option<StepBlend>,
    pub history: StreamHistory,
    /// Those that have changed a stage's work in the tick that is ending.
    pub limits: Limits,
}

/// One stream on its way from encoder to decoder.
pub struct LiveStream {
    pub bytes: Vec<u8>,
    /// How many of the last bytes the wire has yet to deal with.
    pub held_back: usize,
    /// Under a graft, as many bytes again. They go round the wire.
    pub step_source: Vec<u8>,
    /// One that the encoder has learnt, which a matched decoder needs as well.
    pub codebook: Option<Codebook>,
    pub codebook_is_new: bool,
    /// The decoder's samples that have not been taken yet.
    pub decoded: Vec<i16>,
}

/// What the wire carries in this tick in place of the input.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SourceMix {
    pub file_share: f32,
    /// How far the level is the sidechain's.
    pub sidechain_share: f32,
    /// While frozen: how many ticks before the end of its slice the sound comes from.
    pub frozen_age: Option<u16>,
}

/// The mean squares of what went in to make one tick of sound. All but the file's include Drive.
#[derive(Clone, Copy, Debug, Default)]
pub struct SourceLevels {
    /// The track, whether or not it is heard.
    pub track: f32,
    /// As much of the track and the sidechain as is heard, and the sidechain's part of that.
    pub live: f32,
    pub sidechain: f32,
    pub file: f32,
    pub frozen: Option<FrozenTick>,
}

impl SourceLevels {
    /// The level of the file or the frozen slice.
    pub fn held(&self) -> DrivenLevel {
        self.frozen.map_or(DrivenLevel::new(self.file, 1.0), FrozenTick::level)
    }
}

impl Signal {
    /// The most that `sampled` can hold.
    pub fn max_frames(config: &PathConfig) -> usize {
        Downsampler::max_frames(config.timing.tick)
    }

    /// The most that a stream's `bytes` can hold.
    pub fn max_bytes(config: &PathConfig) -> usize {
        Self::max_frames(config) * MAX_BYTES_PER_FRAME + Encoder::MAX_HELD
    }

    pub fn new(config: &PathConfig) -> Signal {
        let bytes = Self::max_bytes(config);
        let stream = || LiveStream {
            bytes: Vec::with_capacity(bytes),
            held_back: 0,
            step_source: Vec::with_capacity(bytes),
            codebook: None,
            codebook_is_new: false,
            decoded: Vec::with_capacity(bytes * MAX_SAMPLES_PER_BYTE + Decoder::MAX_HELD),
        };
        Signal {
            downsampled: Vec::with_capacity(Self::max_frames(config)),
            streams: [stream(), stream()],
            silence: Vec::with_capacity(3 * Encoder::MAX_HELD),
            repeats: DryLine::new(config.timing),
            gauges: Gauges::default(),
            driven_energy: 0.0,
            sidechain_energy: 0.0,
            wet_energies: [0.0; 3],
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

    pub fn restart(&mut self) {
        self.repeats.restart();
        self.gauges = Gauges::default();
        self.input_loudness = None;
        (self.voices_level, self.repeats_level, self.has_file_voice) = (0.0, 0.0, false);
        for stream in &mut self.streams {
            stream.bytes.clear();
            stream.step_source.clear();
            stream.decoded.clear();
            (stream.held_back, stream.codebook, stream.codebook_is_new) = (0, None, false);
        }
    }
}
