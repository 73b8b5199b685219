//! ITU-T G.726 at 16, 24, 32 and 40 kbit/s, on 14-bit linear samples.
//!
//! Steps and sizes are base-2 logarithms whose fraction is linear. The band holds a negative
//! difference as the complement of its magnitude, because the standard tells -0 from 0.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8, i32x8};

use super::itu::{Band, shares};
use crate::codec::scheme::{
    DecodeChunk, EncodeChunk, LastErrors, MoshChunk, Scheme, StepBlendChunk,
};
use crate::codec::stream::{NibbleOrder, Options, Packing, StreamOption};
use crate::codec::tuning::{Adaptation, Bounds, Ladder, Overflow, Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub struct G726;

/// The tables of one bit rate, by magnitude.
struct RateTables {
    /// Relative to the step, in 128ths of an octave.
    thresholds: &'static [i32],
    sizes: &'static [i32],
    /// What the step's logarithm is drawn towards, in 16ths of an octave.
    step_aims: &'static [i32],
    activities: &'static [i32],
}

const NOTHING: i32 = -2048;
const RATE_TABLES: [RateTables; 4] = [
    RateTables {
        thresholds: &[261],
        sizes: &[116, 365],
        step_aims: &[-22, 439],
        activities: &[0, 7],
    },
    RateTables {
        thresholds: &[8, 218, 331],
        sizes: &[NOTHING, 135, 273, 373],
        step_aims: &[-4, 30, 137, 582],
        activities: &[0, 1, 2, 7],
    },
    RateTables {
        thresholds: &[-124, 80, 178, 246, 300, 349, 400],
        sizes: &[NOTHING, 4, 135, 213, 273, 323, 373, 425],
        step_aims: &[-12, 18, 41, 64, 112, 198, 355, 1122],
        activities: &[0, 0, 0, 1, 1, 1, 3, 7],
    },
    RateTables {
        thresholds: &[-122, -16, 68, 139, 198, 250, 298, 339, 378, 413, 445, 475, 502, 528, 553],
        sizes: &[NOTHING, -66, 28, 104, 169, 224, 274, 318, 358, 395, 429, 459, 488, 514, 539, 566],
        step_aims: &[14, 14, 24, 39, 40, 41, 58, 100, 141, 179, 219, 280, 358, 440, 529, 696],
        activities: &[0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 6],
    },
];

/// In 512ths of an octave.
const SMALLEST_SCALE: i32 = 544;
const LARGEST_SCALE: i32 = 5120;
/// `Tuning::moves` are the aims measured from this middling scale.
const MIDDLE_SCALE: i32 = 2560;
const LADDER: Ladder = Ladder::spanning(linear(512), linear(LARGEST_SCALE));

/// A scale as a step of 16-bit samples with fraction bits.
const fn linear(scale: i32) -> i32 {
    (512 + (scale & 511)) << ((scale >> 9) + 1)
}

/// The scale of the step that a bent table gives. The ladder has a rung for every 64 of a scale,
/// so this is `LADDER.map` without the way through `linear`.
#[inline(always)]
fn bent(steps: &Table, scale: i32) -> i32 {
    let index = ((scale - 512) >> 6) as usize;
    let (below, above) = (steps.at(index), steps.at(index + 1));
    let rise = (i64::from(above - below) * i64::from(scale & 63)) >> 6;
    let step = (below + rise as i32).max(linear(0));
    // A float's exponent and top nine mantissa bits are such a logarithm.
    ((f64::from(step).to_bits() - f64::from(linear(0)).to_bits()) >> 43) as i32
}

/// What decides between the fast scale, for speech, and the slow one, for steady signals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Pace {
    /// With six more fraction bits than the band's.
    slow_scale: i32,
    short_activity: i32,
    long_activity: i32,
    /// From 0 for the slow scale to 256 and more for the fast one.
    speed: i32,
    tone: bool,
}

impl Pace {
    /// The largest difference that may still belong to a tone.
    #[inline(always)]
    fn leap(&self) -> i32 {
        let (octave, fraction) = (self.slow_scale >> 15, self.slow_scale >> 10 & 31);
        let step = if octave > 9 { 31 << 10 } else { (32 + fraction) << octave };
        (step + (step >> 1)) >> 1
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct G726State {
    band: Band,
    pace: Pace,
}

/// What each tap adds to the prediction. The standard multiplies floats with six-bit mantissas,
/// which are the top bits of ours; every operation here is exact.
#[inline(always)]
fn products<S: Simd>(simd: S, band: &Band) -> i32x8<S> {
    let [coefficients, past] = band.vectors(simd);
    // Differences are negated by their complement, and signals as usual.
    let is_signal = i32x8::simd_from(simd, [-1, -1, 0, 0, 0, 0, 0, 0]);
    let sizes = (past ^ (past >> 31)) - ((past >> 31) & is_signal);
    let quartered = coefficients >> 2;
    let (exponents_a, mantissas_a) = as_floats(quartered.max(-quartered) & 0x1FFF);
    let (exponents_b, mantissas_b) = as_floats(sizes & 0x7FFF);
    let mantissas: f32x8<S> = ((mantissas_a * mantissas_b + 48) >> 4).to_float();
    // Each exponent is 126 above the standard's, and a float's 1 has 127.
    let scales: f32x8<S> = ((exponents_a + exponents_b + (127 - 2 * 126 - 19)) << 23).bitcast();
    let sizes = (mantissas * scales).to_int::<i32x8<S>>() & 0x7FFF;
    let signs = (coefficients ^ past) >> 31;
    (sizes ^ signs) - signs
}

/// The exponents and the six-bit mantissas. The standard gives 0 those of a half.
#[inline(always)]
fn as_floats<S: Simd>(magnitudes: i32x8<S>) -> (i32x8<S>, i32x8<S>) {
    let bits: i32x8<S> = magnitudes.to_float::<f32x8<S>>().max(0.5).bitcast();
    (bits >> 23, (bits >> 18) & 31 | 32)
}

/// What both sides know before the next code.
struct G726Expectation<'a, S> {
    simd: S,
    rules: &'a Rules,
    tables: &'static RateTables,
    prediction: i32,
    zeros_share: i32,
    scale: i32,
    bent_scale: i32,
}

impl<'a, S: Simd> G726Expectation<'a, S> {
    #[inline(always)]
    fn new(simd: S, rules: &'a Rules, state: &G726State) -> Self {
        let (band, pace) = (&state.band, &state.pace);
        let ([poles, zeros], [last, earlier]) = (shares(products(simd, band)), band.signals());
        let prediction = Bounds::FULL.wrap(zeros + poles) >> 1;
        let slow = pace.slow_scale >> 6;
        let scale = slow + (band.scale - slow) * (pace.speed >> 2).min(64) / 64;
        G726Expectation {
            simd,
            rules,
            tables: &RATE_TABLES[rules.bits as usize - 2],
            prediction: Bounds::FULL.clamp(rules.predict(prediction, last, earlier)),
            zeros_share: Bounds::FULL.wrap(zeros) >> 1,
            scale,
            bent_scale: if rules.has_native_tables {
                scale
            } else {
                bent(&rules.tuning.steps, scale)
            },
        }
    }

    /// A negative code is the complement of its magnitude.
    fn split(&self, code: u8) -> (usize, bool) {
        let signed = self.rules.signed(code);
        ((signed ^ signed >> 31) as usize, signed < 0)
    }

    fn size(&self, magnitude: usize) -> i32 {
        let logarithm = self.tables.sizes[magnitude] + (self.bent_scale >> 2);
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
        // The line never carries a code of all zeros: a size of nothing is sent as negative.
        let negative = distance < 0 || self.tables.sizes[magnitude] == NOTHING;
        let code = self.rules.unsigned(magnitude as i32 ^ -i32::from(negative));
        if self.wraps(code) { self.nearest_unless(target, |code| self.wraps(code)) } else { code }
    }

    fn wraps(&self, code: u8) -> bool {
        i16::try_from(4 * self.signal(code)).is_err()
            && self.rules.overflow(Overflow::Wrap) == Overflow::Wrap
    }

    fn nearest_unless(&self, target: i32, is_bad: impl Fn(u8) -> bool) -> u8 {
        let miss = |&code: &u8| (is_bad(code), (4 * self.signal(code)).abs_diff(target));
        (0..1 << self.rules.bits).min_by_key(miss).unwrap_or(0)
    }

    #[inline(always)]
    fn decode(&self, state: &mut G726State, code: u8) -> i32 {
        let (band, pace) = (&mut state.band, &mut state.pace);
        let (magnitude, negative) = self.split(code);
        let size = self.size(magnitude);
        let signal = Bounds::FULL.wrap(self.signal(code));
        let partial = Bounds::FULL.wrap(with_sign(size, negative) + self.zeros_share);

        // A leap out of a pure tone is a modem changing its key: start afresh.
        let transition = pace.tone && size > pace.leap();
        if transition {
            band.taps = [0; 8];
        } else {
            self.adapt_filter(band, size, negative, partial);
        }
        band.remember(self.simd, size ^ -i32::from(negative), signal, partial);

        let aim = self.rules.tuning.moves.at(magnitude) + MIDDLE_SCALE;
        band.scale = (self.scale + ((aim - self.scale) >> 5)).clamp(SMALLEST_SCALE, LARGEST_SCALE);
        pace.slow_scale += band.scale + (-pace.slow_scale >> 6);
        pace.tone = band.poles()[1] < -11776;
        let activity = self.tables.activities[magnitude] << 9;
        pace.short_activity += (activity - pace.short_activity) >> 5;
        pace.long_activity += (4 * activity - pace.long_activity) >> 7;
        let unsteady =
            (4 * pace.short_activity - pace.long_activity).abs() >= pace.long_activity >> 3;
        let aim = if unsteady || pace.tone || self.scale < 1536 { 512 } else { 0 };
        pace.speed = if transition { 256 } else { pace.speed + ((aim - pace.speed) >> 4) };
        self.sample(signal)
    }

    /// `decode` without adapting, for a band whose step and filter come from elsewhere.
    #[inline(always)]
    fn play(&self, band: &mut Band, code: u8) -> i32 {
        let (magnitude, negative) = self.split(code);
        let signal = Bounds::FULL.wrap(self.signal(code));
        band.remember(self.simd, self.size(magnitude) ^ -i32::from(negative), signal, 0);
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
        let pulls = if partial == 0 { [0; 2] } else { band.pole_pulls(partial) };
        let poles = [first - (first >> 8) + pulls[0], second - (second >> 7) + pulls[1]];
        let (leak, [taps, _]) = (if self.rules.bits == 5 { 9 } else { 8 }, band.vectors(self.simd));
        let zeros = taps - (taps >> leak) + band.zero_pulls(self.simd, size == 0, negative);
        // They wrap at 16 bits.
        band.set_taps(poles, zeros << 16 >> 16);
    }
}

/// Up to three quarters of full scale the encoder is the standard's.
const KNEE: i32 = 24576;

/// The predictor carries a steep slope on past the corner of a clipped wave, where no code can
/// hold it back from the decoder's wrap. So the last of the headroom is approached gradually.
fn braked(target: i32, last: i32) -> i32 {
    // Above the knee, a target goes a quarter of the way to a ceiling that leaves room for the
    // quantiser's error.
    const CEILING: i32 = 31000;
    let limit = |last: i32| (last + (CEILING - last) / 4).max(KNEE);
    target.clamp(-limit(-last), limit(last))
}

/// Whether the signal, or its present slope within two samples, is beyond the knee.
#[inline(always)]
fn is_heading_out(state: &G726State) -> bool {
    let [last, earlier] = state.band.signals();
    4 * last.abs().max((last + 2 * (last - earlier)).abs()) > KNEE
}

/// Whether the decoder would soon wrap after `code`, even if all later ones pulled towards zero.
#[inline(never)]
fn must_wrap<S: Simd>(expectation: &G726Expectation<S>, mut state: G726State, code: u8) -> bool {
    const SAMPLES_AHEAD: usize = 4;
    let G726Expectation { simd, rules, .. } = *expectation;
    simd.vectorize(
        #[inline(always)]
        || {
            expectation.decode(&mut state, code);
            for _ in 0..SAMPLES_AHEAD {
                let expectation = G726Expectation::new(simd, rules, &state);
                let code = expectation.quantise(0);
                if expectation.wraps(code) {
                    return true;
                }
                expectation.decode(&mut state, code);
            }
            false
        },
    )
}

impl Scheme for G726 {
    type State = G726State;
    type Workspace = LastErrors;

    fn packing(&self, options: &Options) -> Packing {
        Packing::bare(options, options.nibble_order.unwrap_or(NibbleOrder::High))
    }

    fn option(&self) -> Option<StreamOption> {
        Some(StreamOption::NibbleOrder)
    }

    fn tuning(&self, options: &Options) -> Tuning {
        let aims = RATE_TABLES[usize::from(options.bits) - 2].step_aims;
        Tuning {
            moves: Table::from_fn(aims.len(), |magnitude| 32 * aims[magnitude] - MIDDLE_SCALE),
            // The scale goes a 32nd of the way to its aim, and a tenth more is 70/512 of an octave.
            adaptation: Adaptation::Add { notch: 32 * 70 },
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        G726State {
            band: Band { scale: SMALLEST_SCALE, ..Band::default() },
            pace: Pace { slow_scale: SMALLEST_SCALE << 6, ..Pace::default() },
        }
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { codes, samples, .. }: DecodeChunk,
    ) {
        dispatch!(rules.instruction_set, simd => {
            for (sample, &code) in samples.iter_mut().zip(codes) {
                *sample = G726Expectation::new(simd, rules, state).decode(state, code) as i16;
            }
        });
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut G726State,
        work: &mut LastErrors,
        piece: EncodeChunk,
    ) {
        let error = &mut work.0[0];
        dispatch!(rules.instruction_set, simd => {
            for (code, &sample) in piece.codes.iter_mut().zip(piece.samples) {
                let (before, expectation) = (*state, G726Expectation::new(simd, rules, state));
                let target = braked(rules.target(sample, *error), 4 * state.band.signals()[0]);
                *code = expectation.quantise(target);
                let mut value = expectation.decode(state, *code);
                let is_doomed = |code| must_wrap(&expectation, before, code);
                if rules.is_standard() && is_heading_out(state) && is_doomed(*code) {
                    let is_bad = |code| expectation.wraps(code) || is_doomed(code);
                    *code = expectation.nearest_unless(target, is_bad);
                    *state = before;
                    value = expectation.decode(state, *code);
                }
                *error = value - target;
            }
        });
    }

    fn step_index(&self, state: &Self::State) -> usize {
        LADDER.index(linear(state.band.scale))
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        piece.mix_signed(options);
    }

    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        let StepBlendChunk { plain: [own, donor], codes: [ours, theirs], samples, graft } = piece;
        dispatch!(rules.instruction_set, simd => {
            for ((sample, &ours), &theirs) in samples.iter_mut().zip(ours).zip(theirs) {
                state.band.graft(simd, &own.band, &donor.band, graft.steps);
                state.pace.slow_scale = graft.steps.mix(own.pace.slow_scale, donor.pace.slow_scale);
                state.pace.speed = graft.steps.mix(own.pace.speed, donor.pace.speed);
                // All three first: each is a long chain, and the processor can overlap them.
                let for_own = G726Expectation::new(simd, rules, own);
                let for_donor = G726Expectation::new(simd, rules, donor);
                let grafted = G726Expectation::new(simd, rules, state);
                for_own.decode(own, ours);
                for_donor.decode(donor, theirs);
                *sample = grafted.play(&mut state.band, ours) as i16;
            }
        });
    }
}
