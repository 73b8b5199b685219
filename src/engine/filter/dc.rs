//! The guard's high-pass, for the sounds that must match what it does.

use std::f64::consts::TAU;

use crate::engine::frames::Frame;

/// Takes a quarter of a decibel from 20 Hz.
const CUTOFF_HZ: f64 = 5.0;

pub fn dc_pole(sample_rate: f64) -> f32 {
    (-((TAU * CUTOFF_HZ).recip() * sample_rate).recip()).exp() as f32
}

pub struct DcFilter {
    pole: f32,
    last_input: Frame,
    last_output: Frame,
}

impl DcFilter {
    /// From the loudest input that the engine admits down to what is flushed.
    pub const TAIL_SECONDS: f64 = 1.2;

    pub fn new(sample_rate: f64) -> DcFilter {
        DcFilter { pole: dc_pole(sample_rate), last_input: [0.0; 2], last_output: [0.0; 2] }
    }

    /// Left to decay, its output would become denormal and slow.
    pub fn begin_tick(&mut self) {
        self.last_output = self.last_output.map(|x| if x.abs() < 1e-9 { 0.0 } else { x });
    }

    #[inline(always)]
    pub fn next(&mut self, input: Frame) -> Frame {
        let (last, before) = (std::mem::replace(&mut self.last_input, input), self.last_output);
        self.last_output = [0, 1].map(|side| input[side] - last[side] + self.pole * before[side]);
        self.last_output
    }
}
