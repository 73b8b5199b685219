//! Stereo frames: interleaving, input sanitising, level measurement and 16-bit conversion.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};

use crate::simd::instruction_set;

/// One sample of left and right, or of mid and side.
pub type Frame = [f32; 2];

/// Below this mean square, -70 dBFS, a sound is too quiet for Freeze or a note to capture.
pub const QUIET_ENERGY: f32 = 1e-7;

/// Input below this, -300 dBFS, counts as 0.
const MIN_AMPLITUDE: f32 = 1e-15;

pub fn interleave(left: &[f32], right: &[f32], frames: &mut [Frame]) {
    dispatch!(instruction_set(), _ => {
        for (frame, (&left, &right)) in frames.iter_mut().zip(left.iter().zip(right)) {
            *frame = [sanitise(left), sanitise(right)];
        }
    });
}

/// Zeroes NaN, infinity and samples that would become denormal in the filters. Clips at +120 dBFS,
/// so that the filters cannot overflow.
#[inline(always)]
fn sanitise(sample: f32) -> f32 {
    let level = sample.abs();
    let level = if (MIN_AMPLITUDE..f32::INFINITY).contains(&level) { level } else { 0.0 };
    if level < 1e6 { level } else { 1e6 }.copysign(sample)
}

/// Whether the samples are surely so small that `interleave` would turn them all into zeros. It may
/// miss that for tiny samples, but never for zeros.
#[inline]
pub fn is_silent(samples: &[f32]) -> bool {
    // The first sample usually shows that there is sound. Otherwise, OR all the samples' bits: the
    // resulting float is at least as large in magnitude as any of them.
    let merged = || f32::from_bits(samples.iter().fold(0, |bits, sample| bits | sample.to_bits()));
    samples.first().is_none_or(|first| first.abs() < MIN_AMPLITUDE)
        && merged().abs() < MIN_AMPLITUDE
}

/// Copies `frames` out to one channel, or two of the same length.
pub fn deinterleave(frames: &[Frame], left: &mut [f32], right: Option<&mut [f32]>) {
    let pairs = left.iter_mut().zip(frames);
    dispatch!(instruction_set(), _ => match right {
        None => pairs.for_each(|(left, frame)| *left = frame[0]),
        Some(right) => pairs.zip(right).for_each(|((left, frame), right)| [*left, *right] = *frame),
    });
}

/// The mean square over both channels.
pub fn mean_square(frames: &[Frame]) -> f32 {
    mean_square_kernel::<false>(frames, 0.0)
}

/// The mean square over both channels, once the samples have been clipped at `ceiling`.
pub fn clipped_mean_square(frames: &[Frame], ceiling: f32) -> f32 {
    mean_square_kernel::<true>(frames, ceiling * ceiling)
}

#[inline(always)]
fn mean_square_kernel<const CLIPS: bool>(frames: &[Frame], max_square: f32) -> f32 {
    dispatch!(instruction_set(), simd => {
        let (vectors, rest) = frames.as_flattened().as_chunks::<8>();
        let mut sums = f32x8::splat(simd, 0.0);
        for &vector in vectors {
            let vector = f32x8::simd_from(simd, vector);
            let squares = vector * vector;
            sums += if CLIPS { squares.min(max_square) } else { squares };
        }
        let square = |x: &f32| if CLIPS { (x * x).min(max_square) } else { x * x };
        let sum = sums.iter().sum::<f32>() + rest.iter().map(square).sum::<f32>();
        sum / (2 * frames.len().max(1)) as f32
    })
}

/// The larger of the two channels' magnitudes.
#[inline(always)]
pub fn frame_peak([left, right]: Frame) -> f32 {
    fast_max(left.abs(), right.abs())
}

/// `f32::max` without its slow handling of NaN, which the engine's samples never are.
#[inline(always)]
pub fn fast_max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

pub fn db_to_gain(decibels: f32) -> f32 {
    10_f32.powf(decibels / 20.0)
}

/// Converts to `f32`, zeroing values that are about to become denormal, and therefore slow.
#[inline(always)]
pub fn flush_denormal(sample: f64) -> f32 {
    (if sample.abs() < 1e-15 { 0.0 } else { sample }) as f32
}

/// Converts to 16 bits, with rounding and clipping.
#[inline(always)]
pub fn to_i16(x: f32) -> i16 {
    // Adding just under a half and truncating equals `round`, a library call on plain x86-64.
    let scaled = x * 32768.0;
    let nudged = scaled + 0.5_f32.next_down().copysign(scaled);
    let within = if nudged.is_nan() { 0.0 } else { nudged.clamp(-32768.0, 32767.0) };
    // SAFETY: `within` is finite and in range. With `as`, a calling loop would not be vectorised.
    unsafe { within.to_int_unchecked::<i32>() as i16 }
}

#[inline(always)]
pub fn from_i16(sample: i16) -> f32 {
    f32::from(sample) / 32768.0
}
