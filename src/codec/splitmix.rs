//! SplitMix64, a random generator that can be read at any position.

/// The 64 bits at `position` in the sequence that `seed` chooses.
pub fn splitmix64(seed: u64, position: u64) -> u64 {
    mix64(seed.wrapping_add(position.wrapping_mul(0x9E37_79B9_7F4A_7C15)))
}

/// The generator's finaliser, which also serves as a hash.
pub fn mix64(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

#[test]
fn the_sequence_from_zero_has_its_published_first_value() {
    assert_eq!(splitmix64(0, 1), 0xE220_A839_7B1D_CDAF);
}
