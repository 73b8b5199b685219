//! Turns clock positions into indices for the polyphase filter.
//!
//! A position has three parts. Its integer part selects the samples under the filter. The top 7
//! bits of its fraction select a *row* of the kernel table, which is one branch of the polyphase
//! filter. The remaining bits are the *blend*, which interpolates from that row to the next.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x4, u32x8};

/// Half the sinc filter's length, in samples at the lower of the two rates.
pub const HALF_WIDTH: usize = 12;
/// With linear interpolation between 128 rows, the table's error is below the filter's stop band.
const ROW_BITS: u32 = 7;
pub(super) const ROWS: usize = 1 << ROW_BITS;
/// A row holds the filter's taps, then each tap's difference to the next row.
pub(super) const ROW_LENGTH: usize = 4 * HALF_WIDTH;

/// The blend has as many bits as an `f32`'s mantissa. ORing them into 1.0 gives 1 + blend.
const BLEND_BITS: u32 = 23;
const BLEND_MASK: u32 = (1 << BLEND_BITS) - 1;
const FRACTION_BITS: u32 = ROW_BITS + BLEND_BITS;
/// Adding this constant, 1.5 * 2^22, to an `f64` fixes its exponent, so that the low bits of the
/// sum's mantissa hold the number in fixed point. One addition thus does the whole conversion.
const TO_FIXED_POINT: f64 = (3_u64 << (51 - FRACTION_BITS)) as f64;

/// The codec's clock at one host sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClockPosition {
    /// The codec samples since the stream began.
    pub phase: f64,
    /// The rate ratio: codec samples per host sample.
    pub speed: f64,
}

/// A position in fixed point, with `FRACTION_BITS` fractional bits.
#[derive(Clone, Copy)]
pub(super) struct FixedPosition(u64);

impl FixedPosition {
    /// Converts `position - origin`, which must lie within ±2^21. `origin` is a whole number.
    #[inline(always)]
    pub fn new(position: f64, origin: f64) -> FixedPosition {
        FixedPosition((position + (TO_FIXED_POINT - origin)).to_bits())
    }

    #[inline(always)]
    pub fn index(self) -> PolyphaseIndex {
        let rows = (self.0 >> BLEND_BITS) as u32;
        let row_start = (rows % ROWS as u32 * ROW_LENGTH as u32) as u16;
        PolyphaseIndex([row_start, (rows >> ROW_BITS) as u16])
    }

    #[inline(always)]
    pub fn blend(self) -> f32 {
        f32::from_bits(self.0 as u32 & BLEND_MASK | 1_f32.to_bits()) - 1.0
    }
}

/// A position's `[row_start, first_sample]`. Loading two `u16`s is faster than unpacking a `u32`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct PolyphaseIndex([u16; 2]);

impl PolyphaseIndex {
    /// The row's offset in the kernel table, in floats.
    #[inline(always)]
    pub fn row_start(&self) -> usize {
        self.0[0].into()
    }

    /// The number of the first sample under the filter, wrapped to 16 bits.
    #[inline(always)]
    pub fn first_sample(&self) -> u16 {
        self.0[1]
    }
}

/// An origin for positions near `phase`: `phase` rounded down to a multiple of 2^16, plus the 11
/// taps before the filter's centre. Subtracting it keeps positions small enough for fixed point,
/// and makes their integer part the number of the filter's first sample, modulo 2^16.
#[inline(always)]
pub(super) fn origin_near(phase: f64) -> f64 {
    ((phase as i64 & -(1 << u16::BITS)) + HALF_WIDTH as i64 - 1) as f64
}

/// Consecutive frames' indices and blends, precomputed so that the filter only multiplies and adds.
#[derive(Clone, Copy)]
pub struct ResamplePositions<'a> {
    pub(super) indices: &'a [PolyphaseIndex],
    pub(super) blends: &'a [f32],
    /// Every blend is 0, as when the host's rate is 2, 4, 8... times the codec's.
    pub(super) is_on_rows: bool,
}

impl ResamplePositions<'_> {
    #[inline(always)]
    pub(super) fn slice(self, span: Range<usize>) -> Self {
        Self { indices: &self.indices[span.clone()], blends: &self.blends[span], ..self }
    }
}

/// How a run of positions falls on the kernel table, which decides the filter loop to use.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PhaseAlignment {
    OnRows,
    BetweenRows,
    /// Some speed is above 1, where the filter spans more samples than a row has taps.
    TooFast,
}

/// Fills the buffers of `ResamplePositions`, which must be padded to a multiple of eight.
pub(super) struct PositionWriter<'a> {
    pub indices: &'a mut [PolyphaseIndex],
    pub blends: &'a mut [f32],
}

impl<'a> PositionWriter<'a> {
    /// Converts `clock`, repeating its last position as padding.
    #[inline(always)]
    pub fn write<S: Simd>(self, simd: S, clock: &[ClockPosition]) -> PhaseAlignment {
        let mut indexer = SimdIndexer::new(simd, clock.first().map_or(0.0, |first| first.phase));
        let mut max_speed = f64x4::splat(simd, 0.0);
        let (chunks, rest) = clock.as_chunks::<8>();
        let padded = rest.len().checked_sub(1).map(|last| from_fn(|at| rest[at.min(last)]));
        for (chunk, (indices, blends)) in chunks.iter().chain(&padded).zip(self.chunks()) {
            let (early, early_speeds) = phases_and_speeds(simd, &chunk[..4]);
            let (late, late_speeds) = phases_and_speeds(simd, &chunk[4..]);
            (*indices, *blends) = indexer.convert([early, late]);
            max_speed = max_speed.max(early_speeds).max(late_speeds);
        }
        let is_too_fast = max_speed.simd_gt(1.0).any_true();
        if is_too_fast { PhaseAlignment::TooFast } else { indexer.alignment() }
    }

    /// Fills `clock` with the positions `offsets` host samples after `first`, at its speed, and
    /// converts them in the same pass. It does not check the speed, so never returns `TooFast`.
    #[inline(always)]
    pub fn write_steady<S: Simd>(
        self,
        simd: S,
        first: ClockPosition,
        offsets: &[f64],
        clock: &mut [ClockPosition],
    ) -> PhaseAlignment {
        let mut indexer = SimdIndexer::new(simd, first.phase);
        let speeds = f64x4::splat(simd, first.speed);
        let chunks = offsets.as_chunks::<8>().0.iter().zip(clock.as_chunks_mut::<8>().0);
        for ((offsets, clock), (indices, blends)) in chunks.zip(self.chunks()) {
            let early = f64x4::from_slice(simd, &offsets[..4]) * speeds + first.phase;
            let late = f64x4::from_slice(simd, &offsets[4..]) * speeds + first.phase;
            (*indices, *blends) = indexer.convert([early, late]);
            let phases: [f64; 8] = early.combine(late).into();
            *clock = phases.map(|phase| ClockPosition { phase, ..first });
        }
        indexer.alignment()
    }

    #[inline(always)]
    fn chunks(self) -> impl Iterator<Item = (&'a mut [PolyphaseIndex; 8], &'a mut [f32; 8])> {
        self.indices.as_chunks_mut().0.iter_mut().zip(self.blends.as_chunks_mut().0)
    }
}

/// SIMD version of `FixedPosition`, for eight phases at a time.
struct SimdIndexer<S: Simd> {
    bias: f64,
    /// The bitwise OR of all fractions so far, which shows whether any blend is not 0.
    seen_bits: u32x8<S>,
}

impl<S: Simd> SimdIndexer<S> {
    #[inline(always)]
    fn new(simd: S, first_phase: f64) -> Self {
        Self { bias: TO_FIXED_POINT - origin_near(first_phase), seen_bits: u32x8::splat(simd, 0) }
    }

    #[inline(always)]
    fn convert(&mut self, [early, late]: [f64x4<S>; 2]) -> ([PolyphaseIndex; 8], [f32; 8]) {
        let early: u32x8<S> = (early + self.bias).bitcast();
        let late: u32x8<S> = (late + self.bias).bitcast();
        // Gather the low and the high 32 bits of the eight fixed-point values.
        let (low, high) = (early.unzip_low(late), early.unzip_high(late));
        let row_starts = (low >> BLEND_BITS & (ROWS as u32 - 1)) * ROW_LENGTH as u32;
        let first_samples = low >> FRACTION_BITS | high << (32 - FRACTION_BITS);
        let packed: [u32; 8] = (first_samples << 16 | row_starts).into();
        let blends: f32x8<S> = (low & BLEND_MASK | 1_f32.to_bits()).bitcast();
        self.seen_bits |= low;
        (packed.map(|it| PolyphaseIndex([it as u16, (it >> 16) as u16])), (blends - 1.0).into())
    }

    #[inline(always)]
    fn alignment(&self) -> PhaseAlignment {
        let is_on_rows = (self.seen_bits & BLEND_MASK).simd_eq(0).all_true();
        if is_on_rows { PhaseAlignment::OnRows } else { PhaseAlignment::BetweenRows }
    }
}

#[inline(always)]
fn phases_and_speeds<S: Simd>(simd: S, at: &[ClockPosition]) -> (f64x4<S>, f64x4<S>) {
    let first = f64x4::simd_from(simd, [at[0].phase, at[0].speed, at[1].phase, at[1].speed]);
    let last = f64x4::simd_from(simd, [at[2].phase, at[2].speed, at[3].phase, at[3].speed]);
    (first.unzip_low(last), first.unzip_high(last))
}

/// Splits a position into its floor and its fraction. `floor` is a library call on plain x86-64.
#[inline(always)]
pub(super) fn split(position: f64) -> (i64, f64) {
    let truncated = position as i64;
    let whole = truncated - i64::from(truncated as f64 > position);
    (whole, position - whole as f64)
}

#[test]
fn scalar_and_simd_code_split_a_position_alike() {
    // The filter starts 11 samples before sample 20, and the fraction is 32.5 rows of 128.
    let phase = 20.0 + 32.5 / 128.0;
    let scalar = FixedPosition::new(phase, origin_near(phase));
    assert_eq!((scalar.index(), scalar.blend()), (PolyphaseIndex([32 * 48, 9]), 0.5));

    let clock = [-3.7, phase, 70_000.1].map(|phase| ClockPosition { phase, speed: 0.5 });
    let (mut indices, mut blends) = ([PolyphaseIndex::default(); 8], [0.0; 8]);
    let writer = PositionWriter { indices: &mut indices, blends: &mut blends };
    fearless_simd::dispatch!(crate::simd::instruction_set(), simd => writer.write(simd, &clock));
    for (lane, at) in clock.iter().enumerate() {
        let scalar = FixedPosition::new(at.phase, origin_near(at.phase));
        assert_eq!((indices[lane], blends[lane]), (scalar.index(), scalar.blend()));
    }
}
