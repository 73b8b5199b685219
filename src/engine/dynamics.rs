//! The guard's DSP: a DC blocker, a compressor with a moving threshold, and a peak limiter.
//!
//! The threshold is the *reference*, the level of the input that the wet signal was made from, plus
//! some headroom. One-pole RMS detectors, a slow and a fast one, follow each signal. If a wet
//! detector is over its threshold, the gain brings it down to it (an infinite ratio). A frozen
//! slice is *pinned*: it is also raised to its reference. Last, a limiter with instant attack and
//! no look-ahead keeps peaks under full scale. Levels and ratios are mean squares ("energies").

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8};

use super::filter::dc_pole;
use super::frames::{Frame, fast_max, frame_peak};
use crate::simd::{InstructionSet, instruction_set};

/// How far the wet energy may exceed its reference: 4 dB. The manual promises 6 dB, because the
/// detectors need a moment to notice a burst.
pub const HEADROOM: f32 = 2.5;

/// A file has no input to be compared with, so it gets a fixed reference. With the headroom it
/// plays at up to `FILE_ENERGY`, -13 dBFS; the manual promises -12.
pub const FILE_REFERENCE: f32 = FILE_ENERGY / HEADROOM;
pub const FILE_ENERGY: f32 = 0.05;

/// The smallest headroom, 0.6 dB, used while the input decays. The slow reference detector then
/// reads more than the input's true level, which is headroom enough.
const MIN_HEADROOM: f32 = 1.15;
/// A steady sound's level ripples by up to 1 dB. Only a steeper fall counts as a decay.
const RIPPLE: f32 = 1.25;

/// The slow time constant. With a shorter one, the gain would follow a bass wave and distort it.
pub const SLOW_SECONDS: f64 = 0.006;
/// The fast time constant, which catches a burst before much of it has passed.
const FAST_SECONDS: f64 = 0.001;
/// One period of 20 Hz, so that the limiter holds from one peak to the next.
const PEAK_RELEASE_SECONDS: f64 = 0.05;
/// A reference below this energy, -130 dBFS, is silence.
const SILENCE: f32 = 1e-13;
/// The largest energy gain for a pinned level: 48 dB.
const MAX_MAKE_UP: f32 = 65_536.0;

/// How long after the input ends the guard's output is silent. The slow detector falls from the
/// loudest reference, 2, to `SILENCE` in 31 time constants, 0.18 s. The rest is margin.
pub const TAIL_SECONDS: f64 = 0.4;

/// One SIMD lane per detector: `[slow reference, fast reference, slow wet, fast wet]`.
type Detectors = [f32; 4];

/// Frames are measured in batches of this size. Most batches then skip the gain pass.
const BATCH: usize = 64;

pub struct Dynamics {
    instruction_set: InstructionSet,
    dc_pole: f32,
    /// Each detector's one-pole coefficient: the weight of a new sample.
    smoothing: Detectors,
    /// The per-sample decay of each detector's peak hold. It is 0, no hold, for the slow ones.
    hold_decay: Detectors,
    peak_decay: f32,
    state: DynamicsState,
    /// The `envelopes` at each frame of the current batch.
    levels: [Detectors; BATCH],
}

#[derive(Clone, Copy)]
struct DynamicsState {
    /// The DC blocker's previous input and output.
    last_input: Frame,
    last_output: Frame,
    /// The detectors' outputs, before and after the peak hold.
    means: Detectors,
    envelopes: Detectors,
    /// The limiter's peak envelope, which divides the gain while it is above 1.
    peak: f32,
    gain: f32,
    /// The slow detector's headroom in this tick.
    headroom: f32,
    is_pinned: bool,
    /// The reference has decayed to 0, so the output is muted until it returns.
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

    /// Returns the compressor's linear gain for these detector levels.
    #[inline(always)]
    fn level_gain(&self, [slow_reference, fast_reference, slow, fast]: Detectors) -> f32 {
        let max = if self.is_pinned { MAX_MAKE_UP } else { 1.0 };
        let slow_ratio = self.headroom * slow_reference / slow;
        let gain = slow_ratio.min(HEADROOM * fast_reference / fast).min(max).sqrt();
        if slow_reference < SILENCE { 0.0 } else { gain }
    }

    #[inline(always)]
    fn compresses(&self, [slow_reference, fast_reference, slow, fast]: Detectors) -> bool {
        (slow > slow_reference * self.headroom)
            | (fast > fast_reference * HEADROOM)
            | self.is_pinned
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

    /// Returns the last sample's linear gain for the editor's meter, or 1 during silence.
    pub fn gain(&self) -> f32 {
        if self.state.means[0] < SILENCE { 1.0 } else { self.state.gain }
    }

    /// Sets the headroom for this tick. `upcoming` is the reference's mean over the next few ticks.
    /// If it is below the slow reference detector's reading, the input is decaying.
    pub fn begin_tick(&mut self, is_pinned: bool, upcoming: f32) {
        let state = &mut self.state;
        if is_pinned && !state.is_pinned {
            // A freeze begins, so the reference becomes the guard's own past output. Start the
            // reference detectors at that output's level, so that the gain does not jump.
            let gain = state.gain * state.gain;
            let rebase = |[.., slow, fast]: Detectors| [slow * gain, fast * gain, slow, fast];
            state.means = rebase(state.means);
            state.envelopes = rebase(state.envelopes);
        }
        state.is_pinned = is_pinned;
        let trend = RIPPLE * upcoming / (state.means[0] + SILENCE);
        state.headroom =
            if is_pinned { 1.0 } else { (HEADROOM * trend).clamp(MIN_HEADROOM, HEADROOM) };
        // Left to decay, these would become denormal and slow.
        let flush = |x: f32| if x < 1e-15 { 0.0 } else { x };
        state.means = state.means.map(flush);
        state.envelopes = state.envelopes.map(flush);
        state.last_output = state.last_output.map(|x| if x.abs() < 1e-9 { 0.0 } else { x });
        state.is_asleep = state.means[0] == 0.0;
    }

    /// `references` holds the reference energy for each frame.
    pub fn process(&mut self, frames: &mut [Frame], references: &[f32]) {
        let start = if self.state.is_asleep { self.skip_silence(frames, references) } else { 0 };
        let (frames, references) = (&mut frames[start..], &references[start..]);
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

    /// Mutes the frames before the first reference above 0, and returns their number.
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

    /// Removes the DC from one batch, and fills `levels`.
    #[inline(always)]
    fn detect<S: Simd>(&mut self, simd: S, frames: &mut [Frame], references: &[f32]) {
        let vector = |values: [f32; 4]| f32x4::simd_from(simd, values);
        let s = &mut self.state;
        let (mut input, mut output) = (s.last_input, s.last_output);
        let (mut means, mut envelopes) = (vector(s.means), vector(s.envelopes));
        let (pole, hold_decay) = (self.dc_pole, vector(self.hold_decay));
        let feedback = vector([1.0; 4]) - vector(self.smoothing);
        // The halves turn the sum of the two wet channels' squares into their mean.
        let weights = vector(self.smoothing) * vector([1.0, 1.0, 0.5, 0.5]);
        for ((frame, &reference), level) in frames.iter_mut().zip(references).zip(&mut self.levels)
        {
            let last_input = std::mem::replace(&mut input, *frame);
            output = [0, 1].map(|ch| input[ch] - last_input[ch] + pole * output[ch]);
            let energy = output[0] * output[0] + output[1] * output[1];
            means = means * feedback + vector([reference, reference, energy, energy]) * weights;
            envelopes = means.max(envelopes * hold_decay);
            *frame = output;
            *level = envelopes.into();
        }
        s.last_input = input;
        s.last_output = output;
        s.means = means.into();
        s.envelopes = envelopes.into();
    }

    /// Whether the batch may hold a peak over full scale, or a wet level over its threshold.
    #[inline(always)]
    fn may_be_over<S: Simd>(&self, simd: S, frames: &[Frame]) -> bool {
        // Below, `slide_within_blocks` moves the wet lanes to where the reference lanes are, so one
        // comparison tests both detectors. The other lanes compare with NaN, which is always false.
        let headroom = f32x4::simd_from(simd, [self.state.headroom, HEADROOM, f32::NAN, f32::NAN]);
        let headroom = headroom.combine(headroom);
        let mut is_over = headroom.simd_gt(headroom); // All lanes false.
        // A vector holds two frames. A batch of odd length includes one stale frame, which at worst
        // causes a needless gain pass.
        for &pair in &self.levels.as_flattened().as_chunks::<8>().0[..frames.len().div_ceil(2)] {
            let levels = f32x8::simd_from(simd, pair);
            is_over |= levels.slide_within_blocks::<2>(levels).simd_gt(levels * headroom);
        }
        // Non-negative floats sort like their bits, and an integer maximum vectorises.
        let magnitudes = frames.as_flattened().iter().map(|sample| sample.abs().to_bits());
        is_over.any_true() || magnitudes.fold(0, u32::max) > 1_f32.to_bits()
    }

    /// Applies the compressor and the limiter to the batch that `detect` has measured.
    fn apply_gain(&mut self, frames: &mut [Frame]) {
        let mut s = self.state;
        let (mut gains, mut compresses) = ([0.0; BATCH], [0_u32; BATCH]);
        // A loop of its own over the whole batch vectorises, with its divisions and square roots.
        dispatch!(self.instruction_set, _ => {
            for ((gain, compresses), &levels) in gains.iter_mut().zip(&mut compresses).zip(&self.levels) {
                *gain = s.level_gain(levels);
                *compresses = s.compresses(levels).into();
            }
        });
        for ((frame, gain), compresses) in frames.iter_mut().zip(gains).zip(compresses) {
            let magnitude = frame_peak(*frame);
            s.gain = 1.0;
            if compresses != 0 || magnitude > 1.0 || s.peak > 1.0 {
                s.gain = gain;
                s.peak = fast_max(magnitude * s.gain, s.peak * self.peak_decay);
                if s.peak > 1.0 {
                    // Two float steps of margin keep rounding from taking a peak above 1.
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

#[test]
fn a_square_wave_settles_at_the_level_that_its_reference_allows() {
    for (amplitude, reference, is_pinned, expected) in [
        (0.5, 0.25, false, 0.5),   // Its own energy, 0.5², leaves it alone.
        (0.5, 0.025, false, 0.25), // With the headroom the limit is 0.0625 = 0.25².
        (0.1, 0.04, false, 0.1),   // It is never raised,
        (0.1, 0.04, true, 0.2),    // unless it is pinned, here to 0.04 = 0.2².
        (4.0, 16.0, false, 1.0),   // The limiter acts whatever the reference.
        (0.5, 0.0, false, 0.0),    // Without input it is muted.
    ] {
        let mut dynamics = Dynamics::new(48_000.0);
        let mut frames = [[amplitude; 2], [-amplitude; 2]].repeat(24_000);
        for tick in frames.chunks_mut(64) {
            dynamics.begin_tick(is_pinned, reference);
            dynamics.process(tick, &[reference; 64]);
        }
        let settled = frames[47_998][0];
        assert!((settled - expected).abs() < 0.001, "{settled} is not {expected}");
    }
}
