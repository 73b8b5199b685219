//! From the decoder's rate back to the host's.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4};

use super::chips::Chip;
use super::kernel::{Kernel, add_up, weigh};
use super::position::{
    ClockPosition, Course, CourseRoom, Fixed, Footing, HALF_WIDTH, Lie, origin_near, split,
};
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
    /// How much of the rings is in use, less one. The rest takes no real memory and no cache.
    last: u16,
    written: usize,
}

/// For a reader that stays close behind the newest frame: it holds a tick at the highest speed under
/// the widest filter, with room to spare.
pub type NearUpsampler = Upsampler<4096>;

const LONGEST_RING: usize = 1 << u16::BITS;
/// The most reads whose course is laid at a time.
const RUN: usize = 64;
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
            last: (RING - 1) as u16,
            written: 0,
        }
    }

    pub fn restart(&mut self) {
        self.restart_for(RING);
    }

    /// For reads that trail the newest frame by no more than `frames`.
    pub fn restart_for(&mut self, frames: usize) {
        let length = (frames.min(RING) + 2 * WIDEST).next_power_of_two().min(RING);
        self.rings.iter_mut().for_each(|ring| ring[length - 2 * WIDEST..length + WIDEST].fill(0.0));
        (self.last, self.written) = ((length - 1) as u16, 0);
    }

    /// Where the rings have the frame of this number.
    #[inline(always)]
    fn index(&self, number: u16) -> usize {
        usize::from(number & self.last) % RING
    }

    #[inline(always)]
    pub fn push(&mut self, frame: Frame) {
        for (ring, sample) in self.rings.iter_mut().zip(frame) {
            ring[self.written] = sample;
            if self.written < WIDEST {
                ring[usize::from(self.last) + 1 + self.written] = sample;
            }
        }
        self.written = self.index((self.written + 1) as u16);
    }

    /// Takes the two sides of the same frames, and multiplies them by `scale`.
    pub fn extend(&mut self, sides: [&[i16]; 2], scale: f32) {
        let span = self.written..self.written + sides[0].len();
        if span.start < WIDEST || span.end > self.last.into() {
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
    pub fn read(&self, reading: Reading, positions: &[ClockPosition], output: &mut [Frame]) {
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
                for (positions, output) in positions.chunks(RUN).zip(output.chunks_mut(RUN)) {
                    self.sinc(positions, output);
                }
            }
            Interpolation::Hold => dispatch!(set, simd => each!(at => self.hold(simd, at))),
            Interpolation::Linear => dispatch!(set, simd => each!(at => self.linear(simd, at))),
            Interpolation::Gaussian => each!(at => self.gaussian(at)),
        }
    }

    /// A quicker `read` with `Interpolation::Sinc`, for a course that is laid already, from
    /// `first` on and at no speed above 1. It gives up on a few reads, and near the stream's start.
    pub fn read_along(&self, course: Course, first: ClockPosition, output: &mut [Frame]) -> bool {
        // No read of a run lies further before its first than this.
        let earliest = ClockPosition { phase: first.phase - WIDEST as f64, ..first };
        if course.places.len() < 4 || is_before_stream(earliest) {
            return false;
        }
        dispatch!(self.instruction_set, simd => match course.is_on_rows {
            true => self.weigh_course::<_, true>(simd, course, output),
            false => self.weigh_course::<_, false>(simd, course, output),
        });
        true
    }

    fn sinc(&self, positions: &[ClockPosition], output: &mut [Frame]) {
        let (mut places, mut betweens) = ([Footing::default(); RUN], [0.0; RUN]);
        let room = CourseRoom { places: &mut places, betweens: &mut betweens };
        let lie = dispatch!(self.instruction_set, simd => room.lay(simd, positions));
        let course =
            Course { places: &places, betweens: &betweens, is_on_rows: lie == Lie::OnRows };
        let course = course.part(0..positions.len());
        if lie == Lie::TooFast || !self.read_along(course, positions[0], output) {
            dispatch!(self.instruction_set, simd => self.any_sinc(simd, positions, output));
        }
    }

    #[inline(always)]
    fn samples_from(&self, first: i64) -> [&[f32]; 2] {
        let start = self.index(first as u16);
        [&self.rings[0][start..start + WIDEST], &self.rings[1][start..start + WIDEST]]
    }

    /// Four frames at a time, of which the last four may overlap those before.
    #[inline(always)]
    fn weigh_course<S: Simd, const IS_ON_ROWS: bool>(
        &self,
        simd: S,
        Course { places, betweens, .. }: Course,
        output: &mut [Frame],
    ) {
        let (left, right) = (&self.rings[0][..RING + WIDEST], &self.rings[1][..RING + WIDEST]);
        let (kernel, count) = (self.kernel, places.len());
        for span in [0..count, count - 4..if count % 4 == 0 { count - 4 } else { count }] {
            let places = places[span.clone()].as_chunks::<4>().0;
            let fours = places.iter().zip(betweens[span.clone()].as_chunks::<4>().0);
            let outputs = output[span].as_flattened_mut().as_chunks_mut::<8>().0;
            for ((places, betweens), frames) in fours.zip(outputs) {
                macro_rules! sums {
                    ($($at:literal)*) => {[$({
                        let taps = kernel.taps::<S, IS_ON_ROWS>(simd, places[$at], betweens[$at]);
                        let start = self.index(places[$at].whole());
                        [weigh(simd, &left[start..], taps), weigh(simd, &right[start..], taps)]
                    }),*]};
                }
                *frames = add_up(simd, sums!(0 1 2 3)).into();
            }
        }
    }

    #[inline(always)]
    fn any_sinc<S: Simd>(&self, simd: S, positions: &[ClockPosition], output: &mut [Frame]) {
        let origin = origin_near(positions[0].phase);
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
    fn hold<S: Simd>(&self, simd: S, at: ClockPosition) -> Frame {
        let at = ClockPosition { phase: at.phase + 0.5, ..at };
        let settled = self.samples_from(split(at.phase - HALF_WIDTH as f64 * at.speed).0);
        let edges = self.convolve::<S, 1>(simd, &self.kernel.step, at);
        [settled[0][0] + edges[0], settled[1][0] + edges[1]]
    }

    /// Straight lines, with their corners band-limited in the same way.
    #[inline(always)]
    fn linear<S: Simd>(&self, simd: S, at: ClockPosition) -> Frame {
        let line = self.line(at);
        let corners = self.convolve::<S, 2>(simd, &self.kernel.corner, at);
        [0, 1].map(|channel| line[channel] + corners[channel] * at.speed as f32)
    }

    #[inline(always)]
    fn line(&self, at: ClockPosition) -> Frame {
        let (whole, fraction) = split(at.phase);
        self.samples_from(whole).map(|ends| ends[0] + (ends[1] - ends[0]) * fraction as f32)
    }

    fn chip(&self, chip: Chip, at: ClockPosition) -> Frame {
        let (whole, fraction) = split(at.phase);
        self.samples_from(whole - 1)
            .map(|samples| self.kernel.chips.interpolate(chip, samples, fraction))
    }

    fn gaussian(&self, at: ClockPosition) -> Frame {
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
        at: ClockPosition,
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
fn is_before_stream(at: ClockPosition) -> bool {
    at.phase < -(WIDEST as f64)
}
