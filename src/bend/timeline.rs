//! Places a stream's bytes in song time.

/// A linear map from a byte's number to the song position of the sound that it encodes. Numbers
/// count the bytes sent so far; unlike a position in the `ByteMap`, they never jump for a freeze.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timeline {
    /// The song position of byte 0, in seconds.
    pub seconds: f64,
    pub seconds_per_byte: f64,
    /// The song position of byte 0, in slices.
    pub slices: f64,
    pub slices_per_byte: f64,
}

impl Timeline {
    pub(super) fn seconds_at(&self, byte: f64) -> f64 {
        self.seconds + byte * self.seconds_per_byte
    }

    /// The number that byte 0 would have in a stream that began at song position 0.
    pub(super) fn song_byte(&self) -> i64 {
        (self.seconds / self.seconds_per_byte).round() as i64
    }

    pub(super) fn slice_at(&self, byte: i64) -> i64 {
        cell(self.slices + (byte as f64 + 0.5) * self.slices_per_byte)
    }

    pub(super) fn slice_bytes(&self) -> f64 {
        self.slices_per_byte.recip()
    }
}

/// Sample clocks land exactly on whole numbers, where a rounding error would move an event by a
/// byte from one playback to the next.
const NUDGE: f64 = 1.234_567e-5;

/// Rounds down after adding a tiny offset.
pub(super) fn cell(position: f64) -> i64 {
    let nudged = position + NUDGE;
    let truncated = nudged as i64;
    truncated.saturating_sub(i64::from(truncated as f64 > nudged))
}

/// `cell(position) - origin` in a form that vectorises, for a difference that fits in 32 bits.
#[inline(always)]
pub(super) fn cell_after(origin: i64, position: f64) -> u32 {
    // Adding 2^52 to a small whole number leaves that number in the low bits of the mantissa.
    ((position + NUDGE).floor() - origin as f64 + (1_u64 << 52) as f64).to_bits() as u32
}

#[test]
fn a_position_a_rounding_error_below_a_whole_number_is_in_that_numbers_cell() {
    for (position, expected) in [(-3.5, -4), (-1e-9, 0), (6.999_999_9, 7), (7.9, 7)] {
        assert_eq!(cell(position), expected);
        assert_eq!(i64::from(cell_after(-10, position)), expected + 10);
    }
}
