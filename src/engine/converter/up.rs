//! From the decoder's rate back to the host's.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4};

use super::chips::Chip;
use super::clock::Moment;
use super::kernel::{HALF_WIDTH, Kernel, add_up, weigh};
use super::position::{Course, Fixed, Lie, split};
use super::response::{Response, first_four};
use crate::engine::frames::Frame;
use crate::simd::{InstructionSet, instruction_set};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Sinc,
    Hold,
    Linear,
    Gaussian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// The two rates are one.
    Direct,
    /// As `Direct`, for reads that stray from the samples: on a line between the nearest two.
    Astray,
    Interpolated(Interpolation),
    /// For a `ChipOutput`, which makes its reads at the chip's rate.
    Chip(Chip),
}

impl Reading {
    /// How far past its position a read looks, at this speed.
    #[inline(always)]
    pub fn reach(self, speed: f64) -> f64 {
        let wide = HALF_WIDTH as f64 * speed;
        match self {
            Reading::Direct | Reading::Astray => 0.0,
            Reading::Interpolated(Interpolation::Sinc) if speed < 1.0 => HALF_WIDTH as f64,
            Reading::Interpolated(Interpolation::Sinc) => wide,
            Reading::Interpolated(Interpolation::Hold) => wide + 0.5,
            Reading::Interpolated(Interpolation::Linear) => wide + 1.0,
            Reading::Interpolated(Interpolation::Gaussian) => 2.0,
            Reading::Chip(_) => 2.0 + 2.0 * Chip::NUDGE,
        }
    }
}

/// Holds the decoded signal and reads it at any position. `RING` is a power of two, and by default
/// as far as `Footing::whole` counts.
pub struct Upsampler<const RING: usize = LONGEST_RING> {
    kernel: &'static Kernel,
    instruction_set: InstructionSet,
    /// Rings, with their first `WIDEST` samples repeated at the end so that no read wraps.
    rings: [Box<[f32]>; 2],
    written: usize,
}

/// For a reader that stays close behind the newest frame: it holds a tick at the highest speed under
/// the widest filter, with room to spare.
pub type NearUpsampler = Upsampler<4096>;

const LONGEST_RING: usize = 1 << u16::BITS;
/// The samples under the widest filter, and two vectors to spare.
const WIDEST: usize = 2 * HALF_WIDTH * Upsampler::FASTEST as usize + 8;

impl Upsampler {
    /// The highest speed to read at.
    pub const FASTEST: f64 = 32.0;
    /// The most frames by which a read can trail the newest.
    pub const CAPACITY: usize = LONGEST_RING - 2 * WIDEST;
}

impl<const RING: usize> Upsampler<RING> {
    #[allow(clippy::new_without_default, reason = "it takes up to half a megabyte")]
    pub fn new() -> Self {
        let rings = [(); 2].map(|()| vec![0.0; RING + WIDEST].into());
        Upsampler {
            kernel: Kernel::shared(),
            instruction_set: instruction_set(),
            rings,
            written: 0,
        }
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
        // A macro and not a closure, which would not be compiled for the instruction set.
        macro_rules! each {
            ($at:ident => $frame:expr) => {
                for (frame, &$at) in output.iter_mut().zip(positions) {
                    *frame = if is_before_stream($at) { [0.0; 2] } else { $frame };
                }
            };
        }
        let interpolation = match reading {
            Reading::Direct => {
                return each!(at => self.samples_from(split(at.phase).0).map(|samples| samples[0]));
            }
            Reading::Astray => return each!(at => self.line(at)),
            Reading::Chip(chip) => return each!(at => self.chip(chip, at)),
            Reading::Interpolated(interpolation) => interpolation,
        };
        let set = self.instruction_set;
        match interpolation {
            Interpolation::Sinc => {
                let runs = positions.chunks(Course::LENGTH).zip(output.chunks_mut(Course::LENGTH));
                for (positions, output) in runs {
                    if !dispatch!(set, simd => self.narrow_sinc(simd, positions, output)) {
                        dispatch!(set, simd => self.any_sinc(simd, positions, output));
                    }
                }
            }
            Interpolation::Hold => dispatch!(set, simd => each!(at => self.hold(simd, at))),
            Interpolation::Linear => dispatch!(set, simd => each!(at => self.linear(simd, at))),
            Interpolation::Gaussian => each!(at => self.gaussian(at)),
        }
    }

    #[inline(always)]
    fn samples_from(&self, first: i64) -> [&[f32]; 2] {
        let start = first as usize % RING;
        [&self.rings[0][start..start + WIDEST], &self.rings[1][start..start + WIDEST]]
    }

    /// From here, the whole part of a position near `at` is where its samples start in the rings.
    #[inline(always)]
    fn origin(at: Moment) -> f64 {
        ((at.phase as i64 & -(RING as i64)) + HALF_WIDTH as i64 - 1) as f64
    }

    /// A quicker `any_sinc`, which gives up unless all lie in the stream at a speed of up to 1.
    #[inline(always)]
    fn narrow_sinc<S: Simd>(&self, simd: S, positions: &[Moment], output: &mut [Frame]) -> bool {
        // No read of a run lies further before its first than this.
        let earliest = positions[0].phase - WIDEST as f64;
        let mut course = Course::EMPTY;
        match course.lay(simd, positions, Self::origin(positions[0])) {
            _ if is_before_stream(Moment { phase: earliest, speed: 0.0 }) => return false,
            Lie::TooFast => return false,
            Lie::OnRows => {
                self.weigh_course::<S, true>(simd, &course, &mut output[..positions.len()])
            }
            Lie::Between => {
                self.weigh_course::<S, false>(simd, &course, &mut output[..positions.len()])
            }
        }
        true
    }

    #[inline(always)]
    fn weigh_course<S: Simd, const IS_ON_ROWS: bool>(
        &self,
        simd: S,
        Course { places, betweens }: &Course,
        output: &mut [Frame],
    ) {
        let (left, right) = (&self.rings[0][..RING + WIDEST], &self.rings[1][..RING + WIDEST]);
        let fours = places.as_chunks::<4>().0.iter().zip(betweens.as_chunks::<4>().0);
        let (kernel, count) = (self.kernel, output.len().div_ceil(4));
        let (whole_fours, rest) = output.as_flattened_mut().as_chunks_mut::<8>();
        let mut last_four = [0.0; 8];
        for (number, (places, betweens)) in fours.take(count).enumerate() {
            macro_rules! sums {
                ($($at:literal)*) => {[$({
                    let taps = kernel.taps::<S, IS_ON_ROWS>(simd, places[$at], betweens[$at]);
                    let start = usize::from(places[$at].whole()) % RING;
                    [weigh(simd, &left[start..], taps), weigh(simd, &right[start..], taps)]
                }),*]};
            }
            let frames = whole_fours.get_mut(number).unwrap_or(&mut last_four);
            *frames = add_up(simd, sums!(0 1 2 3)).into();
        }
        rest.iter_mut().zip(last_four).for_each(|(sample, sum)| *sample = sum);
    }

    #[inline(always)]
    fn any_sinc<S: Simd>(&self, simd: S, positions: &[Moment], output: &mut [Frame]) {
        let origin = Self::origin(positions[0]);
        for (frame, &at) in output.iter_mut().zip(positions) {
            *frame = if is_before_stream(at) {
                [0.0; 2]
            } else if at.speed > 1.0 {
                let [left, right] = self.convolve::<S, 0>(simd, &self.kernel.impulse, at);
                [left / at.speed as f32, right / at.speed as f32]
            } else {
                let position = Fixed::new(at.phase, origin);
                let samples = self.samples_from(position.place().whole().into());
                self.kernel.interpolate(simd, samples, position)
            };
        }
    }

    /// Stairs centred on their samples. Their edges are band-limited to the host's rate: sharp
    /// ones would alias, and differently at each host rate.
    #[inline(always)]
    fn hold<S: Simd>(&self, simd: S, at: Moment) -> Frame {
        let at = Moment { phase: at.phase + 0.5, ..at };
        let settled = self.samples_from(split(at.phase - HALF_WIDTH as f64 * at.speed).0);
        let edges = self.convolve::<S, 1>(simd, &self.kernel.step, at);
        [settled[0][0] + edges[0], settled[1][0] + edges[1]]
    }

    /// Straight lines, with their corners band-limited in the same way.
    #[inline(always)]
    fn linear<S: Simd>(&self, simd: S, at: Moment) -> Frame {
        let line = self.line(at);
        let corners = self.convolve::<S, 2>(simd, &self.kernel.corner, at);
        [0, 1].map(|channel| line[channel] + corners[channel] * at.speed as f32)
    }

    #[inline(always)]
    fn line(&self, at: Moment) -> Frame {
        let (whole, fraction) = split(at.phase);
        self.samples_from(whole).map(|ends| ends[0] + (ends[1] - ends[0]) * fraction as f32)
    }

    fn chip(&self, chip: Chip, at: Moment) -> Frame {
        let (whole, fraction) = split(at.phase);
        self.samples_from(whole - 1)
            .map(|samples| self.kernel.chips.interpolate(chip, samples, fraction))
    }

    fn gaussian(&self, at: Moment) -> Frame {
        let (whole, fraction) = split(at.phase);
        self.samples_from(whole - 1)
            .map(|samples| self.kernel.gaussian.interpolate(samples, fraction))
    }

    /// Weighs the decoded signal within the filter's width in host samples: its samples, their
    /// steps or their corners, for a `DIFFERENCE` of 0, 1 or 2.
    #[inline(always)]
    fn convolve<S: Simd, const DIFFERENCE: usize>(
        &self,
        simd: S,
        response: &Response,
        at: Moment,
    ) -> Frame {
        let reach = HALF_WIDTH as f64 * at.speed;
        let first = split(at.phase - reach).0 + 1;
        let count = (split(at.phase + reach).0 + 1 - first) as usize;
        let [left, right] = self.samples_from(first - i64::from(DIFFERENCE > 0));
        let start = (first as f64 - at.phase) / at.speed;
        let walk = response.walk(simd, start, at.speed.recip(), count);
        let mut sums = [f32x4::splat(simd, 0.0); 2];
        for number in 0..walk.fours() {
            let weights = walk.four(number);
            sums[0] += differences::<S, DIFFERENCE>(simd, &left[4 * number..][..6]) * weights;
            sums[1] += differences::<S, DIFFERENCE>(simd, &right[4 * number..][..6]) * weights;
        }
        let sums: [[f32; 4]; 2] = [sums[0].into(), sums[1].into()];
        sums.map(|[a, b, c, d]| (a + c) + (b + d))
    }
}

#[inline(always)]
fn differences<S: Simd, const ORDER: usize>(simd: S, samples: &[f32]) -> f32x4<S> {
    let (a, b) = (first_four(simd, samples), first_four(simd, &samples[1..]));
    match ORDER {
        0 => a,
        1 => b - a,
        _ => a - b * 2.0 + first_four(simd, &samples[2..]),
    }
}

/// A restart clears the rings only this far back; beyond it lies the last stream's sound.
#[inline(always)]
fn is_before_stream(at: Moment) -> bool {
    at.phase < -(WIDEST as f64)
}
