//! The way from encoder to decoder: slices, then the file, then single bytes, then the slip.

use super::byte_map::{ByteMap, Place};
use super::damage::Damage;
use super::file::{FileLoop, loop_grain};
use super::slices::Slicer;
use super::{ErrorBends, FileBends, FrozenBytes, SliceBends, Swap, Target, Timeline};
use crate::codec::{Format, Layout};

/// The default changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WireBends {
    pub slices: SliceBends,
    pub file: FileBends,
    pub errors: ErrorBends,
    pub target: Target,
    pub xor: u8,
    pub stuck_high: u8,
    pub stuck_low: u8,
    pub swap: Swap,
    /// In bits.
    pub slip: u8,
    pub seed: u16,
}

impl WireBends {
    pub(super) fn edits_bytes(&self) -> bool {
        self.errors.amount > 0.0
            || self.xor | self.stuck_high | self.stuck_low != 0
            || self.swap != Swap::Off
    }
}

pub struct WireSetup<'a> {
    pub encoder: Layout,
    pub decoder: Layout,
    /// One block of what the encoder makes of silence.
    pub silence: &'a [u8],
    /// The encoder's, if it is a speech codec.
    pub speech: Option<Format>,
}

/// Gives one byte for each that it takes, so the decoder never loses its place in the block.
pub struct Wire {
    map: ByteMap,
    slicer: Slicer,
    bends: WireBends,
    timeline: Timeline,
    damage: Damage,
    preamble_left: usize,
    /// Of the next byte. An inherited history makes it start above 0.
    position: i64,
    /// The next byte's number on the timeline.
    byte: i64,
    /// The song's byte count, less `byte`.
    file_offset: i64,
    file_grain: usize,
}

impl Wire {
    pub fn new(stream: usize, setup: &WireSetup) -> Wire {
        let map = ByteMap::new(&setup.encoder);
        let mut wire = Wire {
            map,
            slicer: Slicer::new(map),
            bends: WireBends::default(),
            timeline: Timeline::default(),
            damage: Damage::new(stream, &setup.encoder),
            preamble_left: 0,
            position: 0,
            byte: 0,
            file_offset: 0,
            file_grain: 1,
        };
        wire.restart(setup);
        wire
    }

    pub fn restart(&mut self, setup: &WireSetup) {
        self.map = ByteMap::new(&setup.encoder);
        self.slicer.restart(self.map, setup.silence, setup.speech);
        self.preamble_left = setup.encoder.preamble_bytes();
        self.file_grain = loop_grain(&setup.decoder);
        self.damage = Damage::new(self.damage.stream, &setup.encoder);
        (self.position, self.byte, self.file_offset) = (0, 0, 0);
    }

    /// Keeps the frozen slice and the recent past of a wire that carried the same format.
    pub fn inherit(&mut self, other: &Wire) {
        self.slicer.inherit(&other.slicer, &other.timeline);
        // An even number of blocks keeps the pairs of a byte swap as they were.
        self.position = other.position - other.position.rem_euclid(2 * self.map.block);
    }

    /// While frozen: how many bytes of the past the loop needs.
    pub fn frozen_length(&self) -> Option<usize> {
        self.slicer.frozen_length(&self.timeline).filter(|_| self.bends.slices.freeze)
    }

    /// Copies the frozen slice out.
    pub fn keep(&self, kept: &mut FrozenBytes) {
        self.slicer.keep(&self.timeline, kept);
        kept.next = self.position as u64;
    }

    /// Goes on with a slice that a wire of the same format has kept.
    pub fn freeze_on(&mut self, kept: &FrozenBytes) {
        self.slicer.freeze_on(kept);
        // The decoder keeps its place in the block.
        let (next, block) = (kept.next as i64, self.map.block);
        self.position = next - next % block + self.position % block;
    }

    /// Sets what `carry` does from now on.
    pub fn bend(&mut self, bends: &WireBends, timeline: &Timeline) {
        (self.bends, self.timeline) = (*bends, *timeline);
        self.damage.bend(bends, timeline);
    }

    /// Moves the file to where it would be had it played from the start of the song. Between such
    /// calls it runs on freely, so that a sweep of the rate bends its pitch and does not scrub it.
    pub fn cue_file(&mut self) {
        let grains =
            self.timeline.seconds / self.timeline.seconds_per_byte / self.file_grain as f64;
        self.file_offset = grains.clamp(-1e15, 1e15).round() as i64 * self.file_grain as i64;
    }

    pub fn is_neutral(&self, file: &[u8]) -> bool {
        self.bends.slices.is_neutral()
            && !self.bends.edits_bytes()
            && self.bends.slip == 0
            && self.file_loop(file).is_none()
    }

    /// While frozen: how many seconds before the end of its slice the next byte comes from.
    pub fn frozen_age(&self) -> Option<f64> {
        if !self.bends.slices.freeze {
            return None;
        }
        let bytes = self.slicer.frozen_age(self.map.place(self.position), &self.timeline)?;
        Some(bytes * self.timeline.seconds_per_byte)
    }

    /// How much of the stream is the file playing by itself, from 0 to 1.
    pub fn file_share(&self, file: &[u8]) -> f32 {
        self.file_loop(file).map_or(0.0, |file| file.share(&self.timeline, self.byte))
    }

    /// The index of the file's next byte.
    pub fn file_cursor(&self, file: &[u8]) -> Option<usize> {
        self.file_loop(file).map(|file| file.index(self.byte + self.file_offset))
    }

    /// For each of the last `count` bytes carried, whether it was part of a header.
    pub fn last_headers(&self, count: usize) -> impl Iterator<Item = bool> {
        self.map.places(self.position - count as i64).take(count).map(|place| place.is_header)
    }

    /// Turns the bytes sent into the bytes received, and says how many it took. That is all of
    /// them, unless the last one waits for a neighbour to swap with and must be offered again.
    /// `tap` sees them before single bytes are damaged.
    pub fn carry(&mut self, bytes: &mut [u8], file: &[u8], tap: impl FnOnce(&[u8])) -> usize {
        let preamble = self.preamble_left.min(bytes.len());
        self.preamble_left -= preamble;
        let mut body = &mut bytes[preamble..];
        if let (Swap::Bytes, Some(last)) = (self.bends.swap, body.len().checked_sub(1))
            && self.swaps_with_next(self.map.place(self.position + last as i64))
        {
            body = &mut body[..last];
        }

        let bends = &self.bends;
        if bends.slices.is_neutral() {
            self.slicer.pass(self.position, body);
        } else {
            let start = (self.map.place(self.position), self.byte);
            self.slicer.apply(body, start, &bends.slices, bends.seed, &self.timeline);
        }
        if let Some(file) = self.file_loop(file) {
            self.mix_file(body, &file);
        }
        if bends.swap == Swap::Bytes {
            self.swap_pairs(body);
        }
        let taken = preamble + body.len();
        tap(&bytes[..taken]);
        self.damage.apply(&mut bytes[preamble..taken], self.position, self.byte);

        self.position += (taken - preamble) as i64;
        self.byte += (taken - preamble) as i64;
        taken
    }

    fn swaps_with_next(&self, place: Place) -> bool {
        place.is_in(self.bends.target) && self.map.starts_pair(place)
    }

    fn file_loop<'a>(&self, file: &'a [u8]) -> Option<FileLoop<'a>> {
        FileLoop::new(file, self.bends.file, self.bends.seed, self.file_grain)
    }

    fn mix_file(&self, bytes: &mut [u8], file: &FileLoop) {
        for ((value, place), byte) in
            bytes.iter_mut().zip(self.map.places(self.position)).zip(self.byte..)
        {
            let share = file.share(&self.timeline, byte);
            *value =
                file.apply(*value, byte + self.file_offset, share, place.is_in(self.bends.target));
        }
    }

    fn swap_pairs(&self, bytes: &mut [u8]) {
        for (second, place) in (1..bytes.len()).zip(self.map.places(self.position)) {
            if self.swaps_with_next(place) {
                bytes.swap(second - 1, second);
            }
        }
    }
}
