//! Where a filter stands among the samples, in the forms that its loops need.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x4, u32x8};

/// Half the filter's length, in samples.
pub const HALF_WIDTH: usize = 12;

/// The codec's clock at one host sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClockPosition {
    /// In codec samples since the stream began.
    pub phase: f64,
    /// Codec samples for each host sample.
    pub speed: f64,
}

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
#[derive(Clone, Copy, Default)]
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

/// From here, the whole part of a position near `phase` is the number of the first sample under the
/// filter, wrapped to 16 bits.
#[inline(always)]
pub(super) fn origin_near(phase: f64) -> f64 {
    ((phase as i64 & -(1 << u16::BITS)) + HALF_WIDTH as i64 - 1) as f64
}

/// The positions of a run of frames, from `origin_near`. Working them out together leaves the
/// filters' loops with nothing to do but multiply and add.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub(super) places: &'a [Footing],
    pub(super) betweens: &'a [f32],
    /// Each position has a row of its own, as when the host's rate is 2, 4, 8... times the codec's.
    pub(super) is_on_rows: bool,
}

impl<'a> Course<'a> {
    #[inline(always)]
    pub(super) fn part(self, span: Range<usize>) -> Course<'a> {
        Course { places: &self.places[span.clone()], betweens: &self.betweens[span], ..self }
    }
}

/// Where a course is laid. That is done eight positions at a time, so there must be room for a
/// whole last eight.
pub(super) struct CourseRoom<'a> {
    pub places: &'a mut [Footing],
    pub betweens: &'a mut [f32],
}

/// How a course lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lie {
    OnRows,
    Between,
    /// A speed is above 1, where the filter is wider than the table.
    TooFast,
}

impl<'a> CourseRoom<'a> {
    /// The last moment fills up the last eight.
    #[inline(always)]
    pub fn lay<S: Simd>(self, simd: S, moments: &[ClockPosition]) -> Lie {
        let mut ruler = Ruler::new(simd, moments.first().map_or(0.0, |first| first.phase));
        let mut fastest = f64x4::splat(simd, 0.0);
        let (eights, rest) = moments.as_chunks::<8>();
        let filled_up = rest.len().checked_sub(1).map(|last| from_fn(|at| rest[at.min(last)]));
        for (eight, (places, betweens)) in eights.iter().chain(&filled_up).zip(self.eights()) {
            let [(early, a), (late, b)] = [four(simd, &eight[..4]), four(simd, &eight[4..])];
            (*places, *betweens) = ruler.measure([early, late]);
            fastest = fastest.max(a).max(b);
        }
        if fastest.simd_gt(1.0).any_true() { Lie::TooFast } else { ruler.lie() }
    }

    /// Fills `moments` too, with those that lie `counts` samples after `first` at its speed. It
    /// does not judge that speed.
    #[inline(always)]
    pub fn lay_steady<S: Simd>(
        self,
        simd: S,
        first: ClockPosition,
        counts: &[f64],
        moments: &mut [ClockPosition],
    ) -> Lie {
        let (mut ruler, speeds) = (Ruler::new(simd, first.phase), f64x4::splat(simd, first.speed));
        let eights = counts.as_chunks::<8>().0.iter().zip(moments.as_chunks_mut::<8>().0);
        for ((counts, moments), (places, betweens)) in eights.zip(self.eights()) {
            let early = f64x4::from_slice(simd, &counts[..4]) * speeds + first.phase;
            let late = f64x4::from_slice(simd, &counts[4..]) * speeds + first.phase;
            (*places, *betweens) = ruler.measure([early, late]);
            let phases: [f64; 8] = early.combine(late).into();
            *moments = phases.map(|phase| ClockPosition { phase, ..first });
        }
        ruler.lie()
    }

    #[inline(always)]
    fn eights(self) -> impl Iterator<Item = (&'a mut [Footing; 8], &'a mut [f32; 8])> {
        self.places.as_chunks_mut().0.iter_mut().zip(self.betweens.as_chunks_mut().0)
    }
}

/// Makes of eight phases at a time what `Fixed` would.
struct Ruler<S: Simd> {
    shifter: f64,
    /// The bits of all their fractions together.
    fractions: u32x8<S>,
}

impl<S: Simd> Ruler<S> {
    #[inline(always)]
    fn new(simd: S, first_phase: f64) -> Self {
        Ruler {
            shifter: Fixed::SHIFTER - origin_near(first_phase),
            fractions: u32x8::splat(simd, 0),
        }
    }

    #[inline(always)]
    fn measure(&mut self, [early, late]: [f64x4<S>; 2]) -> ([Footing; 8], [f32; 8]) {
        let early: u32x8<S> = (early + self.shifter).bitcast();
        let late: u32x8<S> = (late + self.shifter).bitcast();
        let (low, high) = (early.unzip_low(late), early.unzip_high(late));
        let row_starts = (low >> Fixed::BETWEEN_BITS & (PHASES as u32 - 1)) * ROW_LENGTH as u32;
        let wholes = low >> Fixed::FRACTION_BITS | high << (32 - Fixed::FRACTION_BITS);
        let words: [u32; 8] = (wholes << 16 | row_starts).into();
        let between: f32x8<S> = (low & 0x7F_FFFF | 1_f32.to_bits()).bitcast();
        self.fractions |= low;
        (words.map(Footing::of), (between - 1.0).into())
    }

    #[inline(always)]
    fn lie(&self) -> Lie {
        if (self.fractions & 0x7F_FFFF).simd_eq(0).all_true() { Lie::OnRows } else { Lie::Between }
    }
}

/// The phases of four moments, and their speeds.
#[inline(always)]
fn four<S: Simd>(simd: S, at: &[ClockPosition]) -> (f64x4<S>, f64x4<S>) {
    let first = f64x4::simd_from(simd, [at[0].phase, at[0].speed, at[1].phase, at[1].speed]);
    let last = f64x4::simd_from(simd, [at[2].phase, at[2].speed, at[3].phase, at[3].speed]);
    (first.unzip_low(last), first.unzip_high(last))
}

/// Splits a position into the sample at or before it and the fraction beyond.
#[inline(always)]
pub(super) fn split(position: f64) -> (i64, f64) {
    // `floor` is a library call on plain x86-64.
    let truncated = position as i64;
    let whole = truncated - i64::from(truncated as f64 > position);
    (whole, position - whole as f64)
}
