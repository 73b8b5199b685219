//! A path's last second of bytes, with all that another decoder needs to play them as it did.
//!
//! The bytes are those from before the damage to single bytes, which each voice does for itself.
//! Places are counted in the path's decoded frames, from the start of its stream.

use std::collections::VecDeque;

use super::signal::LiveStream;
use super::{PathConfig, Strand, Strands};
use crate::codec::{Codebook, Decoder, DecoderCheckpoint, StepBlend};
use crate::engine::compensation::DrivenLevel;
use crate::engine::frames::QUIET;

/// A quarter note at 60 beats a minute, and a little more.
const HISTORY_TICKS: usize = 800;
/// A voice decodes up to this many ticks of the stream before it reaches its own place.
const CHECKPOINT_INTERVAL: usize = 8;
/// In each strand: that time of 16-bit samples at 48 kHz. Wider streams keep less.
const RING_BYTES: usize = 1 << 17;

pub struct StreamHistory {
    pub config: PathConfig,
    pub strands: Strands,
    pub graft: Option<StepBlend>,
    /// Those that the decoders have been given in place of their own.
    pub codebooks: [Option<Codebook>; 2],
    /// How far the decoders have come, whether or not it records.
    bytes: i64,
    samples: i64,
    /// Since it began to record.
    ticks: Option<usize>,
    checkpoints: VecDeque<Mark>,
    /// Each tick's first frame, and the energy that the guard measures that tick against.
    levels: VecDeque<(f64, DrivenLevel)>,
}

/// A place at which a decoder can join the stream.
#[derive(Clone, Copy)]
pub struct Mark {
    pub byte: i64,
    pub frame: f64,
    pub decoders: [DecoderCheckpoint; 2],
}

impl StreamHistory {
    pub fn new(config: &PathConfig) -> StreamHistory {
        StreamHistory {
            config: *config,
            strands: Strands::new(RING_BYTES),
            graft: None,
            codebooks: [None; 2],
            bytes: 0,
            samples: 0,
            ticks: None,
            checkpoints: VecDeque::with_capacity(HISTORY_TICKS / CHECKPOINT_INTERVAL),
            levels: VecDeque::with_capacity(HISTORY_TICKS),
        }
    }

    pub fn restart(&mut self, config: &PathConfig) {
        (self.config, self.bytes, self.samples, self.graft) = (*config, 0, 0, None);
        self.stop();
    }

    fn stop(&mut self) {
        self.ticks = None;
        self.checkpoints.clear();
        self.levels.clear();
    }

    pub fn begin_tick(
        &mut self,
        is_recording: bool,
        decoders: &[Decoder; 2],
        streams: &[LiveStream; 2],
    ) {
        if !is_recording {
            return self.stop();
        }
        let ticks = self.ticks.map_or(0, |ticks| ticks + 1);
        self.ticks = Some(ticks);
        if ticks == 0 {
            self.strands.restart(self.bytes);
        }
        for (codebook, stream) in self.codebooks.iter_mut().zip(streams) {
            if ticks == 0 || stream.codebook_is_new {
                *codebook = stream.codebook.filter(|_| self.config.decoder_matches());
            }
        }
        let byte = self.bytes - decoders[0].waiting_bytes() as i64;
        if ticks.is_multiple_of(CHECKPOINT_INTERVAL)
            && self.checkpoints.back().is_none_or(|last| last.byte < byte)
        {
            let decoders = decoders.each_ref().map(Decoder::bookmark);
            let checkpoint = Mark { byte, frame: self.end(), decoders };
            push_bounded(&mut self.checkpoints, HISTORY_TICKS / CHECKPOINT_INTERVAL, checkpoint);
        }
    }

    pub fn record(&mut self, id: Strand, bytes: &[u8]) {
        if self.ticks.is_some() {
            self.strands.push(id, bytes);
        }
    }

    /// What the first stream's decoder has just taken and given.
    pub fn advance(&mut self, bytes: usize, samples: usize, graft: Option<StepBlend>) {
        self.bytes += bytes as i64;
        self.samples += samples as i64;
        self.graft = graft;
    }

    pub fn record_level(&mut self, frame: f64, level: DrivenLevel) {
        push_bounded(&mut self.levels, HISTORY_TICKS, (frame, level));
    }

    /// Allocates nothing.
    pub fn copy_from(&mut self, other: &StreamHistory) {
        (self.config, self.graft, self.codebooks) = (other.config, other.graft, other.codebooks);
        (self.bytes, self.samples) = (other.bytes, other.samples);
        self.strands.copy_from(&other.strands, other.strands.range().start);
        self.stop();
        self.checkpoints.extend(&other.checkpoints);
        self.levels.extend(&other.levels);
    }

    /// The frame after the last that has been decoded.
    pub fn end(&self) -> f64 {
        (self.samples / self.config.decoder.channels as i64) as f64
    }

    fn usable_checkpoints(&self) -> impl DoubleEndedIterator<Item = &Mark> {
        let oldest = self.strands.range().start;
        self.checkpoints.iter().filter(move |checkpoint| checkpoint.byte >= oldest)
    }

    /// The first frame that can still be played.
    pub fn start(&self) -> Option<f64> {
        self.usable_checkpoints().next().map(|checkpoint| checkpoint.frame)
    }

    /// The last one up to `frame`, or else the first of all.
    pub fn mark_before(&self, frame: f64) -> Option<&Mark> {
        let earlier = self.usable_checkpoints().rfind(|checkpoint| checkpoint.frame <= frame);
        earlier.or_else(|| self.usable_checkpoints().next())
    }

    /// The most frames that its strands have room for.
    pub fn capacity(&self) -> f64 {
        RING_BYTES as f64 * self.config.decoder.layout().frames_per_byte()
    }

    /// Those of so many ticks from the one that holds `frame`, or from the nearest that is known.
    pub fn levels_from(&self, frame: f64, ticks: usize) -> impl Iterator<Item = DrivenLevel> {
        let first = self.levels.partition_point(|&(start, _)| start <= frame).saturating_sub(1);
        self.levels.range(first..).take(ticks).map(|&(_, level)| level)
    }

    /// The mean of the newest ticks' levels, without the quiet ones.
    pub fn recent_level(&self, ticks: usize) -> DrivenLevel {
        let levels = self.levels.iter().rev().take(ticks).map(|&(_, level)| level);
        let sounding = levels.filter(|level| level.driven > QUIET);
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
