//! Records a path's last second of bytes, with decoder checkpoints, so that voices can replay it.
//!
//! The bytes are recorded before the bends that damage single bytes, which each voice applies
//! itself. A `frame` here is a position in decoder frames from the start of the stream.

use std::collections::VecDeque;
use std::ops::Range;

use super::signal::LiveStream;
use super::{ByteRings, PathConfig, RingId};
use crate::codec::{Codebook, Decoder, DecoderCheckpoint, StepBlend};
use crate::engine::compensation::DrivenLevel;
use crate::engine::frames::QUIET_ENERGY;
use crate::engine::notes::{HISTORY_BYTES, HISTORY_TICKS};

/// Ticks between checkpoints. A voice decodes up to this much to reach its start position.
const CHECKPOINT_INTERVAL: usize = 8;
/// A wrong decoder can make 32 times as many frames as the encoder took, and eight ticks of those
/// take too long to decode. So it gets an extra checkpoint once this many bytes have passed.
const EXTRA_CHECKPOINT_BYTES: usize = 512;
const MAX_EXTRA_CHECKPOINTS: usize = HISTORY_BYTES / EXTRA_CHECKPOINT_BYTES;

pub struct StreamHistory {
    pub config: PathConfig,
    pub rings: ByteRings,
    /// How the decoders mix in a second stream's step sizes during a mosh.
    step_blend: Option<StepBlend>,
    /// The learnt codebooks that the decoders use in place of the built-in one.
    pub codebooks: [Option<Codebook>; 2],
    /// How much the first decoder has read and produced since the restart, recording or not.
    bytes: i64,
    samples: i64,
    settling_frames: usize,
    /// Ticks since recording began; `None` while it is off.
    ticks: Option<usize>,
    checkpoints: VecDeque<Checkpoint>,
    extra_checkpoints: VecDeque<Checkpoint>,
    /// The stream position at which the decoders last did what a clean replay would not.
    last_diverged: i64,
    /// Each tick's first frame, and the level of the source that the tick's bytes were made from.
    levels: VecDeque<(f64, DrivenLevel)>,
}

/// A stream position, with the state that decoders need to start there.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    pub byte: i64,
    pub frame: f64,
    /// The first frame that such decoders get right. A transform codec must refill its filters.
    pub settled_frame: f64,
    pub decoders: [DecoderCheckpoint; 2],
}

impl StreamHistory {
    pub fn new(config: &PathConfig) -> StreamHistory {
        let max_ticks = HISTORY_TICKS + config.timing.max_latency_ticks();
        StreamHistory {
            config: *config,
            rings: ByteRings::new(HISTORY_BYTES),
            step_blend: None,
            codebooks: [None; 2],
            bytes: 0,
            samples: 0,
            settling_frames: 0,
            ticks: None,
            checkpoints: VecDeque::with_capacity(max_ticks / CHECKPOINT_INTERVAL),
            extra_checkpoints: VecDeque::with_capacity(MAX_EXTRA_CHECKPOINTS),
            last_diverged: -1,
            levels: VecDeque::with_capacity(max_ticks),
        }
    }

    pub fn restart(&mut self, config: &PathConfig) {
        self.config = *config;
        self.bytes = 0;
        self.samples = 0;
        self.settling_frames = config.decoder.layout().settling_frames();
        self.step_blend = None;
        self.last_diverged = -1;
        self.stop();
    }

    /// Stops recording, and discards the history.
    pub fn stop(&mut self) {
        self.ticks = None;
        self.checkpoints.clear();
        self.extra_checkpoints.clear();
        self.levels.clear();
    }

    /// Starts or continues recording, and adds a checkpoint if one is due.
    pub fn begin_tick(&mut self, decoders: &[Decoder; 2], streams: &[LiveStream; 2]) {
        let ticks = self.ticks.map_or(0, |ticks| ticks + 1);
        self.ticks = Some(ticks);
        if ticks == 0 {
            self.rings.restart(self.bytes);
        }
        for (codebook, stream) in self.codebooks.iter_mut().zip(streams) {
            if ticks == 0 || stream.codebook_is_new {
                *codebook = stream.codebook.filter(|_| self.config.decoder_matches());
            }
        }
        let byte = self.bytes - decoders[0].buffered_bytes() as i64;
        let last_byte = |queue: &VecDeque<Checkpoint>| queue.back().map_or(-1, |last| last.byte);
        let last = last_byte(&self.checkpoints);
        let passed = byte - last.max(last_byte(&self.extra_checkpoints));
        if ticks.is_multiple_of(CHECKPOINT_INTERVAL) && (ticks == 0 || last < byte) {
            let (capacity, checkpoint) =
                (self.length_in_ticks() / CHECKPOINT_INTERVAL, self.checkpoint(byte, decoders));
            push_bounded(&mut self.checkpoints, capacity, checkpoint);
        } else if passed >= EXTRA_CHECKPOINT_BYTES as i64 && !self.config.decoder_matches() {
            let checkpoint = self.checkpoint(byte, decoders);
            push_bounded(&mut self.extra_checkpoints, MAX_EXTRA_CHECKPOINTS, checkpoint);
        }
    }

    fn checkpoint(&self, byte: i64, decoders: &[Decoder; 2]) -> Checkpoint {
        let decoders = decoders.each_ref().map(Decoder::checkpoint);
        let settling = if byte == 0 { 0 } else { self.settling_frames };
        let (frame, settled_frame) = (self.end(), self.end() + settling as f64);
        Checkpoint { byte, frame, settled_frame, decoders }
    }

    pub fn step_blend(&self) -> Option<StepBlend> {
        self.step_blend
    }

    pub fn set_step_blend(&mut self, blend: Option<StepBlend>) {
        if std::mem::replace(&mut self.step_blend, blend) != blend {
            self.mark_diverged();
        }
    }

    /// Notes that something other than the recorded bytes is changing the decoders' state.
    pub fn mark_diverged(&mut self) {
        self.last_diverged = self.bytes;
    }

    /// A voice starts one latency behind the newest bytes, so a longer latency needs more of them.
    fn length_in_ticks(&self) -> usize {
        HISTORY_TICKS + self.config.extra_latency_ticks()
    }

    pub fn record(&mut self, id: RingId, bytes: &[u8]) {
        if self.ticks.is_some() {
            self.rings.push(id, bytes);
        }
    }

    /// Counts the bytes that the first decoder has just read, and the samples that it produced.
    pub fn advance(&mut self, bytes: usize, samples: usize) {
        self.bytes += bytes as i64;
        self.samples += samples as i64;
    }

    pub fn record_level(&mut self, frame: f64, level: DrivenLevel) {
        let capacity = self.length_in_ticks();
        push_bounded(&mut self.levels, capacity, (frame, level));
    }

    /// Copies `other` without allocating. The copy does not record.
    pub fn copy_from(&mut self, other: &StreamHistory) {
        self.config = other.config;
        self.step_blend = other.step_blend;
        self.codebooks = other.codebooks;
        self.bytes = other.bytes;
        self.samples = other.samples;
        self.rings.copy_from(&other.rings, other.rings.range().start);
        self.stop();
        self.checkpoints.extend(&other.checkpoints);
        self.extra_checkpoints.extend(&other.extra_checkpoints);
        self.last_diverged = other.last_diverged;
        self.levels.extend(&other.levels);
    }

    /// The frame after the last that has been decoded.
    pub fn end(&self) -> f64 {
        (self.samples / self.config.decoder.channels as i64) as f64
    }

    /// The first frame of the newest `length` that a note catches. A note waits for one latency, so
    /// with a longer one it looks back further. `speed` is in decoder frames per host sample.
    pub fn newest_to_catch(&self, length: f64, speed: f64) -> f64 {
        let newest = self.end() - length;
        let extra = self.config.buffered_latency() - self.config.timing.min_latency();
        let oldest = self.start().unwrap_or(newest).min(newest);
        (newest - (extra as f64 * speed).round()).max(oldest)
    }

    fn usable_checkpoints(&self) -> impl DoubleEndedIterator<Item = &Checkpoint> {
        let oldest = self.rings.range().start;
        self.checkpoints.iter().filter(move |checkpoint| checkpoint.byte >= oldest)
    }

    /// The first frame that can still be played.
    pub fn start(&self) -> Option<f64> {
        self.usable_checkpoints().next().map(|checkpoint| checkpoint.settled_frame)
    }

    /// The last checkpoint that has settled by `frame`, or else the oldest.
    pub fn checkpoint_before(&self, frame: f64) -> Option<&Checkpoint> {
        let earlier = self.usable_checkpoints().rfind(|it| it.settled_frame <= frame);
        earlier.or_else(|| self.usable_checkpoints().next())
    }

    /// The last extra checkpoint between `earlier` and `frame`.
    pub fn extra_checkpoint(&self, earlier: &Checkpoint, frame: f64) -> Option<&Checkpoint> {
        let extra = self.extra_checkpoints.iter().rfind(|it| it.settled_frame <= frame);
        extra.filter(|it| it.byte > earlier.byte)
    }

    /// Whether a decoder that starts at `checkpoint` passes through the later ones' exact states.
    pub fn replays_exactly_from(&self, checkpoint: &Checkpoint) -> bool {
        // A transform codec's checkpoint is not its whole state.
        checkpoint.byte > self.last_diverged && self.settling_frames == 0
    }

    /// The most frames that the byte rings can hold.
    pub fn capacity(&self) -> f64 {
        HISTORY_BYTES as f64 * self.config.decoder.layout().frames_per_byte()
    }

    /// The levels of `ticks` ticks, from the one that contains `frame` or the nearest recorded one.
    pub fn levels_from(&self, frame: f64, ticks: usize) -> impl Iterator<Item = DrivenLevel> {
        let first = self.levels.partition_point(|&(start, _)| start <= frame).saturating_sub(1);
        self.levels.range(first..).take(ticks).map(|&(_, level)| level)
    }

    /// The mean level, with Drive, of the `ticks` ticks that end with `frames`. Returns `None` if
    /// `frames` last longer than that themselves.
    pub fn mean_level_up_to(&self, frames: Range<f64>, ticks: usize) -> Option<f32> {
        let [first, end] = [frames.start, frames.end]
            .map(|frame| self.levels.partition_point(|&(start, _)| start <= frame));
        let levels = self.levels.range(end.saturating_sub(ticks)..end);
        let sum: f32 = levels.map(|(_, level)| level.driven).sum();
        (end - first < ticks).then_some(sum / ticks as f32)
    }

    /// Whether the bytes at `frame` hold sound, and not silence.
    pub fn has_sound_at(&self, frame: f64) -> bool {
        // A codec with long blocks may start a sound up to one block late.
        let block = self.config.decoder.layout().block().frames as f64;
        let lag = if self.config.has_long_delay() { block } else { 0.0 };
        let is_loud = |frame| self.levels_from(frame, 1).any(|level| level.driven > QUIET_ENERGY);
        is_loud(frame) && is_loud(frame - lag)
    }

    /// The mean level of the newest ticks that a note can catch, without the quiet ones.
    pub fn recent_level(&self, ticks: usize) -> DrivenLevel {
        let too_new =
            self.config.extra_latency_ticks().min(self.levels.len().saturating_sub(ticks));
        let levels = self.levels.iter().rev().skip(too_new).take(ticks).map(|&(_, level)| level);
        let sounding = levels.filter(|level| level.driven > QUIET_ENERGY);
        let count = sounding.clone().count().max(1) as f32;
        let sum = sounding.fold(DrivenLevel::default(), DrivenLevel::plus);
        DrivenLevel { driven: sum.driven / count, compensated: sum.compensated / count }
    }
}

fn push_bounded<T>(queue: &mut VecDeque<T>, capacity: usize, entry: T) {
    if queue.len() == capacity {
        queue.pop_front();
    }
    queue.push_back(entry);
}
