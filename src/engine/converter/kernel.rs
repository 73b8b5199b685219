//! The low-pass filter behind every conversion, tabulated.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};

use super::chips::ChipTables;
use super::gaussian::Gaussian;
use super::position::{Fixed, Footing, HALF_WIDTH, PHASES, ROW_LENGTH};
use super::response::Response;
use crate::engine::frames::Frame;

/// With this Kaiser window the filter is flat to 0.4 of the sample rate and 75 dB down from 0.6.
const KAISER_BETA: f64 = 7.5;

pub(super) const TAPS: usize = 2 * HALF_WIDTH;
pub(super) const POINTS: usize = TAPS * PHASES + 1;

pub(super) type Taps<S> = [f32x8<S>; 3];

/// The rows, with room enough that a masked index needs no check.
#[repr(align(64))]
struct Rows([f32; ROWS_MASK + ROW_LENGTH]);
const ROWS_MASK: usize = (PHASES * ROW_LENGTH).next_power_of_two() - 1;
const _: () = assert!(ROW_LENGTH == 2 * TAPS);

pub(super) struct Kernel {
    rows: Rows,
    pub(super) impulse: Response,
    /// How much of a filtered step has happened, if the step lies this far ahead.
    pub(super) step: Response,
    /// What a filtered corner differs by from a sharp one.
    pub(super) corner: Response,
    pub(super) gaussian: Gaussian,
    pub(super) chips: ChipTables,
}

impl Kernel {
    /// The first call builds the tables, so it must not come from the audio thread.
    pub fn shared() -> &'static Kernel {
        static KERNEL: LazyLock<Kernel> = LazyLock::new(Kernel::new);
        &KERNEL
    }

    fn new() -> Kernel {
        let distance = |point: usize| point as f64 / PHASES as f64 - HALF_WIDTH as f64;
        let mut impulse: Vec<f64> =
            (0..POINTS).map(|point| windowed_sinc(distance(point))).collect();
        let area = impulse.iter().sum::<f64>() / PHASES as f64;
        impulse.iter_mut().for_each(|value| *value /= area);
        let step = integrate(&impulse);
        let mut corner = integrate(&step);
        for (point, value) in corner.iter_mut().enumerate() {
            *value -= distance(point).max(0.0);
        }
        let step: Vec<f64> = step.into_iter().rev().collect();

        let tap = |phase: usize, tap: usize| impulse[(tap + 1) * PHASES - phase] as f32;
        let rows = Rows(std::array::from_fn(|at| match (at / ROW_LENGTH, at % ROW_LENGTH) {
            (PHASES.., _) => 0.0,
            (phase, at @ ..TAPS) => tap(phase, at),
            (phase, at) => tap(phase + 1, at - TAPS) - tap(phase, at - TAPS),
        }));
        Kernel {
            rows,
            impulse: Response::new(&impulse),
            step: Response::new(&step),
            corner: Response::new(&corner),
            gaussian: Gaussian::new(),
            chips: ChipTables::default(),
        }
    }

    /// The weights of the samples from 11 before a position to 12 after it. `IS_ON_ROW` promises
    /// that `between` is 0.
    #[inline(always)]
    pub(super) fn taps<S: Simd, const IS_ON_ROW: bool>(
        &self,
        simd: S,
        place: Footing,
        between: f32,
    ) -> Taps<S> {
        let row = &self.rows.0[place.row_start() & ROWS_MASK..];
        let [a, b, c] = load(simd, row);
        if IS_ON_ROW {
            return [a, b, c];
        }
        let ([da, db, dc], between) = (load(simd, &row[TAPS..]), f32x8::splat(simd, between));
        [a + da * between, b + db * between, c + dc * between]
    }

    /// Interpolates two signals at `position`'s fraction past their twelfth samples.
    #[inline(always)]
    pub(super) fn interpolate<S: Simd>(
        &self,
        simd: S,
        [left, right]: [&[f32]; 2],
        position: Fixed,
    ) -> Frame {
        let taps = self.taps::<S, false>(simd, position.place(), position.between());
        let (left, right) = (weigh(simd, left, taps).split(), weigh(simd, right, taps).split());
        let (left, right) = (left.0 + left.1, right.0 + right.1);
        let pairs = simd.zip_low_f32x4(left, right) + simd.zip_high_f32x4(left, right);
        let sums = pairs + pairs.slide::<2>(pairs);
        [sums[0], sums[1]]
    }
}

/// The weighted sum, in eight parts.
#[inline(always)]
pub(super) fn weigh<S: Simd>(simd: S, samples: &[f32], taps: Taps<S>) -> f32x8<S> {
    let [a, b, c] = load(simd, samples);
    a * taps[0] + b * taps[1] + c * taps[2]
}

/// Adds up each of eight such sums, in the order that `interpolate` does.
#[inline(always)]
pub(super) fn add_up<S: Simd>(simd: S, [a, b, c, d]: [[f32x8<S>; 2]; 4]) -> f32x8<S> {
    let (first, last) = (halves_of_two(simd, a, b), halves_of_two(simd, c, d));
    first.unzip_low(last) + first.unzip_high(last)
}

/// Two parts of each sum of two frames.
#[inline(always)]
fn halves_of_two<S: Simd>(simd: S, one: [f32x8<S>; 2], other: [f32x8<S>; 2]) -> f32x8<S> {
    let left = one[0].split().0.combine(other[0].split().1) + one[0].slide::<4>(other[0]);
    let right = one[1].split().0.combine(other[1].split().1) + one[1].slide::<4>(other[1]);
    let is_left = mask32x8::simd_from(simd, [-1, -1, 0, 0, -1, -1, 0, 0]);
    is_left.select(left, right) + left.slide_within_blocks::<2>(right)
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, samples: &[f32]) -> Taps<S> {
    let vectors = samples[..TAPS].as_chunks::<8>().0;
    [
        f32x8::simd_from(simd, vectors[0]),
        f32x8::simd_from(simd, vectors[1]),
        f32x8::simd_from(simd, vectors[2]),
    ]
}

#[inline(always)]
pub(super) fn store<S: Simd>([a, b, c]: Taps<S>, samples: &mut [f32]) {
    let vectors = samples[..TAPS].as_chunks_mut::<8>().0;
    (vectors[0], vectors[1], vectors[2]) = (a.into(), b.into(), c.into());
}

fn windowed_sinc(distance: f64) -> f64 {
    let sinc = if distance == 0.0 { 1.0 } else { (PI * distance).sin() / (PI * distance) };
    let edge = distance / HALF_WIDTH as f64;
    sinc * bessel_i0(KAISER_BETA * (1.0 - edge * edge).sqrt())
}

pub(super) fn bessel_i0(x: f64) -> f64 {
    let terms = (1..32).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

fn integrate(points: &[f64]) -> Vec<f64> {
    let sums = points.windows(2).scan(0.0, |sum, pair| {
        *sum += (pair[0] + pair[1]) / (2 * PHASES) as f64;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}
