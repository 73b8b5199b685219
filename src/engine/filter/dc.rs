//! A one-pole DC blocker with the guard's cutoff, for signals that must match the guard's output.

use std::f64::consts::TAU;

use crate::engine::frames::Frame;

/// This cutoff attenuates 20 Hz by a quarter of a decibel.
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
    /// The time to decay from the loudest input, 1e6, to the flush threshold, 1e-9, rounded up.
    pub const TAIL_SECONDS: f64 = 1.2;

    pub fn new(sample_rate: f64) -> DcFilter {
        DcFilter { pole: dc_pole(sample_rate), last_input: [0.0; 2], last_output: [0.0; 2] }
    }

    /// Flushes a decayed output to zero, before it becomes denormal and slow.
    pub fn begin_tick(&mut self) {
        self.last_output = self.last_output.map(|x| if x.abs() < 1e-9 { 0.0 } else { x });
    }

    #[inline(always)]
    pub fn process(&mut self, input: Frame) -> Frame {
        let (input_1, output_1) = (self.last_input, self.last_output);
        self.last_input = input;
        self.last_output = [0, 1].map(|ch| input[ch] - input_1[ch] + self.pole * output_1[ch]);
        self.last_output
    }
}
