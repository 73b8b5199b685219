//! GSM's short-term synthesis lattice and de-emphasis, in the standard's fixed-point arithmetic.
//!
//! Each reflection coefficient is sent as a log-area ratio (LAR), which has finer steps near ±1.

use std::array::from_fn;
use std::ops::Range;

use super::excitation::mul_q15;
use crate::codec::speech::FilterBend;
use crate::codec::tuning::{Bounds, Rules};

pub const FRAME_LEN: usize = 160;
pub const ORDER: usize = 8;
/// The most samples that the lattice has to do again after an overflow.
const RUN_LEN: usize = 40;
pub const FILTER_BITS: [u8; ORDER] = [6, 6, 5, 5, 4, 4, 3, 3];
/// The pole of the de-emphasis low-pass, in 32768ths.
const POLE: i16 = 28180;
pub const EMPHASIS: f64 = POLE as f64 / 32768.0;

/// The standard's tables B and INVA, which dequantise each stage's LAR.
const OFFSETS: [i32; ORDER] = [0, 0, 2048, -2560, 94, -1792, -341, -1144];
const SCALES: [i16; ORDER] = [13107, 13107, 13107, 13107, 19223, 17476, 31454, 29708];

/// Log-area ratios, in 16384ths.
pub type Lars = [i16; ORDER];

/// Dequantises a stage's LAR. Under a bend, `code` may be fractional.
fn decode_lar(stage: usize, code: f64) -> i16 {
    let from_middle = (code * 1024.0) as i32 - (512 << FILTER_BITS[stage]);
    2 * mul_q15(SCALES[stage], (from_middle - 2 * OFFSETS[stage]) as i16)
}

/// The standard's piecewise-linear map from a LAR to a reflection coefficient in 32768ths.
fn lar_to_reflection(lar: i16) -> i16 {
    let size = match lar.saturating_abs() {
        size @ ..11059 => 2 * size,
        size @ 11059..20070 => size + 11059,
        size => (size >> 2).saturating_add(26112),
    };
    size * lar.signum()
}

fn reflection_to_lar(reflection: f64) -> i16 {
    let size = match (reflection.abs() * 32768.0) as i32 {
        size @ ..22118 => size / 2,
        size @ 22118..31129 => size - 11059,
        size => (size.min(32700) - 26112) * 4,
    };
    (if reflection < 0.0 { -size } else { size }) as i16
}

pub fn reflection(stage: usize, code: f64) -> f64 {
    f64::from(lar_to_reflection(decode_lar(stage, code))) / 32768.0
}

/// Decodes a header's LARs under the bends. Also returns the gain that undoes their level change.
pub fn decode_lars(rules: &Rules, bend: FilterBend, fields: &[u8]) -> (Lars, f64) {
    if rules.is_standard() {
        return (from_fn(|stage| decode_lar(stage, fields[stage].into())), 1.0);
    }
    let (filter, makeup) = bend.decode(&fields[..ORDER], &FILTER_BITS, EMPHASIS, reflection);
    (from_fn(|stage| reflection_to_lar(filter.reflections[stage])), makeup)
}

/// A frame's four segments with their reflection coefficients. Over the first 40 samples, the LARs
/// are interpolated from the previous frame's.
pub fn segments(last: Lars, new: Lars) -> [(Range<usize>, [i16; ORDER]); 4] {
    let between = |mix: fn(i16, i16) -> i16| from_fn(|i| lar_to_reflection(mix(last[i], new[i])));
    [
        (0..13, between(|last, new| (last >> 2) + (new >> 2) + (last >> 1))),
        (13..27, between(|last, new| (last >> 1) + (new >> 1))),
        (27..40, between(|last, new| (last >> 2) + (new >> 2) + (new >> 1))),
        (40..FRAME_LEN, between(|_, new| new)),
    ]
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Synthesis {
    lars: Lars,
    memory: [i16; ORDER],
    deemphasis: i16,
}

impl Synthesis {
    /// Filters a frame's excitation into its output samples, in place.
    pub fn filter(&mut self, rules: &Rules, fields: &[u8], samples: &mut [i16; FRAME_LEN]) {
        let (lars, makeup) = decode_lars(rules, FilterBend::real(rules), fields);
        if makeup != 1.0 {
            *samples = samples.map(|sample| (f64::from(sample) * makeup) as i16);
        }
        // Saturation takes most of the lattice's time, so it is left out until a sum overflows.
        let mut has_overflowed = false;
        for (segment, reflections) in segments(std::mem::replace(&mut self.lars, lars), lars) {
            for run in samples[segment].chunks_mut(RUN_LEN) {
                has_overflowed = has_overflowed || !self.try_unsaturated(reflections, run);
                if has_overflowed {
                    self.run(reflections, run, |value| Bounds::FULL.clamp(value));
                }
            }
        }
        for sample in samples {
            // The output has 13 bits.
            *sample = rules.saturate(2 * i32::from(*sample)) as i16 & !7;
        }
    }

    /// Filters `samples` and returns true if no sum overflows. Otherwise it changes nothing.
    fn try_unsaturated(&mut self, reflections: [i16; ORDER], samples: &mut [i16]) -> bool {
        let (mut after, mut output, mut seen_bits) = (*self, [0; RUN_LEN], 0);
        let output = &mut output[..samples.len()];
        output.copy_from_slice(samples);
        after.run(reflections, output, |value| {
            seen_bits |= value.wrapping_sub(Bounds::FULL.min);
            value
        });
        let fits = seen_bits >> 16 == 0;
        if fits {
            *self = after;
            samples.copy_from_slice(output);
        }
        fits
    }

    /// Runs the lattice and the de-emphasis. Every sum passes through `limit`.
    #[inline(always)]
    fn run(
        &mut self,
        reflections: [i16; ORDER],
        samples: &mut [i16],
        mut limit: impl FnMut(i32) -> i32,
    ) {
        let times = |factor: i32, value: i32| factor.wrapping_mul(value).wrapping_add(16384) >> 15;
        let (mut memory, mut deemphasis) = (self.memory.map(i32::from), self.deemphasis.into());
        let reflections = reflections.map(i32::from);
        for sample in samples {
            let mut value = i32::from(*sample);
            for stage in (0..ORDER).rev() {
                value = limit(value.wrapping_sub(times(reflections[stage], memory[stage])));
                if stage + 1 < ORDER {
                    let reflected = times(reflections[stage], value);
                    memory[stage + 1] = limit(memory[stage].wrapping_add(reflected));
                }
            }
            memory[0] = value;
            deemphasis = limit(value.wrapping_add(times(POLE.into(), deemphasis)));
            *sample = deemphasis as i16;
        }
        self.memory = memory.map(|value| value as i16);
        self.deemphasis = deemphasis as i16;
    }
}
