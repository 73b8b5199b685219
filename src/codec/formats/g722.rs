//! ITU-T G.722 sub-band ADPCM. A quadrature mirror filter (QMF) splits the signal into two bands,
//! each with its own quantiser and pole-zero predictor. One code stands for two samples.
//!
//! A code is two bits of the high band above four to six of the low. The predictor reads only the
//! top four low-band bits, and `extra` is the number of bits below those: 0 to 2. A band's "scale"
//! is the logarithm of its step, in 2048ths of an octave.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x8};

use super::itu::{Band, section_sums};
use crate::codec::scheme::{
    BlendChunk, DecodeChunk, EncodeChunk, MoshChunk, Scheme, Workspace, from_rank, to_rank,
};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{
    Adaptation, Bounds, Overflow, Rules, StepGrid, Table, Tuning, with_sign,
};

#[derive(Clone, Copy)]
pub struct G722;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const QMF_TAPS: [i32; 24] = [
    3, -11, -11, 53, 12, -156, 32, 362, -210, -805, 951, 3876, 3876, 951, -805, -210, 362, 32,
    -156, 12, 53, -11, -11, 3,
];
const BAND_BOUNDS: Bounds = Bounds { min: -16384, max: 16383 };
const STEP_GRID: StepGrid = StepGrid::spanning(2 << FRACTION, 4096 << FRACTION);
/// The antilogarithm table: 2048 * 2^(i/32).
const POWERS: [i32; 32] = [
    2048, 2093, 2139, 2186, 2233, 2282, 2332, 2383, 2435, 2489, 2543, 2599, 2656, 2714, 2774, 2834,
    2896, 2960, 3025, 3091, 3158, 3228, 3298, 3371, 3444, 3520, 3597, 3676, 3756, 3838, 3922, 4008,
];

/// The low band's magnitudes at four, five and six bits, in 1024ths of the step.
const LOW_MAGNITUDES: [&[i32]; 3] = [
    &[0, 150, 323, 530, 786, 1121, 1612, 2557],
    &[35, 110, 190, 276, 370, 473, 587, 714, 858, 1023, 1219, 1458, 1765, 2195, 2919],
    &[
        17, 54, 91, 130, 170, 211, 254, 300, 347, 396, 447, 501, 558, 618, 682, 750, 822, 899, 982,
        1072, 1170, 1279, 1399, 1535, 1689, 1873, 2088, 2376, 2738, 3101,
    ],
];
const HIGH_MAGNITUDES: [i32; 2] = [202, 926];
/// The changes of the low band's scale, by the magnitude of the code's top four low-band bits.
const LOW_MOVES: [i32; 8] = [-60, -30, 58, 172, 334, 538, 1198, 3042];
const HIGH_MOVES: [i32; 2] = [-214, 798];

#[derive(Clone, Copy, Default, PartialEq)]
pub struct G722State {
    /// The low band, then the high band.
    bands: [Band; 2],
    /// The synthesis QMF's delay line, oldest first.
    line: [i32; 24],
}

#[derive(Default)]
pub struct Encoder {
    /// Each band's last error, which noise shaping feeds back.
    errors: [i32; 2],
    /// The analysis QMF's delay line, oldest first.
    line: [i32; 24],
}

impl Workspace for Encoder {}

/// Splits a low-band code of `4 + extra` bits into its magnitude index and whether it is negative.
/// The lower half of the codes is negative and the upper half positive, each by falling magnitude,
/// but the last `smallest_negative` codes hold the smallest negative levels.
const fn split_low(code: usize, extra: usize) -> (usize, bool) {
    let (count, smallest_negative) = (16 << extra, 1_usize << extra >> 1);
    match code {
        // An encoder never sends four zeros; they decode as the least magnitude.
        _ if code >> extra == 0 => (0, true),
        _ if code < count / 2 => (count / 2 + smallest_negative.saturating_sub(1) - code, true),
        _ if code < count - smallest_negative => (count - 1 - smallest_negative - code, false),
        _ => (count - 1 - code, true),
    }
}

/// The magnitude index and signed level, by `extra` and code. It is a table because codes follow no
/// pattern, so the branches of `split_low` would often be mispredicted.
static LOW_LEVELS: [[(u8, i16); 64]; 3] = {
    let (mut levels, mut extra) = ([[(0, 0); 64]; 3], 0);
    while extra < 3 {
        let mut code = 0;
        while code < 16 << extra {
            let (index, negative) = split_low(code, extra);
            let level = with_sign(LOW_MAGNITUDES[extra][index], negative);
            levels[extra][code] = (index as u8, level as i16);
            code += 1;
        }
        extra += 1;
    }
    levels
};

/// Builds a code from each band's magnitude index and whether it is negative.
fn join_code([low, high]: [(usize, bool); 2], extra: usize) -> u8 {
    let (count, smallest_negative) = (16 << extra, 1 << extra >> 1);
    let low_code = match low {
        (index, true) if index < smallest_negative.max(1) => count - 1 - index,
        (index, true) => count / 2 - 1 + smallest_negative.max(1) - index,
        (index, false) => count - 1 - smallest_negative - index,
    };
    let high_code = 2 * usize::from(!high.1) + 1 - high.0;
    (high_code << (4 + extra) | low_code) as u8
}

/// One band's prediction and step for the next code, which encoder and decoder both compute.
struct BandEstimate<S> {
    simd: S,
    prediction: i32,
    zero_estimate: i32,
    /// The bent step, with `FRACTION` fraction bits.
    step: i64,
}

impl<S: Simd> BandEstimate<S> {
    #[inline(always)]
    fn for_bands(simd: S, rules: &Rules, G722State { bands, .. }: &G722State) -> [Self; 2] {
        [Self::new(simd, rules, &bands[0], 0), Self::new(simd, rules, &bands[1], 1)]
    }

    #[inline(always)]
    fn new(simd: S, rules: &Rules, band: &Band, index: usize) -> Self {
        // The band's history is stored doubled, so a shift of 15 suits the 14-bit coefficients.
        let [taps, past] = band.vectors(simd);
        let [poles, zeros] = section_sums((taps * past) >> 15);
        let [last, earlier] = band.signals();
        let prediction =
            rules.bend_prediction(Bounds::FULL.clamp(zeros + poles), last >> 1, earlier >> 1);
        let prediction = Bounds::FULL.clamp(prediction);
        let step = STEP_GRID.map(rules, step(band, index)).min(8192 << FRACTION);
        BandEstimate { simd, prediction, zero_estimate: zeros, step: step.into() }
    }

    /// The inverse quantiser: scales a level, in 1024ths of the step, to a difference.
    fn difference(&self, level: i32) -> i32 {
        ((self.step * i64::from(level)) >> (10 + FRACTION)) as i32
    }

    /// The index of the nearest magnitude, and whether the difference is negative.
    fn quantise(&self, magnitudes: &[i32], target: i32) -> (usize, bool) {
        // Differences round down, so the boundary between the signs lies half a unit below 0.
        let distance = i64::from(2 * (target - self.prediction) + 1);
        let doubled = ((distance.abs() << (10 + FRACTION)) / self.step.max(1)).min(1 << 20) as i32;
        let passed = magnitudes.iter().zip(&magnitudes[1..]).filter(|&(a, b)| doubled > a + b);
        (passed.count(), distance < 0)
    }

    /// Updates the band's coefficients, then its scale by the move `change`, and then its history.
    #[inline(always)]
    fn adapt(&self, band: &mut Band, difference: i32, change: i32, max_scale: i32) {
        let [first, second] = band.poles();
        let [taps, _] = band.vectors(self.simd);
        let updates = band.pole_updates(self.zero_estimate + difference);
        let poles = [((first * 255) >> 8) + updates[0], ((second * 127) >> 7) + updates[1]];
        let updates = band.zero_updates(self.simd, difference == 0, difference < 0);
        band.set_taps(poles, (((taps << 8) - taps) >> 8) + updates);
        let scale = ((band.scale * 127) >> 7) + change;
        band.scale = Bounds { min: 0, max: max_scale }.clamp_often(scale);
        self.push_history(band, difference);
    }

    #[inline(always)]
    fn push_history(&self, band: &mut Band, difference: i32) {
        let signal = Bounds::FULL.clamp_often(2 * (self.prediction + difference));
        band.push_history(self.simd, 2 * difference, signal, self.zero_estimate + difference);
    }
}

/// The native step of band `index`, with fraction bits. The high band's is two octaves lower.
fn step(band: &Band, index: usize) -> i32 {
    (POWERS[(band.scale >> 6 & 31) as usize] << (band.scale >> 11) >> (8 + 2 * index)) << FRACTION
}

/// Shifts two values into a QMF delay line, and returns the sums over its odd and its even taps.
#[inline(always)]
fn qmf<S: Simd>(simd: S, line: &mut [i32; 24], [even, odd]: [i32; 2]) -> [i32; 2] {
    let mut newer = i32x8::simd_from(simd, [even, odd, 0, 0, 0, 0, 0, 0]);
    let mut sums = i32x8::splat(simd, 0);
    for (part, &taps) in line.as_chunks_mut().0.iter_mut().zip(QMF_TAPS.as_chunks().0).rev() {
        let old = i32x8::simd_from(simd, *part);
        let moved = old.slide::<2>(std::mem::replace(&mut newer, old));
        *part = moved.into();
        sums += moved * i32x8::simd_from(simd, taps);
    }
    let [e1, o1, e2, o2, e3, o3, e4, o4] = sums.into();
    [o1 + o2 + o3 + o4, e1 + e2 + e3 + e4]
}

/// One code, dequantised for both bands.
struct BandCodes<'a, S> {
    rules: &'a Rules,
    estimates: &'a [BandEstimate<S>; 2],
    low_code: usize,
    /// Each band's magnitude index, from the bits that its predictor reads.
    indices: [usize; 2],
    differences: [i32; 2],
}

impl<'a, S: Simd> BandCodes<'a, S> {
    #[inline(always)]
    fn new(rules: &'a Rules, estimates: &'a [BandEstimate<S>; 2], code: u8) -> Self {
        let (extra, [low, high]) = (rules.bits as usize - 6, estimates);
        let high_code = usize::from(code) >> (4 + extra);
        let low_code = usize::from(code) % (16 << extra);
        let (low_index, level) = LOW_LEVELS[0][(low_code >> extra) % 16];
        let indices = [low_index.into(), 1 - high_code % 2];
        let high_level = with_sign(HIGH_MAGNITUDES[indices[1]], high_code < 2);
        let differences = [low.difference(level.into()), high.difference(high_level)];
        BandCodes { rules, estimates, low_code, indices, differences }
    }

    #[inline(always)]
    fn adapt(&self, bands: &mut [Band; 2], high_moves: [i32; 2]) {
        let ([low, high], moves) = (self.estimates, &self.rules.tuning.moves);
        low.adapt(&mut bands[0], self.differences[0], moves.at(self.indices[0]), 9 << 11);
        high.adapt(&mut bands[1], self.differences[1], high_moves[self.indices[1]], 11 << 11);
    }

    /// Returns the bands' reconstructed values, and the synthesis QMF's two output samples.
    #[inline(always)]
    fn reconstruct(&self, line: &mut [i32; 24]) -> ([i32; 2], [i16; 2]) {
        let (rules, [low, high]) = (self.rules, self.estimates);
        let extra = rules.bits as usize - 6;
        let fine = low.difference(LOW_LEVELS[extra][self.low_code % 64].1.into());
        let values = [low.prediction + fine, high.prediction + self.differences[1]]
            .map(|value| rules.limit(value, BAND_BOUNDS, Overflow::Clamp));
        let sums = qmf(low.simd, line, [values[0] + values[1], values[0] - values[1]]);
        (values, sums.map(|sum| rules.saturate(sum >> 11) as i16))
    }
}

/// The high band's two moves, scaled by the same factors as the low band's outermost ones.
fn high_moves(rules: &Rules) -> [i32; 2] {
    [0, 1].map(|index| {
        let product = i64::from(HIGH_MOVES[index]) * i64::from(rules.tuning.moves.at(7 * index));
        (product / i64::from(LOW_MOVES[7 * index])) as i32
    })
}

impl Scheme for G722 {
    type State = G722State;
    type Workspace = Encoder;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            group_frames: 2,
            signal_delay: 22,
            ..Packing::headerless(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning {
            // The bands have 15 bits.
            full_scale: 16384 << FRACTION,
            moves: Table::from_slice(&LOW_MOVES),
            // A step of 10 % is 282/2048 of an octave.
            adaptation: Adaptation::Add { ima_step: 282 },
            ..Tuning::with_steps(STEP_GRID.native())
        }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut G722State, chunk: DecodeChunk) {
        let high_moves = high_moves(rules);
        dispatch!(rules.instruction_set, simd => {
            for (pair, &code) in chunk.samples.as_chunks_mut().0.iter_mut().zip(chunk.codes) {
                let estimates = BandEstimate::for_bands(simd, rules, state);
                let codes = BandCodes::new(rules, &estimates, code);
                codes.adapt(&mut state.bands, high_moves);
                *pair = codes.reconstruct(&mut state.line).1;
            }
        });
    }

    fn encode(&self, rules: &Rules, state: &mut G722State, work: &mut Encoder, chunk: EncodeChunk) {
        let (extra, high_moves) = (rules.bits as usize - 6, high_moves(rules));
        dispatch!(rules.instruction_set, simd => {
            for (code, pair) in chunk.codes.iter_mut().zip(chunk.samples.as_chunks::<2>().0) {
                let [odd, even] = qmf(simd, &mut work.line, pair.map(i32::from));
                // The high band's spectrum is mirrored, so its error is fed back negated.
                let target = |sum: i32, error| {
                    let sample = BAND_BOUNDS.clamp(sum >> 14) as i16;
                    BAND_BOUNDS.clamp(rules.shaped_target(sample, error))
                };
                let [low, high] = work.errors;
                let targets = [target(odd + even, low), target(odd - even, -high)];
                let estimates = BandEstimate::for_bands(simd, rules, state);
                let low = estimates[0].quantise(LOW_MAGNITUDES[extra], targets[0]);
                let high = estimates[1].quantise(&HIGH_MAGNITUDES, targets[1]);
                *code = join_code([low, high], extra);
                let codes = BandCodes::new(rules, &estimates, *code);
                codes.adapt(&mut state.bands, high_moves);
                let (values, _) = codes.reconstruct(&mut state.line);
                work.errors = [values[0] - targets[0], values[1] - targets[1]];
            }
        });
    }

    fn step_index(&self, state: &Self::State) -> usize {
        STEP_GRID.index(step(&state.bands[0], 0))
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        let extra = usize::from(options.bits) - 6;
        chunk.mix_codes(|mixer, _, codes| {
            let [ours, theirs] = codes.map(|code| {
                let (index, negative) = split_low(usize::from(code) % (16 << extra), extra);
                let high = i32::from(code >> (4 + extra));
                [to_rank(index as i32, negative), to_rank(1 - high % 2, high < 2)]
            });
            let mixed = [0, 1].map(|band| from_rank(mixer.mix(band, ours[band], theirs[band])));
            join_code(mixed.map(|(index, negative)| (index as usize, negative)), extra)
        });
    }

    /// Decodes our codes with a step and coefficients interpolated between those of our stream's
    /// plain decoder and the sidechain's. `state` need not adapt, as they are set before each code.
    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        let BlendChunk { unblended, codes: [ours, theirs], samples, blend } = chunk;
        let (pairs, high_moves) = (samples.as_chunks_mut().0, high_moves(rules));
        dispatch!(rules.instruction_set, simd => {
            for ((pair, &ours), &theirs) in pairs.iter_mut().zip(ours).zip(theirs) {
                for (i, band) in state.bands.iter_mut().enumerate() {
                    band.blend(simd, &unblended[0].bands[i], &unblended[1].bands[i], blend.amount);
                }
                for (decoder, &code) in unblended.iter_mut().zip(&[ours, theirs]) {
                    let estimates = BandEstimate::for_bands(simd, rules, decoder);
                    BandCodes::new(rules, &estimates, code).adapt(&mut decoder.bands, high_moves);
                }
                let estimates = BandEstimate::for_bands(simd, rules, state);
                let codes = BandCodes::new(rules, &estimates, ours);
                for (i, band) in state.bands.iter_mut().enumerate() {
                    estimates[i].push_history(band, codes.differences[i]);
                }
                *pair = codes.reconstruct(&mut state.line).1;
            }
        });
    }
}
