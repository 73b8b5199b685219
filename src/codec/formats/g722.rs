//! ITU-T G.722: mirror filters split the sound in two, and each half has an ADPCM of its own.
//!
//! A code is two bits of the high band over six of the low. The standard's narrower modes drop one
//! or two of the low band's bits, which its predictor never reads.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x8};

use super::itu::{Band, shares};
use crate::codec::scheme::{
    DecodeChunk, EncodeChunk, MoshChunk, Scheme, StepBlendChunk, Workspace, from_rank, rank_of,
};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Adaptation, Bounds, Ladder, Overflow, Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub struct G722;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const MIRROR: [i32; 12] = [3, -11, 12, 32, -210, 951, 3876, -805, 362, -156, 53, -11];
/// For a line of pairs: `MIRROR` on the even places, and backwards on the odd ones.
const MIRROR_TAPS: [i32; 24] = {
    let (mut taps, mut pair) = ([0; 24], 0);
    while pair < MIRROR.len() {
        (taps[2 * pair], taps[2 * pair + 1]) = (MIRROR[pair], MIRROR[11 - pair]);
        pair += 1;
    }
    taps
};
const BAND_BOUNDS: Bounds = Bounds { min: -16384, max: 16383 };
const LADDER: Ladder = Ladder::spanning(2 << FRACTION, 4096 << FRACTION);
/// One octave in 32 parts.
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
/// In 2048ths of an octave, by the magnitude of the low band's top four bits.
const LOW_MOVES: [i32; 8] = [-60, -30, 58, 172, 334, 538, 1198, 3042];
const HIGH_MOVES: [i32; 2] = [-214, 798];

#[derive(Clone, Copy, Default, PartialEq)]
pub struct G722State {
    /// The low one and the high one.
    bands: [Band; 2],
    /// The past of the filter that joins them, oldest first.
    line: [i32; 24],
}

#[derive(Default)]
pub struct G722Workspace {
    /// Each band's last error, which noise shaping feeds back.
    errors: [i32; 2],
    /// The past of the filter that splits the input, oldest first.
    line: [i32; 24],
}

impl Workspace for G722Workspace {}

/// A low-band code of `4 + extra` bits as the place of its magnitude, and whether it is negative.
const fn split_low(code: usize, extra: usize) -> (usize, bool) {
    let (count, smallest_negative) = (16 << extra, 1_usize << extra >> 1);
    match code {
        // The line never carries four zeros; they decode as the least magnitude.
        _ if code >> extra == 0 => (0, true),
        _ if code < count / 2 => (count / 2 + smallest_negative.saturating_sub(1) - code, true),
        _ if code < count - smallest_negative => (count - 1 - smallest_negative - code, false),
        _ => (count - 1 - code, true),
    }
}

/// By extra bits and code: the place, and its magnitude with the sign. Codes follow no pattern, so
/// the branches of `split_low` would often be guessed wrong.
static LOW_LEVELS: [[(u8, i16); 64]; 3] = {
    let (mut levels, mut extra) = ([[(0, 0); 64]; 3], 0);
    while extra < 3 {
        let mut code = 0;
        while code < 16 << extra {
            let (place, negative) = split_low(code, extra);
            let level = with_sign(LOW_MAGNITUDES[extra][place], negative);
            (levels[extra][code], code) = ((place as u8, level as i16), code + 1);
        }
        extra += 1;
    }
    levels
};

fn join_low(place: usize, negative: bool, extra: usize) -> usize {
    let (count, smallest_negative) = (16 << extra, 1 << extra >> 1);
    match negative {
        true if place < smallest_negative.max(1) => count - 1 - place,
        true => count / 2 - 1 + smallest_negative.max(1) - place,
        false => count - 1 - smallest_negative - place,
    }
}

/// What both sides know of one band before the next code.
struct BandExpectation<S> {
    simd: S,
    prediction: i32,
    zeros_share: i32,
    /// With fraction bits.
    step: i64,
}

impl<S: Simd> BandExpectation<S> {
    #[inline(always)]
    fn of_bands(simd: S, rules: &Rules, G722State { bands, .. }: &G722State) -> [Self; 2] {
        [Self::of_band(simd, rules, &bands[0], 0), Self::of_band(simd, rules, &bands[1], 1)]
    }

    #[inline(always)]
    fn of_band(simd: S, rules: &Rules, band: &Band, index: usize) -> Self {
        // The band's past is stored doubled, as its 14-bit coefficients want it.
        let ([taps, past], [last, earlier]) = (band.vectors(simd), band.signals());
        let [poles_share, zeros_share] = shares((taps * past) >> 15);
        let prediction = Bounds::FULL.clamp(zeros_share + poles_share);
        let prediction = rules.predict(prediction, last >> 1, earlier >> 1);
        let step = LADDER.map(&rules.tuning.steps, step(band, index)).min(8192 << FRACTION);
        BandExpectation {
            simd,
            prediction: Bounds::FULL.clamp(prediction),
            zeros_share,
            step: step.into(),
        }
    }

    fn difference(&self, level: i32) -> i32 {
        ((self.step * i64::from(level)) >> (10 + FRACTION)) as i32
    }

    /// The place of the nearest magnitude, and whether it is negative.
    fn quantise(&self, magnitudes: &[i32], target: i32) -> (usize, bool) {
        // Differences round down, so the boundary between the signs lies half a unit below 0.
        let distance = i64::from(2 * (target - self.prediction) + 1);
        let doubled = ((distance.abs() << (10 + FRACTION)) / self.step.max(1)).min(1 << 20) as i32;
        let passed = magnitudes.iter().zip(&magnitudes[1..]).filter(|&(a, b)| doubled > a + b);
        (passed.count(), distance < 0)
    }

    /// Moves the band's filter and step on, and then its past.
    #[inline(always)]
    fn adapt(&self, band: &mut Band, difference: i32, change: i32, largest_scale: i32) {
        let ([first, second], [taps, _]) = (band.poles(), band.vectors(self.simd));
        let pulls = band.pole_pulls(self.zeros_share + difference);
        let poles = [((first * 255) >> 8) + pulls[0], ((second * 127) >> 7) + pulls[1]];
        let pulls = band.zero_pulls(self.simd, difference == 0, difference < 0);
        band.set_taps(poles, (((taps << 8) - taps) >> 8) + pulls);
        band.scale = (((band.scale * 127) >> 7) + change).clamp(0, largest_scale);
        self.remember(band, difference);
    }

    #[inline(always)]
    fn remember(&self, band: &mut Band, difference: i32) {
        let signal = Bounds::FULL.clamp(2 * (self.prediction + difference));
        band.remember(self.simd, 2 * difference, signal, self.zeros_share + difference);
    }
}

/// With fraction bits. The high band's scale starts two octaves lower.
fn step(band: &Band, index: usize) -> i32 {
    (POWERS[(band.scale >> 6 & 31) as usize] << (band.scale >> 11) >> (8 + 2 * index)) << FRACTION
}

/// Adds two values to a mirror filter's line, and gives the sums of its odd and its even taps.
#[inline(always)]
fn mirror<S: Simd>(simd: S, line: &mut [i32; 24], [even, odd]: [i32; 2]) -> [i32; 2] {
    let mut newer = i32x8::simd_from(simd, [even, odd, 0, 0, 0, 0, 0, 0]);
    let mut sums = i32x8::splat(simd, 0);
    for (part, &taps) in line.as_chunks_mut().0.iter_mut().zip(MIRROR_TAPS.as_chunks().0).rev() {
        let old = i32x8::simd_from(simd, *part);
        let moved = old.slide::<2>(std::mem::replace(&mut newer, old));
        *part = moved.into();
        sums += moved * i32x8::simd_from(simd, taps);
    }
    let [e1, o1, e2, o2, e3, o3, e4, o4] = sums.into();
    [o1 + o2 + o3 + o4, e1 + e2 + e3 + e4]
}

/// One code, as both bands read it.
struct BandCodes<'a, S> {
    rules: &'a Rules,
    expectations: &'a [BandExpectation<S>; 2],
    low_code: usize,
    /// Each band's place among its magnitudes, and the difference that its predictor sees.
    places: [usize; 2],
    differences: [i32; 2],
}

impl<'a, S: Simd> BandCodes<'a, S> {
    #[inline(always)]
    fn new(rules: &'a Rules, expectations: &'a [BandExpectation<S>; 2], code: u8) -> Self {
        let (extra, [low, high]) = (rules.bits as usize - 6, expectations);
        let (high_code, low_code) =
            (usize::from(code) >> (4 + extra), usize::from(code) % (16 << extra));
        let (low_place, level) = LOW_LEVELS[0][(low_code >> extra) % 16];
        let places = [low_place.into(), 1 - high_code % 2];
        let high_level = with_sign(HIGH_MAGNITUDES[places[1]], high_code < 2);
        let differences = [low.difference(level.into()), high.difference(high_level)];
        BandCodes { rules, expectations, low_code, places, differences }
    }

    #[inline(always)]
    fn adapt(&self, bands: &mut [Band; 2], high_moves: [i32; 2]) {
        let ([low, high], moves) = (self.expectations, &self.rules.tuning.moves);
        low.adapt(&mut bands[0], self.differences[0], moves.at(self.places[0]), 9 << 11);
        high.adapt(&mut bands[1], self.differences[1], high_moves[self.places[1]], 11 << 11);
    }

    /// Gives the two bands' values and the two samples that they make.
    #[inline(always)]
    fn play(&self, line: &mut [i32; 24]) -> ([i32; 2], [i16; 2]) {
        let (rules, [low, high]) = (self.rules, self.expectations);
        let extra = rules.bits as usize - 6;
        let fine = low.difference(LOW_LEVELS[extra][self.low_code % 64].1.into());
        let values = [low.prediction + fine, high.prediction + self.differences[1]]
            .map(|value| rules.limit(value, BAND_BOUNDS, Overflow::Clamp));
        let sums = mirror(low.simd, line, [values[0] + values[1], values[0] - values[1]]);
        (values, sums.map(|sum| rules.saturate(sum >> 11) as i16))
    }
}

/// The high band's two moves are bent as the low band's outermost ones are.
fn high_moves(rules: &Rules) -> [i32; 2] {
    [0, 1].map(|place| {
        let product = i64::from(HIGH_MOVES[place]) * i64::from(rules.tuning.moves.at(7 * place));
        (product / i64::from(LOW_MOVES[7 * place])) as i32
    })
}

impl Scheme for G722 {
    type State = G722State;
    type Workspace = G722Workspace;

    fn packing(&self, options: &Options) -> Packing {
        Packing { group_frames: 2, signal_delay: 22, ..Packing::bare(options, NibbleOrder::High) }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        Tuning {
            // The bands have 15 bits.
            full_scale: 16384 << FRACTION,
            moves: Table::from_slice(&LOW_MOVES),
            // A tenth more is 282/2048 of an octave.
            adaptation: Adaptation::Add { notch: 282 },
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodeChunk { codes, samples, .. }: DecodeChunk,
    ) {
        let high_moves = high_moves(rules);
        dispatch!(rules.instruction_set, simd => {
            for (pair, &code) in samples.as_chunks_mut().0.iter_mut().zip(codes) {
                let expectations = BandExpectation::of_bands(simd, rules, state);
                let codes = BandCodes::new(rules, &expectations, code);
                codes.adapt(&mut state.bands, high_moves);
                *pair = codes.play(&mut state.line).1;
            }
        });
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodeChunk,
    ) {
        let (extra, high_moves) = (rules.bits as usize - 6, high_moves(rules));
        dispatch!(rules.instruction_set, simd => {
            for (code, pair) in piece.codes.iter_mut().zip(piece.samples.as_chunks::<2>().0) {
                let [odd, even] = mirror(simd, &mut work.line, pair.map(i32::from));
                // The high band's spectrum lies mirrored, so its noise is tilted the other way.
                let targets = [(odd + even, work.errors[0]), (odd - even, -work.errors[1])].map(
                    |(sum, error)| {
                        BAND_BOUNDS.clamp(rules.target(BAND_BOUNDS.clamp(sum >> 14) as i16, error))
                    },
                );
                let expectations = BandExpectation::of_bands(simd, rules, state);
                let (place, negative) = expectations[0].quantise(LOW_MAGNITUDES[extra], targets[0]);
                let low_code = join_low(place, negative, extra);
                let (place, negative) = expectations[1].quantise(&HIGH_MAGNITUDES, targets[1]);
                let high_code = 2 * usize::from(!negative) + 1 - place;
                *code = (high_code << (4 + extra) | low_code) as u8;
                let codes = BandCodes::new(rules, &expectations, *code);
                codes.adapt(&mut state.bands, high_moves);
                let (values, _) = codes.play(&mut state.line);
                work.errors = [values[0] - targets[0], values[1] - targets[1]];
            }
        });
    }

    fn step_index(&self, state: &Self::State) -> usize {
        LADDER.index(step(&state.bands[0], 0))
    }

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        let extra = usize::from(options.bits) - 6;
        piece.mix_codes(|blend, _, codes| {
            let [ours, theirs] = codes.map(|code| {
                let (place, negative) = split_low(usize::from(code) % (16 << extra), extra);
                let high = i32::from(code >> (4 + extra));
                [rank_of(place as i32, negative), rank_of(1 - high % 2, high < 2)]
            });
            let [(low, low_is_negative), (high, high_is_negative)] =
                [0, 1].map(|band| from_rank(blend.mix(band, ours[band], theirs[band])));
            let low_code = join_low(low as usize, low_is_negative, extra);
            let high_code = 2 * usize::from(!high_is_negative) + 1 - high as usize;
            (high_code << (4 + extra) | low_code) as u8
        });
    }

    /// The grafted decoder need not adapt, since the next graft replaces all that it would learn.
    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        let StepBlendChunk { plain, codes: [ours, theirs], samples, graft } = piece;
        let (pairs, high_moves) = (samples.as_chunks_mut().0, high_moves(rules));
        dispatch!(rules.instruction_set, simd => {
            for ((pair, &ours), &theirs) in pairs.iter_mut().zip(ours).zip(theirs) {
                for (at, band) in state.bands.iter_mut().enumerate() {
                    band.graft(simd, &plain[0].bands[at], &plain[1].bands[at], graft.steps);
                }
                for (plain, &code) in plain.iter_mut().zip(&[ours, theirs]) {
                    let expectations = BandExpectation::of_bands(simd, rules, plain);
                    BandCodes::new(rules, &expectations, code).adapt(&mut plain.bands, high_moves);
                }
                let expectations = BandExpectation::of_bands(simd, rules, state);
                let codes = BandCodes::new(rules, &expectations, ours);
                for (at, band) in state.bands.iter_mut().enumerate() {
                    expectations[at].remember(band, codes.differences[at]);
                }
                *pair = codes.play(&mut state.line).1;
            }
        });
    }
}
