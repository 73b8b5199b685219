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

/// Rounds down after adding a tiny offset. Sample clocks land exactly on whole numbers, where a
/// rounding error would move an event by a byte from one playback to the next.
pub(super) fn cell(position: f64) -> i64 {
    let nudged = position + 1.234_567e-5;
    let truncated = nudged as i64;
    truncated.saturating_sub(i64::from(truncated as f64 > nudged))
}
