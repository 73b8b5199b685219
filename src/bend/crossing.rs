//! Where a second stream of the same format meets ours: in whole slices, or XORed byte by byte.

use super::byte_map::ByteMap;
use super::{HashRng, Target, Timeline, Topic};
use crate::codec::Layout;

#[derive(Clone, Copy, Debug, Default)]
pub struct CrossingBends {
    /// From 0 to 1.
    pub amount: f32,
    pub target: Target,
    pub seed: u16,
    pub timeline: Timeline,
}

/// Both streams must be given from their start, in stretches of one length.
pub struct Crossing {
    map: ByteMap,
    /// Of the next byte. It is below 0 in the preamble.
    position: i64,
    is_spliced: bool,
}

impl Crossing {
    pub fn new(layout: &Layout) -> Crossing {
        let position = -(layout.preamble_bytes() as i64);
        Crossing { map: ByteMap::new(layout), position, is_spliced: false }
    }

    /// Whether the last byte was the other stream's.
    pub fn is_spliced(&self) -> bool {
        self.is_spliced
    }

    /// Whether the slice of the next byte falls to the other stream.
    pub fn splices_next(&self, bends: &CrossingBends) -> bool {
        splices(bends, self.position)
    }

    pub fn splice(&mut self, ours: &mut [u8], theirs: &[u8], bends: &CrossingBends) {
        for ((ours, &theirs), place) in
            ours.iter_mut().zip(theirs).zip(self.map.places(self.position))
        {
            if self.map.starts_grain(place) {
                self.is_spliced = splices(bends, place.position);
            }
            if self.is_spliced {
                *ours = theirs;
            }
        }
        self.position += ours.len() as i64;
    }

    pub fn xor(&mut self, ours: &mut [u8], theirs: &[u8], bends: &CrossingBends) {
        // The ear hears a few foreign bytes as plainly as many. The floor keeps a crackle at the
        // start of the knob.
        let share = bends.amount.powi(4).max(bends.amount / 100.0);
        let chance = HashRng::new(bends.seed, Topic::SideXor);
        let song_byte = bends.timeline.song_byte();
        for ((ours, theirs), place) in
            ours.iter_mut().zip(theirs).zip(self.map.places(self.position))
        {
            let is_target = place.position >= 0 && place.is_in(bends.target);
            if is_target && chance.share(song_byte.wrapping_add(place.position)) < share {
                *ours ^= theirs;
            }
        }
        self.position += ours.len() as i64;
    }
}

fn splices(bends: &CrossingBends, byte: i64) -> bool {
    HashRng::new(bends.seed, Topic::SideSplice).share(bends.timeline.slice_at(byte)) < bends.amount
}
