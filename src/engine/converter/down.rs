//! From the host's rate to the codec's.

use wide::f32x4;

use super::kernel::{TAPS, VECTORS, load, split};
use super::{CodecClock, Frame, HALF_WIDTH, Kernel, Moment};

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
    /// The highest speed; it sets the size of the buffers.
    pub const FASTEST: f64 = 16.0;

    pub fn new(tick: usize) -> Downsampler {
        let work = || vec![0.0; (tick + 2 * TAPS + 2) * Self::FASTEST as usize].into();
        let sampling = Sampling::Direct;
        Downsampler { kernel: Kernel::shared(), sampling, next: 0, work: [work(), work()], used: 0 }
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
                self.pick(input, clock.moments(offset, input.len() + 1, HALF_WIDTH), output)
            }
            Sampling::Filtered => {
                let moments = clock.moments(offset, input.len(), 0);
                let mut done = 0;
                while done < input.len() {
                    done += match moments[done].speed <= 1.0 {
                        true => self.spread_narrow(&input[done..], &moments[done..]),
                        false => self.spread_wide(input[done], moments[done]),
                    };
                }
                if let Some(last) = moments.last() {
                    self.give_out(split(last.phase - Sampling::Filtered.lag(last.speed)).0, output);
                }
            }
        }
    }

    /// Adds the frames that lie before the next codec sample, and says how many those were.
    #[inline(always)]
    fn spread_narrow(&mut self, input: &[Frame], moments: &[Moment]) -> usize {
        let whole = moments[0].phase as i64;
        let first = (whole + 1 - HALF_WIDTH as i64 - self.next).max(0) as usize;
        let [left, right] = &mut self.work;
        let (left, right) = (&mut left[first..first + TAPS], &mut right[first..first + TAPS]);
        let mut sums = [load(left), load(right)];
        let mut count = 0;
        for (frame, moment) in input.iter().zip(moments) {
            let fraction = moment.phase - whole as f64;
            if fraction >= 1.0 || moment.speed > 1.0 {
                break;
            }
            let taps = self.kernel.taps(fraction);
            let gain = moment.speed as f32;
            let (l, r) = (f32x4::splat(frame[0] * gain), f32x4::splat(frame[1] * gain));
            for vector in 0..VECTORS {
                sums[0][vector] += taps[vector] * l;
                sums[1][vector] += taps[vector] * r;
            }
            count += 1;
        }
        left.copy_from_slice(bytemuck::cast_slice(&sums[0]));
        right.copy_from_slice(bytemuck::cast_slice(&sums[1]));
        self.used = self.used.max(first + TAPS);
        count
    }

    /// Above the host's rate the filter stays at the host's bandwidth and spans more samples.
    fn spread_wide(&mut self, frame: Frame, Moment { phase, speed }: Moment) -> usize {
        let reach = HALF_WIDTH as f64 * speed;
        let first = (split(phase - reach).0 + 1).max(self.next);
        let span = (first - self.next) as usize..((phase + reach) as i64 + 1 - self.next) as usize;
        self.used = self.used.max(span.end);
        let weights = self.kernel.impulse.walk((first as f64 - phase) / speed, speed.recip());
        let [left, right] = &mut self.work;
        for ((left, right), weight) in
            left[span.clone()].iter_mut().zip(&mut right[span]).zip(weights)
        {
            *left += frame[0] * weight;
            *right += frame[1] * weight;
        }
        1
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
    fn pick(&mut self, input: &[Frame], moments: &[Moment], output: &mut Vec<Frame>) {
        let [left, right] = &mut self.work;
        for (index, frame) in input.iter().enumerate() {
            (left[TAPS + index], right[TAPS + index]) = (frame[0], frame[1]);
            let (from, to) = (moments[index].phase, moments[index + 1].phase);
            while (self.next as f64) < to {
                let fraction = (self.next as f64 - from) / (to - from);
                let windows = [&left[index + 1..], &right[index + 1..]];
                output.push(self.kernel.interpolate(windows, fraction));
                self.next += 1;
            }
        }
        for work in &mut self.work {
            work.copy_within(input.len()..input.len() + TAPS, 0);
        }
    }
}
