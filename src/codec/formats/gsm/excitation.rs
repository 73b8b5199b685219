//! What goes into the vocal filter: a pulse on every third sample, and an echo of the past.

use crate::codec::block::slew;
use crate::codec::tuning::{Rules, Tuning};

pub const PART_SAMPLES: usize = 40;
pub const PULSE_COUNT: usize = 13;

/// A part's codes: the echo's lag and gain, the first pulse's place, the scale, and the pulses.
pub type PartCodes = [u8; PART_CODES];
pub const LAG: usize = 0;
pub const GAIN: usize = 1;
pub const GRID: usize = 2;
pub const MAXIMUM: usize = 3;
pub const PULSES: usize = 4;
pub const PART_CODES: usize = PULSES + PULSE_COUNT;

pub const LONGEST_LAG: usize = 120;
/// In 32768ths.
pub const GAINS: [i16; 4] = [3277, 11469, 21299, 32767];

/// The standard's product of two fractions of 15 bits. Neither may be -32768 if the other is.
#[inline(always)]
pub fn times(a: i16, b: i16) -> i16 {
    ((i32::from(a) * i32::from(b) + 16384) >> 15) as i16
}

/// A maximum is a small float. This gives its mantissa with 15 fraction bits, and by how many bits
/// that is shifted down.
fn scale_of(maximum: u8) -> (i16, u32) {
    // Up to 15 it counts evenly, and from there it has eight values to the octave.
    let octave = u32::from(maximum / 8).saturating_sub(1);
    let whole = (u32::from(maximum) + 1 - 8 * octave) << octave;
    let bits = whole.next_power_of_two().ilog2();
    (((whole << 15 >> bits) - 1) as i16, 10 - bits)
}

/// The size that the pulses' codes divide evenly, on both sides of zero. It has fraction bits.
pub fn native_step(maximum: u8) -> i32 {
    let (mantissa, shift) = scale_of(maximum);
    (i32::from(mantissa) + 1) << Tuning::FRACTION_BITS >> shift
}

#[derive(Clone, Copy, PartialEq)]
pub struct Excitation {
    /// The oldest comes first.
    pub past: [i16; LONGEST_LAG],
    /// A lag out of range stands for the last one that was not.
    lag: usize,
    pub maximum: u8,
    slewed_step: i32,
}

impl Excitation {
    pub const NEW: Excitation =
        Excitation { past: [0; _], lag: PART_SAMPLES, maximum: 0, slewed_step: 0 };

    /// The step that the next part would have under this maximum.
    pub fn step(&self, rules: &Rules, maximum: u8) -> i32 {
        slew(rules, &mut { self.slewed_step }, rules.tuning.steps.at(maximum.into()))
    }

    pub fn play(&mut self, rules: &Rules, part: &PartCodes) -> [i16; PART_SAMPLES] {
        if (PART_SAMPLES..=LONGEST_LAG).contains(&part[LAG].into()) {
            self.lag = part[LAG].into();
        }
        self.maximum = part[MAXIMUM];
        let step = slew(rules, &mut self.slewed_step, rules.tuning.steps.at(self.maximum.into()));
        let (gain, echo) = (GAINS[usize::from(part[GAIN])], &self.past[LONGEST_LAG - self.lag..]);
        let mut samples: [i16; PART_SAMPLES] = std::array::from_fn(|at| times(gain, echo[at]));

        let (mantissa, shift) = scale_of(self.maximum);
        let on_grid = samples.iter_mut().skip(part[GRID].into()).step_by(3);
        for (sample, &code) in on_grid.zip(&part[PULSES..]) {
            let odd = 2 * i32::from(code) + 1 - (1 << rules.bits);
            let pulse = if rules.has_native_tables && rules.native_width {
                (i64::from(times(mantissa, (odd << 12) as i16)) + (1 << shift >> 1)) >> shift
            } else {
                let shift = Tuning::FRACTION_BITS + rules.bits;
                (i64::from(step) * i64::from(odd) + (1 << shift >> 1)) >> shift
            };
            *sample = (i64::from(*sample) + pulse).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        }
        self.past.copy_within(PART_SAMPLES.., 0);
        self.past[LONGEST_LAG - PART_SAMPLES..].copy_from_slice(&samples);
        samples
    }
}
