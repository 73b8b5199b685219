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

    /// Goes by runs of header bytes and of code bytes.
    fn edit(&self, mut bytes: &mut [u8], position: i64, mut byte: i64) {
        let WireBends { xor, stuck_high, stuck_low, swap, target, .. } = self.bends;
        let mut place = self.map.place(position);
        while !bytes.is_empty() {
            let run;
            (run, bytes) = bytes.split_at_mut(self.map.run_from(place).min(bytes.len()));
            if place.is_in(target) {
                match swap {
                    Swap::Nibbles => run.iter_mut().for_each(|it| *it = it.rotate_left(4)),
                    Swap::Bits => run.iter_mut().for_each(|it| *it = it.reverse_bits()),
                    Swap::Off | Swap::Bytes => {}
                }
                if let Some(flipper) = &self.flipper {
                    flipper.flip(run, place, byte);
                }
                if xor | stuck_high | stuck_low != 0 {
                    run.iter_mut().for_each(|it| *it = ((*it ^ xor) | stuck_high) & !stuck_low);
                }
            }
            (place, byte) = (self.map.after_run(place), byte + run.len() as i64);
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
