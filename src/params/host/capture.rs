//! The ring buffer in which the audio thread leaves its latest output for the editor.
//!
//! The editor makes the ring when it opens and frees it when it closes, so an instance without one
//! pays no memory. Positions count the frames that have been written to it.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex};

use atomic_float::{AtomicF32, AtomicF64};

use super::lock;
use crate::engine::Transport;

/// The ring holds this much more than it offers, so that a reader is done before it is overtaken.
const SPARE_SECONDS: f64 = 1.0;
/// Above this rate, in Hz, the ring gets no larger and holds a shorter time.
const MAX_FULL_RATE: f64 = 384_000.0;

/// The song's time at the first frame of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BlockTime {
    /// The position in quarter notes that the host gave, or `None` if the song stood still.
    pub beats: Option<f64>,
    pub bpm: f32,
    /// The sound of that position leaves the plugin this many frames later.
    pub latency: u32,
}

#[derive(Default)]
struct AtomicBlockTime {
    /// NaN stands for `None`.
    beats: AtomicF64,
    bpm: AtomicF32,
    latency: AtomicU32,
}

pub struct CaptureRing {
    pub sample_rate: f32,
    pub channels: usize,
    /// The most frames that are offered.
    length: u64,
    /// Left and right of each frame. Their number is a multiple of `BLOCK`.
    frames: Box<[[AtomicF32; 2]]>,
    times: Box<[AtomicBlockTime]>,
    written: AtomicU64,
}

impl CaptureRing {
    pub const SECONDS: f64 = 30.0;
    /// The song's time is noted once in this many frames.
    pub const BLOCK: u64 = 256;

    fn new(sample_rate: f32, channels: usize) -> CaptureRing {
        let frames = |seconds: f64| (seconds * f64::from(sample_rate).min(MAX_FULL_RATE)) as u64;
        let length = frames(Self::SECONDS).next_multiple_of(Self::BLOCK);
        let blocks = (length + frames(SPARE_SECONDS)).div_ceil(Self::BLOCK) + 1;
        CaptureRing {
            sample_rate,
            channels,
            length,
            frames: (0..blocks * Self::BLOCK).map(|_| Default::default()).collect(),
            times: (0..blocks).map(|_| Default::default()).collect(),
            written: AtomicU64::new(0),
        }
    }

    fn write(&self, channels: &[&mut [f32]], transport: Transport, latency: usize) {
        let (Some(left), Some(right)) = (channels.first(), channels.last()) else { return };
        let start = self.written.load(Relaxed);
        let end = start + left.len() as u64;
        for (slot, (&left, &right)) in self.slots_from(start).zip(left.iter().zip(&**right)) {
            slot[0].store(left, Relaxed);
            slot[1].store(right, Relaxed);
        }
        let (bpm, rate) = (transport.tempo(), f64::from(self.sample_rate));
        let beats = transport.beats.or(transport.seconds.map(|seconds| seconds * bpm / 60.0));
        let beats = beats.filter(|_| transport.playing).unwrap_or(f64::NAN);
        for block in start.div_ceil(Self::BLOCK)..end.div_ceil(Self::BLOCK) {
            let time = &self.times[(block % self.times.len() as u64) as usize];
            let seconds = (block * Self::BLOCK - start) as f64 / rate;
            time.beats.store(beats + seconds * bpm / 60.0, Relaxed);
            time.bpm.store(bpm as f32, Relaxed);
            time.latency.store(latency as u32, Relaxed);
        }
        self.written.store(end, Release);
    }

    fn slots_from(&self, position: u64) -> impl Iterator<Item = &[AtomicF32; 2]> {
        let first = (position % self.frames.len() as u64) as usize;
        self.frames[first..].iter().chain(&self.frames[..first])
    }

    /// The whole blocks of the last `SECONDS`.
    pub fn blocks(&self) -> Range<u64> {
        let end = self.written.load(Acquire) / Self::BLOCK;
        end.saturating_sub(self.length / Self::BLOCK)..end
    }

    /// The oldest block that cannot have been overwritten so far. An offline bounce can outrun a
    /// reader, so ask this after reading.
    pub fn oldest_intact_block(&self) -> u64 {
        let spare = self.times.len() as u64 - self.length / Self::BLOCK;
        // The other half of the spare blocks covers a write that is under way.
        self.blocks().start.saturating_sub(spare / 2)
    }

    pub fn frames(&self, blocks: Range<u64>) -> impl Iterator<Item = [f32; 2]> {
        let slots = self.slots_from(blocks.start * Self::BLOCK);
        let count = (blocks.end - blocks.start) * Self::BLOCK;
        slots.take(count as usize).map(|slot| slot.each_ref().map(|it| it.load(Relaxed)))
    }

    pub fn time(&self, block: u64) -> BlockTime {
        let time = &self.times[(block % self.times.len() as u64) as usize];
        BlockTime {
            beats: Some(time.beats.load(Relaxed)).filter(|beats| beats.is_finite()),
            bpm: time.bpm.load(Relaxed),
            latency: time.latency.load(Relaxed),
        }
    }
}

/// Where the audio thread finds the ring, while an editor has one.
#[derive(Default)]
pub struct CaptureTap {
    /// The audio thread only tries this lock, and the editor takes it only to swap the ring. So no
    /// frame is missed while a ring is in place, and the audio thread never frees one.
    ring: Mutex<Option<Arc<CaptureRing>>>,
    has_ring: AtomicBool,
}

impl CaptureTap {
    /// Returns the ring for this rate and channel count, which is made if there is none.
    pub fn attach(&self, sample_rate: f32, channels: usize) -> Arc<CaptureRing> {
        let suits =
            |it: &Arc<CaptureRing>| (it.sample_rate, it.channels) == (sample_rate, channels);
        let existing = lock(&self.ring).clone().filter(suits);
        let ring = existing.unwrap_or_else(|| Arc::new(CaptureRing::new(sample_rate, channels)));
        let _replaced = lock(&self.ring).replace(ring.clone());
        self.has_ring.store(true, Relaxed);
        ring
    }

    /// Frees the ring, unless an editor still holds it.
    pub fn release_if_unused(&self) {
        let unused = lock(&self.ring).take_if(|ring| Arc::strong_count(ring) == 1);
        if unused.is_some() {
            self.has_ring.store(false, Relaxed);
        }
    }

    /// Whether there is a ring to record into.
    pub fn is_attached(&self) -> bool {
        self.has_ring.load(Relaxed)
    }

    /// Copies the output to the ring, if there is one. Called by the audio thread.
    pub fn record(&self, channels: &[&mut [f32]], transport: Transport, latency: usize) {
        if let Ok(ring) = self.ring.try_lock()
            && let Some(ring) = &*ring
        {
            ring.write(channels, transport, latency);
        }
    }
}
