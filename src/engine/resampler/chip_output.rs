//! Runs a sound chip's interpolator at the chip's own rate, and resamples the result to the host's.
//!
//! The interpolator lets images through, which alias at the rate that it runs at. If it ran at the
//! host's rate, those aliases would differ from host to host. A *phase* is a fractional count of
//! samples: the decoder's, or the chip's.

use super::chips::Chip;
use super::down::Downsampler;
use super::position::{ClockPosition, HALF_WIDTH};
use super::up::{Interpolation, SmallUpsampler, UpsampleMode, Upsampler};
use crate::engine::frames::Frame;

pub struct ChipOutput {
    chip: Chip,
    /// Chip samples per host sample.
    speed: f64,
    delay_samples: f64,
    /// The chip's phase at the first host sample.
    first_phase: f64,
    /// How many samples have passed. Floats count exactly for millennia, and need no conversion.
    host_samples: f64,
    chip_samples: f64,
    /// The decoder's phase at the previous host sample.
    last_phase: Option<f64>,
    /// Scratch buffers: where the chip reads, what it outputs, and where the host reads that.
    chip_reads: Vec<ClockPosition>,
    frames: Vec<Frame>,
    host_reads: Vec<ClockPosition>,
    upsampler: SmallUpsampler,
}

impl ChipOutput {
    pub fn new(tick: usize) -> ChipOutput {
        let capacity = (tick + 1) * Downsampler::MAX_SPEED as usize + 1;
        ChipOutput {
            chip: Chip::PlayStation,
            speed: 1.0,
            delay_samples: 0.0,
            first_phase: 0.0,
            host_samples: 0.0,
            chip_samples: 0.0,
            last_phase: None,
            chip_reads: Vec::with_capacity(capacity),
            frames: Vec::with_capacity(capacity),
            host_reads: Vec::with_capacity(tick),
            upsampler: SmallUpsampler::new(),
        }
    }

    fn speed(chip: Chip, sample_rate: f64) -> f64 {
        (chip.rate() / sample_rate).min(Downsampler::MAX_SPEED)
    }

    /// The added delay, in host samples.
    pub fn delay(chip: Chip, sample_rate: f64) -> usize {
        let speed = Self::speed(chip, sample_rate);
        ((HALF_WIDTH as f64 * speed.max(1.0) + 1.0) / speed).ceil() as usize
    }

    /// Aligns one of the chip's samples with the host sample `origin`, where the stream begins.
    pub fn restart(&mut self, chip: Chip, sample_rate: f64, origin: usize) {
        self.chip = chip;
        self.speed = Self::speed(chip, sample_rate);
        self.delay_samples = Self::delay(chip, sample_rate) as f64;
        self.first_phase = (-(origin as f64) * self.speed).rem_euclid(1.0);
        self.host_samples = 0.0;
        self.chip_samples = 0.0;
        self.last_phase = None;
        self.upsampler.restart();
    }

    /// Reads the decoder's output, which `decoded` holds, at `positions` and through the chip. The
    /// output is late by `ChipOutput::delay`.
    pub fn read(&mut self, decoded: &Upsampler, positions: &[ClockPosition], output: &mut [Frame]) {
        self.chip_reads.clear();
        self.host_reads.clear();
        let (first_phase, speed, first) = (self.first_phase, self.speed, self.host_samples);
        let chip_phase = |host_sample: f64| first_phase + host_sample * speed;
        let host_samples = (0..positions.len() as i32).map(|number| first + f64::from(number));
        let mut chip_sample = self.chip_samples;
        for (position, now) in positions.iter().zip(host_samples.clone().map(chip_phase)) {
            let last = self.last_phase.replace(position.phase).unwrap_or(position.phase);
            while chip_sample <= now {
                let samples_ago = (now - chip_sample) / speed;
                let phase = position.phase - (position.phase - last) * samples_ago;
                self.chip_reads
                    .push(ClockPosition { phase: phase + Chip::PHASE_BIAS, ..*position });
                chip_sample += 1.0;
            }
        }
        let delayed = host_samples.map(|now| chip_phase(now - self.delay_samples));
        self.host_reads.extend(delayed.map(|phase| ClockPosition { phase, speed }));
        self.host_samples += positions.len() as f64;
        self.chip_samples = chip_sample;
        self.frames.resize(self.chip_reads.len(), [0.0; 2]);
        decoded.read(UpsampleMode::Chip(self.chip), &self.chip_reads, &mut self.frames);
        self.upsampler.extend(self.frames.len(), |channel, first, samples| {
            for (sample, frame) in samples.iter_mut().zip(&self.frames[first..]) {
                *sample = frame[channel];
            }
        });
        // The Game Boy Advance's PWM output reaches its speaker with no filter that we know of.
        let is_held = self.chip == Chip::GameBoyAdvance;
        let interpolation = if is_held { Interpolation::Hold } else { Interpolation::Sinc };
        self.upsampler.read(UpsampleMode::Interpolated(interpolation), &self.host_reads, output);
    }
}
