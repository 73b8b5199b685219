//! The vocal filter as the standard computes it, and the low-pass after it.
//!
//! A coefficient is sent as a log-area ratio, which has finer steps where the filter is sharp.

use std::array::from_fn;
use std::ops::Range;

use super::excitation::times;
use crate::codec::speech::Tract;
use crate::codec::tuning::Rules;

pub const BLOCK_SAMPLES: usize = 160;
pub const ORDER: usize = 8;
pub const FILTER_WIDTHS: [u8; ORDER] = [6, 6, 5, 5, 4, 4, 3, 3];
/// The low-pass's pole, in 32768ths and as a share.
const POLE: i16 = 28180;
pub const EMPHASIS: f64 = POLE as f64 / 32768.0;

const OFFSETS: [i32; ORDER] = [0, 0, 2048, -2560, 94, -1792, -341, -1144];
const SCALES: [i16; ORDER] = [13107, 13107, 13107, 13107, 19223, 17476, 31454, 29708];

/// Log-area ratios, in 16384ths.
pub type Areas = [i16; ORDER];

/// At a place among a stage's codes, which may lie between two.
fn area(stage: usize, place: f64) -> i16 {
    let from_middle = (place * 1024.0) as i32 - (512 << FILTER_WIDTHS[stage]);
    2 * times(SCALES[stage], (from_middle - 2 * OFFSETS[stage]) as i16)
}

/// In 32768ths.
fn reflection_of(area: i16) -> i16 {
    let size = match area.saturating_abs() {
        size @ ..11059 => 2 * size,
        size @ 11059..20070 => size + 11059,
        size => (size >> 2).saturating_add(26112),
    };
    size * area.signum()
}

fn area_of(reflection: f64) -> i16 {
    let size = match (reflection.abs() * 32768.0) as i32 {
        size @ ..22118 => size / 2,
        size @ 22118..31129 => size - 11059,
        size => (size.min(32700) - 26112) * 4,
    };
    (if reflection < 0.0 { -size } else { size }) as i16
}

pub fn reflection(stage: usize, place: f64) -> f64 {
    f64::from(reflection_of(area(stage, place))) / 32768.0
}

/// What a header's fields stand for, and the gain that makes up for their bends.
pub fn areas_of(rules: &Rules, tract: Tract, fields: &[u8]) -> (Areas, f64) {
    if rules.is_standard() {
        return (from_fn(|stage| area(stage, fields[stage].into())), 1.0);
    }
    let (filter, make_up) = tract.bend(&fields[..ORDER], &FILTER_WIDTHS, EMPHASIS, reflection);
    (from_fn(|stage| area_of(filter.reflections[stage])), make_up)
}

/// The block's stretches with their coefficients. The filter arrives over the first 40 samples.
pub fn stretches(last: Areas, new: Areas) -> [(Range<usize>, [i16; ORDER]); 4] {
    let between = |mix: fn(i16, i16) -> i16| from_fn(|at| reflection_of(mix(last[at], new[at])));
    [
        (0..13, between(|last, new| (last >> 2) + (new >> 2) + (last >> 1))),
        (13..27, between(|last, new| (last >> 1) + (new >> 1))),
        (27..40, between(|last, new| (last >> 2) + (new >> 2) + (new >> 1))),
        (40..BLOCK_SAMPLES, between(|_, new| new)),
    ]
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Synthesis {
    areas: Areas,
    memory: [i16; ORDER + 1],
    low_pass: i16,
}

impl Synthesis {
    /// Turns a block's excitation into its samples.
    pub fn filter(&mut self, rules: &Rules, fields: &[u8], samples: &mut [i16; BLOCK_SAMPLES]) {
        let (areas, make_up) = areas_of(rules, Tract::real(rules), fields);
        if make_up != 1.0 {
            samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * make_up) as i16);
        }
        let (mut memory, mut low_pass) = (self.memory, self.low_pass);
        for (stretch, reflections) in stretches(self.areas, areas) {
            for sample in &mut samples[stretch] {
                let mut value = *sample;
                for (stage, &reflection) in reflections.iter().enumerate().rev() {
                    value = value.saturating_sub(times(reflection, memory[stage]));
                    memory[stage + 1] = memory[stage].saturating_add(times(reflection, value));
                }
                memory[0] = value;
                low_pass = value.saturating_add(times(low_pass, POLE));
                // The output has 13 bits.
                *sample = rules.saturate(2 * i32::from(low_pass)) as i16 & !7;
            }
        }
        *self = Synthesis { areas, memory, low_pass };
    }
}
