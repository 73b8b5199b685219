//! Where a filter stands among the samples, in the forms that its loops need.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x4, u32x8};

use super::clock::Moment;

/// With straight lines between 128 phases, the kernel's table errs by less than the filter leaks.
const PHASE_BITS: u32 = 7;
pub(super) const PHASES: usize = 1 << PHASE_BITS;
/// A row of the table holds the taps of one phase, and their change up to the next phase.
pub(super) const ROW_LENGTH: usize = 48;

/// A position in fixed point. Adding a huge constant to a float pushes its binary point to a known
/// place in the mantissa, so one addition makes it.
#[derive(Clone, Copy)]
pub(super) struct Fixed(u64);

impl Fixed {
    const BETWEEN_BITS: u32 = 23;
    const FRACTION_BITS: u32 = PHASE_BITS + Self::BETWEEN_BITS;
    const SHIFTER: f64 = (3_u64 << (51 - Self::FRACTION_BITS)) as f64;

    /// `position` must lie within two million samples of `origin`, a whole number.
    #[inline(always)]
    pub fn new(position: f64, origin: f64) -> Fixed {
        Fixed((position + (Self::SHIFTER - origin)).to_bits())
    }

    #[inline(always)]
    pub fn place(self) -> Footing {
        let rows = (self.0 >> Self::BETWEEN_BITS) as u32;
        let row_start = (rows % PHASES as u32 * ROW_LENGTH as u32) as u16;
        Footing([row_start, (rows >> PHASE_BITS) as u16])
    }

    /// How far it lies from its row of the table towards the next, from 0 to 1.
    #[inline(always)]
    pub fn between(self) -> f32 {
        // These bits are the mantissa of a float between 1 and 2.
        f32::from_bits(self.0 as u32 & 0x7F_FFFF | 1_f32.to_bits()) - 1.0
    }
}

/// Where a position's samples begin, and where its row of the table does. Each half can be loaded
/// by itself, which is quicker than taking a word apart.
#[derive(Clone, Copy)]
pub(super) struct Footing([u16; 2]);

impl Footing {
    #[inline(always)]
    fn of(word: u32) -> Footing {
        Footing([word as u16, (word >> 16) as u16])
    }

    /// In floats.
    #[inline(always)]
    pub fn row_start(&self) -> usize {
        self.0[0].into()
    }

    /// The whole samples from the origin, wrapped.
    #[inline(always)]
    pub fn whole(&self) -> u16 {
        self.0[1]
    }
}

/// The positions of a run of frames. Working them out together leaves the filters' loops with
/// nothing to do but multiply and add.
pub(super) struct Course {
    pub places: [Footing; Course::LENGTH],
    pub betweens: [f32; Course::LENGTH],
}

impl Course {
    pub const LENGTH: usize = 64;
    pub const EMPTY: Course = Course { places: [Footing([0; 2]); _], betweens: [0.0; _] };

    /// As `Fixed` would, eight at a time. The last moment fills up the last eight.
    #[inline(always)]
    pub fn lay<S: Simd>(&mut self, simd: S, moments: &[Moment], origin: f64) -> Lie {
        let (mut off_rows, mut fastest) = (u32x8::splat(simd, 0), f64x4::splat(simd, 0.0));
        let (eights, rest) = moments.as_chunks::<8>();
        let places = self.places.as_chunks_mut::<8>().0.iter_mut();
        let mut slots = places.zip(self.betweens.as_chunks_mut::<8>().0);
        macro_rules! lay {
            ($eight:expr, $slot:expr) => {{
                let ([(first, a), (last, b)], (places, betweens)) =
                    ([four(simd, &$eight[..4]), four(simd, &$eight[4..])], $slot);
                let shifter = Fixed::SHIFTER - origin;
                let first: u32x8<S> = (first + shifter).bitcast();
                let last: u32x8<S> = (last + shifter).bitcast();
                let (low, high) = (first.unzip_low(last), first.unzip_high(last));
                let row_starts =
                    (low >> Fixed::BETWEEN_BITS & (PHASES as u32 - 1)) * ROW_LENGTH as u32;
                let wholes = low >> Fixed::FRACTION_BITS | high << (32 - Fixed::FRACTION_BITS);
                let words: [u32; 8] = (wholes << 16 | row_starts).into();
                let between: f32x8<S> = (low & 0x7F_FFFF | 1_f32.to_bits()).bitcast();
                (*places, *betweens) = (words.map(Footing::of), (between - 1.0).into());
                (off_rows, fastest) = (off_rows | low, fastest.max(a).max(b));
            }};
        }
        for (eight, slot) in eights.iter().zip(&mut slots) {
            lay!(eight, slot);
        }
        if let (Some(last), Some(slot)) = (rest.len().checked_sub(1), slots.next()) {
            let eight: [Moment; 8] = std::array::from_fn(|at| rest[at.min(last)]);
            lay!(eight, slot);
        }
        match fastest.simd_gt(1.0).any_true() {
            true => Lie::TooFast,
            false if (off_rows & 0x7F_FFFF).simd_eq(0).all_true() => Lie::OnRows,
            false => Lie::Between,
        }
    }
}

/// The phases of four moments, and their speeds.
#[inline(always)]
fn four<S: Simd>(simd: S, at: &[Moment]) -> (f64x4<S>, f64x4<S>) {
    let first = f64x4::simd_from(simd, [at[0].phase, at[0].speed, at[1].phase, at[1].speed]);
    let last = f64x4::simd_from(simd, [at[2].phase, at[2].speed, at[3].phase, at[3].speed]);
    (first.unzip_low(last), first.unzip_high(last))
}

/// How a course lies.
#[derive(PartialEq)]
pub(super) enum Lie {
    /// Each position has a row of its own, as when the host's rate is 2, 4, 8... times the codec's.
    OnRows,
    Between,
    /// A speed is above 1, where the filter is wider than the table.
    TooFast,
}

/// Splits a position into the sample at or before it and the fraction beyond.
#[inline(always)]
pub(super) fn split(position: f64) -> (i64, f64) {
    // `floor` is a library call on plain x86-64.
    let truncated = position as i64;
    let whole = truncated - i64::from(truncated as f64 > position);
    (whole, position - whole as f64)
}
