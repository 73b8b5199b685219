//! The slice bends on a live stream, whose bytes must be recorded before they can be replayed.

use super::byte_map::{ByteLocation, ByteMap};
use super::history::ByteHistory;
use super::slices::{SliceSource, Slicer};
use super::{FrozenBytes, Timeline, WireBends};
use crate::codec::{Format, Vowel};

/// A freeze is saved with this much history, if there is as much: 2 s, the longest unsynced slice,
/// of four-bit mono codes at 32 kHz. A longer slice saves more.
const MIN_SAVED_BYTES: i64 = 32_000;

impl SliceSource for ByteHistory {
    fn start(&self) -> i64 {
        ByteHistory::start(self)
    }

    fn get(&self, position: i64) -> u8 {
        ByteHistory::get(self, position)
    }

    fn record(&mut self, position: i64, bytes: &[u8]) {
        ByteHistory::record(self, position, bytes);
    }
}

/// Records one stream and applies the slice bends to it.
pub(super) struct LiveSlicer {
    history: ByteHistory,
    slicer: Slicer,
}

impl LiveSlicer {
    pub fn new(map: ByteMap) -> LiveSlicer {
        LiveSlicer { history: ByteHistory::new(), slicer: Slicer::new(map) }
    }

    pub fn restart(&mut self, format: &Format, silence: &[u8]) {
        self.history.clear();
        self.slicer.restart(format, silence);
    }

    /// Copies the recent history and the freeze from a slicer with the same byte map.
    pub fn inherit(&mut self, other: &LiveSlicer, timeline: &Timeline) {
        let slices = if other.slicer.frozen_at.is_some() { 2 } else { Slicer::SHUFFLE_DEPTH + 1 };
        let (start, parts) = other.history.newest(slices * self.bytes_needed(timeline));
        self.history.replace(start, parts);
        self.slicer.frozen_at = other.slicer.frozen_at;
        self.slicer.vowel = other.slicer.vowel;
    }

    /// The stream bytes that one slice, or the search for a vowel, needs. One more block is
    /// counted, for the header before the first code.
    fn bytes_needed(&self, timeline: &Timeline) -> i64 {
        let Slicer { map, speech_format, .. } = self.slicer;
        let slice = timeline.slice_bytes().min(ByteHistory::CAPACITY as f64) as i64;
        let vowels = speech_format.map_or(0, |_| Vowel::MIN_BLOCKS as i64 * map.block);
        slice.max(vowels) + map.block
    }

    /// The number of history bytes that the frozen loop needs, or `None` if not frozen.
    pub fn frozen_length(&self, timeline: &Timeline) -> Option<usize> {
        let (_, [first, second]) = self.history.newest(self.bytes_needed(timeline));
        self.slicer.frozen_at.map(|_| first.len() + second.len())
    }

    /// Copies the frozen slice, with enough of its past for it to be lengthened later.
    pub fn save_frozen(&self, timeline: &Timeline, saved: &mut FrozenBytes) {
        let count = MIN_SAVED_BYTES.max(2 * self.bytes_needed(timeline));
        let (start, [first, second]) = self.history.newest(count);
        saved.start = start as u64;
        saved.bytes.clear();
        saved.bytes.extend(first.iter().chain(second));
    }

    pub fn restore_frozen(&mut self, saved: &FrozenBytes) {
        let end = self.history.replace(saved.start as i64, [&saved.bytes, &[]]);
        self.slicer.clear_playback();
        self.slicer.frozen_at = Some(self.slicer.map.location(end).code);
    }

    /// While frozen, the age of the byte that plays at `location`, in bytes before the freeze.
    pub fn frozen_age(&self, location: ByteLocation, timeline: &Timeline) -> Option<f64> {
        let (slicer, map) = (&self.slicer, self.slicer.map);
        let end = slicer.frozen_at?;
        let age = match &slicer.vowel {
            Some((vowel, _)) => vowel.age as i64 * map.alignment + map.alignment / 2,
            None => {
                end - slicer.frozen_source(
                    &self.history,
                    end,
                    location,
                    slicer.slice_length(timeline),
                )
            }
        };
        Some(age as f64 * map.packet as f64 / map.codes() as f64)
    }

    /// Records `bytes` without changing them.
    pub fn pass(&mut self, position: i64, bytes: &[u8]) {
        self.slicer.clear_playback();
        self.history.record(position, bytes);
    }

    /// Bends `bytes`. `start` has the first one's location, and its number on the timeline.
    pub fn apply(
        &mut self,
        bytes: &mut [u8],
        start: (ByteLocation, i64),
        bends: &WireBends,
        timeline: &Timeline,
    ) {
        self.slicer.apply(&mut self.history, bytes, start, bends, timeline);
    }
}
