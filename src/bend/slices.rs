//! The bends that drop, shuffle, reverse or freeze whole slices, by replaying a stream's earlier bytes.
//!
//! A slice's start is a code index: it counts code bytes only, without headers (see `ByteMap`). So
//! do its length, and the `end` of a frozen loop.

use super::byte_map::{ByteLocation, ByteMap};
use super::frame_repeater::{FrameRepeater, Repetition};
use super::history::ByteHistory;
use super::{Conceal, HashRng, RngDomain, Timeline, WireBends};
use crate::codec::{Format, FreezeMethod, Vowel};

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
    pub fn is_neutral(&self) -> bool {
        self.loss <= 0.0 && self.shuffle <= 0.0 && self.reverse <= 0.0 && !self.freeze
    }
}

/// At full Burst, slices are lost in groups of this many.
const MAX_LOSS_RUN: f32 = 12.0;

/// What the decoder receives for a slice. A replay starts at the code index `from`.
#[derive(Clone, Copy, Debug)]
enum Action {
    Pass,
    Silence,
    Garbage,
    Replay {
        from: i64,
        backwards: bool,
    },
    /// A transform codec repeats the frame that ends at this code index, ever more quietly.
    FadeOut {
        end: i64,
    },
}

#[derive(Clone, Copy, Debug)]
struct Slice {
    /// The slice's count from the start of the song, which selects its random draws.
    number: i64,
    start: i64,
    length: i64,
    action: Action,
}

/// The earlier bytes of a stream, from which slices are replayed.
pub(super) trait SliceSource {
    /// The oldest position that can be read.
    fn start(&self) -> i64;
    fn get(&self, position: i64) -> u8;
    /// Takes note of the bytes that are passing.
    fn record(&mut self, position: i64, bytes: &[u8]);
}

/// Applies the slice bends to one stream.
pub(super) struct Slicer {
    /// One encoded block of silence.
    silence: Vec<u8>,
    pub map: ByteMap,
    slice: Option<Slice>,
    /// The start of the last slice that was not lost.
    last_received: Option<i64>,
    /// While frozen, the code index at which recording stopped.
    pub frozen_at: Option<i64>,
    /// The format, if it is a speech codec's. Such a codec freezes on a single block, a `Vowel`.
    pub speech_format: Option<Format>,
    /// The block that a frozen speech codec repeats, and the slice length it was chosen under.
    pub vowel: Option<(Vowel, i64)>,
    repeater: FrameRepeater,
}

impl Slicer {
    /// A shuffle reaches back at most this many slices.
    pub const SHUFFLE_DEPTH: i64 = 8;
    const MAX_BLOCK_BYTES: usize = 16 * 1024;

    pub fn new(map: ByteMap) -> Slicer {
        Slicer {
            silence: Vec::with_capacity(Self::MAX_BLOCK_BYTES),
            map,
            slice: None,
            last_received: None,
            frozen_at: None,
            speech_format: None,
            vowel: None,
            repeater: FrameRepeater::new(),
        }
    }

    pub fn restart(&mut self, format: &Format, silence: &[u8]) {
        self.silence.clear();
        self.silence.extend(silence.iter().take(Self::MAX_BLOCK_BYTES));
        self.map = ByteMap::new(&format.layout());
        let is_speech = format.codec.spec().properties.freeze == FreezeMethod::RepeatBlock;
        self.speech_format = is_speech.then_some(*format);
        self.repeater.restart(format);
        self.clear_playback();
    }

    pub fn clear_playback(&mut self) {
        self.slice = None;
        self.last_received = None;
        self.frozen_at = None;
        self.vowel = None;
    }

    /// Bends `bytes`. The first is at `location`, and is the timeline's `byte`.
    pub fn apply(
        &mut self,
        source: &mut impl SliceSource,
        bytes: &mut [u8],
        (mut location, byte): (ByteLocation, i64),
        bends: &WireBends,
        timeline: &Timeline,
    ) {
        // Most calls lie within one slice, and need not look for the start of another.
        let ends = [byte, byte + bytes.len() as i64].map(|byte| timeline.slice_at(byte));
        let is_live = !bends.slices.freeze && self.frozen_at.is_none();
        let only_slice = self.slice.filter(|slice| is_live && ends == [slice.number; 2]);
        if let (Some(Slice { action: Action::Pass, .. }), [_, ..]) = (only_slice, &bytes[..]) {
            return source.record(location.position, bytes);
        }
        let length = self.slice_length(timeline);
        let garbage = HashRng::new(bends.seed, RngDomain::Garbage);
        let song_byte = timeline.song_byte();
        let holds_spectrum = self.repeater.holds(length / self.map.alignment, timeline);
        for (value, byte) in bytes.iter_mut().zip(byte..) {
            let (seed, song_byte) = (bends.seed, song_byte.wrapping_add(byte));
            let repetition = |code, lost_frames| Repetition { code, lost_frames, seed, song_byte };
            let at_boundary = only_slice.is_none() && self.map.is_slice_boundary(location);
            if at_boundary && !bends.slices.freeze {
                self.frozen_at = None;
            } else if at_boundary && self.holds(source, location.code - length) {
                self.frozen_at.get_or_insert(location.code);
            }
            if let Some(end) = self.frozen_at {
                self.slice = None;
                *value = match self.speech_format {
                    Some(format) => self.vowel_byte(source, &format, [end, length], location),
                    None => {
                        let code = self.frozen_source(source, end, location, length);
                        if holds_spectrum {
                            self.repeated_byte(source, location, repetition(code, 0))
                        } else {
                            source.get(self.map.source_position(code, location))
                        }
                    }
                };
            } else {
                self.vowel = None;
                source.record(location.position, &[*value]);
                if at_boundary {
                    let number = timeline.slice_at(byte);
                    self.update_slice(
                        source,
                        Slice { number, start: location.code, length, action: Action::Pass },
                        bends,
                    );
                }
                if let Some(slice) = self.slice {
                    let noise = || garbage.bits(song_byte) as u8;
                    *value =
                        self.received(source, slice, location, noise, repetition).unwrap_or(*value);
                }
            }
            location = self.map.next(location);
        }
    }

    /// The slice length in code bytes: aligned, and short enough for the history to hold.
    pub fn slice_length(&self, timeline: &Timeline) -> i64 {
        self.map.aligned_length(timeline.slice_bytes().min(0.9 * ByteHistory::CAPACITY as f64))
    }

    /// Whether `source` still has the packet with this code index.
    fn holds(&self, source: &impl SliceSource, code: i64) -> bool {
        self.map.packet_start(code) >= source.start()
    }

    /// Limits `length` to what was recorded before `end`. The user can lengthen a frozen slice.
    fn recorded_length(&self, source: &impl SliceSource, end: i64, length: i64) -> i64 {
        let ByteMap { packet, alignment, .. } = self.map;
        let oldest = (source.start() + packet - 1) / packet * self.map.codes();
        length.min((end - oldest) / alignment * alignment).max(alignment)
    }

    /// The code index that the frozen loop, which ends at `end`, plays at `location`.
    pub fn frozen_source(
        &self,
        source: &impl SliceSource,
        end: i64,
        location: ByteLocation,
        length: i64,
    ) -> i64 {
        let length = self.recorded_length(source, end, length);
        end - length + (location.code - end).rem_euclid(length)
    }

    /// The repeated speech block's byte at `location`. A new `length` picks a new block.
    fn vowel_byte(
        &mut self,
        source: &impl SliceSource,
        format: &Format,
        [end, length]: [i64; 2],
        location: ByteLocation,
    ) -> u8 {
        let map = self.map;
        let min_length = Vowel::MIN_BLOCKS as i64 * map.alignment;
        let length = self.recorded_length(source, end, length.max(min_length));
        self.vowel.take_if(|&mut (_, old)| old != length && location.offset == 0);
        let byte = |age: usize, i: usize| {
            source.get(map.packet_start(end - (age as i64 + 1) * map.alignment) + i as i64)
        };
        let choose = || (Vowel::among(format, (length / map.alignment) as usize, byte), length);
        self.vowel.get_or_insert_with(choose).0.bytes[location.offset as usize]
    }

    /// The byte that the slice's action puts at `location`, or `None` to keep the encoder's.
    fn received(
        &mut self,
        source: &impl SliceSource,
        slice: Slice,
        location: ByteLocation,
        noise: impl Fn() -> u8,
        repetition: impl Fn(i64, i64) -> Repetition,
    ) -> Option<u8> {
        match slice.action {
            Action::Pass => None,
            Action::Garbage => Some(noise()),
            Action::Silence => {
                self.silence.get(location.position.rem_euclid(self.map.block) as usize).copied()
            }
            Action::Replay { from, backwards } => {
                let index = location.code - slice.start;
                let is_first_pass = (0..slice.length).contains(&index);
                let index = if is_first_pass { index } else { index.rem_euclid(slice.length) };
                let index = if backwards { self.map.mirrored(index, slice.length) } else { index };
                Some(source.get(self.map.source_position(from + index, location)))
            }
            Action::FadeOut { end } => {
                let frame = self.map.alignment;
                let repetition = repetition(end - frame, (location.code - end) / frame + 1);
                Some(self.repeated_byte(source, location, repetition))
            }
        }
    }

    fn repeated_byte(
        &mut self,
        source: &impl SliceSource,
        location: ByteLocation,
        repetition: Repetition,
    ) -> u8 {
        self.repeater.byte(self.map, location, repetition, |position| source.get(position))
    }

    /// Starts `next`, with an action of its own, if the song position has entered a new slice.
    fn update_slice(&mut self, source: &impl SliceSource, next: Slice, bends: &WireBends) {
        let Slice { number, start, length, .. } = next;
        if let Some(slice) = self.slice {
            // Sweeping the length renumbers the slices constantly, which must not cut them short.
            let resized = slice.length != length && start - slice.start < slice.length.min(length);
            if slice.number == number || resized {
                return;
            }
        }
        let action = self.choose_action(source, next, bends);
        self.slice = Some(Slice { action, ..next });
    }

    fn choose_action(
        &mut self,
        source: &impl SliceSource,
        slice: Slice,
        bends: &WireBends,
    ) -> Action {
        let Slice { number, start, length, .. } = slice;
        let WireBends { slices: bends, seed, .. } = *bends;
        let draw = |domain, number| HashRng::new(seed, domain).uniform(number);
        let run = MAX_LOSS_RUN.powf(bends.burst).round() as i64;
        if draw(RngDomain::Loss, number.div_euclid(run.max(1))) < bends.loss {
            let last = self.last_received.unwrap_or(start).min(start - length);
            match bends.conceal {
                Conceal::Silence => return Action::Silence,
                Conceal::Garbage => return Action::Garbage,
                Conceal::Repeat if self.holds(source, last) => {
                    self.last_received = Some(last);
                    if self.repeater.conceals() {
                        return Action::FadeOut { end: last + length };
                    }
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
            back = 1 + (pick % Self::SHUFFLE_DEPTH as u64) as i64;
        }
        // Goes as far back as was drawn, or as far as the history allows.
        let from =
            (1..=back).rev().map(|back| start - back * length).find(|&x| self.holds(source, x));
        from.map_or(Action::Pass, |from| Action::Replay { from, backwards })
    }
}
