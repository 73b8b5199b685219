//! ITU-T G.726 ADPCM at 16, 24, 32 and 40 kbit/s, on 14-bit linear samples.
//!
//! It has a pole-zero predictor and a quantiser that works on piecewise-linear base-2 logarithms.
//! The "scale" is the step's logarithm, in 512ths of an octave. A negative difference is stored as
//! the complement of its magnitude, because the standard distinguishes -0 from 0.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8, i32x8};

use super::itu::{Band, section_sums};
use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, LastErrors, MoshChunk, Scheme};
use crate::codec::stream::{NibbleOrder, Options, Packing, StreamOption};
use crate::codec::tuning::{
    Adaptation, Bounds, Overflow, Rules, StepGrid, Table, Tuning, with_sign,
};

#[derive(Clone, Copy)]
pub struct G726;

/// The tables of one bit rate, indexed by code magnitude.
struct RateTables {
    /// The decision thresholds, as logarithms relative to the step, in 128ths of an octave.
    thresholds: &'static [i32],
    /// The reconstruction levels, in the same unit.
    levels: &'static [i32],
    /// The standard's W(I): the value that the scale moves towards, in 16ths of an octave.
    scale_targets: &'static [i32],
    /// The standard's F(I), which the speed control averages.
    activities: &'static [i32],
}

/// The logarithm that stands for a level of zero.
const LOG_0: i32 = -2048;
const RATE_TABLES: [RateTables; 4] = [
    RateTables {
        thresholds: &[261],
        levels: &[116, 365],
        scale_targets: &[-22, 439],
        activities: &[0, 7],
    },
    RateTables {
        thresholds: &[8, 218, 331],
        levels: &[LOG_0, 135, 273, 373],
        scale_targets: &[-4, 30, 137, 582],
        activities: &[0, 1, 2, 7],
    },
    RateTables {
        thresholds: &[-124, 80, 178, 246, 300, 349, 400],
        levels: &[LOG_0, 4, 135, 213, 273, 323, 373, 425],
        scale_targets: &[-12, 18, 41, 64, 112, 198, 355, 1122],
        activities: &[0, 0, 0, 1, 1, 1, 3, 7],
    },
    RateTables {
        thresholds: &[-122, -16, 68, 139, 198, 250, 298, 339, 378, 413, 445, 475, 502, 528, 553],
        levels: &[LOG_0, -66, 28, 104, 169, 224, 274, 318, 358, 395, 429, 459, 488, 514, 539, 566],
        scale_targets: &[14, 14, 24, 39, 40, 41, 58, 100, 141, 179, 219, 280, 358, 440, 529, 696],
        activities: &[0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 6],
    },
];

const MIN_SCALE: i32 = 544;
const MAX_SCALE: i32 = 5120;
/// `Tuning::moves` holds the scale targets relative to this mid-range scale.
const MIDDLE_SCALE: i32 = 2560;
const STEP_GRID: StepGrid = StepGrid::spanning(linear(512), linear(MAX_SCALE));

/// Converts a scale to a step in 16-bit sample units, with fraction bits.
const fn linear(scale: i32) -> i32 {
    (512 + (scale & 511)) << ((scale >> 9) + 1)
}

/// Maps a scale through a bent step table.
#[inline(always)]
fn bend_scale(rules: &Rules, scale: i32) -> i32 {
    let step = STEP_GRID.map(rules, linear(scale)).max(linear(0));
    // A float's exponent and top nine mantissa bits are the inverse of `linear`.
    ((f64::from(step).to_bits() - f64::from(linear(0)).to_bits()) >> 43) as i32
}

/// The adaptation speed control. It blends a fast scale, for speech, with a slow one, for tones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct SpeedControl {
    /// The slow ("locked") scale, with six more fraction bits than the fast one in `Band`.
    slow_scale: i32,
    /// Short-term and long-term averages of `activities`. Where they differ, `speed` rises.
    short_activity: i32,
    long_activity: i32,
    /// The blend: 0 selects the slow scale, and 256 or more the fast one.
    speed: i32,
    /// Whether the second pole is so resonant that the signal counts as a pure tone.
    tone: bool,
}

impl SpeedControl {
    /// The difference above which the tone detector reports a transition.
    #[inline(always)]
    fn transition_threshold(&self) -> i32 {
        let (octave, fraction) = (self.slow_scale >> 15, self.slow_scale >> 10 & 31);
        let step = if octave > 9 { 31 << 10 } else { (32 + fraction) << octave };
        (step + (step >> 1)) >> 1
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct G726State {
    band: Band,
    control: SpeedControl,
}

/// Each tap's term of the prediction (the standard's FMULT). It multiplies floats with six-bit
/// mantissas, which are the top bits of an `f32`'s, so every operation here is exact.
#[inline(always)]
fn products<S: Simd>(simd: S, band: &Band) -> i32x8<S> {
    let [coefficients, past] = band.vectors(simd);
    // Negative differences are stored as ones' complement, and signals as two's complement.
    let is_signal = i32x8::simd_from(simd, [-1, -1, 0, 0, 0, 0, 0, 0]);
    let sizes = (past ^ (past >> 31)) - ((past >> 31) & is_signal);
    let quartered = coefficients >> 2;
    let (exponents_a, mantissas_a) = as_floats(quartered.max(-quartered) & 0x1FFF);
    let (exponents_b, mantissas_b) = as_floats(sizes & 0x7FFF);
    let mantissas: f32x8<S> = ((mantissas_a * mantissas_b + 48) >> 4).to_float();
    // `as_floats` gives exponents 126 above the standard's, and an `f32`'s bias is 127.
    let scales: f32x8<S> = ((exponents_a + exponents_b + (127 - 2 * 126 - 19)) << 23).bitcast();
    let sizes = (mantissas * scales).to_int::<i32x8<S>>() & 0x7FFF;
    let signs = (coefficients ^ past) >> 31;
    (sizes ^ signs) - signs
}

/// Splits magnitudes into exponents and six-bit mantissas. The standard treats 0 as a half.
#[inline(always)]
fn as_floats<S: Simd>(magnitudes: i32x8<S>) -> (i32x8<S>, i32x8<S>) {
    let bits: i32x8<S> = magnitudes.to_float::<f32x8<S>>().max(0.5).bitcast();
    (bits >> 23, (bits >> 18) & 31 | 32)
}

/// The prediction and scale for the next code, which encoder and decoder both compute.
struct Estimate<'a, S> {
    simd: S,
    rules: &'a Rules,
    tables: &'static RateTables,
    prediction: i32,
    /// The part of the prediction that comes from the six zeros.
    zero_estimate: i32,
    scale: i32,
    bent_scale: i32,
}

impl<'a, S: Simd> Estimate<'a, S> {
    #[inline(always)]
    fn new(simd: S, rules: &'a Rules, state: &G726State) -> Self {
        let (band, control) = (&state.band, &state.control);
        let [poles, zeros] = section_sums(products(simd, band));
        let [last, earlier] = band.signals();
        let prediction = Bounds::FULL.wrap(zeros + poles) >> 1;
        let slow = control.slow_scale >> 6;
        let scale = slow + (band.scale - slow) * (control.speed >> 2).min(64) / 64;
        Estimate {
            simd,
            rules,
            tables: &RATE_TABLES[rules.bits as usize - 2],
            prediction: Bounds::FULL.clamp(rules.bend_prediction(prediction, last, earlier)),
            zero_estimate: Bounds::FULL.wrap(zeros) >> 1,
            scale,
            bent_scale: if rules.has_native_tables { scale } else { bend_scale(rules, scale) },
        }
    }

    /// Splits a code into its magnitude and whether it is negative (ones' complement).
    fn split(&self, code: u8) -> (usize, bool) {
        let signed = self.rules.signed(code);
        ((signed ^ signed >> 31) as usize, signed < 0)
    }

    /// The inverse quantiser: the absolute difference that a code magnitude stands for.
    fn size(&self, magnitude: usize) -> i32 {
        let logarithm = self.tables.levels[magnitude] + (self.bent_scale >> 2);
        let size = ((128 + (logarithm & 127)) << (logarithm.max(0) >> 7) >> 7).min(0x7FFF);
        select_unpredictable(logarithm < 0, 0, size)
    }

    fn signal(&self, code: u8) -> i32 {
        let (magnitude, negative) = self.split(code);
        self.prediction + with_sign(self.size(magnitude), negative)
    }

    fn quantise(&self, target: i32) -> u8 {
        let distance = (target >> 2) - self.prediction;
        let exponent = (distance.abs() | 1).ilog2() as i32;
        let logarithm = (exponent << 7) + (distance.abs() << 7 >> exponent & 127);
        let relative = logarithm - (self.bent_scale >> 2);
        let magnitude = self.tables.thresholds.iter().filter(|&&edge| relative >= edge).count();
        // A level of zero is sent as negative, since the standard avoids the all-zero code for it.
        let negative = distance < 0 || self.tables.levels[magnitude] == LOG_0;
        let code = self.rules.unsigned(magnitude as i32 ^ -i32::from(negative));
        if self.wraps(code) { self.nearest_unless(target, |code| self.wraps(code)) } else { code }
    }

    /// Whether this code would overflow the 16-bit output and wrap around.
    fn wraps(&self, code: u8) -> bool {
        i16::try_from(4 * self.signal(code)).is_err()
            && self.rules.overflow(Overflow::Wrap) == Overflow::Wrap
    }

    /// The code nearest to `target`, preferring any that `is_bad` does not reject.
    fn nearest_unless(&self, target: i32, is_bad: impl Fn(u8) -> bool) -> u8 {
        let miss = |&code: &u8| (is_bad(code), (4 * self.signal(code)).abs_diff(target));
        (0..1 << self.rules.bits).min_by_key(miss).unwrap_or(0)
    }

    /// Decodes one code to a 16-bit sample, and adapts the predictor, scale and speed control.
    #[inline(always)]
    fn decode(&self, state: &mut G726State, code: u8) -> i32 {
        let (band, control) = (&mut state.band, &mut state.control);
        let (magnitude, negative) = self.split(code);
        let size = self.size(magnitude);
        let signal = Bounds::FULL.wrap(self.signal(code));
        let partial = Bounds::FULL.wrap(with_sign(size, negative) + self.zero_estimate);

        // A large difference during a pure tone is a modem changing frequency: reset the predictor.
        let transition = control.tone && size > control.transition_threshold();
        if transition {
            band.taps = [0; 8];
        } else {
            self.adapt_filter(band, size, negative, partial);
        }
        band.push_history(self.simd, size ^ -i32::from(negative), signal, partial);

        let target = self.rules.tuning.moves.at(magnitude) + MIDDLE_SCALE;
        let scale = self.scale + ((target - self.scale) >> 5);
        band.scale = Bounds { min: MIN_SCALE, max: MAX_SCALE }.clamp_often(scale);
        control.slow_scale += band.scale + (-control.slow_scale >> 6);
        control.tone = band.poles()[1] < -11776;
        let activity = self.tables.activities[magnitude] << 9;
        control.short_activity += (activity - control.short_activity) >> 5;
        control.long_activity += (4 * activity - control.long_activity) >> 7;
        let deviation = (4 * control.short_activity - control.long_activity).abs();
        let is_fast = deviation >= control.long_activity >> 3 || control.tone || self.scale < 1536;
        let change = (if is_fast { 512 } else { 0 } - control.speed) >> 4;
        control.speed = if transition { 256 } else { control.speed + change };
        self.sample(signal)
    }

    /// Decodes without adapting, for a band whose step and coefficients are blended from others.
    #[inline(always)]
    fn decode_fixed(&self, band: &mut Band, code: u8) -> i32 {
        let (magnitude, negative) = self.split(code);
        let signal = Bounds::FULL.wrap(self.signal(code));
        band.push_history(self.simd, self.size(magnitude) ^ -i32::from(negative), signal, 0);
        self.sample(signal)
    }

    /// Like spandsp, the output wraps where the reconstruction outgrows 14 bits.
    #[inline(always)]
    fn sample(&self, signal: i32) -> i32 {
        self.rules.limit(4 * signal, Bounds::FULL, Overflow::Wrap)
    }

    #[inline(always)]
    fn adapt_filter(&self, band: &mut Band, size: i32, negative: bool, partial: i32) {
        let [first, second] = band.poles();
        let updates = if partial == 0 { [0; 2] } else { band.pole_updates(partial) };
        let poles = [first - (first >> 8) + updates[0], second - (second >> 7) + updates[1]];
        let [taps, _] = band.vectors(self.simd);
        let leak = if self.rules.bits == 5 { 9 } else { 8 };
        let zeros = taps - (taps >> leak) + band.zero_updates(self.simd, size == 0, negative);
        // The zero coefficients wrap at 16 bits.
        band.set_taps(poles, zeros << 16 >> 16);
    }
}

/// Only above this level, 3/4 of full scale, does our encoder leave the standard to avoid a wrap.
const KNEE: i32 = 24576;

/// Slows the target's approach to full scale. Otherwise the predictor would carry a steep slope
/// past the corner of a clipped wave, where no code can keep the decoder from wrapping.
fn limit_slope(target: i32, last: i32) -> i32 {
    // Above the knee, a target goes a quarter of the way to a ceiling that leaves room for the
    // quantiser's error.
    const CEILING: i32 = 31000;
    let limit = |last: i32| (last + (CEILING - last) / 4).max(KNEE);
    target.clamp(-limit(-last), limit(last))
}

/// Whether the signal is beyond `KNEE`, or would be in two samples at its present slope.
#[inline(always)]
fn nears_full_scale(state: &G726State) -> bool {
    let [last, earlier] = state.band.signals();
    4 * last.abs().max((last + 2 * (last - earlier)).abs()) > KNEE
}

/// Whether the decoder would soon wrap after `code`, even if all later ones pulled towards zero.
#[inline(never)]
fn must_wrap<S: Simd>(estimate: &Estimate<S>, mut state: G726State, code: u8) -> bool {
    const SAMPLES_AHEAD: usize = 4;
    let Estimate { simd, rules, .. } = *estimate;
    simd.vectorize(
        #[inline(always)]
        || {
            estimate.decode(&mut state, code);
            for _ in 0..SAMPLES_AHEAD {
                let estimate = Estimate::new(simd, rules, &state);
                let code = estimate.quantise(0);
                if estimate.wraps(code) {
                    return true;
                }
                estimate.decode(&mut state, code);
            }
            false
        },
    )
}

impl Scheme for G726 {
    type State = G726State;
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        Packing::headerless(options, options.nibble_order.unwrap_or(NibbleOrder::High))
    }

    fn stream_option(&self) -> Option<StreamOption> {
        Some(StreamOption::NibbleOrder)
    }

    fn tuning(&self, options: &Options) -> Tuning {
        let targets = RATE_TABLES[usize::from(options.bits) - 2].scale_targets;
        Tuning {
            moves: Table::from_fn(targets.len(), |i| 32 * targets[i] - MIDDLE_SCALE),
            // The scale goes 1/32 of the way to its target, and 10 % more is 70/512 of an octave.
            adaptation: Adaptation::Add { ima_step: 32 * 70 },
            ..Tuning::with_steps(STEP_GRID.native())
        }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        let control = SpeedControl { slow_scale: MIN_SCALE << 6, ..SpeedControl::default() };
        G726State { band: Band { scale: MIN_SCALE, ..Band::default() }, control }
    }

    fn decode(&self, rules: &Rules, state: &mut G726State, chunk: DecodeChunk) {
        dispatch!(rules.instruction_set, simd => {
            for (sample, &code) in chunk.samples.iter_mut().zip(chunk.codes) {
                *sample = Estimate::new(simd, rules, state).decode(state, code) as i16;
            }
        });
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut G726State,
        work: &mut LastErrors,
        chunk: EncodeChunk,
    ) {
        let error = &mut work.0[0];
        dispatch!(rules.instruction_set, simd => {
            for (code, &sample) in chunk.codes.iter_mut().zip(chunk.samples) {
                let (before, estimate) = (*state, Estimate::new(simd, rules, state));
                let target = rules.shaped_target(sample, *error);
                let target = limit_slope(target, 4 * state.band.signals()[0]);
                *code = estimate.quantise(target);
                let mut value = estimate.decode(state, *code);
                let will_wrap = |code| must_wrap(&estimate, before, code);
                if rules.is_standard() && nears_full_scale(state) && will_wrap(*code) {
                    let is_bad = |code| estimate.wraps(code) || will_wrap(code);
                    *code = estimate.nearest_unless(target, is_bad);
                    *state = before;
                    value = estimate.decode(state, *code);
                }
                *error = value - target;
            }
        });
    }

    fn step_index(&self, state: &Self::State) -> usize {
        STEP_GRID.index(linear(state.band.scale))
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_signed(options);
    }

    /// Decodes our codes with a state interpolated between our decoder's and the sidechain's.
    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        let BlendChunk { unblended: [own, source], codes: [ours, theirs], samples, blend } = chunk;
        let mix = |own, source| blend.amount.mix(own, source);
        dispatch!(rules.instruction_set, simd => {
            for ((sample, &ours), &theirs) in samples.iter_mut().zip(ours).zip(theirs) {
                state.band.blend(simd, &own.band, &source.band, blend.amount);
                state.control.slow_scale = mix(own.control.slow_scale, source.control.slow_scale);
                state.control.speed = mix(own.control.speed, source.control.speed);
                // Each estimate is a long dependency chain; side by side, the CPU overlaps them.
                let for_own = Estimate::new(simd, rules, own);
                let for_source = Estimate::new(simd, rules, source);
                let blended = Estimate::new(simd, rules, state);
                for_own.decode(own, ours);
                for_source.decode(source, theirs);
                *sample = blended.decode_fixed(&mut state.band, ours) as i16;
            }
        });
    }
}
