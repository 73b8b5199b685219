//! From the host's rate to the codec's.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8};

use super::clock::{CodecClock, Moment};
use super::kernel::{Fixed, HALF_WIDTH, Kernel, TAPS, load, split, store};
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
    /// `Filtered`: the unfinished codec samples from `next` on. Each input sample adds its share to
    /// those around it, which costs the same at every rate below the host's.
    /// `Aliased`: the last `TAPS` input samples.
    work: [Box<[f32]>; 2],
    /// How much of `work` is not zero.
    used: usize,
}

impl Downsampler {
    /// The highest speed, which sets the size of the buffers. It is the top of `rate` in a host at
    /// 6 kHz.
    pub const FASTEST: f64 = 16.0;

    /// The most that one call can give out, for ticks of this length.
    pub fn most_frames(tick: usize) -> usize {
        (tick + 2 * HALF_WIDTH) * Self::FASTEST as usize
    }

    pub fn new(tick: usize) -> Downsampler {
        let work = || vec![0.0; (tick + 2 * TAPS + 2) * Self::FASTEST as usize].into();
        let sampling = Sampling::Direct;
        let (kernel, instruction_set) = (Kernel::shared(), instruction_set());
        Downsampler { kernel, instruction_set, sampling, next: 0, work: [work(), work()], used: 0 }
    }

    pub fn restart(&mut self, sampling: Sampling) {
        self.work.iter_mut().for_each(|work| work.fill(0.0));
        (self.sampling, self.used) = (sampling, 0);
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
                dispatch!(self.instruction_set, simd => self.spread(simd, input, moments));
                if let Some(last) = moments.last() {
                    self.give_out(split(last.phase - Sampling::Filtered.lag(last.speed)).0, output);
                }
            }
        }
    }

    /// Adds each frame's share to the codec samples around it. The sums stay in registers until
    /// the phase passes a codec sample.
    #[inline(always)]
    fn spread<S: Simd>(&mut self, simd: S, input: &[Frame], moments: &[Moment]) {
        let input = &input[..moments.len()];
        let origin = self.next + HALF_WIDTH as i64 - 1;
        let mut done = 0;
        while let Some(moment) = moments.get(done) {
            if moment.speed > 1.0 {
                done += self.spread_wide(simd, &input[done..], &moments[done..]);
                continue;
            }
            let mut position = Fixed::new(moment.phase, origin as f64);
            let whole = position.whole();
            let span = usize::from(whole)..usize::from(whole) + TAPS;
            self.used = self.used.max(span.end);
            let [left, right] = &mut self.work;
            let (left, right) = (&mut left[span.clone()], &mut right[span]);
            let ([mut l0, mut l1, mut l2], [mut r0, mut r1, mut r2]) =
                (load(simd, left), load(simd, right));
            loop {
                let [a, b, c] = self.kernel.taps(simd, position);
                let gain = moments[done].speed as f32;
                let l = f32x8::splat(simd, input[done][0] * gain);
                let r = f32x8::splat(simd, input[done][1] * gain);
                (l0, l1, l2) = (l0 + a * l, l1 + b * l, l2 + c * l);
                (r0, r1, r2) = (r0 + a * r, r1 + b * r, r2 + c * r);
                done += 1;
                let Some(next) = moments.get(done) else { break };
                position = Fixed::new(next.phase, origin as f64);
                if position.whole() != whole || next.speed > 1.0 {
                    break;
                }
            }
            store([l0, l1, l2], left);
            store([r0, r1, r2], right);
        }
    }

    /// Takes frames for as long as the speed is above 1, and says how many. It is out of line so
    /// that the usual loop stays small.
    #[inline(never)]
    fn spread_wide<S: Simd>(&mut self, simd: S, input: &[Frame], moments: &[Moment]) -> usize {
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
    fn add_wide<S: Simd>(&mut self, simd: S, frame: Frame, Moment { phase, speed }: Moment) {
        let reach = HALF_WIDTH as f64 * speed;
        let first = (split(phase - reach).0 + 1).max(self.next);
        let span = (first - self.next) as usize..((phase + reach) as i64 + 1 - self.next) as usize;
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

    fn give_out(&mut self, last: i64, output: &mut Vec<Frame>) {
        let count = ((last + 1 - self.next).max(0) as usize).min(self.used);
        if count == 0 {
            return;
        }
        let dropped = ((-self.next).max(0) as usize).min(count);
        let [left, right] = &self.work;
        output.extend(left[dropped..count].iter().zip(&right[dropped..]).map(|(&l, &r)| [l, r]));
        for work in &mut self.work {
            work.copy_within(count..self.used, 0);
            work[self.used - count..self.used].fill(0.0);
        }
        self.used -= count;
        self.next += count as i64;
    }

    /// `moments` is one longer than `input`, and older by the interpolator's half width.
    #[inline(always)]
    fn pick<S: Simd>(
        &mut self,
        simd: S,
        input: &[Frame],
        moments: &[Moment],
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
