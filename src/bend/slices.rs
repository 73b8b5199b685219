//! The bends that drop, shuffle, reverse or freeze whole slices, by replaying a stream's history.
//!
//! A slice's start is a code index: it counts code bytes only, without headers (see `ByteMap`). So
//! do its length, and the `end` of a frozen loop.

use super::byte_map::{ByteLocation, ByteMap};
use super::history::ByteHistory;
use super::{Conceal, FrozenBytes, HashRng, RngDomain, Timeline, WireBends};
use crate::codec::{Format, Vowel};

/// The slice controls. The numbers run from 0 to 1; all but `burst` are probabilities per slice.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SliceBends {
    pub loss: f32,
    pub burst: f32,
    pub conceal: Conceal,
    pub shuffle: f32,
    pub reverse: f32,
    pub freeze: bool,
}

impl SliceBends {
    pub(super) fn is_neutral(&self) -> bool {
        self.loss <= 0.0 && self.shuffle <= 0.0 && self.reverse <= 0.0 && !self.freeze
    }
}

/// A shuffle reaches back at most this many slices.
const SHUFFLE_DEPTH: i64 = 8;
/// At full Burst, slices are lost in groups of this many.
const MAX_LOSS_RUN: f32 = 12.0;
/// A freeze is saved with this much history, if there is as much: 2 s, the longest unsynced slice,
/// of four-bit mono codes at 32 kHz. A longer slice saves more.
const MIN_SAVED_BYTES: i64 = 32_000;

/// What the decoder receives for a slice. A replay starts at the code index `from`.
#[derive(Clone, Copy, Debug)]
enum Action {
    Pass,
    Silence,
    Garbage,
    Replay { from: i64, backwards: bool },
}

#[derive(Clone, Copy, Debug)]
struct Slice {
    /// The slice's count from the start of the song, which selects its random draws.
    number: i64,
    start: i64,
    length: i64,
    action: Action,
}

/// Records one stream and applies the slice bends to it.
pub(super) struct Slicer {
    history: ByteHistory,
    /// One encoded block of silence.
    silence: Vec<u8>,
    map: ByteMap,
    slice: Option<Slice>,
    /// The start of the last slice that was not lost.
    last_received: Option<i64>,
    /// While frozen, the code index at which recording stopped.
    frozen_at: Option<i64>,
    /// The format, if it is a speech codec's. Such a codec freezes on a single block, a `Vowel`.
    speech_format: Option<Format>,
    /// The block that a frozen speech codec repeats, and the slice length it was chosen under.
    vowel: Option<(Vowel, i64)>,
}

impl Slicer {
    const MAX_BLOCK_BYTES: usize = 16 * 1024;

    pub fn new(map: ByteMap) -> Slicer {
        Slicer {
            history: ByteHistory::new(),
            silence: Vec::with_capacity(Self::MAX_BLOCK_BYTES),
            map,
            slice: None,
            last_received: None,
            frozen_at: None,
            speech_format: None,
            vowel: None,
        }
    }

    pub fn restart(&mut self, map: ByteMap, silence: &[u8], speech_format: Option<Format>) {
        self.history.clear();
        self.silence.clear();
        self.silence.extend(silence.iter().take(Self::MAX_BLOCK_BYTES));
        self.map = map;
        self.speech_format = speech_format;
        self.clear_playback();
    }

    fn clear_playback(&mut self) {
        self.slice = None;
        self.last_received = None;
        self.frozen_at = None;
        self.vowel = None;
    }

    /// Copies the recent history and the freeze from a slicer with the same byte map.
    pub fn inherit(&mut self, other: &Slicer, timeline: &Timeline) {
        let slices = if other.frozen_at.is_some() { 2 } else { SHUFFLE_DEPTH + 1 };
        let (start, parts) = other.history.newest(slices * self.bytes_needed(timeline));
        self.history.replace(start, parts);
        self.frozen_at = other.frozen_at;
        self.vowel = other.vowel;
    }

    /// The stream bytes that one slice, or the search for a vowel, needs. One more block is
    /// counted, for the header before the first code.
    fn bytes_needed(&self, timeline: &Timeline) -> i64 {
        let slice = timeline.slice_bytes().min(ByteHistory::CAPACITY as f64) as i64;
        let vowels = self.speech_format.map_or(0, |_| Vowel::MIN_BLOCKS as i64 * self.map.block);
        slice.max(vowels) + self.map.block
    }

    /// The number of history bytes that the frozen loop needs, or `None` if not frozen.
    pub fn frozen_length(&self, timeline: &Timeline) -> Option<usize> {
        let (_, [first, second]) = self.history.newest(self.bytes_needed(timeline));
        self.frozen_at.map(|_| first.len() + second.len())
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
        self.clear_playback();
        self.frozen_at = Some(self.map.location(end).code);
    }

    /// While frozen, the age of the byte that plays at `location`, in bytes before the freeze.
    pub fn frozen_age(&self, location: ByteLocation, timeline: &Timeline) -> Option<f64> {
        let end = self.frozen_at?;
        let age = match &self.vowel {
            Some((vowel, _)) => vowel.age as i64 * self.map.alignment + self.map.alignment / 2,
            None => end - self.frozen_source(end, location, self.slice_length(timeline)),
        };
        Some(age as f64 * self.map.packet as f64 / self.map.codes() as f64)
    }

    /// Records `bytes` without changing them.
    pub fn pass(&mut self, position: i64, bytes: &[u8]) {
        self.clear_playback();
        self.history.record(position, bytes);
    }

    /// Bends `bytes`. The first is at `location`, and is the timeline's `byte`.
    pub fn apply(
        &mut self,
        bytes: &mut [u8],
        (mut location, byte): (ByteLocation, i64),
        bends: &WireBends,
        timeline: &Timeline,
    ) {
        let length = self.slice_length(timeline);
        let garbage = HashRng::new(bends.seed, RngDomain::Garbage);
        let song_byte = timeline.song_byte();
        for (value, byte) in bytes.iter_mut().zip(byte..) {
            let at_boundary = self.map.is_slice_boundary(location);
            if at_boundary && !bends.slices.freeze {
                self.frozen_at = None;
            } else if at_boundary && self.holds(location.code - length) {
                self.frozen_at.get_or_insert(location.code);
            }
            if let Some(end) = self.frozen_at {
                self.slice = None;
                *value = match self.speech_format {
                    Some(format) => self.vowel_byte(&format, end, length, location),
                    None => self.history_byte(self.frozen_source(end, location, length), location),
                };
            } else {
                self.vowel = None;
                self.history.record(location.position, &[*value]);
                if at_boundary {
                    self.update_slice(timeline.slice_at(byte), location.code, length, bends);
                }
                if let Some(slice) = self.slice {
                    let noise = || garbage.bits(song_byte.wrapping_add(byte)) as u8;
                    *value = self.received(slice, location, noise).unwrap_or(*value);
                }
            }
            location = self.map.next(location);
        }
    }

    /// The slice length in code bytes: aligned, and short enough for the history to hold.
    fn slice_length(&self, timeline: &Timeline) -> i64 {
        self.map.aligned_length(timeline.slice_bytes().min(0.9 * ByteHistory::CAPACITY as f64))
    }

    /// Whether the history still has the packet with this code index.
    fn holds(&self, code: i64) -> bool {
        self.map.packet_start(code) >= self.history.start()
    }

    /// Limits `length` to what was recorded before `end`. The user can lengthen a frozen slice.
    fn recorded_length(&self, end: i64, length: i64) -> i64 {
        let ByteMap { packet, alignment, .. } = self.map;
        let oldest = (self.history.start() + packet - 1) / packet * self.map.codes();
        length.min((end - oldest) / alignment * alignment).max(alignment)
    }

    /// The code index that the frozen loop, which ends at `end`, plays at `location`.
    fn frozen_source(&self, end: i64, location: ByteLocation, length: i64) -> i64 {
        let length = self.recorded_length(end, length);
        end - length + (location.code - end).rem_euclid(length)
    }

    /// The repeated speech block's byte at `location`. A new `length` picks a new block.
    fn vowel_byte(&mut self, format: &Format, end: i64, length: i64, location: ByteLocation) -> u8 {
        let map = self.map;
        let min_length = Vowel::MIN_BLOCKS as i64 * map.alignment;
        let length = self.recorded_length(end, length.max(min_length));
        self.vowel.take_if(|&mut (_, old)| old != length && location.offset == 0);
        let byte = |age: usize, i: usize| {
            self.history.get(map.packet_start(end - (age as i64 + 1) * map.alignment) + i as i64)
        };
        let choose = || (Vowel::among(format, (length / map.alignment) as usize, byte), length);
        self.vowel.get_or_insert_with(choose).0.bytes[location.offset as usize]
    }

    fn history_byte(&self, code: i64, location: ByteLocation) -> u8 {
        self.history.get(self.map.source_position(code, location))
    }

    /// The byte that the slice's action puts at `location`, or `None` to keep the encoder's.
    fn received(&self, slice: Slice, location: ByteLocation, noise: impl Fn() -> u8) -> Option<u8> {
        match slice.action {
            Action::Pass => None,
            Action::Garbage => Some(noise()),
            Action::Silence => {
                self.silence.get(location.position.rem_euclid(self.map.block) as usize).copied()
            }
            Action::Replay { from, backwards } => {
                let index = (location.code - slice.start).rem_euclid(slice.length);
                let index = if backwards { self.map.mirrored(index, slice.length) } else { index };
                Some(self.history_byte(from + index, location))
            }
        }
    }

    /// Starts a new slice if the song position has entered one.
    fn update_slice(&mut self, number: i64, start: i64, length: i64, bends: &WireBends) {
        if let Some(slice) = self.slice {
            // Sweeping the length renumbers the slices constantly, which must not cut them short.
            let resized = slice.length != length && start - slice.start < slice.length.min(length);
            if slice.number == number || resized {
                return;
            }
        }
        let action = self.choose_action(number, start, length, bends);
        self.slice = Some(Slice { number, start, length, action });
    }

    fn choose_action(&mut self, number: i64, start: i64, length: i64, bends: &WireBends) -> Action {
        let WireBends { slices: bends, seed, .. } = *bends;
        let draw = |domain, number| HashRng::new(seed, domain).uniform(number);
        let run = MAX_LOSS_RUN.powf(bends.burst).round() as i64;
        if draw(RngDomain::Loss, number.div_euclid(run.max(1))) < bends.loss {
            let last = self.last_received.unwrap_or(start).min(start - length);
            match bends.conceal {
                Conceal::Silence => return Action::Silence,
                Conceal::Garbage => return Action::Garbage,
                Conceal::Repeat if self.holds(last) => {
                    self.last_received = Some(last);
                    return Action::Replay { from: last, backwards: false };
                }
                // With nothing to repeat yet, this slice is let through.
                Conceal::Repeat => {}
            }
        }
        self.last_received = Some(start);
        let backwards = draw(RngDomain::Reverse, number) < bends.reverse;
        // How many slices back to replay from. A reversal needs a complete slice, so at least one.
        let mut back = i64::from(backwards);
        if draw(RngDomain::Shuffle, number) < bends.shuffle {
            let pick = HashRng::new(seed, RngDomain::Shuffle).branch(0).bits(number);
            back = 1 + (pick % SHUFFLE_DEPTH as u64) as i64;
        }
        // Goes as far back as was drawn, or as far as the history allows.
        let from = (1..=back).rev().map(|back| start - back * length).find(|&x| self.holds(x));
        from.map_or(Action::Pass, |from| Action::Replay { from, backwards })
    }
}
