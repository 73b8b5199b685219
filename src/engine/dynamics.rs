//! The guard's arithmetic: a DC filter, a compressor that follows a reference, and a limiter.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8};

use super::filter::dc_pole;
use super::frames::Frame;
use crate::simd::{InstructionSet, instruction_set};

/// How far the wet level may rise above its reference, as a ratio of energies: 4 dB. The rest of
/// the promised 6 dB is room for the moment that a detector needs to notice a burst.
pub const HEADROOM: f32 = 2.5;

/// The reference for a file, which has no input to go by. With the headroom it plays at up to
/// -13 dBFS, for a promise of -12.
pub const FILE_REFERENCE: f32 = FILE_ENERGY / HEADROOM;
pub const FILE_ENERGY: f32 = 0.05;

/// The headroom shrinks to this, 0.6 dB, while the input dies away: the slow detector lags behind
/// such an input, and so already stands above it.
const MIN_HEADROOM: f32 = 1.15;
/// The level of a steady sound wavers by less than this, 1 dB. Only a steeper fall is a dying away.
const RIPPLE: f32 = 1.25;

/// Any faster, and the gain would follow the waves of a bass note and distort it.
pub const SLOW_SECONDS: f64 = 0.006;
/// Notices a burst before much of it has passed.
const FAST_SECONDS: f64 = 0.001;
/// A wave of 20 Hz, so that the limiter holds from one peak to the next.
const PEAK_RELEASE_SECONDS: f64 = 0.05;
/// A reference below this energy, -130 dBFS, is silence.
const SILENCE: f32 = 1e-13;
/// The most that a frozen slice is raised to stay at its level: 48 dB.
const MAX_MAKE_UP: f32 = 65_536.0;

/// How long after its input the guard's output is silent: the slow detector needs half of this to
/// fall from the loudest reference to `SILENCE`.
pub const TAIL_SECONDS: f64 = 0.4;

/// Mean squares: the reference's over the slow and the fast time, then the wet signal's.
type Detectors = [f32; 4];

/// So many frames are measured before any is held down, since as a rule none need be.
const BATCH: usize = 64;

pub struct Dynamics {
    instruction_set: InstructionSet,
    dc_pole: f32,
    /// The share of the way to its input that each detector goes in a sample.
    smoothing: Detectors,
    /// The fast detectors hold their highs, to catch a burst before the slow ones can.
    hold_decay: Detectors,
    peak_decay: f32,
    state: DynamicsState,
    /// `held` at each frame of the last run.
    levels: [Detectors; BATCH],
}

#[derive(Clone, Copy)]
struct DynamicsState {
    /// The DC filter's.
    last_input: Frame,
    last_output: Frame,
    means: Detectors,
    envelopes: Detectors,
    /// What the limiter divides by, while that is above 1.
    peak: f32,
    gain: f32,
    /// How far the slow wet level may rise above its reference in this tick.
    headroom: f32,
    /// The level is held at the reference, and not only below it.
    is_pinned: bool,
    /// The reference has died away, so there is nothing to do until it returns.
    is_asleep: bool,
}

impl DynamicsState {
    const NEW: DynamicsState = DynamicsState {
        last_input: [0.0; 2],
        last_output: [0.0; 2],
        means: [0.0; 4],
        envelopes: [0.0; 4],
        peak: 0.0,
        gain: 1.0,
        headroom: HEADROOM,
        is_pinned: false,
        is_asleep: false,
    };

    #[inline(always)]
    fn level_gain(&self, [slow_reference, fast_reference, slow, fast]: Detectors) -> f32 {
        if slow_reference < SILENCE {
            return 0.0;
        }
        let most = if self.is_pinned { MAX_MAKE_UP } else { 1.0 };
        (self.headroom * slow_reference / slow)
            .min(HEADROOM * fast_reference / fast)
            .min(most)
            .sqrt()
    }
}

impl Dynamics {
    pub fn new(sample_rate: f64) -> Dynamics {
        let decay = |seconds: f64| (-(seconds * sample_rate).recip()).exp() as f32;
        let (slow, fast) = (1.0 - decay(SLOW_SECONDS), 1.0 - decay(FAST_SECONDS));
        Dynamics {
            instruction_set: instruction_set(),
            dc_pole: dc_pole(sample_rate),
            smoothing: [slow, fast, slow, fast],
            hold_decay: [0.0, decay(SLOW_SECONDS), 0.0, decay(SLOW_SECONDS)],
            peak_decay: decay(PEAK_RELEASE_SECONDS),
            state: DynamicsState::NEW,
            levels: [[0.0; 4]; _],
        }
    }

    pub fn restart(&mut self) {
        self.state = DynamicsState::NEW;
    }

    /// The gain of the last sample, or 1 where there was nothing to hold down.
    pub fn gain(&self) -> f32 {
        if self.state.means[0] < SILENCE { 1.0 } else { self.state.gain }
    }

    /// Begins a tick. While `is_pinned`, the reference is the level to keep and not a limit.
    /// `outlook` is where the reference is heading.
    pub fn tick(&mut self, is_pinned: bool, upcoming: f32) {
        let state = &mut self.state;
        if is_pinned && !state.is_pinned {
            // The reference now becomes the guard's own past output. Its detectors start from
            // that output's level, so that the gain does not jump.
            let gain = state.gain * state.gain;
            let heard = |[.., slow, fast]: Detectors| [slow * gain, fast * gain, slow, fast];
            (state.means, state.envelopes) = (heard(state.means), heard(state.envelopes));
        }
        state.is_pinned = is_pinned;
        let trend = RIPPLE * upcoming / (state.means[0] + SILENCE);
        state.headroom =
            if is_pinned { 1.0 } else { (HEADROOM * trend).clamp(MIN_HEADROOM, HEADROOM) };
        // Left to decay, these would become denormal and slow.
        let flush = |x: f32| if x < 1e-15 { 0.0 } else { x };
        (state.means, state.envelopes) = (state.means.map(flush), state.envelopes.map(flush));
        state.last_output = state.last_output.map(|x| if x.abs() < 1e-9 { 0.0 } else { x });
        state.is_asleep = state.means[0] == 0.0;
    }

    /// `references` holds the energy that each frame is measured against.
    pub fn process(&mut self, frames: &mut [Frame], references: &[f32]) {
        let slept = if self.state.is_asleep { self.skip_silence(frames, references) } else { 0 };
        let (frames, references) = (&mut frames[slept..], &references[slept..]);
        for (frames, references) in frames.chunks_mut(BATCH).zip(references.chunks(BATCH)) {
            let is_over = dispatch!(self.instruction_set, simd => {
                self.detect(simd, frames, references);
                self.may_be_over(simd, frames)
            });
            self.state.gain = 1.0;
            if is_over || self.state.is_pinned || self.state.peak > 1.0 {
                self.apply_gain(frames);
            }
        }
    }

    /// Silences the frames that come before any reference, and says how many those are.
    fn skip_silence(&mut self, frames: &mut [Frame], references: &[f32]) -> usize {
        let count = references[..frames.len()].iter().take_while(|&&energy| energy == 0.0).count();
        if let Some(&last_input) = frames[..count].last() {
            let DynamicsState { headroom, is_pinned, .. } = self.state;
            self.state = DynamicsState { last_input, headroom, is_pinned, ..DynamicsState::NEW };
        }
        frames[..count].fill([0.0; 2]);
        self.state.is_asleep = count == frames.len();
        count
    }

    /// Takes the DC out of a run, and notes its levels.
    #[inline(always)]
    fn detect<S: Simd>(&mut self, simd: S, frames: &mut [Frame], references: &[f32]) {
        let vector = |values: [f32; 4]| f32x4::simd_from(simd, values);
        let s = &mut self.state;
        let (mut input, mut output) = (s.last_input, s.last_output);
        let (mut means, mut envelopes) = (vector(s.means), vector(s.envelopes));
        let (pole, hold_decay) = (self.dc_pole, vector(self.hold_decay));
        let feedback = vector([1.0; 4]) - vector(self.smoothing);
        // The wet signal's energy is the mean of its two sides'.
        let smoothing = vector(self.smoothing) * vector([1.0, 1.0, 0.5, 0.5]);
        for ((frame, &reference), levels) in frames.iter_mut().zip(references).zip(&mut self.levels)
        {
            let last_input = std::mem::replace(&mut input, *frame);
            output =
                [0, 1].map(|channel| input[channel] - last_input[channel] + pole * output[channel]);
            let energy = output[0] * output[0] + output[1] * output[1];
            means = means * feedback + vector([reference, reference, energy, energy]) * smoothing;
            envelopes = means.max(envelopes * hold_decay);
            (*frame, *levels) = (output, envelopes.into());
        }
        (s.last_input, s.last_output, s.means, s.envelopes) =
            (input, output, means.into(), envelopes.into());
    }

    /// Follows `watch`: whether a peak may be over full scale, or a level over its reference.
    #[inline(always)]
    fn may_be_over<S: Simd>(&self, simd: S, frames: &[Frame]) -> bool {
        // Nothing is greater than NaN, so only the wet levels count, against their references.
        let headroom = f32x4::simd_from(simd, [self.state.headroom, HEADROOM, f32::NAN, f32::NAN]);
        let headroom = headroom.combine(headroom);
        let mut is_over = headroom.simd_gt(headroom);
        // An odd run takes in a stale frame, which does no harm.
        for &pair in &self.levels.as_flattened().as_chunks::<8>().0[..frames.len().div_ceil(2)] {
            let levels = f32x8::simd_from(simd, pair);
            is_over |= levels.slide_within_blocks::<2>(levels).simd_gt(levels * headroom);
        }
        let magnitudes = frames.as_flattened().iter().map(|sample| sample.abs().to_bits());
        is_over.any_true() || magnitudes.fold(0, u32::max) > 1_f32.to_bits()
    }

    /// Follows `watch`.
    fn apply_gain(&mut self, frames: &mut [Frame]) {
        let mut s = self.state;
        for (frame, &levels) in frames.iter_mut().zip(&self.levels) {
            let [slow_reference, fast_reference, slow, fast] = levels;
            let magnitude = larger(frame[0].abs(), frame[1].abs());
            let is_over = slow > slow_reference * s.headroom
                || fast > fast_reference * HEADROOM
                || magnitude * magnitude > 1.0;
            s.gain = 1.0;
            if is_over || s.is_pinned || s.peak > 1.0 {
                s.gain = s.level_gain(levels);
                s.peak = larger(magnitude * s.gain, s.peak * self.peak_decay);
                if s.peak > 1.0 {
                    s.gain /= s.peak.next_up().next_up();
                } else {
                    s.peak = 0.0;
                }
                *frame = [frame[0] * s.gain, frame[1] * s.gain];
            }
        }
        self.state = s;
    }
}

/// `f32::max` without its care for NaN, which takes time.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
