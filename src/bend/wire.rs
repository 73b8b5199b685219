//! The wire carries bytes from the encoder to the decoder and damages them. The order is: slice
//! bends, file mixing, byte swap, and then the errors, masks and slip of `damage.rs`. With
//! `FileEntry::Before`, the first two change places.

use super::byte_map::{ByteLocation, ByteMap};
use super::damage::ByteDamage;
use super::file::{FileLoop, loop_alignment};
use super::live_slicer::LiveSlicer;
use super::{ErrorBends, FileBends, FileEntry, FrozenBytes, SliceBends, Swap, Target, Timeline};
use crate::codec::{Format, Layout};

/// The settings of all byte-stream bends. The default changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WireBends {
    pub slices: SliceBends,
    pub file: FileBends,
    pub errors: ErrorBends,
    pub target: Target,
    /// The bit masks: bits set in `xor` flip, and those in the next two are forced to 1 and to 0.
    pub xor: u8,
    pub stuck_high: u8,
    pub stuck_low: u8,
    pub swap: Swap,
    /// The delay of the bit stream, in bits.
    pub slip: u8,
    pub seed: u16,
}

impl WireBends {
    pub(super) fn edits_bytes(&self) -> bool {
        self.errors.amount > 0.0
            || self.xor | self.stuck_high | self.stuck_low != 0
            || self.swap != Swap::Off
    }

    /// Whether any bend of `ByteDamage` is on.
    pub fn damages_bytes(&self) -> bool {
        self.edits_bytes() || self.slip > 0
    }
}

pub struct WireSetup<'a> {
    pub encoder: Format,
    pub decoder: Layout,
    /// One encoded block of silence.
    pub silence: &'a [u8],
}

/// One stream's wire. It outputs one byte for each input byte, so the decoder keeps its framing.
pub struct Wire {
    map: ByteMap,
    slicer: LiveSlicer,
    bends: WireBends,
    timeline: Timeline,
    damage: ByteDamage,
    /// The bytes still to come of a header that only opens the stream. They pass unbent.
    preamble_left: usize,
    /// The next byte's position in `map`. It jumps on inheriting a history or restoring a freeze.
    position: i64,
    /// The next byte's number on the timeline: the count of bytes sent since the preamble.
    byte: i64,
    /// Added to `byte`, this gives the file loop's byte count.
    file_offset: i64,
    file_alignment: usize,
}

impl Wire {
    pub fn new(stream: usize, setup: &WireSetup) -> Wire {
        let layout = setup.encoder.layout();
        let map = ByteMap::new(&layout);
        let mut wire = Wire {
            map,
            slicer: LiveSlicer::new(map),
            bends: WireBends::default(),
            timeline: Timeline::default(),
            damage: ByteDamage::new(stream, &layout),
            preamble_left: 0,
            position: 0,
            byte: 0,
            file_offset: 0,
            file_alignment: 1,
        };
        wire.restart(setup);
        wire
    }

    pub fn restart(&mut self, setup: &WireSetup) {
        let layout = setup.encoder.layout();
        self.map = ByteMap::new(&layout);
        self.slicer.restart(&setup.encoder, setup.silence);
        self.preamble_left = layout.preamble_bytes();
        self.file_alignment = loop_alignment(&setup.decoder);
        self.damage = ByteDamage::new(self.damage.stream, &layout);
        self.position = 0;
        self.byte = 0;
        self.file_offset = 0;
    }

    /// Takes over the frozen slice and the recent history of a wire that carried the same format.
    pub fn inherit(&mut self, other: &Wire) {
        self.slicer.inherit(&other.slicer, &other.timeline);
        // An even number of blocks keeps the pairs of a byte swap as they were.
        self.position = other.position - other.position.rem_euclid(2 * self.map.block);
    }

    /// The number of history bytes that the frozen loop needs, or `None` if not frozen.
    pub fn frozen_length(&self) -> Option<usize> {
        self.slicer.frozen_length(&self.timeline).filter(|_| self.bends.slices.freeze)
    }

    pub fn save_frozen(&self, saved: &mut FrozenBytes) {
        self.slicer.save_frozen(&self.timeline, saved);
        saved.next = self.position as u64;
    }

    /// Resumes a frozen slice that a wire of the same format saved.
    pub fn restore_frozen(&mut self, saved: &FrozenBytes) {
        self.slicer.restore_frozen(saved);
        // The offset within the block must not change, or the decoder would lose its framing.
        let (next, block) = (saved.next as i64, self.map.block);
        self.position = next - next % block + self.position % block;
    }

    pub fn set_bends(&mut self, bends: &WireBends, timeline: &Timeline) {
        self.bends = *bends;
        self.timeline = *timeline;
        self.damage.set_bends(bends, timeline);
    }

    /// Moves the file to where it would be had it played from the start of the song. Between such
    /// calls the file runs freely, so that a sweep of the rate bends its pitch without scrubbing.
    pub fn sync_file(&mut self) {
        let bytes = self.timeline.seconds / self.timeline.seconds_per_byte;
        let units = (bytes / self.file_alignment as f64).clamp(-1e15, 1e15).round();
        self.file_offset = units as i64 * self.file_alignment as i64;
    }

    pub fn is_neutral(&self, file: &[u8]) -> bool {
        self.bends.slices.is_neutral()
            && !self.bends.damages_bytes()
            && self.file_loop(file).is_none()
    }

    /// While frozen, how many seconds before the freeze the next byte was recorded.
    pub fn frozen_age(&self) -> Option<f64> {
        let bytes = self.slicer.frozen_age(self.map.location(self.position), &self.timeline)?;
        self.bends.slices.freeze.then_some(bytes * self.timeline.seconds_per_byte)
    }

    /// The fraction of the stream that the file currently replaces, from 0 to 1.
    pub fn file_fraction(&self, file: &[u8]) -> f32 {
        self.file_loop(file).map_or(0.0, |file| file.fraction(&self.timeline, self.byte))
    }

    /// The index of the file's next byte.
    pub fn file_cursor(&self, file: &[u8]) -> Option<usize> {
        self.file_loop(file).map(|file| file.index(self.byte + self.file_offset))
    }

    /// Tells, for each of the last `count` bytes, whether it was part of a header.
    pub fn header_flags(&self, count: usize) -> impl Iterator<Item = bool> {
        self.map.locations(self.position - count as i64).take(count).map(|byte| byte.is_header)
    }

    /// Bends `bytes` in place and returns how many it consumed. That is all of them, unless the
    /// last one awaits its partner in a byte swap and must be passed in again. `tap` sees the bytes
    /// before `ByteDamage` does.
    pub fn transmit(&mut self, bytes: &mut [u8], file: &[u8], tap: impl FnOnce(&[u8])) -> usize {
        let preamble = self.preamble_left.min(bytes.len());
        self.preamble_left -= preamble;
        let mut body = &mut bytes[preamble..];
        if let (Swap::Bytes, Some(last)) = (self.bends.swap, body.len().checked_sub(1))
            && self.swaps_with_next(self.map.location(self.position + last as i64))
        {
            body = &mut body[..last];
        }

        let bends = &self.bends;
        if bends.file.entry == FileEntry::Before {
            self.mix_file(body, file);
        }
        if bends.slices.is_neutral() {
            self.slicer.pass(self.position, body);
        } else {
            let start = (self.map.location(self.position), self.byte);
            self.slicer.apply(body, start, bends, &self.timeline);
        }
        if bends.file.entry == FileEntry::After {
            self.mix_file(body, file);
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

    fn swaps_with_next(&self, location: ByteLocation) -> bool {
        location.is_in(self.bends.target) && self.map.starts_pair(location)
    }

    fn file_loop<'a>(&self, file: &'a [u8]) -> Option<FileLoop<'a>> {
        FileLoop::new(file, self.bends.file, self.bends.seed, self.file_alignment)
    }

    fn mix_file(&self, bytes: &mut [u8], file: &[u8]) {
        let Some(file) = self.file_loop(file) else { return };
        let locations = self.map.locations(self.position);
        for ((value, location), byte) in bytes.iter_mut().zip(locations).zip(self.byte..) {
            let is_target = location.is_in(self.bends.target);
            let fraction = file.fraction(&self.timeline, byte);
            *value = file.apply(*value, byte + self.file_offset, fraction, is_target);
        }
    }

    fn swap_pairs(&self, bytes: &mut [u8]) {
        for (second, location) in (1..bytes.len()).zip(self.map.locations(self.position)) {
            if self.swaps_with_next(location) {
                bytes.swap(second - 1, second);
            }
        }
    }
}
