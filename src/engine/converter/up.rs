//! From the decoder's rate back to the host's.

use fearless_simd::{Level, Simd, dispatch};
use wide::f32x4;

use super::curve::{Curve, four};
use super::kernel::{Fixed, split};
use super::{Frame, HALF_WIDTH, Kernel, Moment};
use crate::engine::Interpolation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// The two rates are one.
    Direct,
    Interpolated(Interpolation),
}

impl Reading {
    /// How far past its position a read looks, at this speed.
    #[inline(always)]
    pub fn reach(self, speed: f64) -> f64 {
        let wide = HALF_WIDTH as f64 * speed;
        match self {
            Reading::Direct => 0.0,
            Reading::Interpolated(Interpolation::Sinc) if speed < 1.0 => HALF_WIDTH as f64,
            Reading::Interpolated(Interpolation::Sinc) => wide,
            Reading::Interpolated(Interpolation::Hold) => wide + 0.5,
            Reading::Interpolated(Interpolation::Linear) => wide + 1.0,
            Reading::Interpolated(Interpolation::Gaussian) => 2.0,
        }
    }
}

/// Holds the decoded signal and reads it at any position.
pub struct Upsampler {
    kernel: &'static Kernel,
    level: Level,
    /// Rings, with their first `WIDEST` samples repeated at the end so that no read wraps.
    rings: [Box<[f32]>; 2],
    written: usize,
}

/// Enough for the longest block of the densest decoder on top of the latency.
const RING: usize = 1 << u16::BITS;
const WIDEST: usize = 2 * HALF_WIDTH * Upsampler::FASTEST as usize + 8;

impl Upsampler {
    /// The highest speed to read at.
    pub const FASTEST: f64 = 32.0;

    pub fn new() -> Upsampler {
        let rings = [(); 2].map(|()| vec![0.0; RING + WIDEST].into());
        Upsampler { kernel: Kernel::shared(), level: Level::new(), rings, written: 0 }
    }

    pub fn restart(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring[RING - 2 * WIDEST..].fill(0.0));
        self.written = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, frame: Frame) {
        for (ring, sample) in self.rings.iter_mut().zip(frame) {
            ring[self.written] = sample;
            if self.written < WIDEST {
                ring[RING + self.written] = sample;
            }
        }
        self.written = (self.written + 1) % RING;
    }

    /// Takes the two sides of the same frames, and multiplies them by `scale`.
    pub fn extend(&mut self, sides: [&[i16]; 2], scale: f32) {
        let span = self.written..self.written + sides[0].len();
        if span.start < WIDEST || span.end >= RING {
            let frames = sides[0].iter().zip(sides[1]);
            return frames.for_each(|(&l, &r)| self.push([l, r].map(|x| f32::from(x) * scale)));
        }
        for (ring, side) in self.rings.iter_mut().zip(sides) {
            for (slot, &sample) in ring[span.clone()].iter_mut().zip(side) {
                *slot = f32::from(sample) * scale;
            }
        }
        self.written = span.end;
    }

    /// One frame for each of `positions`, which count decoded samples.
    pub fn read(&self, reading: Reading, positions: &[Moment], output: &mut [Frame]) {
        #[inline(always)]
        fn each(positions: &[Moment], output: &mut [Frame], read: impl Fn(Moment) -> Frame) {
            for (frame, &at) in output.iter_mut().zip(positions) {
                *frame = if is_before_stream(at) { [0.0; 2] } else { read(at) };
            }
        }
        let Reading::Interpolated(interpolation) = reading else {
            return each(positions, output, |at| self.window(split(at.phase).0).map(|w| w[0]));
        };
        match interpolation {
            Interpolation::Sinc => {
                dispatch!(self.level, simd => self.sinc(simd, positions, output))
            }
            Interpolation::Hold => each(positions, output, |at| self.hold(at)),
            Interpolation::Linear => each(positions, output, |at| self.linear(at)),
            Interpolation::Gaussian => each(positions, output, |at| self.gaussian(at)),
        }
    }

    #[inline(always)]
    fn window(&self, first: i64) -> [&[f32]; 2] {
        let start = first as usize % RING;
        [&self.rings[0][start..start + WIDEST], &self.rings[1][start..start + WIDEST]]
    }

    #[inline(always)]
    fn sinc<S: Simd>(&self, simd: S, positions: &[Moment], output: &mut [Frame]) {
        let Some(first) = positions.first() else { return };
        // From here, a position's whole part is where its window starts in the rings.
        let origin = ((first.phase as i64 & -(RING as i64)) + HALF_WIDTH as i64 - 1) as f64;
        let (left, right) = (&self.rings[0][..RING + WIDEST], &self.rings[1][..RING + WIDEST]);
        for (frame, &at) in output.iter_mut().zip(positions) {
            *frame = if is_before_stream(at) {
                [0.0; 2]
            } else if at.speed > 1.0 {
                self.wide_sinc(at)
            } else {
                let position = Fixed::new(at.phase, origin);
                let start = usize::from(position.whole());
                self.kernel.interpolate(simd, [&left[start..], &right[start..]], position)
            };
        }
    }

    #[inline(never)]
    fn wide_sinc(&self, at: Moment) -> Frame {
        let sums = self.convolve(&self.kernel.impulse, at, 0, |samples| samples[0]);
        sums.map(|sum| sum / at.speed as f32)
    }

    /// Stairs centred on their samples. Their edges are band-limited to the host's rate: sharp
    /// ones would alias, and differently at each host rate.
    fn hold(&self, at: Moment) -> Frame {
        let at = Moment { phase: at.phase + 0.5, ..at };
        let settled = self.window(split(at.phase - HALF_WIDTH as f64 * at.speed).0);
        let edges = self.convolve(&self.kernel.step, at, 1, |samples| samples[1] - samples[0]);
        [settled[0][0] + edges[0], settled[1][0] + edges[1]]
    }

    /// Straight lines, with their corners band-limited in the same way.
    fn linear(&self, at: Moment) -> Frame {
        let (whole, fraction) = split(at.phase);
        let line = self.window(whole).map(|ends| ends[0] + (ends[1] - ends[0]) * fraction as f32);
        let corners = self.convolve(&self.kernel.corner, at, 1, |s| s[0] - s[1] * 2.0 + s[2]);
        [0, 1].map(|channel| line[channel] + corners[channel] * at.speed as f32)
    }

    fn gaussian(&self, at: Moment) -> Frame {
        let (whole, fraction) = split(at.phase);
        self.window(whole - 1).map(|samples| self.kernel.gaussian.interpolate(samples, fraction))
    }

    /// Weighs each decoded sample within the filter's width in host samples. `value` gets three
    /// samples, starting `before` ahead of the one in question.
    #[inline(always)]
    fn convolve(
        &self,
        curve: &Curve,
        at: Moment,
        before: i64,
        value: impl Fn([f32x4; 3]) -> f32x4,
    ) -> Frame {
        let reach = HALF_WIDTH as f64 * at.speed;
        let first = split(at.phase - reach).0 + 1;
        let count = (split(at.phase + reach).0 + 1 - first) as usize;
        let [left, right] = self.window(first - before);
        let weights = curve.walk((first as f64 - at.phase) / at.speed, at.speed.recip(), count);
        let values = |side: &[f32]| value([four(side), four(&side[1..]), four(&side[2..])]);
        let mut sums = [f32x4::ZERO; 2];
        for (number, weights) in weights.enumerate() {
            sums[0] += values(&left[4 * number..][..6]) * weights;
            sums[1] += values(&right[4 * number..][..6]) * weights;
        }
        // `reduce_add` would add in another order on each kind of processor.
        sums.map(f32x4::to_array).map(|[a, b, c, d]| (a + c) + (b + d))
    }
}

/// There the rings hold another stream's sound.
#[inline(always)]
fn is_before_stream(at: Moment) -> bool {
    at.phase < -(WIDEST as f64)
}
