//! Noise shaping for the output limiter: it keeps the limiter's error out of the kept bass.
//!
//! Each step of a limiter's gain spreads over all frequencies. Feeding the error back through a
//! two-pole filter turns that spread into a high-passed one. The filter is a Chamberlin
//! state-variable filter, whose feedback depends on past errors alone, so the limiter can still see
//! each sample whole and hold it to the ceiling.

use std::f32::consts::{SQRT_2, TAU};

use crate::engine::frames::Frame;
use crate::engine::time::Timing;

/// The highest cutoff. Above it the bass would gain little, and the limiter lose much of its grip.
const MAX_HZ: f32 = 300.0;
/// The filter is accurate and stable only well below the host's rate.
const MAX_COEFFICIENT: f32 = 0.2;
/// While the shaper is off, its state fades by this factor in each sample.
const FADE: f32 = 0.99;

#[derive(Default)]
pub struct ErrorShaper {
    /// The gain of both integrators, or 0 while the shaper is off.
    coefficient: f32,
    band_pass: Frame,
    low_pass: Frame,
}

impl ErrorShaper {
    /// `hertz` is the frequency below which the error is unwanted, if there is one.
    pub fn begin_tick(&mut self, hertz: Option<f32>, timing: Timing) {
        let radians = TAU * hertz.unwrap_or(0.0).min(MAX_HZ) / timing.sample_rate as f32;
        self.coefficient = radians.min(MAX_COEFFICIENT);
        // Left to decay, the state would become denormal and slow.
        for state in self.band_pass.iter_mut().chain(&mut self.low_pass) {
            *state = if state.abs() < 1e-9 { 0.0 } else { *state };
        }
    }

    pub fn is_at_rest(&self) -> bool {
        [self.band_pass, self.low_pass] == [[0.0; 2]; 2]
    }

    /// What to add to the next frame before it is limited.
    #[inline(always)]
    pub fn feedback(&self) -> Frame {
        [0, 1].map(|ch| -(SQRT_2 * self.band_pass[ch] + self.low_pass[ch]))
    }

    /// Takes what the limiter then added to that frame.
    #[inline(always)]
    pub fn push(&mut self, error: Frame) {
        let feedback = self.feedback();
        let leak = if self.coefficient == 0.0 { FADE } else { 1.0 };
        for ch in 0..2 {
            let high_pass = error[ch] + feedback[ch];
            self.band_pass[ch] = leak * self.band_pass[ch] + self.coefficient * high_pass;
            self.low_pass[ch] = leak * self.low_pass[ch] + self.coefficient * self.band_pass[ch];
        }
    }
}

#[test]
fn an_error_at_a_third_of_the_cutoff_comes_out_19_db_down() {
    let mut shaper = ErrorShaper::default();
    shaper.begin_tick(Some(210.0), Timing::new(48_000.0));
    let shaped = (0..9600).map(|at| {
        let error = (TAU * 70.0 * at as f32 / 48_000.0).sin();
        let output = error + shaper.feedback()[0];
        shaper.push([error; 2]);
        output
    });
    let peak = shaped.skip(4800).fold(0.0, f32::max);
    assert!((20.0 * peak.log10() + 19.1).abs() < 0.2, "{peak}");
}
