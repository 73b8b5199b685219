//! The bends that replay no bytes: swaps within a byte, bit errors, bit masks and bit slip.

use super::byte_map::ByteMap;
use super::errors::BitErrors;
use super::{Swap, Timeline, WireBends};
use crate::codec::Layout;

/// Applies this file's bends to one stream.
pub struct ByteDamage {
    /// The stream's number, which gives it a random error pattern of its own.
    pub(super) stream: usize,
    map: ByteMap,
    bends: WireBends,
    bit_errors: Option<BitErrors>,
    /// A shift register of the latest bits, for the slip.
    pub recent_bits: u128,
    /// Only the bytes of `WireBends::target` slip. A transform codec's frame would be lost whole.
    slips_target: bool,
}

impl ByteDamage {
    pub fn new(stream: usize, encoder: &Layout) -> ByteDamage {
        let map = ByteMap::new(encoder);
        let (bends, slips_target) = (WireBends::default(), encoder.packing.is_transform);
        ByteDamage { stream, map, bends, bit_errors: None, recent_bits: 0, slips_target }
    }

    pub fn set_bends(&mut self, bends: &WireBends, timeline: &Timeline) {
        self.bends = *bends;
        let errors = || BitErrors::new(bends, self.stream, self.map, *timeline);
        self.bit_errors = (bends.errors.amount > 0.0).then(errors);
    }

    /// Damages `bytes`. The first is at `position` in the `ByteMap`, and is the timeline's `byte`.
    pub fn apply(&mut self, bytes: &mut [u8], position: i64, byte: i64) {
        if self.bends.edits_bytes() {
            self.edit(bytes, position, byte);
        }
        if !self.slips_target {
            return self.slip(bytes);
        }
        for (run, location) in self.map.runs(bytes, position) {
            if location.is_in(self.bends.target) {
                self.slip(run);
            }
        }
    }

    /// Applies swaps, errors and masks, to one run of header bytes or code bytes at a time.
    fn edit(&self, bytes: &mut [u8], position: i64, byte: i64) {
        let WireBends { xor, stuck_high, stuck_low, swap, target, .. } = self.bends;
        for (run, location) in self.map.runs(bytes, position) {
            if location.is_in(target) {
                match swap {
                    Swap::Nibbles => run.iter_mut().for_each(|x| *x = x.rotate_left(4)),
                    Swap::Bits => run.iter_mut().for_each(|x| *x = x.reverse_bits()),
                    Swap::Off | Swap::Bytes => {}
                }
                if let Some(bit_errors) = &self.bit_errors {
                    bit_errors.flip(run, location, byte + location.position - position);
                }
                if xor | stuck_high | stuck_low != 0 {
                    run.iter_mut().for_each(|x| *x = ((*x ^ xor) | stuck_high) & !stuck_low);
                }
            }
        }
    }

    /// Delays the stream by whole bits, the most significant bit of a byte being its first.
    fn slip(&mut self, bytes: &mut [u8]) {
        // The register holds 128 bits, of which the output byte takes eight.
        let slip = self.bends.slip.min(120);
        let shift_in = |bits: u128, value: &u8| bits << 8 | u128::from(*value);
        if slip == 0 {
            self.recent_bits = match bytes.last_chunk() {
                Some(&newest) => u128::from_be_bytes(newest),
                None => bytes.iter().fold(self.recent_bits, shift_in),
            };
            return;
        }
        for value in bytes {
            self.recent_bits = shift_in(self.recent_bits, value);
            *value = (self.recent_bits >> slip) as u8;
        }
    }
}
