//! The TMS5220's ROM tables, as read from decapped chips and listed in MAME.

use crate::codec::speech::MAX_ORDER;

pub const FRAME_SAMPLES: usize = 200;

/// The excitation amplitudes for energy codes 1 to 14.
pub const ENERGIES: [i32; 14] = [1, 2, 3, 4, 6, 8, 11, 16, 23, 33, 47, 63, 85, 114];

/// The pitch periods in samples. Code 0 means unvoiced.
pub const PERIODS: [u8; 64] = [
    0, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37,
    38, 39, 40, 41, 42, 44, 46, 48, 50, 52, 53, 56, 58, 60, 62, 65, 68, 70, 72, 76, 78, 80, 84, 86,
    91, 94, 98, 101, 105, 109, 114, 118, 122, 127, 132, 137, 142, 148, 153, 159,
];

/// The number of bits in each reflection coefficient's field.
pub const FILTER_BITS: [u8; MAX_ORDER] = [5, 5, 4, 4, 4, 4, 4, 3, 3, 3];
/// An unvoiced frame uses only this many lattice stages.
pub const UNVOICED_ORDER: usize = 4;

/// Each stage's reflection coefficients, in 512ths.
const REFLECTIONS: [&[i16]; MAX_ORDER] = [
    &[
        -501, -498, -497, -495, -493, -491, -488, -482, -478, -474, -469, -464, -459, -452, -445,
        -437, -412, -380, -339, -288, -227, -158, -81, -1, 80, 157, 226, 287, 337, 379, 411, 436,
    ],
    &[
        -328, -303, -274, -244, -211, -175, -138, -99, -59, -18, 24, 64, 105, 143, 180, 215, 248,
        278, 306, 331, 354, 374, 392, 408, 422, 435, 445, 455, 463, 470, 476, 506,
    ],
    &[-441, -387, -333, -279, -225, -171, -117, -63, -9, 45, 98, 152, 206, 260, 314, 368],
    &[-328, -273, -217, -161, -106, -50, 5, 61, 116, 172, 228, 283, 339, 394, 450, 506],
    &[-328, -282, -235, -189, -142, -96, -50, -3, 43, 90, 136, 182, 229, 275, 322, 368],
    &[-256, -212, -168, -123, -79, -35, 10, 54, 98, 143, 187, 232, 276, 320, 365, 409],
    &[-308, -260, -212, -164, -117, -69, -21, 27, 75, 122, 170, 218, 266, 314, 361, 409],
    &[-256, -161, -66, 29, 124, 219, 314, 409],
    &[-256, -176, -96, -15, 65, 146, 226, 307],
    &[-205, -132, -59, 14, 87, 160, 234, 307],
];

/// A stage's reflection coefficient. Under a bend, `index` may be fractional.
pub fn reflection(stage: usize, index: f64) -> f64 {
    let table = REFLECTIONS[stage];
    let entry = |i: usize| f64::from(table[i.min(table.len() - 1)]);
    let whole = index as usize;
    let (below, above) = (entry(whole), entry(whole + 1));
    (below + (above - below) * (index - whole as f64)) / 512.0
}

/// The voiced excitation: one glottal pulse, followed by zeros until the period ends.
pub const CHIRP: [u8; 21] =
    [0, 3, 15, 40, 76, 108, 113, 80, 37, 38, 76, 68, 26, 50, 59, 19, 55, 26, 37, 31, 29];
/// The pole of the one-pole low-pass whose spectrum roughly matches the chirp's.
pub const CHIRP_POLE: f64 = 0.85;
/// The amplitude of the unvoiced excitation, whose sign is random.
pub const NOISE: i32 = 64;

/// Interpolates the chirp at a time in 65536ths of a sample. The chip reads only whole samples.
#[inline(always)]
pub fn chirp_at(time: i32) -> i32 {
    let at = |by: i32| CHIRP.get(((time >> 16) + by) as usize).map_or(0, |&x| i32::from(x));
    at(0) + (((at(1) - at(0)) * (time & 0xFFFF) + 0x8000) >> 16)
}
