//! CRI ADX, as FFmpeg decodes it: one predictor that follows from the rate, and a free scale.

use std::f64::consts::{SQRT_2, TAU};

use crate::codec::format::StreamOption;
use crate::codec::frame::{Choice, Frame, Poles, TwoPole, place_within};
use crate::codec::ladder::Ladder;
use crate::codec::rules::Rules;
use crate::codec::{Codebook, Format, Tuning};

pub(in crate::codec) struct Adx;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const LADDER: Ladder = Ladder::spanning(1 << FRACTION, 32768 << FRACTION);
/// The bit above marks the end of a file; a stream that must go on ignores it.
const LARGEST_SCALE: usize = 0x7FFF;

/// The predictor that goes with a high-pass filter at the cutoff, in 4096ths.
fn coefficients(format: &Format) -> [i16; 2] {
    let a = SQRT_2 - (TAU * f64::from(format.cutoff) / f64::from(format.sample_rate)).cos();
    let b = SQRT_2 - 1.0;
    let pole = (a - ((a + b) * (a - b)).sqrt()) / b;
    [8192.0 * pole, -4096.0 * pole * pole].map(|exact| (exact as f32).round_ties_even() as i16)
}

impl Poles for Adx {
    #[inline(always)]
    fn predict(c1: i32, h1: i32, c2: i32, h2: i32) -> i32 {
        c1.wrapping_mul(h1).wrapping_add(c2.wrapping_mul(h2)) >> 12
    }
}

impl Frame for Adx {
    const SAMPLES: usize = 32;
    const HEADER_BYTES: usize = 2;
    const TRIAL_RATIOS: &[i64] = &[
        58, 61, 64, 67, 70, 73, 77, 82, 55, 52, 48, 42, 90, 100, 120, 160, 50, 54, 57, 59, 60, 62,
        63, 65, 66, 68, 69, 71, 72, 75, 79, 85,
    ];
    const OPTION: Option<StreamOption> = Some(StreamOption::Cutoff);

    type Filter = TwoPole<Adx>;

    fn tuning(format: &Format) -> Tuning {
        let codebook = Codebook::of_pairs(None, &[coefficients(format)]);
        Tuning { codebook, ..Tuning::with_steps(LADDER.native()) }
    }

    fn read(header: &[u8], _: &mut [i32]) -> Choice {
        Choice {
            predictor: 0,
            scale: usize::from(u16::from_be_bytes([header[0], header[1]])) & LARGEST_SCALE,
        }
    }

    fn write(header: &mut [u8], choice: Choice) {
        header.copy_from_slice(&(choice.scale as u16).to_be_bytes());
    }

    #[inline(always)]
    fn step(rules: &Rules, scale: usize) -> i32 {
        let step = (scale as i32) << FRACTION;
        if rules.unbent { step } else { LADDER.map(&rules.tuning.steps, step) }
    }

    #[inline(always)]
    fn scale_within(rules: &Rules, step: i32) -> usize {
        let steps = &rules.tuning.steps;
        let native = if rules.unbent {
            step
        } else {
            // Between rungs, a step is taken to grow in proportion.
            let place = place_within(steps, step);
            let (rung, next) = (LADDER.step_at(place), LADDER.step_at(place + 1));
            let exact = i64::from(rung) * i64::from(step) / i64::from(steps[place].max(1));
            let rises = steps.get(place + 1).is_some_and(|&above| above > steps[place]);
            if rises { exact.clamp(rung.into(), next.into()) as i32 } else { rung }
        };
        (((native + (1 << (FRACTION - 1))) >> FRACTION) as usize).clamp(1, LARGEST_SCALE)
    }

    fn place(scale: usize) -> usize {
        LADDER.index((scale as i32) << FRACTION)
    }
}
