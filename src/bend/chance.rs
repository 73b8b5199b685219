//! Chance without state: every draw is a hash of the seed, a topic and a place in the song.

/// What a draw decides. Each topic has its own sequence, so that one knob never moves another's
/// pattern. The numbers are part of the sound of saved songs.
#[derive(Clone, Copy, Debug)]
pub enum Topic {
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
}

#[derive(Clone, Copy, Debug)]
pub struct HashRng(u64);

impl HashRng {
    pub fn new(seed: u16, topic: Topic) -> HashRng {
        HashRng(scramble(u64::from(seed) << 8 | topic as u64))
    }

    /// An unrelated sequence, such as the other channel's.
    pub fn branch(self, branch: usize) -> HashRng {
        HashRng(scramble(self.0 ^ (branch as u64 + 1)))
    }

    pub fn bits(self, place: i64) -> u64 {
        scramble(self.0.wrapping_add((place as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)))
    }

    /// From 0 up to but not including 1.
    pub fn share(self, place: i64) -> f32 {
        (self.bits(place) >> 40) as f32 / (1 << 24) as f32
    }
}

/// The SplitMix64 finaliser.
fn scramble(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}
