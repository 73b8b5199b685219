//! The spectrum analyser: a Hann-windowed FFT of input and output, summed into overlapping bands on
//! a logarithmic frequency axis and smoothed over time.

use std::collections::VecDeque;
use std::f32::consts::TAU;

use realfft::RealFftPlanner;

use super::telemetry::gain_to_db;
use crate::engine::TracePoint;

pub const BANDS: usize = 160;
pub const LOWEST_HZ: f32 = 30.0;
pub const HIGHEST_HZ: f32 = 22000.0;
pub const BOTTOM_DB: f32 = -96.0;
/// Half a band's width, as a fraction of its centre frequency: an eighth of an octave. The lowest
/// bands are wider, since the half width is at least two bins.
const BAND_HALF_WIDTH: f32 = 0.09;
/// The Hann window's equivalent noise bandwidth, in bins.
const HANN_NOISE_BANDWIDTH: f32 = 1.5;
const RISE_SECONDS: f32 = 0.03;
const FALL_SECONDS: f32 = 0.35;
const WINDOW_SECONDS: f32 = 0.06;

/// The level of each band in dB, where a full-scale sine is 0.
pub struct Spectrum {
    pub input: [f32; BANDS],
    pub output: [f32; BANDS],
    planner: RealFftPlanner<f32>,
    window: Vec<f32>,
}

impl Default for Spectrum {
    fn default() -> Self {
        let silence = [BOTTOM_DB; BANDS];
        Self { input: silence, output: silence, planner: RealFftPlanner::new(), window: Vec::new() }
    }
}

/// A frequency's position on the logarithmic axis, from 0 to 1.
pub fn hertz_to_axis(hertz: f32) -> f32 {
    (hertz / LOWEST_HZ).ln() / (HIGHEST_HZ / LOWEST_HZ).ln()
}

pub fn axis_to_hertz(position: f32) -> f32 {
    LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ).powf(position)
}

impl Spectrum {
    pub fn update(&mut self, trace: &VecDeque<TracePoint>, sample_rate: f32, elapsed: f32) {
        let length =
            ((sample_rate * WINDOW_SECONDS) as usize).clamp(512, 16384).next_power_of_two();
        if self.window.len() != length {
            // A Hann window, scaled so that a sine's bin holds its amplitude.
            let weight = |i| (1.0 - (TAU * i as f32 / length as f32).cos()) * 2.0 / length as f32;
            self.window = (0..length).map(weight).collect();
        }
        let recent = trace.range(trace.len().saturating_sub(length)..);
        let input = self.measure(recent.clone().map(|point| point.input), sample_rate);
        let output = self.measure(recent.map(|point| point.output), sample_rate);
        let shown = self.input.iter_mut().chain(&mut self.output);
        for (level, measured) in shown.zip(input.into_iter().chain(output)) {
            let seconds = if measured > *level { RISE_SECONDS } else { FALL_SECONDS };
            *level = egui::lerp(measured.max(BOTTOM_DB)..=*level, (-elapsed / seconds).exp());
        }
    }

    fn measure(&mut self, samples: impl Iterator<Item = f32>, sample_rate: f32) -> [f32; BANDS] {
        let length = self.window.len();
        let mut windowed: Vec<f32> = samples.zip(&self.window).map(|(x, w)| x * w).collect();
        windowed.resize(length, 0.0);
        let transform = self.planner.plan_fft_forward(length);
        let mut bins = transform.make_output_vec();
        let is_silent = windowed.iter().all(|&sample| sample == 0.0);
        if is_silent || transform.process(&mut windowed, &mut bins).is_err() {
            return [BOTTOM_DB; BANDS];
        }
        std::array::from_fn(|band| {
            let hertz = axis_to_hertz(band as f32 / (BANDS - 1) as f32);
            let centre = hertz / sample_rate * length as f32;
            let half_width = (centre * BAND_HALF_WIDTH).max(2.0);
            let within = bins.iter().enumerate().take((centre + half_width) as usize + 1);
            // A parabolic weight lets bins fade out towards the band's edges.
            let power = within.skip((centre - half_width).ceil() as usize).map(|(index, bin)| {
                bin.norm_sqr() * (1.0 - ((index as f32 - centre) / half_width).powi(2))
            });
            gain_to_db((power.sum::<f32>() / HANN_NOISE_BANDWIDTH).sqrt())
        })
    }
}
