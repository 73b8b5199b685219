//! Where a filter stands among the samples, in the forms that its loops need.

use super::clock::Moment;

/// With straight lines between 128 phases, the kernel's table errs by less than the filter leaks.
const PHASE_BITS: u32 = 7;
pub(super) const PHASES: usize = 1 << PHASE_BITS;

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
    pub fn place(self) -> Place {
        Place((self.0 >> Self::BETWEEN_BITS) as u32)
    }

    /// How far it lies from its row of the table towards the next, from 0 to 1.
    #[inline(always)]
    pub fn between(self) -> f32 {
        // These bits are the mantissa of a float between 1 and 2.
        f32::from_bits(self.0 as u32 & 0x7F_FFFF | 1_f32.to_bits()) - 1.0
    }
}

/// A position, counted in the table's rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Place(u32);

impl Place {
    /// The whole samples from the origin, wrapped.
    #[inline(always)]
    pub fn whole(self) -> usize {
        usize::from((self.0 >> PHASE_BITS) as u16)
    }

    #[inline(always)]
    pub fn row(self) -> usize {
        self.0 as usize % PHASES
    }
}

/// The positions of a run of frames. Working them out together leaves the filters' loops with
/// nothing to do but multiply and add.
pub(super) struct Course {
    pub places: [Place; Course::LENGTH],
    pub betweens: [f32; Course::LENGTH],
}

impl Course {
    pub const LENGTH: usize = 64;
    pub const EMPTY: Course = Course { places: [Place(0); _], betweens: [0.0; _] };

    /// Says whether all lie on rows, as they do if the host's rate is 2, 4, 8... times the codec's.
    #[inline(always)]
    pub fn lay(&mut self, moments: &[Moment], origin: f64) -> bool {
        let mut off_rows = 0;
        for ((place, between), at) in self.places.iter_mut().zip(&mut self.betweens).zip(moments) {
            let position = Fixed::new(at.phase, origin);
            (*place, *between) = (position.place(), position.between());
            off_rows |= between.to_bits();
        }
        off_rows == 0
    }
}

/// Splits a position into the sample at or before it and the fraction beyond.
#[inline(always)]
pub(super) fn split(position: f64) -> (i64, f64) {
    // `floor` is a library call on plain x86-64.
    let truncated = position as i64;
    let whole = truncated - i64::from(truncated as f64 > position);
    (whole, position - whole as f64)
}
