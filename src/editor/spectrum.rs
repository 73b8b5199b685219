//! The spectra of input and output, in bands of equal musical width.

use std::collections::VecDeque;
use std::f32::consts::TAU;

use realfft::RealFftPlanner;

use super::live::decibels;
use crate::engine::TracePoint;

pub const BANDS: usize = 160;
pub const LOWEST_HZ: f32 = 30.0;
pub const HIGHEST_HZ: f32 = 22000.0;
pub const BOTTOM_DB: f32 = -96.0;
/// A band reaches this share of its frequency to either side: an eighth of an octave.
const BAND_REACH: f32 = 0.09;
/// The power of a sine, summed over the bins that a Hann window spreads it on.
const HANN_SPREAD: f32 = 1.5;
const RISE_SECONDS: f32 = 0.03;
const FALL_SECONDS: f32 = 0.35;
const WINDOW_SECONDS: f32 = 0.06;

/// Levels in dB, where a full-scale sine is 0.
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

/// Where a frequency lies among the bands, from 0 to 1.
pub fn place_of(hertz: f32) -> f32 {
    (hertz / LOWEST_HZ).ln() / (HIGHEST_HZ / LOWEST_HZ).ln()
}

pub fn hertz_at(place: f32) -> f32 {
    LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ).powf(place)
}

impl Spectrum {
    pub fn follow(&mut self, trace: &VecDeque<TracePoint>, sample_rate: f32, elapsed: f32) {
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
        for (level, fresh) in shown.zip(input.into_iter().chain(output)) {
            let seconds = if fresh > *level { RISE_SECONDS } else { FALL_SECONDS };
            *level = egui::lerp(fresh.max(BOTTOM_DB)..=*level, (-elapsed / seconds).exp());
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
            let hertz = hertz_at(band as f32 / (BANDS - 1) as f32);
            let centre = hertz / sample_rate * length as f32;
            let reach = (centre * BAND_REACH).max(2.0);
            let within = bins.iter().enumerate().take((centre + reach) as usize + 1);
            let power = within.skip((centre - reach).ceil() as usize).map(|(index, bin)| {
                bin.norm_sqr() * (1.0 - ((index as f32 - centre) / reach).powi(2))
            });
            decibels((power.sum::<f32>() / HANN_SPREAD).sqrt())
        })
    }
}
