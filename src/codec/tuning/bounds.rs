//! Clamping, wrapping and folding of sample values.

use std::hint::select_unpredictable;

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
        if self.excludes(value) {
            std::hint::cold_path();
            return if value < 0 { self.min } else { self.max };
        }
        value
    }

    /// Clamps a value that meets its bounds often and in no pattern. The compiler turns `clamp`
    /// into more branches, which are then mispredicted. `value` must lie within 2^31 of `min`.
    #[inline(always)]
    pub fn clamp_often(self, value: i32) -> i32 {
        let below_mask = value.wrapping_sub(self.min) >> 31;
        let nearest = self.max + (below_mask & (self.min - self.max));
        select_unpredictable(self.excludes(value), nearest, value)
    }

    #[inline(always)]
    fn excludes(self, value: i32) -> bool {
        value.wrapping_sub(self.min) as u32 > (self.max - self.min) as u32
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

#[test]
fn the_three_clamps_agree() {
    for bounds in [Bounds::FULL, Bounds { min: -5, max: 9 }] {
        let edges = [-1 << 30, bounds.min, 0, bounds.max, 1 << 30];
        for value in edges.into_iter().flat_map(|edge| edge - 1..=edge + 1) {
            let expected = value.clamp(bounds.min, bounds.max);
            let all = [bounds.clamp(value), bounds.clamp_rarely(value), bounds.clamp_often(value)];
            assert_eq!(all, [expected; 3]);
        }
    }
}
