//! ITU-T G.722: mirror filters split the sound in two, and each half has an ADPCM of its own.
//!
//! A code is two bits of the high band over six of the low. The standard's narrower modes drop one
//! or two of the low band's bits, which its predictor never reads.

use super::itu::Band;
use crate::codec::scheme::{
    DecodePiece, EncodePiece, Graft, MoshPiece, Scheme, Workspace, from_rank, rank_of,
};
use crate::codec::stream::{NibbleOrder, Options, Packing};
use crate::codec::tuning::{Adaptation, Bounds, Ladder, Overflow, Rules, Table, Tuning, with_sign};

#[derive(Clone, Copy)]
pub struct G722;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const MIRROR: [i32; 12] = [3, -11, 12, 32, -210, 951, 3876, -805, 362, -156, 53, -11];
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
fn split_low(code: usize, extra: usize) -> (usize, bool) {
    let (count, smallest_negative) = (16 << extra, 1 << extra >> 1);
    match code {
        // The line never carries four zeros; they decode as the least magnitude.
        _ if code >> extra == 0 => (0, true),
        _ if code < count / 2 => (count / 2 - 1 + smallest_negative.max(1) - code, true),
        _ if code < count - smallest_negative => (count - 1 - smallest_negative - code, false),
        _ => (count - 1 - code, true),
    }
}

fn join_low(place: usize, negative: bool, extra: usize) -> usize {
    let (count, smallest_negative) = (16 << extra, 1 << extra >> 1);
    match negative {
        true if place < smallest_negative.max(1) => count - 1 - place,
        true => count / 2 - 1 + smallest_negative.max(1) - place,
        false => count - 1 - smallest_negative - place,
    }
}

/// What both sides know of one band before the next code.
struct BandExpectation {
    prediction: i32,
    zeros_share: i32,
    /// With fraction bits.
    step: i64,
}

impl BandExpectation {
    #[inline(always)]
    fn of_bands(rules: &Rules, state: &G722State) -> [BandExpectation; 2] {
        [Self::of_band(rules, &state.bands[0], 0), Self::of_band(rules, &state.bands[1], 1)]
    }

    #[inline(always)]
    fn of_band(rules: &Rules, band: &Band, index: usize) -> BandExpectation {
        // The band's past is stored doubled, as its 14-bit coefficients want it.
        let share = |taps: &[i32], past: &[i32]| {
            taps.iter().zip(past).map(|(tap, past)| (tap * past) >> 15).sum::<i32>()
        };
        let zeros_share = share(&band.zeros, &band.differences);
        let prediction = Bounds::FULL.clamp(zeros_share + share(&band.poles, &band.signals));
        let prediction = rules.predict(prediction, band.signals[0] >> 1, band.signals[1] >> 1);
        let step = LADDER.map(&rules.tuning.steps, step(band, index)).min(8192 << FRACTION);
        BandExpectation {
            prediction: Bounds::FULL.clamp(prediction),
            zeros_share,
            step: step.into(),
        }
    }

    fn difference(&self, magnitude: i32, negative: bool) -> i32 {
        ((self.step * i64::from(with_sign(magnitude, negative))) >> (10 + FRACTION)) as i32
    }

    /// The place of the nearest magnitude, and whether it is negative.
    fn quantise(&self, magnitudes: &[i32], target: i32) -> (usize, bool) {
        // Differences round down, so the boundary between the signs lies half a unit below 0.
        let distance = i64::from(2 * (target - self.prediction) + 1);
        let doubled = ((distance.abs() << (10 + FRACTION)) / self.step.max(1)).min(1 << 20) as i32;
        let passed = magnitudes.iter().zip(&magnitudes[1..]).filter(|&(a, b)| doubled > a + b);
        (passed.count(), distance < 0)
    }

    #[inline(always)]
    fn adapt(&self, band: &mut Band, difference: i32, change: i32, largest_scale: i32) {
        let partial_sign = self.zeros_share + difference < 0;
        let flips = band.partial_signs.map(|sign| sign != partial_sign);
        let [first, second] = band.poles;
        let coupling = with_sign(first.clamp(-8191, 8191), !flips[0]) >> 5;
        band.set_poles(
            ((first * 255) >> 8) + with_sign(192, flips[0]),
            ((second * 127) >> 7) + with_sign(128, flips[1]) + coupling,
        );
        for (zero, past) in band.zeros.iter_mut().zip(band.differences) {
            let pull = with_sign(if difference == 0 { 0 } else { 128 }, past ^ difference < 0);
            *zero = ((*zero * 255) >> 8) + pull;
        }
        let signal = Bounds::FULL.clamp(2 * (self.prediction + difference));
        band.remember(2 * difference, signal, partial_sign);
        band.scale = (((band.scale * 127) >> 7) + change).clamp(0, largest_scale);
    }
}

/// With fraction bits. The high band's scale starts two octaves lower.
fn step(band: &Band, index: usize) -> i32 {
    (POWERS[(band.scale >> 6 & 31) as usize] << (band.scale >> 11) >> (8 + 2 * index)) << FRACTION
}

/// Adds two values to a mirror filter's line, and gives the sums of its odd and its even taps.
fn mirror(line: &mut [i32; 24], pair: [i32; 2]) -> [i32; 2] {
    line.copy_within(2.., 0);
    line[22..].copy_from_slice(&pair);
    let pairs = line.as_chunks::<2>().0;
    let odd = pairs.iter().zip(MIRROR.iter().rev()).map(|(pair, tap)| pair[1] * tap).sum();
    [odd, pairs.iter().zip(MIRROR).map(|(pair, tap)| pair[0] * tap).sum()]
}

/// Gives the two bands' values and the two samples that they make.
#[inline(always)]
fn decode(
    rules: &Rules,
    state: &mut G722State,
    [low, high]: &[BandExpectation; 2],
    code: u8,
) -> ([i32; 2], [i16; 2]) {
    let extra = rules.bits as usize - 6;
    let (high_code, low_code) =
        (usize::from(code) >> (4 + extra), usize::from(code) % (16 << extra));

    let (place, negative) = split_low(low_code, extra);
    let low_value = low.prediction + low.difference(LOW_MAGNITUDES[extra][place], negative);
    let (place, negative) = split_low(low_code >> extra, 0);
    let coarse = low.difference(LOW_MAGNITUDES[0][place], negative);
    low.adapt(&mut state.bands[0], coarse, rules.tuning.moves.at(place), 9 << 11);

    let place = 1 - high_code % 2;
    let difference = high.difference(HIGH_MAGNITUDES[place], high_code < 2);
    // The high band's two moves are bent as the low band's outermost ones are.
    let change = i64::from(HIGH_MOVES[place]) * i64::from(rules.tuning.moves.at(7 * place))
        / i64::from(LOW_MOVES[7 * place]);
    high.adapt(&mut state.bands[1], difference, change as i32, 11 << 11);

    let values = [low_value, high.prediction + difference]
        .map(|value| rules.limit(value, BAND_BOUNDS, Overflow::Clamp));
    let sums = mirror(&mut state.line, [values[0] + values[1], values[0] - values[1]]);
    (values, sums.map(|sum| rules.saturate(sum >> 11) as i16))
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
        DecodePiece { codes, samples, .. }: DecodePiece,
    ) {
        for (pair, &code) in samples.as_chunks_mut().0.iter_mut().zip(codes) {
            *pair = decode(rules, state, &BandExpectation::of_bands(rules, state), code).1;
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodePiece,
    ) {
        let extra = rules.bits as usize - 6;
        for (code, pair) in piece.codes.iter_mut().zip(piece.samples.as_chunks::<2>().0) {
            let [odd, even] = mirror(&mut work.line, pair.map(i32::from));
            // The high band's spectrum lies mirrored, so its noise is tilted the other way.
            let targets = [(odd + even, work.errors[0]), (odd - even, -work.errors[1])].map(
                |(sum, error)| {
                    BAND_BOUNDS.clamp(rules.target(BAND_BOUNDS.clamp(sum >> 14) as i16, error))
                },
            );
            let expectations = BandExpectation::of_bands(rules, state);
            let (place, negative) = expectations[0].quantise(LOW_MAGNITUDES[extra], targets[0]);
            let low_code = join_low(place, negative, extra);
            let (place, negative) = expectations[1].quantise(&HIGH_MAGNITUDES, targets[1]);
            let high_code = 2 * usize::from(!negative) + 1 - place;
            *code = (high_code << (4 + extra) | low_code) as u8;
            let (values, _) = decode(rules, state, &expectations, *code);
            work.errors = [values[0] - targets[0], values[1] - targets[1]];
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        LADDER.index(step(&state.bands[0], 0))
    }

    fn take_codes(&self, options: &Options, piece: MoshPiece) {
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

    fn graft(&self, state: &mut Self::State, [own, donor]: &[Self::State; 2], graft: Graft) {
        for (band, (own, donor)) in state.bands.iter_mut().zip(own.bands.iter().zip(&donor.bands)) {
            band.graft(own, donor, graft.steps);
        }
    }
}
