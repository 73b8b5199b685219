//! Mixes the sidechain's stream into ours, by splicing in whole slices or by XORing single bytes.

use super::byte_map::ByteMap;
use super::{HashRng, RngDomain, Target, Timeline};
use crate::codec::Layout;

#[derive(Clone, Copy, Debug, Default)]
pub struct CombinerBends {
    /// The depth, from 0 to 1. For a splice it is the probability that a slice is replaced.
    pub amount: f32,
    pub target: Target,
    pub seed: u16,
    pub timeline: Timeline,
}

/// Combines two streams of one format. It must get both from their start, in equal lengths.
pub struct StreamCombiner {
    map: ByteMap,
    /// The position of the next byte, negative within the preamble.
    position: i64,
    is_spliced: bool,
}

impl StreamCombiner {
    pub fn new(layout: &Layout) -> StreamCombiner {
        let position = -(layout.preamble_bytes() as i64);
        StreamCombiner { map: ByteMap::new(layout), position, is_spliced: false }
    }

    /// Whether the last byte was the other stream's.
    pub fn is_spliced(&self) -> bool {
        self.is_spliced
    }

    /// Whether the next byte's slice is taken from the other stream.
    pub fn splices_next(&self, bends: &CombinerBends) -> bool {
        is_slice_spliced(bends, self.position)
    }

    pub fn splice(&mut self, ours: &mut [u8], theirs: &[u8], bends: &CombinerBends) {
        let locations = self.map.locations(self.position);
        for ((ours, &theirs), location) in ours.iter_mut().zip(theirs).zip(locations) {
            if self.map.is_slice_boundary(location) {
                self.is_spliced = is_slice_spliced(bends, location.position);
            }
            if self.is_spliced {
                *ours = theirs;
            }
        }
        self.position += ours.len() as i64;
    }

    pub fn xor(&mut self, ours: &mut [u8], theirs: &[u8], bends: &CombinerBends) {
        // The fourth power spreads the effect over the knob, since a few XORed bytes already sound
        // like many. The linear floor keeps a faint crackle at low settings.
        let probability = bends.amount.powi(4).max(bends.amount / 100.0);
        let rng = HashRng::new(bends.seed, RngDomain::SideXor);
        let song_byte = bends.timeline.song_byte();
        let locations = self.map.locations(self.position);
        for ((ours, theirs), location) in ours.iter_mut().zip(theirs).zip(locations) {
            let is_target = location.position >= 0 && location.is_in(bends.target);
            if is_target && rng.uniform(song_byte.wrapping_add(location.position)) < probability {
                *ours ^= theirs;
            }
        }
        self.position += ours.len() as i64;
    }
}

fn is_slice_spliced(bends: &CombinerBends, byte: i64) -> bool {
    let rng = HashRng::new(bends.seed, RngDomain::SideSplice);
    rng.uniform(bends.timeline.slice_at(byte)) < bends.amount
}
