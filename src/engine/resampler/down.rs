//! Resamples from the host's rate to the codec's, with the polyphase filter in transposed form.
//!
//! A direct-form decimator gathers input samples for each output, and its filter grows as the rate
//! falls. The transposed form scatters instead: each input frame, weighted by the kernel, is added
//! to the 24 codec samples around its *phase*, which is its time counted in codec samples. That
//! costs the same at every rate below the host's. A codec sample is complete once the phase is half
//! a filter past it. *Speed* is the codec's rate divided by the host's.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8, mask32x8};

use super::clock::CodecClock;
use super::kernel::{Kernel, TAPS, Taps, load, store};
use super::position::{ClockPosition, FixedPosition, HALF_WIDTH, ResamplePositions, split};
use super::response::FilterSpan;
use crate::engine::frames::{Frame, deinterleave};
use crate::simd::{InstructionSet, instruction_set};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DownsampleMode {
    /// The codec runs at the host's rate, so samples are copied.
    Direct,
    /// Low-pass filters the input at half the lower of the two rates.
    Filtered,
    /// Interpolates the input at each codec sample with no anti-aliasing filter.
    Aliased,
}

impl DownsampleMode {
    /// How many codec samples the output can trail the clock's phase by.
    #[inline(always)]
    pub fn lag(self, speed: f64) -> f64 {
        match self {
            DownsampleMode::Direct => 0.0,
            DownsampleMode::Filtered if speed < 1.0 => HALF_WIDTH as f64,
            DownsampleMode::Filtered | DownsampleMode::Aliased => HALF_WIDTH as f64 * speed,
        }
    }
}

pub struct Downsampler {
    kernel: &'static Kernel,
    instruction_set: InstructionSet,
    mode: DownsampleMode,
    /// The number of the next codec sample to output.
    next: i64,
    /// How many finished samples, those before `next`, are still at the start of `buffers`.
    consumed: usize,
    /// Each channel's partial sums if `Filtered`, or its last `TAPS` input samples if `Aliased`.
    buffers: [Box<[f32]>; 2],
    /// The index from which `buffers` hold only zeros.
    used: usize,
    /// A batch of input frames times the speed, which gives the filter unity gain.
    scaled: [Frame; BATCH],
}

const BATCH: usize = 64;
/// Consumed samples are discarded only once there are this many, since that moves the rest.
const MAX_CONSUMED: usize = 256;

impl Downsampler {
    /// The highest speed, which sizes the buffers: a codec at 96 kHz in a host at 6 kHz.
    pub const MAX_SPEED: f64 = 16.0;

    /// The most frames that one call of `process` can output, for ticks of `tick` samples.
    pub fn max_frames(tick: usize) -> usize {
        (tick + 2 * HALF_WIDTH) * Self::MAX_SPEED as usize
    }

    pub fn new(tick: usize) -> Downsampler {
        let length = (tick + 2 * TAPS + 2) * Self::MAX_SPEED as usize + MAX_CONSUMED;
        Downsampler {
            kernel: Kernel::shared(),
            instruction_set: instruction_set(),
            mode: DownsampleMode::Direct,
            next: 0,
            consumed: 0,
            buffers: [(); 2].map(|()| vec![0.0; length].into()),
            used: 0,
            scaled: [[0.0; 2]; _],
        }
    }

    pub fn restart(&mut self, mode: DownsampleMode) {
        for buffer in &mut self.buffers {
            buffer.fill(0.0);
        }
        self.mode = mode;
        self.consumed = 0;
        self.used = 0;
        // The filter's pre-ringing falls on negative sample numbers, which `emit` drops.
        let ringing = HALF_WIDTH as i64 * Self::MAX_SPEED as i64;
        self.next = if mode == DownsampleMode::Filtered { -ringing } else { 0 };
    }

    /// Takes the current tick's frames from `offset` on, and appends the completed codec samples.
    pub fn process(
        &mut self,
        input: &[Frame],
        clock: &CodecClock,
        offset: usize,
        output: &mut Vec<Frame>,
    ) {
        match self.mode {
            DownsampleMode::Direct => output.extend_from_slice(input),
            DownsampleMode::Aliased => {
                let at = clock.positions(offset, input.len() + 1, HALF_WIDTH);
                dispatch!(self.instruction_set, simd => self.point_sample(simd, input, at, output));
            }
            DownsampleMode::Filtered => {
                let at = clock.positions(offset, input.len(), 0);
                let positions = clock.resample_positions(offset, input.len(), 0);
                dispatch!(self.instruction_set, simd => self.scatter(simd, input, at, positions));
                if let Some(last) = at.last() {
                    let complete = split(last.phase - DownsampleMode::Filtered.lag(last.speed)).0;
                    self.emit(complete + 1, output);
                }
            }
        }
    }

    /// Adds each input frame to the codec samples around it.
    #[inline(always)]
    fn scatter<S: Simd>(
        &mut self,
        simd: S,
        input: &[Frame],
        clock: &[ClockPosition],
        positions: ResamplePositions,
    ) {
        let mut done = 0;
        while let (input, clock @ [first, ..]) = (&input[done..], &clock[done..]) {
            if first.speed > 1.0 {
                done += self.scatter_wide(simd, input, clock);
                continue;
            }
            let mut batch = &clock[..clock.len().min(BATCH)];
            // The speed is monotonic within a sub-block, so it crosses 1 at most once.
            if batch[batch.len() - 1].speed > 1.0 {
                batch = &batch[..batch.partition_point(|at| at.speed <= 1.0)];
            }
            self.scale_input(&input[..batch.len()], batch);
            let positions = positions.slice(done..done + batch.len());
            if positions.is_on_rows {
                self.scatter_batch::<S, true>(simd, positions);
            } else {
                self.scatter_batch::<S, false>(simd, positions);
            }
            done += batch.len();
        }
    }

    #[inline(always)]
    fn scale_input(&mut self, input: &[Frame], clock: &[ClockPosition]) {
        if clock[0].speed == clock[clock.len() - 1].speed {
            for (out, x) in self.scaled.as_flattened_mut().iter_mut().zip(input.as_flattened()) {
                *out = x * clock[0].speed as f32;
            }
        } else {
            for ((out, frame), at) in self.scaled.iter_mut().zip(input).zip(clock) {
                *out = [frame[0] * at.speed as f32, frame[1] * at.speed as f32];
            }
        }
    }

    /// Adds each frame of `scaled` to the 24 codec samples around it. Their partial sums stay in
    /// registers, and are shifted along whenever the phase passes a codec sample. `ON_ROWS` says
    /// that every position lies on a row of the kernel table, so the taps need no interpolation.
    #[inline(always)]
    fn scatter_batch<S: Simd, const ON_ROWS: bool>(&mut self, simd: S, at: ResamplePositions) {
        /// More codec samples than a batch can pass. Indexing modulo this avoids a bounds check.
        const SPAN: usize = 2 * BATCH;
        let ResamplePositions { indices, blends, .. } = at;
        let kernel = self.kernel;
        let (mut sample, mut passed) = (indices[0].first_sample(), 0);
        let first = usize::from(sample.wrapping_sub((self.next - self.consumed as i64) as u16));
        let [left, right] = &mut self.buffers;
        let left = &mut left[first..][..SPAN + TAPS];
        let right = &mut right[first..][..SPAN + TAPS];
        let (mut l, mut r) = (load(simd, left), load(simd, right));
        for ((index, &blend), frame) in indices.iter().zip(blends).zip(&self.scaled) {
            while sample != index.first_sample() {
                l = shift_sums(simd, l, &mut left[passed % SPAN..]);
                r = shift_sums(simd, r, &mut right[passed % SPAN..]);
                sample = sample.wrapping_add(1);
                passed += 1;
            }
            let [a, b, c] = kernel.taps::<S, ON_ROWS>(simd, *index, blend);
            let (x, y) = (f32x8::splat(simd, frame[0]), f32x8::splat(simd, frame[1]));
            l = [l[0] + a * x, l[1] + b * x, l[2] + c * x];
            r = [r[0] + a * y, r[1] + b * y, r[2] + c * y];
        }
        store(l, &mut left[passed..]);
        store(r, &mut right[passed..]);
        self.used = self.used.max(first + passed + TAPS);
    }

    /// Scatters frames while the speed is above 1, and returns their count. Not inlining this keeps
    /// the usual loop small.
    #[inline(never)]
    fn scatter_wide<S: Simd>(&mut self, simd: S, input: &[Frame], at: &[ClockPosition]) -> usize {
        let count = at.iter().take_while(|at| at.speed > 1.0).count();
        simd.vectorize(
            #[inline(always)]
            || {
                for (&frame, &at) in input.iter().zip(&at[..count]) {
                    self.add_wide(simd, frame, at);
                }
            },
        );
        count
    }

    /// Adds one frame to the codec samples around it, at a speed above 1. The cutoff then stays at
    /// the host's Nyquist frequency, so the filter spans more than 24 codec samples.
    #[inline(always)]
    fn add_wide<S: Simd>(&mut self, simd: S, frame: Frame, at: ClockPosition) {
        let ClockPosition { phase, speed } = at;
        let reach = HALF_WIDTH as f64 * speed;
        let first = (split(phase - reach).0 + 1).max(self.next);
        let oldest = self.next - self.consumed as i64;
        let span = (first - oldest) as usize..((phase + reach) as i64 + 1 - oldest) as usize;
        self.used = self.used.max(span.end);
        let end = first + span.len() as i64;
        let filter = FilterSpan::between(first as f64, end as f64, phase, speed);
        let mut taps = self.kernel.impulse.read(simd, filter);
        let [left, right] = self.buffers.each_mut().map(|it| it[span.start..].as_chunks_mut().0);
        for (left, right) in left.iter_mut().zip(right).take(filter.vector_count()) {
            let weights = taps.next_four();
            *left = (f32x4::simd_from(simd, *left) + weights * frame[0]).into();
            *right = (f32x4::simd_from(simd, *right) + weights * frame[1]).into();
        }
    }

    /// Appends the codec samples whose numbers are below `end`.
    fn emit(&mut self, end: i64, output: &mut Vec<Frame>) {
        let count = ((end - self.next).max(0) as usize).min(self.used - self.consumed);
        let dropped = ((-self.next).max(0) as usize).min(count);
        let span = self.consumed + dropped..self.consumed + count;
        let [left, right] = &self.buffers;
        output.extend(left[span.clone()].iter().zip(&right[span]).map(|(&l, &r)| [l, r]));
        self.consumed += count;
        self.next += count as i64;
        if self.consumed > MAX_CONSUMED {
            for buffer in &mut self.buffers {
                buffer.copy_within(self.consumed..self.used, 0);
                buffer[self.used - self.consumed..self.used].fill(0.0);
            }
            self.used -= std::mem::take(&mut self.consumed);
        }
    }

    /// Implements `Aliased`. `clock` has one more entry than `input`, and starts `HALF_WIDTH` host
    /// samples earlier, because the interpolator needs that much input after each point.
    #[inline(always)]
    fn point_sample<S: Simd>(
        &mut self,
        simd: S,
        input: &[Frame],
        clock: &[ClockPosition],
        output: &mut Vec<Frame>,
    ) {
        let [left, right] = &mut self.buffers;
        deinterleave(input, &mut left[TAPS..], Some(&mut right[TAPS..]));
        for (index, &[from, to]) in clock.array_windows().enumerate() {
            let (from, to) = (from.phase, to.phase);
            while (self.next as f64) < to {
                let fraction = ((self.next as f64 - from) / (to - from)).min(0.999_999_9);
                let inputs = [&left[index + 1..], &right[index + 1..]];
                let position = FixedPosition::new(fraction, 0.0);
                output.push(self.kernel.interpolate(simd, inputs, position));
                self.next += 1;
            }
        }
        for buffer in &mut self.buffers {
            buffer.copy_within(input.len()..input.len() + TAPS, 0);
        }
    }
}

/// Shifts the sums down by one lane. The first is stored in `samples[0]`; `samples[TAPS]` enters.
#[inline(always)]
fn shift_sums<S: Simd>(simd: S, [a, b, c]: Taps<S>, samples: &mut [f32]) -> Taps<S> {
    samples[0] = a[0];
    let is_last = mask32x8::simd_from(simd, [0, 0, 0, 0, 0, 0, 0, -1]);
    let (a, b, c) = (a.slide::<1>(a), b.slide::<1>(b), c.slide::<1>(c));
    let entering = f32x8::splat(simd, samples[TAPS]);
    [is_last.select(b, a), is_last.select(c, b), is_last.select(entering, c)]
}
