//! Decodes a subframe's excitation: regular pulses (RPE) plus the long-term prediction (LTP), which
//! is a delayed and scaled copy of the past excitation.

use crate::codec::block::slew;
use crate::codec::tuning::{Rules, Tuning};

pub const SUBFRAME_LEN: usize = 40;
pub const PULSE_COUNT: usize = 13;

/// A subframe's codes: LTP lag, LTP gain, RPE grid offset, block maximum (xmax), and the pulses.
pub type SubframeCodes = [u8; SUBFRAME_CODES];
pub const LAG: usize = 0;
pub const GAIN: usize = 1;
pub const GRID: usize = 2;
pub const XMAX: usize = 3;
pub const PULSES: usize = 4;
pub const SUBFRAME_CODES: usize = PULSES + PULSE_COUNT;

pub const MAX_LAG: usize = 120;
/// The LTP gains, in 32768ths.
pub const GAINS: [i16; 4] = [3277, 11469, 21299, 32767];

/// The standard's rounded Q15 multiplication. The factors must not both be -32768.
#[inline(always)]
pub fn mul_q15(a: i16, b: i16) -> i16 {
    ((i32::from(a) * i32::from(b) + 16384) >> 15) as i16
}

/// Decodes the block maximum, a small float, into a Q15 mantissa and a right shift.
fn decode_xmax(xmax: u8) -> (i16, u32) {
    // Codes up to 15 are linear, and from there on there are eight to the octave.
    let octave = u32::from(xmax / 8).saturating_sub(1);
    let whole = (u32::from(xmax) + 1 - 8 * octave) << octave;
    let bits = whole.next_power_of_two().ilog2();
    (((whole << 15 >> bits) - 1) as i16, 10 - bits)
}

/// The unbent amplitude, with fraction bits, that the pulse levels span on each side of zero.
pub fn native_step(xmax: u8) -> i32 {
    let (mantissa, shift) = decode_xmax(xmax);
    (i32::from(mantissa) + 1) << Tuning::FRACTION_BITS >> shift
}

#[derive(Clone, Copy, PartialEq)]
pub struct Excitation {
    /// The LTP history, oldest first.
    pub past: [i16; MAX_LAG],
    /// The last valid lag, which replaces one that is out of range.
    lag: usize,
    pub xmax: u8,
    /// The last subframe's step as a logarithm, from which `slew` applies Attack and Decay.
    slewed_step: i32,
}

impl Excitation {
    pub const NEW: Excitation =
        Excitation { past: [0; _], lag: SUBFRAME_LEN, xmax: 0, slewed_step: 0 };

    /// The bent step that the next subframe would have under this block maximum. Changes no state.
    pub fn step(&self, rules: &Rules, xmax: u8) -> i32 {
        slew(rules, &mut { self.slewed_step }, rules.tuning.steps.at(xmax.into()))
    }

    pub fn decode(&mut self, rules: &Rules, subframe: &SubframeCodes) -> [i16; SUBFRAME_LEN] {
        if (SUBFRAME_LEN..=MAX_LAG).contains(&subframe[LAG].into()) {
            self.lag = subframe[LAG].into();
        }
        self.xmax = subframe[XMAX];
        let step = slew(rules, &mut self.slewed_step, rules.tuning.steps.at(self.xmax.into()));
        let gain = GAINS[usize::from(subframe[GAIN])];
        let delayed = &self.past[MAX_LAG - self.lag..];
        let mut samples: [i16; SUBFRAME_LEN] = std::array::from_fn(|i| mul_q15(gain, delayed[i]));

        let (mantissa, shift) = decode_xmax(self.xmax);
        let on_grid = samples.iter_mut().skip(subframe[GRID].into()).step_by(3);
        for (sample, &code) in on_grid.zip(&subframe[PULSES..]) {
            let odd = 2 * i32::from(code) + 1 - (1 << rules.bits);
            // The first branch rounds as the standard does. The second takes any step and width.
            let pulse = if rules.has_native_tables && rules.native_width {
                (i64::from(mul_q15(mantissa, (odd << 12) as i16)) + (1 << shift >> 1)) >> shift
            } else {
                let shift = Tuning::FRACTION_BITS + rules.bits;
                (i64::from(step) * i64::from(odd) + (1 << shift >> 1)) >> shift
            };
            *sample = (i64::from(*sample) + pulse).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        }
        self.past.copy_within(SUBFRAME_LEN.., 0);
        self.past[MAX_LAG - SUBFRAME_LEN..].copy_from_slice(&samples);
        samples
    }
}
