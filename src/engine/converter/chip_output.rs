//! Runs a sound chip at its own rate, and brings what it gives to the host's.
//!
//! Its interpolation lets images through, and they fold back at that rate. Run at the host's, it
//! would have other aliases in every host.

use super::chips::Chip;
use super::down::Downsampler;
use super::position::{ClockPosition, HALF_WIDTH};
use super::up::{Interpolation, NearUpsampler, Reading, Upsampler};
use crate::engine::frames::Frame;

pub struct ChipOutput {
    chip: Chip,
    /// The chip's samples for each host sample.
    speed: f64,
    /// In host samples.
    delay: f64,
    /// The chip's clock at the first host sample.
    first_phase: f64,
    host_samples: u64,
    chip_samples: u64,
    /// Where the last host sample was to be read.
    last_read: Option<f64>,
    /// Room for a part's reads of the decoded signal, what they give, and the reads of that.
    reads: Vec<ClockPosition>,
    frames: Vec<Frame>,
    host_reads: Vec<ClockPosition>,
    upsampler: NearUpsampler,
}

impl ChipOutput {
    pub fn new(tick: usize) -> ChipOutput {
        let most = (tick + 1) * Downsampler::FASTEST as usize + 1;
        ChipOutput {
            chip: Chip::PlayStation,
            speed: 1.0,
            delay: 0.0,
            first_phase: 0.0,
            host_samples: 0,
            chip_samples: 0,
            last_read: None,
            reads: Vec::with_capacity(most),
            frames: Vec::with_capacity(most),
            host_reads: Vec::with_capacity(tick),
            upsampler: NearUpsampler::new(),
        }
    }

    fn speed(chip: Chip, sample_rate: f64) -> f64 {
        (chip.rate() / sample_rate).min(Downsampler::FASTEST)
    }

    /// In host samples.
    pub fn delay(chip: Chip, sample_rate: f64) -> usize {
        let speed = Self::speed(chip, sample_rate);
        ((HALF_WIDTH as f64 * speed.max(1.0) + 1.0) / speed).ceil() as usize
    }

    /// One of the chip's samples falls on the host sample `origin`, where the stream begins.
    pub fn restart(&mut self, chip: Chip, sample_rate: f64, origin: usize) {
        (self.chip, self.speed) = (chip, Self::speed(chip, sample_rate));
        self.delay = Self::delay(chip, sample_rate) as f64;
        self.first_phase = (-(origin as f64) * self.speed).rem_euclid(1.0);
        (self.host_samples, self.chip_samples, self.last_read) = (0, 0, None);
        self.upsampler.restart();
    }

    fn phase(&self, host_sample: f64) -> f64 {
        self.first_phase + host_sample * self.speed
    }

    /// As `decoded.read`, but late by `delay`.
    pub fn read(&mut self, decoded: &Upsampler, positions: &[ClockPosition], output: &mut [Frame]) {
        self.reads.clear();
        self.host_reads.clear();
        for position in positions {
            let now = self.host_samples as f64;
            let stride = position.phase - self.last_read.unwrap_or(position.phase);
            while self.chip_samples as f64 <= self.phase(now) {
                let samples_ago = (self.phase(now) - self.chip_samples as f64) / self.speed;
                let phase = position.phase - stride * samples_ago + Chip::NUDGE;
                self.reads.push(ClockPosition { phase, ..*position });
                self.chip_samples += 1;
            }
            self.last_read = Some(position.phase);
            self.host_reads
                .push(ClockPosition { phase: self.phase(now - self.delay), speed: self.speed });
            self.host_samples += 1;
        }
        self.frames.resize(self.reads.len(), [0.0; 2]);
        decoded.read(Reading::Chip(self.chip), &self.reads, &mut self.frames);
        self.frames.iter().for_each(|&frame| self.upsampler.push(frame));
        // The Game Boy Advance's pulses go to its speaker with no filter that we know of.
        let is_held = self.chip == Chip::GameBoyAdvance;
        let interpolation = if is_held { Interpolation::Hold } else { Interpolation::Sinc };
        self.upsampler.read(Reading::Interpolated(interpolation), &self.host_reads, output);
    }
}
