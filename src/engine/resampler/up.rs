//! Resamples from the decoder's rate to the host's, by reading a ring buffer at fractional phases.
//!
//! A *phase* counts decoded samples, and *speed* is the decoder's rate over the host's. Sinc
//! interpolation uses the polyphase table. Above a speed of 1 the kernel is stretched, so that it
//! also stops aliasing. Hold and linear interpolation render the ideal staircase or polyline with
//! band-limited steps (BLEP) or ramps (BLAMP): sharp edges would alias, and differently at each
//! host rate.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8, i32x4};

use super::chips::Chip;
use super::kernel::{Kernel, dot, reduce_four};
use super::position::{
    ClockPosition, FixedPosition, HALF_WIDTH, PhaseAlignment, PolyphaseIndex, PositionWriter,
    ResamplePositions, origin_near, split,
};
use super::response::{FilterSpan, ResponseTable, load_four, to_integer};
use crate::engine::frames::{Frame, from_i16};
use crate::simd::{InstructionSet, instruction_set};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Sinc,
    Hold,
    Linear,
    Gaussian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UpsampleMode {
    /// The decoder runs at the host's rate, so samples are copied.
    Direct,
    /// The rates are equal, but jitter moves reads between samples, so they interpolate linearly.
    Jittered,
    Interpolated(Interpolation),
    /// A chip's interpolator, which a `ChipOutput` calls at that chip's rate.
    Chip(Chip),
}

impl UpsampleMode {
    /// How many decoded samples past its position a read needs.
    #[inline(always)]
    pub fn lookahead(self, speed: f64) -> f64 {
        let wide = HALF_WIDTH as f64 * speed;
        match self {
            Self::Direct | Self::Jittered => 0.0,
            Self::Interpolated(Interpolation::Sinc) if speed < 1.0 => HALF_WIDTH as f64,
            Self::Interpolated(Interpolation::Sinc) => wide,
            Self::Interpolated(Interpolation::Hold) => wide + 0.5,
            Self::Interpolated(Interpolation::Linear) => wide + 1.0,
            Self::Interpolated(Interpolation::Gaussian) => 2.0,
            Self::Chip(_) => 2.0 + 2.0 * Chip::PHASE_BIAS,
        }
    }
}

/// A ring buffer of decoded frames that can be read at any position. `RING` is a power of two.
pub struct Upsampler<const RING: usize = MAX_RING> {
    kernel: &'static Kernel,
    instruction_set: InstructionSet,
    /// Each channel's ring, with its first `MAX_TAPS` samples repeated so that no read wraps.
    rings: [Box<[f32]>; 2],
    /// The length in use, less one. The rest of the rings takes no resident memory and no cache.
    mask: u16,
    written: usize,
}

/// A small `Upsampler` for reads near the newest frame. That is ample for a tick at a chip's rate,
/// about 60 frames, and for a voice's batch of 32 reads at `MAX_SPEED`, 1024 frames.
pub type SmallUpsampler = Upsampler<4096>;

/// The longest ring: as many samples as the 16 bits of `PolyphaseIndex::first_sample` can number.
const MAX_RING: usize = 1 << u16::BITS;
/// The most reads whose positions are prepared at a time.
const BATCH: usize = 64;
/// The samples under the widest filter, plus two four-lane vectors of padding.
const MAX_TAPS: usize = 2 * HALF_WIDTH * Upsampler::MAX_SPEED as usize + 8;

impl Upsampler {
    pub const MAX_SPEED: f64 = 32.0;
    /// The most frames by which a read can trail the newest.
    pub const CAPACITY: usize = MAX_RING - 2 * MAX_TAPS;
}

impl<const RING: usize> Upsampler<RING> {
    #[allow(clippy::new_without_default, reason = "it takes up to half a megabyte")]
    pub fn new() -> Self {
        Upsampler {
            kernel: Kernel::shared(),
            instruction_set: instruction_set(),
            rings: [(); 2].map(|()| vec![0.0; RING + MAX_TAPS].into()),
            mask: (RING - 1) as u16,
            written: 0,
        }
    }

    pub fn restart(&mut self) {
        self.restart_for(RING);
    }

    /// Restarts with just enough ring for reads that trail the newest frame by up to `frames`.
    pub fn restart_for(&mut self, frames: usize) {
        let length = (frames.min(RING) + 2 * MAX_TAPS).next_power_of_two().min(RING);
        // Only the ring's end is cleared, where reads just before sample 0 land.
        for ring in &mut self.rings {
            ring[length - 2 * MAX_TAPS..length + MAX_TAPS].fill(0.0);
        }
        self.mask = (length - 1) as u16;
        self.written = 0;
    }

    #[inline(always)]
    fn index(&self, number: u16) -> usize {
        usize::from(number & self.mask) % RING
    }

    #[inline(always)]
    pub fn push(&mut self, frame: Frame) {
        for (ring, sample) in self.rings.iter_mut().zip(frame) {
            ring[self.written] = sample;
            if self.written < MAX_TAPS {
                ring[usize::from(self.mask) + 1 + self.written] = sample;
            }
        }
        self.written = self.index((self.written + 1) as u16);
    }

    /// Appends `count` frames. `fill` gets a channel, the number of one of those frames, and a run
    /// of samples to write from that frame on.
    #[inline(always)]
    pub fn extend(&mut self, count: usize, mut fill: impl FnMut(usize, usize, &mut [f32])) {
        let (length, mut done) = (usize::from(self.mask) + 1, 0);
        while done < count {
            let run = self.written..length.min(self.written + count - done);
            for (channel, ring) in self.rings.iter_mut().enumerate() {
                fill(channel, done, &mut ring[run.clone()]);
                if run.start < MAX_TAPS {
                    ring.copy_within(run.start..run.end.min(MAX_TAPS), length + run.start);
                }
            }
            done += run.len();
            self.written = self.index(run.end as u16);
        }
    }

    /// Outputs one frame for each of `positions`, whose phases count decoded samples.
    pub fn read(&self, mode: UpsampleMode, positions: &[ClockPosition], output: &mut [Frame]) {
        for (positions, output) in positions.chunks(BATCH).zip(output.chunks_mut(BATCH)) {
            self.read_batch(mode, positions, output);
        }
    }

    fn read_batch(&self, mode: UpsampleMode, positions: &[ClockPosition], output: &mut [Frame]) {
        // A macro and not a closure, which would not be compiled for the instruction set.
        macro_rules! each {
            ($at:ident => $frame:expr) => {
                for (frame, &$at) in output.iter_mut().zip(positions) {
                    *frame = if is_before_stream($at) { [0.0; 2] } else { $frame };
                }
            };
        }
        use Interpolation::{Gaussian, Hold, Linear, Sinc};
        use UpsampleMode::Interpolated;
        let (set, chips) = (self.instruction_set, &self.kernel.chips);
        macro_rules! four_point {
            ($method:ident) => {
                dispatch!(set, simd => each!(at => {
                    let ([left, right], phase) = self.four_points(simd, at);
                    [chips.$method(left, phase), chips.$method(right, phase)].map(from_i16)
                }))
            };
        }
        match mode {
            UpsampleMode::Direct => {
                each!(at => self.samples_from(split(at.phase).0).map(|it| it[0]))
            }
            UpsampleMode::Jittered => each!(at => self.lerp(at)),
            // This chip picks the nearest sample, and does no arithmetic that would round it.
            UpsampleMode::Chip(Chip::GameBoyAdvance) => each!(at => {
                let (whole, fraction) = split(at.phase);
                self.samples_from(whole).map(|pair| pair[usize::from(fraction >= 0.5)])
            }),
            UpsampleMode::Chip(Chip::PlayStation) => four_point!(interpolate_playstation),
            UpsampleMode::Chip(Chip::N64) => four_point!(interpolate_n64),
            Interpolated(Sinc) => self.sinc(positions, output),
            Interpolated(Hold) => dispatch!(set, simd => self.hold(simd, positions, output)),
            Interpolated(Linear) => dispatch!(set, simd => self.linear(simd, positions, output)),
            Interpolated(Gaussian) => four_point!(interpolate_snes),
        }
    }

    /// The fast path of sinc interpolation, for precomputed positions that begin at `first` and
    /// have no speed above 1. For under four reads, or positions before the start of the stream, it
    /// writes nothing and returns false.
    pub fn read_precomputed(
        &self,
        at: ResamplePositions,
        first: ClockPosition,
        out: &mut [Frame],
    ) -> bool {
        // No read lies more than `MAX_TAPS` before the first.
        let earliest = ClockPosition { phase: first.phase - MAX_TAPS as f64, ..first };
        if at.indices.len() < 4 || is_before_stream(earliest) {
            return false;
        }
        dispatch!(self.instruction_set, simd => if at.is_on_rows {
            self.polyphase::<_, true>(simd, at, out)
        } else {
            self.polyphase::<_, false>(simd, at, out)
        });
        true
    }

    fn sinc(&self, clock: &[ClockPosition], output: &mut [Frame]) {
        let (indices, blends) = (&mut [PolyphaseIndex::default(); BATCH], &mut [0.0; BATCH]);
        let writer = PositionWriter { indices, blends };
        let alignment = dispatch!(self.instruction_set, simd => writer.write(simd, clock));
        let is_on_rows = alignment == PhaseAlignment::OnRows;
        let positions = ResamplePositions { indices, blends, is_on_rows }.slice(0..clock.len());
        if alignment == PhaseAlignment::TooFast
            || !self.read_precomputed(positions, clock[0], output)
        {
            dispatch!(self.instruction_set, simd => self.general_sinc(simd, clock, output));
        }
    }

    #[inline(always)]
    fn samples_from(&self, first: i64) -> [&[f32]; 2] {
        let start = self.index(first as u16);
        self.rings.each_ref().map(|ring| &ring[..RING + MAX_TAPS][start..][..MAX_TAPS])
    }

    /// Filters four frames at a time. A remainder is covered by a second span that redoes the last
    /// four, and is otherwise empty. `ON_ROWS` skips the interpolation between the kernel's rows.
    #[inline(always)]
    fn polyphase<S: Simd, const ON_ROWS: bool>(
        &self,
        simd: S,
        ResamplePositions { indices, blends, .. }: ResamplePositions,
        output: &mut [Frame],
    ) {
        let (left, right) = (&self.rings[0][..RING + MAX_TAPS], &self.rings[1][..RING + MAX_TAPS]);
        let (kernel, count) = (self.kernel, indices.len());
        let tail_end = if count % 4 == 0 { count - 4 } else { count };
        for span in [0..count, count - 4..tail_end] {
            let indices = indices[span.clone()].as_chunks::<4>().0;
            let chunks = indices.iter().zip(blends[span.clone()].as_chunks::<4>().0);
            let outputs = output[span].as_flattened_mut().as_chunks_mut::<8>().0;
            for ((indices, blends), frames) in chunks.zip(outputs) {
                macro_rules! sums {
                    ($($at:literal)*) => {[$({
                        let taps = kernel.taps::<S, ON_ROWS>(simd, indices[$at], blends[$at]);
                        let start = self.index(indices[$at].first_sample());
                        [dot(simd, &left[start..], taps), dot(simd, &right[start..], taps)]
                    }),*]};
                }
                *frames = reduce_four(simd, sums!(0 1 2 3)).into();
            }
        }
    }

    #[inline(always)]
    fn general_sinc<S: Simd>(&self, simd: S, positions: &[ClockPosition], output: &mut [Frame]) {
        let origin = origin_near(positions[0].phase);
        for (frame, &at) in output.iter_mut().zip(positions) {
            *frame = if is_before_stream(at) {
                [0.0; 2]
            } else if at.speed > 1.0 {
                let [left, right] = self.convolve::<S, 0>(
                    simd,
                    &self.kernel.impulse,
                    FilterSpan::new(at.phase, at.speed),
                );
                [left / at.speed as f32, right / at.speed as f32]
            } else {
                let position = FixedPosition::new(at.phase, origin);
                let samples = self.samples_from(position.index().first_sample().into());
                self.kernel.interpolate(simd, samples, position)
            };
        }
    }

    /// Zero-order hold, centred on each sample: the last settled value plus the steps in progress.
    #[inline(always)]
    fn hold<S: Simd>(&self, simd: S, positions: &[ClockPosition], output: &mut [Frame]) {
        let spans = filter_spans(positions, 0.5);
        for ((frame, &at), &span) in output.iter_mut().zip(positions).zip(&spans) {
            *frame = if is_before_stream(at) {
                [0.0; 2]
            } else {
                let settled = self.samples_from(i64::from(span.first_sample) - 1);
                let edges = self.convolve::<S, 1>(simd, &self.kernel.step, span);
                [settled[0][0] + edges[0], settled[1][0] + edges[1]]
            };
        }
    }

    /// Linear interpolation, plus a BLAMP residual for each change of slope.
    #[inline(always)]
    fn linear<S: Simd>(&self, simd: S, positions: &[ClockPosition], output: &mut [Frame]) {
        let spans = filter_spans(positions, 0.0);
        for ((frame, &at), &span) in output.iter_mut().zip(positions).zip(&spans) {
            *frame = if is_before_stream(at) {
                [0.0; 2]
            } else {
                let line = self.lerp(at);
                let corners = self.convolve::<S, 2>(simd, &self.kernel.corner, span);
                [0, 1].map(|channel| line[channel] + corners[channel] * at.speed as f32)
            };
        }
    }

    #[inline(always)]
    fn lerp(&self, at: ClockPosition) -> Frame {
        let (whole, fraction) = split(at.phase);
        self.samples_from(whole).map(|ends| ends[0] + (ends[1] - ends[0]) * fraction as f32)
    }

    /// The input of a chip's interpolator: each channel's four samples around `at`, on the 16-bit
    /// scale, and the fraction of the position in 256ths.
    #[inline(always)]
    fn four_points<S: Simd>(&self, simd: S, at: ClockPosition) -> ([[i32; 4]; 2], u8) {
        let whole = at.phase.floor();
        let [left, right] = self.samples_from(to_integer(whole) - 1);
        let left: i32x4<S> = (load_four(simd, left) * 32768.0).to_int();
        let right: i32x4<S> = (load_four(simd, right) * 32768.0).to_int();
        // Just below a phase of 0, the fraction can round up to 1.
        let fraction = to_integer(((at.phase - whole) * 256.0).floor()).min(255);
        ([left.into(), right.into()], fraction as u8)
    }

    /// Convolves `response`, whose unit is the host sample, with the decoded samples (`ORDER` 0),
    /// their first differences (1: steps) or their second differences (2: changes of slope).
    #[inline(always)]
    fn convolve<S: Simd, const ORDER: usize>(
        &self,
        simd: S,
        response: &ResponseTable,
        span: FilterSpan,
    ) -> Frame {
        let first = i64::from(span.first_sample) - i64::from(ORDER > 0);
        let ([left, right], mut taps) = (self.samples_from(first), response.read(simd, span));
        let mut sums = f32x8::splat(simd, 0.0);
        // The limit is never reached, but lets the compiler drop the bounds checks.
        for number in 0..span.vector_count().min(MAX_TAPS / 4 - 1) {
            let weights = taps.next_four();
            let left = differences::<S, ORDER>(simd, &left[4 * number..][..6]);
            let right = differences::<S, ORDER>(simd, &right[4 * number..][..6]);
            sums += left.combine(right) * weights.combine(weights);
        }
        // Each half of the vector holds one channel, whose lanes are added as (a + c) + (b + d).
        let pairs = sums + sums.slide_within_blocks::<2>(sums);
        let totals = pairs + pairs.slide_within_blocks::<1>(pairs);
        [totals[0], totals[4]]
    }
}

/// The filter's span at each position plus `shift`. Computing these in a loop of their own is much
/// faster, because the convolutions then do not wait for the divisions.
#[inline(always)]
fn filter_spans(positions: &[ClockPosition], shift: f64) -> [FilterSpan; BATCH] {
    let mut spans = [FilterSpan::default(); BATCH];
    for (span, at) in spans.iter_mut().zip(positions) {
        *span = FilterSpan::new(at.phase + shift, at.speed);
    }
    spans
}

#[inline(always)]
fn differences<S: Simd, const ORDER: usize>(simd: S, samples: &[f32]) -> f32x4<S> {
    let (a, b) = (load_four(simd, samples), load_four(simd, &samples[1..]));
    match ORDER {
        0 => a,
        1 => b - a,
        _ => a - b * 2.0 + load_four(simd, &samples[2..]),
    }
}

/// Whether a read must give silence, because it would reach samples left from before the restart.
#[inline(always)]
fn is_before_stream(at: ClockPosition) -> bool {
    at.phase < -(MAX_TAPS as f64)
}

#[test]
fn the_game_boy_advance_picks_the_nearest_sample_as_it_is() {
    let mut upsampler = SmallUpsampler::new();
    // A looped voice's samples can lie between two 16-bit values, as these do.
    let frames = [[1e-6, 0.1], [0.3, -1e-6]];
    for frame in frames {
        upsampler.push(frame);
    }
    let positions = [0.49, 0.5].map(|phase| ClockPosition { phase, speed: 1.0 });
    let mut output = [[0.0; 2]; 2];
    upsampler.read(UpsampleMode::Chip(Chip::GameBoyAdvance), &positions, &mut output);
    assert_eq!(output, frames);
}
