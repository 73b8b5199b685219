//! A counter-based random generator (SplitMix64). Every value is a hash of the seed, a domain and a
//! song position, so a passage gets the same values however playback reached it.

use crate::codec::splitmix::{mix64, splitmix64};

/// What a random value is used for. Each domain has its own sequence, so that one knob never
/// changes another's pattern. Changing the numbers would change the sound of saved projects.
#[derive(Clone, Copy, Debug)]
pub enum RngDomain {
    Errors = 1,
    Burst = 2,
    Loss = 3,
    Shuffle = 4,
    Reverse = 5,
    Garbage = 6,
    File = 7,
    Splice = 8,
    Table = 9,
    Lfo = 10,
    Dither = 11,
    Jitter = 12,
    SideSplice = 13,
    SideXor = 14,
    Signs = 15,
}

/// A stateless random sequence that can be read at any position.
#[derive(Clone, Copy, Debug)]
pub struct HashRng(u64);

impl HashRng {
    pub fn new(seed: u16, domain: RngDomain) -> HashRng {
        HashRng(mix64(u64::from(seed) << 8 | domain as u64))
    }

    /// Derives an independent sequence, such as the other channel's.
    pub fn branch(self, branch: usize) -> HashRng {
        HashRng(mix64(self.0 ^ (branch as u64 + 1)))
    }

    pub fn bits(self, position: i64) -> u64 {
        splitmix64(self.0, position as u64)
    }

    /// A uniform value in `0.0..1.0`.
    pub fn uniform(self, position: i64) -> f32 {
        (self.bits(position) >> 40) as f32 / (1 << 24) as f32
    }
}
