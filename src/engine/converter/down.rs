//! From the host's rate to the codec's.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8, mask32x8};

use super::clock::CodecClock;
use super::kernel::{Kernel, TAPS, Taps, load, store};
use super::position::{ClockPosition, Course, Fixed, HALF_WIDTH, split};
use crate::engine::frames::Frame;
use crate::simd::{InstructionSet, instruction_set};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// The two rates are one.
    Direct,
    Filtered,
    /// Picks the signal's value at each codec sample, so that the treble folds back.
    Aliased,
}

impl Sampling {
    /// How far the samples given out can trail the phase, at this speed.
    #[inline(always)]
    pub fn lag(self, speed: f64) -> f64 {
        match self {
            Sampling::Direct => 0.0,
            Sampling::Filtered if speed < 1.0 => HALF_WIDTH as f64,
            Sampling::Filtered | Sampling::Aliased => HALF_WIDTH as f64 * speed,
        }
    }
}

pub struct Downsampler {
    kernel: &'static Kernel,
    instruction_set: InstructionSet,
    sampling: Sampling,
    /// The number of the next codec sample to give out.
    next: i64,
    /// How many of those before `next` are still in `work`.
    spent: usize,
    /// `Filtered`: the unfinished codec samples. Each input sample adds its share to those around
    /// it, which costs the same at every rate below the host's.
    /// `Aliased`: the last `TAPS` input samples.
    work: [Box<[f32]>; 2],
    /// From here on, `work` is zero.
    used: usize,
    /// A run's frames, times the speed.
    shares: [Frame; RUN],
}

/// The most frames that are spread at a time.
const RUN: usize = 64;

/// So many spent samples are left where they are, since moving the rest down takes time.
const MAX_SPENT: usize = 256;

impl Downsampler {
    /// The highest speed, which sets the size of the buffers. It is the top of `rate` in a host at
    /// 6 kHz.
    pub const FASTEST: f64 = 16.0;

    /// The most that one call can give out, for ticks of this length.
    pub fn max_frames(tick: usize) -> usize {
        (tick + 2 * HALF_WIDTH) * Self::FASTEST as usize
    }

    pub fn new(tick: usize) -> Downsampler {
        let work = || vec![0.0; (tick + 2 * TAPS + 2) * Self::FASTEST as usize + MAX_SPENT].into();
        Downsampler {
            kernel: Kernel::shared(),
            instruction_set: instruction_set(),
            sampling: Sampling::Direct,
            next: 0,
            spent: 0,
            work: [work(), work()],
            used: 0,
            shares: [[0.0; 2]; _],
        }
    }

    pub fn restart(&mut self, sampling: Sampling) {
        self.work.iter_mut().for_each(|work| work.fill(0.0));
        (self.sampling, self.spent, self.used) = (sampling, 0, 0);
        // The filter rings before the first sample; that part is worked out and dropped.
        let ringing = HALF_WIDTH as i64 * Self::FASTEST as i64;
        self.next = if sampling == Sampling::Filtered { -ringing } else { 0 };
    }

    /// Takes the present tick's frames from `offset` on, and appends the codec samples now whole.
    pub fn process(
        &mut self,
        input: &[Frame],
        clock: &CodecClock,
        offset: usize,
        output: &mut Vec<Frame>,
    ) {
        match self.sampling {
            Sampling::Direct => output.extend_from_slice(input),
            Sampling::Aliased => {
                let moments = clock.moments(offset, input.len() + 1, HALF_WIDTH);
                dispatch!(self.instruction_set, simd => self.pick(simd, input, moments, output));
            }
            Sampling::Filtered => {
                let moments = clock.moments(offset, input.len(), 0);
                let course = clock.course(offset, input.len(), 0);
                dispatch!(self.instruction_set, simd => self.spread(simd, input, moments, course));
                if let Some(&last) = moments.last() {
                    self.give_out(last_whole(last) + 1, output);
                }
            }
        }
    }

    /// Adds each frame's share to the codec samples around it.
    #[inline(always)]
    fn spread<S: Simd>(
        &mut self,
        simd: S,
        input: &[Frame],
        moments: &[ClockPosition],
        course: Course,
    ) {
        let mut done = 0;
        while let (input, moments @ [first, ..]) = (&input[done..], &moments[done..]) {
            let mut run = &moments[..moments.len().min(RUN)];
            done += if first.speed > 1.0 {
                self.spread_wide(simd, input, moments)
            } else {
                // Within a part, the speed moves one way only.
                if run[run.len() - 1].speed > 1.0 {
                    run = &run[..run.partition_point(|moment| moment.speed <= 1.0)];
                }
                self.take_shares(&input[..run.len()], run);
                let course = course.part(done..done + run.len());
                match course.is_on_rows {
                    true => self.spread_course::<S, true>(simd, course),
                    false => self.spread_course::<S, false>(simd, course),
                }
                run.len()
            };
        }
    }

    #[inline(always)]
    fn take_shares(&mut self, input: &[Frame], run: &[ClockPosition]) {
        if run[0].speed == run[run.len() - 1].speed {
            let pairs = self.shares.as_flattened_mut().iter_mut().zip(input.as_flattened());
            return pairs.for_each(|(share, sample)| *share = sample * run[0].speed as f32);
        }
        for ((share, frame), at) in self.shares.iter_mut().zip(input).zip(run) {
            *share = [frame[0] * at.speed as f32, frame[1] * at.speed as f32];
        }
    }

    /// The sums stay in registers, and slide along as the phase passes each codec sample.
    #[inline(always)]
    fn spread_course<S: Simd, const IS_ON_ROWS: bool>(&mut self, simd: S, course: Course) {
        /// More codec samples than a run can pass. A masked count of them needs no check.
        const SPAN: usize = 2 * RUN;
        let (kernel, Course { places, betweens, .. }) = (self.kernel, course);
        let (mut whole, mut passed) = (places[0].whole(), 0);
        let first = usize::from(whole.wrapping_sub((self.next - self.spent as i64) as u16));
        let [left, right] = &mut self.work;
        let left = &mut left[first..][..SPAN + TAPS];
        let right = &mut right[first..][..SPAN + TAPS];
        let (mut l, mut r) = (load(simd, left), load(simd, right));
        for ((place, &between), share) in places.iter().zip(betweens).zip(&self.shares) {
            while whole != place.whole() {
                l = slide(simd, l, &mut left[passed % SPAN..]);
                r = slide(simd, r, &mut right[passed % SPAN..]);
                (whole, passed) = (whole.wrapping_add(1), passed + 1);
            }
            let [a, b, c] = kernel.taps::<S, IS_ON_ROWS>(simd, *place, between);
            let (x, y) = (f32x8::splat(simd, share[0]), f32x8::splat(simd, share[1]));
            l = [l[0] + a * x, l[1] + b * x, l[2] + c * x];
            r = [r[0] + a * y, r[1] + b * y, r[2] + c * y];
        }
        store(l, &mut left[passed..]);
        store(r, &mut right[passed..]);
        self.used = self.used.max(first + passed + TAPS);
    }

    /// Takes frames for as long as the speed is above 1, and says how many. It is out of line so
    /// that the usual loop stays small.
    #[inline(never)]
    fn spread_wide<S: Simd>(
        &mut self,
        simd: S,
        input: &[Frame],
        moments: &[ClockPosition],
    ) -> usize {
        let count = moments.iter().take_while(|moment| moment.speed > 1.0).count();
        simd.vectorize(
            #[inline(always)]
            || {
                for (&frame, &moment) in input.iter().zip(&moments[..count]) {
                    self.add_wide(simd, frame, moment);
                }
            },
        );
        count
    }

    /// Above the host's rate the filter stays at the host's bandwidth and spans more samples.
    #[inline(always)]
    fn add_wide<S: Simd>(
        &mut self,
        simd: S,
        frame: Frame,
        ClockPosition { phase, speed }: ClockPosition,
    ) {
        let reach = HALF_WIDTH as f64 * speed;
        let first = (split(phase - reach).0 + 1).max(self.next);
        let oldest = self.next - self.spent as i64;
        let span = (first - oldest) as usize..((phase + reach) as i64 + 1 - oldest) as usize;
        self.used = self.used.max(span.end);
        let start = (first as f64 - phase) / speed;
        let walk = self.kernel.impulse.walk(simd, start, speed.recip(), span.len());
        let [left, right] = self.work.each_mut().map(|work| work[span.start..].as_chunks_mut().0);
        for ((left, right), number) in left.iter_mut().zip(right).zip(0..walk.fours()) {
            let weights = walk.four(number);
            *left = (f32x4::simd_from(simd, *left) + weights * frame[0]).into();
            *right = (f32x4::simd_from(simd, *right) + weights * frame[1]).into();
        }
    }

    /// Appends the codec samples before number `unfinished`.
    fn give_out(&mut self, unfinished: i64, output: &mut Vec<Frame>) {
        let count = ((unfinished - self.next).max(0) as usize).min(self.used - self.spent);
        let dropped = ((-self.next).max(0) as usize).min(count);
        let span = self.spent + dropped..self.spent + count;
        let [left, right] = &self.work;
        output.extend(left[span.clone()].iter().zip(&right[span]).map(|(&l, &r)| [l, r]));
        self.spent += count;
        self.next += count as i64;
        if self.spent > MAX_SPENT {
            for work in &mut self.work {
                work.copy_within(self.spent..self.used, 0);
                work[self.used - self.spent..self.used].fill(0.0);
            }
            self.used -= std::mem::take(&mut self.spent);
        }
    }

    /// `moments` is one longer than `input`, and older by the interpolator's half width.
    #[inline(always)]
    fn pick<S: Simd>(
        &mut self,
        simd: S,
        input: &[Frame],
        moments: &[ClockPosition],
        output: &mut Vec<Frame>,
    ) {
        let [left, right] = &mut self.work;
        for (index, frame) in input.iter().enumerate() {
            (left[TAPS + index], right[TAPS + index]) = (frame[0], frame[1]);
            let (from, to) = (moments[index].phase, moments[index + 1].phase);
            while (self.next as f64) < to {
                let fraction = ((self.next as f64 - from) / (to - from)).min(0.999_999_9);
                let windows = [&left[index + 1..], &right[index + 1..]];
                output.push(self.kernel.interpolate(simd, windows, Fixed::new(fraction, 0.0)));
                self.next += 1;
            }
        }
        for work in &mut self.work {
            work.copy_within(input.len()..input.len() + TAPS, 0);
        }
    }
}

/// The number of the newest filtered sample to which no later frame adds.
fn last_whole(at: ClockPosition) -> i64 {
    split(at.phase - Sampling::Filtered.lag(at.speed)).0
}

/// Puts the first of the sums into the first of `samples`, and takes up the last of those.
#[inline(always)]
fn slide<S: Simd>(simd: S, [a, b, c]: Taps<S>, samples: &mut [f32]) -> Taps<S> {
    samples[0] = a[0];
    let is_last = mask32x8::simd_from(simd, [0, 0, 0, 0, 0, 0, 0, -1]);
    let (a, b, c) = (a.slide::<1>(a), b.slide::<1>(b), c.slide::<1>(c));
    [
        is_last.select(b, a),
        is_last.select(c, b),
        is_last.select(f32x8::splat(simd, samples[TAPS]), c),
    ]
}
