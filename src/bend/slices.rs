//! Bends that lose, repeat or reorder whole slices of a stream.

use super::byte_map::{ByteMap, Place};
use super::history::ByteHistory;
use super::{Conceal, FrozenBytes, HashRng, Timeline, Topic};
use crate::codec::{Format, Vowel};

/// The numbers run from 0 to 1.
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
const LONGEST_LOSS_RUN: f32 = 12.0;
/// The longest unsynced slice, two seconds, of four-bit codes at 32 kHz.
const MIN_KEPT_BYTES: i64 = 32_000;

/// What the decoder gets for the present slice. Positions count code bytes only.
#[derive(Clone, Copy, Debug)]
enum Fate {
    Arrives,
    Silence,
    Garbage,
    Replay { from: i64, backwards: bool },
}

#[derive(Clone, Copy, Debug)]
struct Slice {
    number: i64,
    start: i64,
    length: i64,
    fate: Fate,
}

pub(super) struct Slicer {
    history: ByteHistory,
    /// One block of what the encoder makes of silence.
    silence: Vec<u8>,
    map: ByteMap,
    slice: Option<Slice>,
    /// Where the last slice that arrived began.
    last_arrived: Option<i64>,
    /// Where the history stopped.
    frozen_at: Option<i64>,
    /// That of a speech codec, which freezes on one block of the slice.
    speech: Option<Format>,
    /// That block, with the length of the slice that it was chosen from.
    vowel: Option<(Vowel, i64)>,
}

impl Slicer {
    const LONGEST_BLOCK: usize = 16 * 1024;

    pub fn new(map: ByteMap) -> Slicer {
        Slicer {
            history: ByteHistory::new(),
            silence: Vec::with_capacity(Self::LONGEST_BLOCK),
            map,
            slice: None,
            last_arrived: None,
            frozen_at: None,
            speech: None,
            vowel: None,
        }
    }

    pub fn restart(&mut self, map: ByteMap, silence: &[u8], speech: Option<Format>) {
        (self.speech, self.vowel) = (speech, None);
        self.history.clear();
        self.silence.clear();
        self.silence.extend(silence.iter().take(Self::LONGEST_BLOCK));
        self.map = map;
        (self.slice, self.last_arrived, self.frozen_at) = (None, None, None);
    }

    /// Takes over the past of a slicer with the same map.
    pub fn inherit(&mut self, other: &Slicer, timeline: &Timeline) {
        let slices = if other.frozen_at.is_some() { 2 } else { SHUFFLE_DEPTH + 1 };
        let (start, parts) = other.history.newest(slices * self.reach(timeline));
        self.history.replace(start, parts);
        (self.frozen_at, self.vowel) = (other.frozen_at, other.vowel);
    }

    /// How far back a slice's bytes may lie, with the header that they begin under.
    fn reach(&self, timeline: &Timeline) -> i64 {
        let slice = timeline.slice_bytes().min(ByteHistory::CAPACITY as f64) as i64;
        let vowels = self.speech.map_or(0, |_| Vowel::MIN_BLOCKS as i64 * self.map.block);
        slice.max(vowels) + self.map.block
    }

    /// While frozen: how many of the history's bytes the loop needs.
    pub fn frozen_length(&self, timeline: &Timeline) -> Option<usize> {
        let (_, [first, second]) = self.history.newest(self.reach(timeline));
        self.frozen_at.map(|_| first.len() + second.len())
    }

    /// Copies the frozen slice, with enough of its past for it to be lengthened later.
    pub fn keep(&self, timeline: &Timeline, kept: &mut FrozenBytes) {
        let (start, parts) = self.history.newest(MIN_KEPT_BYTES.max(2 * self.reach(timeline)));
        kept.start = start as u64;
        kept.bytes.clear();
        parts.into_iter().for_each(|part| kept.bytes.extend_from_slice(part));
    }

    pub fn freeze_on(&mut self, kept: &FrozenBytes) {
        let end = self.history.replace(kept.start as i64, [&kept.bytes, &[]]);
        (self.slice, self.last_arrived, self.vowel) = (None, None, None);
        self.frozen_at = Some(self.map.place(end).code);
    }

    /// While frozen: how many bytes before the end of the slice the byte at `place` comes from.
    pub fn frozen_age(&self, place: Place, timeline: &Timeline) -> Option<f64> {
        let end = self.frozen_at?;
        let age = match &self.vowel {
            Some((vowel, _)) => vowel.age as i64 * self.map.grain + self.map.grain / 2,
            None => end - self.frozen_source(end, place, self.slice_length(timeline)),
        };
        Some(age as f64 * self.map.packet as f64 / self.map.codes() as f64)
    }

    /// Lets `bytes` through untouched.
    pub fn pass(&mut self, position: i64, bytes: &[u8]) {
        (self.slice, self.last_arrived, self.frozen_at, self.vowel) = (None, None, None, None);
        self.history.record(position, bytes);
    }

    /// Edits `bytes`, the first of which lies at `place` and is number `byte` on the timeline.
    pub fn apply(
        &mut self,
        bytes: &mut [u8],
        (mut place, byte): (Place, i64),
        bends: &SliceBends,
        seed: u16,
        timeline: &Timeline,
    ) {
        let length = self.slice_length(timeline);
        let garbage = HashRng::new(seed, Topic::Garbage);
        let song_byte = timeline.song_byte();
        for (value, byte) in bytes.iter_mut().zip(byte..) {
            let starts_grain = self.map.starts_grain(place);
            if starts_grain {
                let caught = bends.freeze && self.holds(place.code - length);
                self.frozen_at =
                    self.frozen_at.filter(|_| bends.freeze).or(caught.then_some(place.code));
            }
            if let Some(end) = self.frozen_at {
                self.slice = None;
                *value = match self.speech {
                    Some(format) => self.held_vowel(&format, end, length, place),
                    None => self.recall(self.frozen_source(end, place, length), place),
                };
            } else {
                self.vowel = None;
                self.history.record(place.position, &[*value]);
                if starts_grain {
                    self.follow(timeline.slice_at(byte), place.code, length, bends, seed);
                }
                if let Some(slice) = self.slice {
                    let noise = || garbage.bits(song_byte.wrapping_add(byte)) as u8;
                    *value = self.received(slice, place, noise).unwrap_or(*value);
                }
            }
            place = self.map.next(place);
        }
    }

    /// In code bytes: whole grains, and short enough for the history to hold.
    fn slice_length(&self, timeline: &Timeline) -> i64 {
        self.map.whole_grains(timeline.slice_bytes().min(0.9 * ByteHistory::CAPACITY as f64))
    }

    fn holds(&self, code: i64) -> bool {
        self.map.packet_start(code) >= self.history.start()
    }

    /// The slice may have been lengthened past what was heard before the freeze.
    fn heard_length(&self, end: i64, length: i64) -> i64 {
        let ByteMap { packet, grain, .. } = self.map;
        let oldest = (self.history.start() + packet - 1) / packet * self.map.codes();
        length.min((end - oldest) / grain * grain).max(grain)
    }

    fn frozen_source(&self, end: i64, place: Place, length: i64) -> i64 {
        let length = self.heard_length(end, length);
        end - length + (place.code - end).rem_euclid(length)
    }

    fn held_vowel(&mut self, format: &Format, end: i64, length: i64, place: Place) -> u8 {
        let map = self.map;
        let length = self.heard_length(end, length.max(Vowel::MIN_BLOCKS as i64 * map.grain));
        self.vowel.take_if(|&mut (_, old)| old != length && place.offset == 0);
        let byte = |age: usize, at: usize| {
            self.history.get(map.packet_start(end - (age as i64 + 1) * map.grain) + at as i64)
        };
        let choose = || (Vowel::among(format, (length / map.grain) as usize, byte), length);
        self.vowel.get_or_insert_with(choose).0.bytes[place.offset as usize]
    }

    fn recall(&self, code: i64, place: Place) -> u8 {
        self.history.get(self.map.stand_in(code, place))
    }

    fn received(&self, slice: Slice, place: Place, noise: impl Fn() -> u8) -> Option<u8> {
        match slice.fate {
            Fate::Arrives => None,
            Fate::Garbage => Some(noise()),
            Fate::Silence => {
                self.silence.get(place.position.rem_euclid(self.map.block) as usize).copied()
            }
            Fate::Replay { from, backwards } => {
                let mut index = (place.code - slice.start).rem_euclid(slice.length);
                if backwards {
                    index = self.map.mirrored(index, slice.length);
                }
                Some(self.recall(from + index, place))
            }
        }
    }

    /// Begins a new slice if the song has moved into one.
    fn follow(&mut self, number: i64, start: i64, length: i64, bends: &SliceBends, seed: u16) {
        if let Some(slice) = self.slice {
            // A moving length renumbers the slices all the time; that must not cut them short.
            let resized = slice.length != length && start - slice.start < slice.length.min(length);
            if slice.number == number || resized {
                return;
            }
        }
        let fate = self.choose_fate(number, start, length, bends, seed);
        self.slice = Some(Slice { number, start, length, fate });
    }

    fn choose_fate(
        &mut self,
        number: i64,
        start: i64,
        length: i64,
        bends: &SliceBends,
        seed: u16,
    ) -> Fate {
        let draw = |topic, number| HashRng::new(seed, topic).share(number);
        let run = LONGEST_LOSS_RUN.powf(bends.burst).round() as i64;
        if draw(Topic::Loss, number.div_euclid(run.max(1))) < bends.loss {
            let last = self.last_arrived.unwrap_or(start).min(start - length);
            match bends.conceal {
                Conceal::Silence => return Fate::Silence,
                Conceal::Garbage => return Fate::Garbage,
                Conceal::Repeat if self.holds(last) => {
                    self.last_arrived = Some(last);
                    return Fate::Replay { from: last, backwards: false };
                }
                // With nothing to repeat, this slice gets through to be the one.
                Conceal::Repeat => {}
            }
        }
        self.last_arrived = Some(start);
        let backwards = draw(Topic::Reverse, number) < bends.reverse;
        let mut back = i64::from(backwards);
        if draw(Topic::Shuffle, number) < bends.shuffle {
            let pick = HashRng::new(seed, Topic::Shuffle).branch(0).bits(number);
            back = 1 + (pick % SHUFFLE_DEPTH as u64) as i64;
        }
        (1..=back)
            .rev()
            .map(|back| start - back * length)
            .find(|&from| self.holds(from))
            .map_or(Fate::Arrives, |from| Fate::Replay { from, backwards })
    }
}
