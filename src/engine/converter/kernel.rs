//! The low-pass filter behind every conversion, tabulated.

use std::f64::consts::PI;
use std::sync::LazyLock;

use wide::f32x4;

use super::gaussian::Gaussian;

/// With this window: flat to 0.4 of the sample rate and 75 dB down from 0.6.
pub const HALF_WIDTH: usize = 12;
const KAISER_BETA: f64 = 7.5;

pub(super) const TAPS: usize = 2 * HALF_WIDTH;
pub(super) const VECTORS: usize = TAPS / 4;
const PHASES: usize = 128;
const POINTS: usize = TAPS * PHASES + 1;

pub(super) type Taps = [f32x4; VECTORS];

pub struct Kernel {
    /// For each phase the taps, and their change up to the next phase.
    rows: [[Taps; 2]; PHASES],
    pub(super) impulse: Curve,
    /// How much of a filtered step has happened, if the step lies this far ahead.
    pub(super) step: Curve,
    /// What a filtered corner differs by from a sharp one.
    pub(super) corner: Curve,
    pub(super) gaussian: Gaussian,
}

/// A function of the distance in samples from the filter's centre, 0 beyond `HALF_WIDTH`.
pub(super) struct Curve(Vec<[f32; 2]>);

impl Curve {
    fn new(points: &[f64]) -> Curve {
        Curve(points.windows(2).map(|pair| [pair[0] as f32, (pair[1] - pair[0]) as f32]).collect())
    }

    /// The values at `start`, `start + stride` and so on; `stride` is positive.
    pub fn walk(&self, start: f64, stride: f64) -> impl Iterator<Item = f32> {
        const ONE: f64 = (PHASES << 20) as f64;
        let mut position = ((start + HALF_WIDTH as f64) * ONE) as i64;
        let stride = (stride * ONE) as i64;
        std::iter::repeat_with(move || {
            let between = (position & 0xF_FFFF) as i32 as f32 / (1 << 20) as f32;
            let point = self.0.get((position >> 20) as usize);
            position = position.wrapping_add(stride);
            point.map_or(0.0, |[value, slope]| value + slope * between)
        })
    }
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

        let taps = |phase: usize| -> Taps {
            let tap = |tap: usize| impulse[(tap + 1) * PHASES - phase] as f32;
            std::array::from_fn(|vector| std::array::from_fn(|lane| tap(4 * vector + lane)).into())
        };
        let rows = std::array::from_fn(|phase| {
            let (here, next) = (taps(phase), taps(phase + 1));
            [here, std::array::from_fn(|vector| next[vector] - here[vector])]
        });
        Kernel {
            rows,
            impulse: Curve::new(&impulse),
            step: Curve::new(&step),
            corner: Curve::new(&corner),
            gaussian: Gaussian::new(),
        }
    }

    /// The weights of samples `k - 11` to `k + 12` for the position `k + fraction`.
    #[inline(always)]
    pub(super) fn taps(&self, fraction: f64) -> Taps {
        let position = fraction * PHASES as f64;
        let phase = position as i32;
        let between = f32x4::splat((position - f64::from(phase)) as f32);
        let [taps, slopes] = &self.rows[phase as usize % PHASES];
        let mut blended = *taps;
        for vector in 0..VECTORS {
            blended[vector] += slopes[vector] * between;
        }
        blended
    }

    /// Interpolates two signals at `fraction` past their twelfth samples.
    #[inline(always)]
    pub(super) fn interpolate(&self, windows: [&[f32]; 2], fraction: f64) -> super::Frame {
        let taps = self.taps(fraction);
        let dot = |window: &[f32]| {
            let s = load(window);
            let early = s[0] * taps[0] + s[1] * taps[1] + s[2] * taps[2];
            let late = s[3] * taps[3] + s[4] * taps[4] + s[5] * taps[5];
            let [a, b, c, d] = (early + late).to_array();
            (a + c) + (b + d)
        };
        [dot(windows[0]), dot(windows[1])]
    }
}

#[inline(always)]
pub(super) fn load(samples: &[f32]) -> Taps {
    let mut vectors = [f32x4::ZERO; VECTORS];
    bytemuck::cast_slice_mut(&mut vectors).copy_from_slice(&samples[..TAPS]);
    vectors
}

/// Splits a position into the sample at or before it and the fraction beyond.
#[inline(always)]
pub(super) fn split(position: f64) -> (i64, f64) {
    // `floor` is a library call on plain x86-64.
    let truncated = position as i64;
    let whole = truncated - i64::from(truncated as f64 > position);
    (whole, position - whole as f64)
}

fn windowed_sinc(distance: f64) -> f64 {
    let sinc = if distance == 0.0 { 1.0 } else { (PI * distance).sin() / (PI * distance) };
    let edge = distance / HALF_WIDTH as f64;
    sinc * bessel_i0(KAISER_BETA * (1.0 - edge * edge).sqrt())
}

fn bessel_i0(x: f64) -> f64 {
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
