//! Clamping, wrapping and folding of sample values.

/// The inclusive range that a decoder can hold. To wrap or fold, `-min` must be a power of two.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub min: i32,
    pub max: i32,
}

impl Bounds {
    /// The range of a 16-bit sample.
    pub const FULL: Bounds = Bounds { min: -32768, max: 32767 };

    #[inline(always)]
    pub fn clamp(self, value: i32) -> i32 {
        value.max(self.min).min(self.max)
    }

    /// Clamps with a branch that is seldom taken, which keeps it off the loop's dependency chain.
    #[inline(always)]
    pub fn clamp_rarely(self, value: i32) -> i32 {
        if value.wrapping_sub(self.min) as u32 > (self.max - self.min) as u32 {
            std::hint::cold_path();
            return if value < 0 { self.min } else { self.max };
        }
        value
    }

    #[inline(always)]
    pub fn wrap(self, value: i32) -> i32 {
        (value.wrapping_sub(self.min) & (-2 * self.min - 1)).wrapping_add(self.min)
    }

    /// Reflects a value back from the bounds, like a wavefolder.
    #[inline(always)]
    pub fn fold(self, value: i32) -> i32 {
        let last = -4 * self.min - 1;
        let phase = value.wrapping_sub(self.min) & last;
        phase.min(last.wrapping_sub(phase)).wrapping_add(self.min)
    }
}

/// `magnitude`, negated if `negative`, without a branch.
#[inline(always)]
pub const fn with_sign(magnitude: i32, negative: bool) -> i32 {
    let mask = -(negative as i32);
    (magnitude ^ mask) - mask
}
