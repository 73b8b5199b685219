//! The bends that need no other byte than the one in hand: errors, masks, swaps within a byte, and
//! the slip.

use super::byte_map::ByteMap;
use super::errors::Flipper;
use super::{Swap, Timeline, WireBends};
use crate::codec::Layout;

pub struct Damage {
    /// Each stream has its own errors.
    pub(super) stream: usize,
    map: ByteMap,
    bends: WireBends,
    flipper: Option<Flipper>,
    /// The newest bits sent, for the slip.
    recent_bits: u128,
}

impl Damage {
    pub fn new(stream: usize, encoder: &Layout) -> Damage {
        let (map, bends) = (ByteMap::new(encoder), WireBends::default());
        Damage { stream, map, bends, flipper: None, recent_bits: 0 }
    }

    /// Sets what `apply` does from now on.
    pub fn bend(&mut self, bends: &WireBends, timeline: &Timeline) {
        self.bends = *bends;
        self.flipper = (bends.errors.amount > 0.0)
            .then(|| Flipper::new(bends.errors, bends.seed, self.stream, self.map, *timeline));
    }

    /// The first of `bytes` lies at `position` after the preamble, and is number `byte` on the
    /// timeline.
    pub fn apply(&mut self, bytes: &mut [u8], position: i64, byte: i64) {
        if self.bends.edits_bytes() {
            self.edit(bytes, position, byte);
        }
        self.slip(bytes);
    }

    fn edit(&self, bytes: &mut [u8], position: i64, byte: i64) {
        let WireBends { xor, stuck_high, stuck_low, swap, target, .. } = self.bends;
        let placed = bytes.iter_mut().zip(self.map.places(position)).zip(byte..);
        for ((value, place), byte) in placed.filter(|((_, place), _)| place.is_in(target)) {
            let swapped = match swap {
                Swap::Nibbles => value.rotate_left(4),
                Swap::Bits => value.reverse_bits(),
                Swap::Off | Swap::Bytes => *value,
            };
            let flips = self.flipper.as_ref().map_or(0, |flipper| flipper.mask(place, byte));
            *value = ((swapped ^ flips ^ xor) | stuck_high) & !stuck_low;
        }
    }

    /// Delays the stream by whole bits, the most significant bit of a byte being its first.
    fn slip(&mut self, bytes: &mut [u8]) {
        let slip = self.bends.slip.min(120);
        let shift_in = |bits: u128, value: &u8| bits << 8 | u128::from(*value);
        if slip == 0 {
            let newest = &bytes[bytes.len().saturating_sub(16)..];
            self.recent_bits = newest.iter().fold(self.recent_bits, shift_in);
            return;
        }
        for value in bytes {
            self.recent_bits = shift_in(self.recent_bits, value);
            *value = (self.recent_bits >> slip) as u8;
        }
    }
}
